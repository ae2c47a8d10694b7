# Which proteins have no value in a group that a test compares, and what that leaves unknown.

#' For each hypothesis, the cells in which each protein has no value
#'
#' @param fit A `proDAFit`.
#' @param hypotheses `list` of them.
#' @return A `list` of `logical` matrices, proteins by a hypothesis' cells.
#' @noRd
lacking_cells <- function(fit, hypotheses) {
  cells <- unique(do.call(c, lapply(unname(hypotheses), function(own) unname(own$cells))))
  lacking <- map_rows(stored_abundances(fit), lacks_cells, list(cells = cells))$lacking
  lapply(hypotheses, function(own) {
    `colnames<-`(lacking[, match(own$cells, cells), drop = FALSE], names(own$cells))
  })
}

#' @param y A double `matrix`.
#' @param cells `list` of the samples of each.
#' @param threads Unused.
#' @noRd
lacks_cells <- function(y, cells, threads) {
  lacking <- matrix(FALSE, nrow(y), length(cells))
  for (k in seq_along(cells)) {
    # Each sample leaves fewer rows to look at, and no part of the matrix is copied.
    rows <- seq_len(nrow(y))
    for (sample in cells[[k]]) rows <- rows[is.na(y[rows, sample])]
    lacking[rows, k] <- TRUE
  }
  list(lacking = lacking)
}

#' The names of the groups that each protein lacks, as one text
#'
#' @param lacking A `matrix` from `lacking_cells()`.
#' @return `character`; `NA` for a protein that has a value in every compared group.
#' @noRd
absent_group_names <- function(lacking) {
  names <- rep(NA_character_, nrow(lacking))
  for (k in seq_len(ncol(lacking))) {
    rows <- lacking[, k]
    group <- colnames(lacking)[k]
    names[rows] <- ifelse(is.na(names[rows]), group, paste0(names[rows], "; ", group))
  }
  names
}

#' The proteins whose test rests wholly on how the cells that they lack differ among themselves
#'
#' That cells lack a protein says that they are all low, and nothing of their differences or slopes.
#'
#' @param lacking A `matrix` from `lacking_cells()`.
#' @param hypothesis Its `list`.
#' @return `integer`, their rows.
#' @noRd
undetermined_rows <- function(lacking, hypothesis) {
  effects <- hypothesis$effects
  rows <- which(rowSums(lacking) > 0)
  together <- abs(lacking[rows, , drop = FALSE] %*% effects)
  rows <- rows[rowSums(together) <= 1e-8 * max(0, abs(effects))]
  if (ncol(effects) == 1) {
    return(rows)
  }
  Filter(function(row) {
    slopes <- hypothesis$slopes[lacking[row, attr(hypothesis$slopes, "cell")], , drop = FALSE]
    qr(t(base::rbind(effects[lacking[row, ], , drop = FALSE], slopes)))$rank == ncol(effects)
  }, rows)
}

#' On which sides a contrast is unbounded, because a group without values could lie any lower
#'
#' @param lacking,hypothesis As in `undetermined_rows()`.
#' @return `list(below, above)` of `logical`.
#' @noRd
open_sides <- function(lacking, hypothesis) {
  is_open <- function(cells) rowSums(lacking[, cells, drop = FALSE]) > 0
  list(below = is_open(hypothesis$effects > 0), above = is_open(hypothesis$effects < 0))
}

#' @param interval `list(conf_low, conf_high)`.
#' @param sides `list` from `open_sides()`, or `NULL`.
#' @noRd
open_interval <- function(interval, sides) {
  is_known <- !is.na(interval$conf_low + interval$conf_high)
  list(
    conf_low = replace(interval$conf_low, which(sides$below & is_known), -Inf),
    conf_high = replace(interval$conf_high, which(sides$above & is_known), Inf)
  )
}
