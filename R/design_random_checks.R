# Refuses random terms whose variances cannot be estimated, and says why.

# The engine's limit on the levels of all terms together.
most_random_levels <- 5000

#' @param terms `list` of random terms.
#' @param x The design `matrix`.
#' @param labels `character`, what messages call each term.
#' @noRd
check_random_terms <- function(terms, x, labels) {
  n_levels <- count_random_levels(terms)
  if (n_levels > most_random_levels) {
    abort(
      "The random terms have ", format_count(n_levels), " levels in all, and the limit is ",
      format_count(most_random_levels), ". Leave out the finest term, or average its repeats."
    )
  }
  decomposition <- qr(x)
  for (k in seq_along(terms)) check_term_levels(terms[[k]], decomposition, labels[k])
  # The covariances that the terms add must differ. Their products with one vector stand for them.
  probe <- qr.resid(decomposition, sin(seq_len(nrow(x))^2))
  patterns <- vapply(terms, function(term) {
    slope <- term$slope %||% 1
    sums <- rowsum(slope * probe, as.integer(term$groups))
    qr.resid(decomposition, slope * sums[as.integer(term$groups)])
  }, probe)
  for (k in seq_along(terms)) {
    before <- qr(base::cbind(probe, patterns[, seq_len(k - 1)]))
    if (sum(patterns[, k]^2) < 1e-16 * sum(probe^2) || in_span(patterns[, k], before)) {
      abort(
        labels[k], " cannot be told apart from the residual and the other terms. Leave it out. A ",
        "slope needs three or more samples a level, and a term must not repeat another's levels."
      )
    }
  }
}

#' @param terms `list` of random terms.
#' @noRd
count_random_levels <- function(terms) {
  sum(vapply(terms, function(term) nlevels(term$groups), 1L))
}

#' @param term A random term.
#' @param decomposition The design's, from `qr()`.
#' @param label `character(1)`, what messages call the term.
#' @noRd
check_term_levels <- function(term, decomposition, label) {
  groups <- term$groups
  if (nlevels(groups) == 1) {
    abort(label, " has only one level, so there is no variation between levels. Leave it out.")
  }
  if (!anyDuplicated(groups)) {
    abort(
      label, " gives every sample a level of its own, which is the residual. Give the runs of ",
      "one subject or one biological sample the same level, or leave the term out."
    )
  }
  if (is.null(term$slope) && has_own_means(groups, decomposition)) {
    abort(
      label, " has levels for which the design already has a mean each, so no variation between ",
      "them is left. Make them a fixed or a random term, not both; and to compare groups of ",
      "subjects, a group needs more than one."
    )
  }
  if (!is.null(term$slope) && refines(groups, as_settings(term$slope))) {
    abort(
      label, " has a slope in a covariate that does not vary within its levels. Put that ",
      "covariate among the fixed terms only."
    )
  }
}
