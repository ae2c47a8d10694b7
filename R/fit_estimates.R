# What follows from the estimates of a fit, under any model.

#' A weighted sum of columns, in which one of weight zero has no say even where it is `NA`
#'
#' @param values A `matrix`.
#' @param weights `numeric`, one per column.
#' @noRd
weighted_columns <- function(values, weights) {
  total <- numeric(nrow(values))
  for (k in which(weights != 0)) {
    total <- total + weights[[k]] * values[, k]
  }
  total
}

#' The mean of each protein's fitted values
#'
#' @param fit A `proDAFit`.
#' @noRd
average_abundances <- function(fit) {
  weighted_columns(fit@estimates$coefficients, colMeans(fit@design$matrix))
}

#' The estimate and standard error of a contrast
#'
#' @param estimates `list` with `coefficients` and `covariances`, as in a fit.
#' @param weights `numeric`, one per coefficient.
#' @return `list(diff, se)`.
#' @noRd
contrast_moments <- function(estimates, weights) {
  variance <- weighted_columns(estimates$covariances, packed_products(tcrossprod(weights)))
  variance[is.na(variance) | variance < 0] <- NA
  list(diff = weighted_columns(estimates$coefficients, weights), se = sqrt(variance))
}

#' The weights of a fit's packed covariances, in which each entry off the diagonal stands for two
#'
#' @param products A symmetric `matrix`, the weights of the whole covariance matrix.
#' @noRd
packed_products <- function(products) {
  (products * (2 - diag(nrow(products))))[upper.tri(products, diag = TRUE)]
}

#' Whether a protein's `s2` is an estimate
#'
#' Where the coefficients use up nearly all of a protein's values, `s2` is made huge so that no test
#' calls it, and says nothing of the protein's noise.
#'
#' @param fit A `proDAFit`.
#' @return `logical`, one per protein.
#' @noRd
has_variance_estimate <- function(fit) {
  parameters <- feature_parameters(fit)
  is.finite(parameters$s2) & !is.na(parameters$df) & parameters$df >= 1
}

#' Whether a fit holds only some of the rows that it was made from
#'
#' @param fit A `proDAFit`.
#' @noRd
is_selection <- function(fit) {
  nrow(fit) < fit@settings$n_rows
}

#' The samples' dropout curves over all proteins, which are the wider for the proteins' own shifts
#'
#' @param hyper `list` of hyper-parameters.
#' @param shift `numeric(1)`, the standard deviation of those shifts.
#' @noRd
averaged_curves <- function(hyper, shift) {
  data.frame(
    position = unname(hyper$dropout_curve_position),
    width = sqrt(unname(hyper$dropout_curve_scale)^2 + shift^2)
  )
}

#' @param values `numeric`: the terms' constants, then their ratios, then their degrees of freedom.
#' @param terms Named `list` of the random terms.
#' @noRd
term_prior_table <- function(values, terms) {
  matrix(values, length(terms), 3, dimnames = list(names(terms), c("constant", "ratio", "df")))
}
