# How factors of the samples relate to each other and to a design matrix.

#' Whether each level of one factor lies within one level of another
#'
#' @param fine,coarse Factors.
#' @noRd
refines <- function(fine, coarse) {
  # Comparing factors would sort their labels.
  coarse <- unclass(coarse)
  all(coarse == coarse[match(unclass(fine), unclass(fine))])
}

#' Whether two factors group the samples in the same way, whatever their labels
#'
#' @param first,second Factors.
#' @noRd
is_same_grouping <- function(first, second) {
  refines(first, second) && refines(second, first)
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
  # One mixture of the groups with unrelated weights stands for them all.
  unname(in_span(sin(as.integer(groups)^2), decomposition))
}

#' The combinations of factors, in the order of the first
#'
#' @param factors `list` of factors.
#' @noRd
cross_factors <- function(factors) {
  # Unlike interaction(), this never lists the combinations that do not occur.
  cells <- Reduce(function(cells, next_factor) {
    codes <- (cells - 1) * nlevels(next_factor) + as.integer(next_factor)
    match(codes, sort(unique(codes)))
  }, factors, 1)
  first <- match(seq_len(max(cells)), cells)
  labels <- do.call(paste, c(lapply(unname(factors), `[`, first), sep = ", "))
  structure(cells, levels = make.unique(labels), class = "factor")
}

#' The columns of a matrix that add to the span of others, and of those before them
#'
#' @param x A `matrix`.
#' @param others A `matrix`, 1 for a constant, or `NULL`.
#' @noRd
independent_columns <- function(x, others = NULL) {
  decomposition <- qr(base::cbind(others, x))
  used <- decomposition$pivot[seq_len(decomposition$rank)] - (ncol(decomposition$qr) - ncol(x))
  x[, used[used > 0], drop = FALSE]
}

#' Which columns of a matrix a design can express
#'
#' @param columns A `matrix` or a vector.
#' @param decomposition The design's, from `qr()`.
#' @noRd
in_span <- function(columns, decomposition) {
  columns <- as.matrix(columns)
  colSums(qr.resid(decomposition, columns)^2) <= 1e-12 * colSums(columns^2)
}

#' The means of a matrix's rows in each group
#'
#' @param x A `matrix` with a row per sample.
#' @param groups A `factor` without unused levels.
#' @noRd
group_means <- function(x, groups) {
  rowsum(x, as.integer(groups)) / tabulate(groups)
}

#' Whether groups of samples lose proteins whole, as plexes and batches that were searched apart do
#'
#' Dropout takes most of a group's values more often than all. Only the proteins that are complete
#' in some group count, as the faintest are lost whole by dropout too.
#'
#' @param y A `matrix`, proteins by samples.
#' @param groups A `factor`.
#' @return `numeric(1)`: the share of those proteins that some group lacks, or 0 if they do not.
#' @noRd
whole_loss_share <- function(y, groups) {
  sizes <- tabulate(groups, nlevels(groups))
  lost <- t(group_means(t(is.na(y)) * 1, droplevels(groups)))[, sizes[sizes > 0] > 1, drop = FALSE]
  lost <- lost[rowSums(lost == 0) > 0, , drop = FALSE]
  if (sum(lost == 1) > sum(lost >= 0.5 & lost < 1)) mean(rowSums(lost == 1) > 0) else 0
}

# A few proteins that differ by sex or by subject make no batch.
least_share_of_gaps <- 0.05
