# The groups into which a design sorts the samples.

#' Add a design's groupings
#'
#' @param design `list` with `matrix`, `terms`, and `variables` that have their roles.
#' @return `design` with:
#' * `groupings`, the finest factors whose groups each have a mean of their own. The one that is
#'   most likely of interest comes first, and `grouping_roles` has their roles;
#' * `replicates`, the factors by whose groups a model learns noise and absence. Only the design's
#'   structure decides them, and no name or role;
#' * `cells`, a factor of the combinations of what is of interest.
#' @noRd
with_groupings <- function(design) {
  x <- design$matrix
  settings <- lapply(variable_values(design), as_settings)
  crossed <- lapply(design$terms, function(term) cross_factors(settings[term$variables]))
  names(crossed) <- lapply(design$terms, function(term) toString(term$variables))
  groupings <- find_groupings(crossed, x, number_columns(design, crossed))

  n_explained <- 1 + sum(vapply(groupings, nlevels, 1L) - 1)
  doses <- if (n_explained < ncol(x) && length(settings) > 0) cross_factors(settings)
  design$replicates <- if (is_replicated(doses)) list(doses) else unname(groupings)

  parts <- lapply(groupings, function(groups) Filter(function(own) refines(groups, own), settings))
  rank <- function(of_part) vapply(parts, function(own) min(2, unlist(of_part(own))), 1)
  role_of <- function(name) match(design$variables[[name]]$role, design_roles) - 1
  roles <- rank(function(own) lapply(names(own), role_of))
  leading <- order(
    roles, rank(function(own) lapply(own, function(part) !any(design$reference_level %in% part))),
    rank(function(own) lapply(own, function(part) control_rank(levels(part)))),
    vapply(groupings, nlevels, 1L), -seq_along(groupings)
  )
  design$groupings <- groupings[leading]
  design$grouping_roles <- design_roles[roles[leading] + 1]

  chosen <- unname(design$groupings[design$grouping_roles == "interest"])
  doses <- settings[variables_with(design, "interest")]
  design$cells <- if (length(chosen) > 0) {
    cross_factors(chosen)
  } else if (length(doses) > 0 && is_replicated(cross_factors(doses))) {
    cross_factors(doses)
  } else {
    all_samples(nrow(x))
  }
  design
}

#' Whether groups have two samples or more on average
#'
#' @param groups A `factor` or `NULL`.
#' @noRd
is_replicated <- function(groups) {
  !is.null(groups) && 2 * nlevels(groups) <= length(groups)
}

#' @param n `integer(1)`, the number of samples.
#' @noRd
all_samples <- function(n) {
  factor(rep("All samples", n))
}

#' A design's groupings without its units; one group of all samples if that leaves none
#'
#' @param design `list` from `build_design()`.
#' @noRd
compared_groupings <- function(design) {
  groupings <- design$groupings[design$grouping_roles != "unit"]
  if (length(groupings) > 0) groupings else list(all_samples(nrow(design$matrix)))
}

#' Whether a factor has several groups, and a design gives each a mean of its own
#'
#' @param groups A `factor`.
#' @param decomposition The design's, from `qr()`.
#' @noRd
is_grouping <- function(groups, decomposition) {
  nlevels(groups) > 1 && has_own_means(groups, decomposition)
}

#' The columns of a design's matrix that no term of factors accounts for
#'
#' Only these may code further groups. Two factors' columns can mark different samples by chance.
#'
#' @param design As in `with_groupings()`.
#' @param crossed `list` of a factor for each term.
#' @return A `matrix`.
#' @noRd
number_columns <- function(design, crossed) {
  x <- design$matrix
  numbers <- variables_with(design, kind = "number")
  is_left <- rep(length(numbers) > 0, ncol(x))
  has_number <- vapply(design$terms, function(term) any(term$variables %in% numbers), NA)
  for (groups in if (any(is_left)) crossed[!has_number]) {
    is_left <- is_left & colSums(x != x[match(groups, groups), , drop = FALSE]) > 0
  }
  x[, is_left, drop = FALSE]
}

#' The finest groupings of a design; of two that are the same, the earlier one
#'
#' @param candidates Named `list` of factors.
#' @param x The design `matrix`.
#' @param read A `matrix`, those of its columns in which to look for more.
#' @noRd
find_groupings <- function(candidates, x, read = x) {
  if (ncol(read) > 0) {
    rows <- as.integer(as_settings(x))
    cells <- factor(rows, unique(rows), paste("Group", seq_along(unique(rows))))
    coded <- c(indicator_factors(read), two_valued_columns(read))
    candidates <- c(candidates, coded, list(groups = cells))
  }
  decomposition <- qr(x)
  kept <- list()
  for (k in seq_along(candidates)) {
    groups <- candidates[[k]]
    if (!any(vapply(kept, refines, NA, coarse = groups)) && is_grouping(groups, decomposition)) {
      kept <- c(Filter(function(other) !refines(groups, other), kept), candidates[k])
    }
  }
  kept
}

#' Read runs of columns that mark disjoint sets of samples as factors
#'
#' @param x The design `matrix`.
#' @return A `list` of factors, whose levels are named after the columns.
#' @noRd
indicator_factors <- function(x) {
  factors <- list()
  for (column in which(colSums(x != 0 & x != 1) == 0 & colSums(x) < nrow(x))) {
    marked <- x[, column] == 1
    if (length(factors) == 0 || any(factors[[length(factors)]][marked] > 0)) {
      factors <- c(factors, list(integer(nrow(x))))
    }
    factors[[length(factors)]][marked] <- column
  }
  names(factors) <- lapply(factors, function(own) toString(colnames(x)[sort(unique(own))], 40))
  lapply(factors, function(columns) {
    droplevels(factor(columns, 0:ncol(x), c("Reference", colnames(x))))
  })
}

#' Read columns of two values other than 0 and 1, such as a sum coding, as factors
#'
#' @param x The design `matrix`.
#' @return A `list` of factors.
#' @noRd
two_valued_columns <- function(x) {
  columns <- Filter(function(k) length(unique(x[, k])) == 2, which(colSums(x != 0 & x != 1) > 0))
  lapply(columns, function(k) factor(paste(colnames(x)[k], "=", signif(x[, k], 10))))
}
