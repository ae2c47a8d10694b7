#' Complete the matrix, for PCA or clustering
#'
#' Keeps the observed values, and replaces each missing one by its expectation given that it dropped
#' out. That is lower than the protein's fitted value, by more where the protein varies much and the
#' sample's dropout curve is steep.
#'
#' @section Do not test on it:
#' The filled values are estimates without noise. A t test, limma or [proDA()] would take them for
#' measurements, underestimate the variance and report false discoveries. Test with [test_diff()] on
#' the fit, and use this matrix only for methods that cannot do without a complete one. For
#' distances, [dist_approx()] also accounts for the uncertainty.
#'
#' @section Method:
#' Given its mean, a value is normal with the protein's variance `s2`, and is lost as its sample's
#' dropout curve says. The mean and variance of a lost value follow in closed form. They are
#' averaged over the uncertainty of the fitted value, taken as normal, by Gauss-Hermite quadrature.
#' For the adaptive model the curve is that over all proteins, as in [plot_dropout_curves()].
#' Where `s2` has less than one degree of freedom, the prior's variance stands in for it.
#'
#' For a protein without any value in a group, the result rests largely on the priors and can be off
#' by 1 to 2 log2 units on average. The published model's location prior, and `blind = TRUE`, pull
#' such a group upwards, and its standard errors are then too small.
#'
#' @param fit A [proDAFit-class].
#' @param blind `logical(1)`. If `TRUE`, the missing values are estimated without the design, so
#'   that samples do not cluster merely because they were declared a group. `FALSE` is closer to the
#'   truth for proteins that differ between the groups.
#' @param threads As in [proDA()].
#' @return A list of two matrices, proteins by samples: `abundances`, and `se`, the standard error
#'   of each value as a prediction of the lost one, 0 where it was observed. Both are `NA` for a
#'   missing value without a fitted one, which can happen when a prior is switched off.
#' @examples
#' data(example_proteins)
#' fit <- proDA(example_proteins, ~ condition)
#' completed <- complete_abundances(fit)
#' head(round(completed$abundances, 1))
#' head(round(completed$se, 1))
#' summary(prcomp(t(completed$abundances)))
#' @export
complete_abundances <- function(fit, blind = TRUE, threads = NULL) {
  check_fit(fit)
  check_flag(blind, "blind")
  check_memory(
    8 * 4 * prod(dim(fit)), paste("The completed values of", format_count(nrow(fit)), "proteins"),
    "Ask for fewer at a time, with fit[rows, ]."
  )
  values <- load_matrix(abundances(fit))
  dimnames(values) <- dimnames(fit)
  se <- array(0, dim(values), dimnames(values))
  if (anyNA(values)) {
    if (blind) fit <- predict(fit, newdesign = ~ 1, type = "feature_parameters", threads = threads)
    fitted <- fitted_moments(fit, threads = threads)
    s2 <- residual_variances(fit)
    curves <- dropout_curves(fit)
    weights <- sample_weights(fit)
    for (sample in seq_len(ncol(values))) {
      rows <- which(is.na(values[, sample]))
      lost <- lost_value_moments(
        fitted$mean[rows, sample], fitted$variance[rows, sample], s2[rows] / weights[sample],
        curves[sample, ]
      )
      values[rows, sample] <- lost$mean
      se[rows, sample] <- sqrt(lost$variance)
    }
  }
  list(abundances = values, se = se)
}

#' The mean and variance of lost values
#'
#' The fitted mean has already learnt from the loss, so the loss only informs the residual.
#'
#' @param mean,uncertainty `numeric`, the fitted values and their variances.
#' @param s2 `numeric`, the residual variances.
#' @param curve A row of `dropout_curves()`.
#' @return `list(mean, variance)`.
#' @noRd
lost_value_moments <- function(mean, uncertainty, s2, curve) {
  # The five-point Gauss-Hermite rule for a standard normal variable.
  nodes <- c(0, c(-1, 1) * sqrt(5 - sqrt(10)), c(-1, 1) * sqrt(5 + sqrt(10)))
  weights <- c(32, rep(7 + 2 * sqrt(10), 2), rep(7 - 2 * sqrt(10), 2)) / 60
  width <- sqrt(curve$width^2 + s2)
  slope <- s2 / width
  first <- second <- 0
  for (k in seq_along(nodes)) {
    offset <- nodes[k] * sqrt(uncertainty)
    z <- (curve$position - mean - offset) / width
    # The density over the probability of loss, on the log scale for values far above the curve.
    hazard <- exp(stats::dnorm(z, log = TRUE) - stats::pnorm(z, log.p = TRUE))
    first <- first + weights[k] * (offset - slope * hazard)
    second <- second + weights[k] *
      (offset^2 - 2 * offset * slope * hazard + s2 - slope^2 * z * hazard)
  }
  list(mean = mean + first, variance = pmax(second - first^2, 0))
}
