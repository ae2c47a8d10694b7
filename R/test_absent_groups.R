# Which proteins have no value in a group that a test compares, and what that leaves unbounded.

#' The compared groups in which each protein has no value
#'
#' @param fit A `proDAFit`.
#' @param weights `numeric`, a contrast; `NULL` compares all groups, as an F test does.
#' @return A `list`: `lacking`, a `logical` matrix of proteins by the compared groups, and
#'   `effects`, how much the contrast rises with each of those.
#' @noRd
group_gaps <- function(fit, weights) {
  found <- if (is.null(weights)) {
    groups <- sample_groups(fit)
    list(groups = groups, compared = levels(groups))
  } else {
    contrast_groups(fit, weights)
  }
  values <- stored_abundances(fit)
  lacking <- vapply(as.character(found$compared), function(level) {
    is.na(row_levels(values[, found$groups == level, drop = FALSE]))
  }, logical(nrow(fit)))
  list(
    lacking = matrix(lacking, nrow(fit), length(found$compared), FALSE, list(NULL, found$compared)),
    effects = as.numeric(found$effects)
  )
}

#' The names of the groups that each protein lacks, as one text
#'
#' @param gaps `list` from `group_gaps()`.
#' @return `character`; `NA` for a protein that has a value in every compared group.
#' @noRd
absent_group_names <- function(gaps) {
  names <- rep(NA_character_, nrow(gaps$lacking))
  for (group in colnames(gaps$lacking)) {
    rows <- gaps$lacking[, group]
    names[rows] <- ifelse(is.na(names[rows]), group, paste0(names[rows], "; ", group))
  }
  names
}

#' Open an interval on the side on which a group without values could lie any lower
#'
#' @param interval `list(conf_low, conf_high)`.
#' @param gaps `list` from `group_gaps()`.
#' @noRd
open_interval <- function(interval, gaps) {
  is_open <- function(groups) {
    rowSums(gaps$lacking[, groups, drop = FALSE]) > 0 & !is.na(interval$conf_low)
  }
  list(
    conf_low = replace(interval$conf_low, is_open(gaps$effects > 0), -Inf),
    conf_high = replace(interval$conf_high, is_open(gaps$effects < 0), Inf)
  )
}

#' Which proteins have no value in one of the groups that a contrast compares
#'
#' @param fit A `proDAFit`.
#' @param contrasts The value of `read_contrasts()`; the F test counts as comparing all groups.
#' @return `logical`, one per row of `run_comparisons()`.
#' @noRd
absent_from_group <- function(fit, contrasts) {
  unlist(use.names = FALSE, lapply(contrasts %||% list(NULL), function(weights) {
    fit@estimates$n_obs == 0 | rowSums(group_gaps(fit, weights)$lacking) > 0
  }))
}
