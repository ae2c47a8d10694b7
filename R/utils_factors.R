# How factors of the samples relate to each other and to a design matrix.

#' Whether each level of one factor lies within one level of another
#'
#' @param fine,coarse Factors.
#' @noRd
refines <- function(fine, coarse) {
  all(coarse == coarse[match(fine, fine)])
}

#' A matrix of samples by groups, 1 where the sample is in the group
#'
#' @param groups A `factor`.
#' @noRd
indicators <- function(groups) {
  diag(nlevels(groups))[as.integer(groups), , drop = FALSE]
}

#' Whether a design gives each group a mean of its own
#'
#' @param groups A `factor`.
#' @param decomposition The design's, from `qr()`.
#' @noRd
has_own_means <- function(groups, decomposition) {
  max(abs(qr.resid(decomposition, indicators(groups)))) < 1e-8
}

#' The combinations of factors, in the order of the first
#'
#' @param factors `list` of factors.
#' @noRd
cross_factors <- function(factors) {
  cells <- interaction(lapply(unname(factors), as.integer), drop = TRUE, lex.order = TRUE)
  labels <- do.call(paste, c(unname(factors), sep = ", "))
  factor(as.integer(cells), labels = make.unique(labels[match(levels(cells), cells)]))
}
