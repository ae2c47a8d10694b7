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
#' A group without any value may be as abundant as elsewhere, or lie far lower. With an adaptive fit
#' and `blind = FALSE`, how often proteins fall by how much is learnt for each group from the fit's
#' rows, so complete the whole fit and select rows afterwards. Such values remain uncertain, as
#' their `se` says. `blind = TRUE` does not know the groups, nor the published model absence: both
#' fill a truly absent group too high, in a pull-down by several log2 units.
#'
#' @section Batches:
#' With `batch`, each protein is refitted with the batches beside the fit's design, and their
#' effects are subtracted from all values. Without missing values this is
#' `limma::removeBatchEffect()` with that design. Where batches and groups are unbalanced, the
#' groups then look somewhat more distinct than they are. For the test, put the batches into the
#' design of [proDA()] instead.
#'
#' Plexes, and batches that were searched apart, lack many proteins in all their samples. Where such
#' whole gaps are more common than batches that lack most of a protein's values, they are filled
#' with the protein's mean in the other batches, so that they form no clusters.
#'
#' @param fit A [proDAFit-class].
#' @param blind `logical(1)`. If `TRUE`, the missing values are estimated without the design, so
#'   that samples do not cluster merely because they were declared a group. `FALSE` is closer to the
#'   truth for proteins that differ between the groups.
#' @param threads As in [proDA()].
#' @param batch Batches whose effects to remove from the values, but never from a test: `character`,
#'   the names of columns of `colData()`, or a vector with each sample's batch. Numbers are labels.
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
#'
#' without_batches <- complete_abundances(fit, batch = rep(1:2, 4))
#' @export
complete_abundances <- function(fit, blind = TRUE, threads = NULL, batch = NULL) {
  fit <- check_fit(fit)
  check_flag(blind, "blind")
  check_memory(
    8 * 8 * prod(dim(fit)), paste("The completed values of", format_count(nrow(fit)), "proteins"),
    "Ask for fewer at a time, with fit[rows, ]."
  )
  batches <- batch_model(fit, batch, threads)
  values <- load_matrix(abundances(fit))
  dimnames(values) <- dimnames(fit)
  completed <- list(abundances = values, se = array(0, dim(values), dimnames(values)))
  if (anyNA(values)) {
    refitted <- if (blind) {
      refit(fit, newdesign = base::cbind(rep(1, ncol(fit)), batches$columns), threads = threads)
    } else {
      batches$fit %||% fit
    }
    fitted <- fitted_moments(refitted, threads = threads)
    completed <- complete_dropouts(completed, refitted, fitted)
    if (!blind && model_of(fit)$knows_absence) {
      completed <- complete_gaps(completed, refitted, fitted, fit@design$replicates)
    }
  }
  if (is.null(batches)) completed else without_batches(completed, values, batches, blind)
}

#' Fill each missing value as one that dropped out from around its fitted value
#'
#' @param completed `list(abundances, se)`.
#' @param fit A `proDAFit`.
#' @param fitted Its `fitted_moments()`.
#' @return `completed`.
#' @noRd
complete_dropouts <- function(completed, fit, fitted) {
  s2 <- residual_variances(fit)
  curves <- dropout_curves(fit)
  weights <- sample_weights(fit)
  for (sample in seq_len(ncol(fit))) {
    rows <- which(is.na(completed$abundances[, sample]))
    lost <- lost_value_moments(
      fitted$mean[rows, sample], fitted$variance[rows, sample], s2[rows] / weights[sample],
      curves[sample, ]
    )
    completed$abundances[rows, sample] <- lost$mean
    completed$se[rows, sample] <- sqrt(lost$variance)
  }
  completed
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
  first <- second <- 0
  for (k in seq_along(normal_rule$nodes)) {
    offset <- normal_rule$nodes[k] * sqrt(uncertainty)
    loss <- loss_residuals(mean + offset, s2, curve)
    first <- first + normal_rule$weights[k] * (offset + loss$mean)
    second <- second + normal_rule$weights[k] * (offset^2 + 2 * offset * loss$mean + loss$square)
  }
  list(mean = mean + first, variance = pmax(second - first^2, 0))
}

# The five-point Gauss-Hermite rule for a standard normal variable.
normal_rule <- list(
  nodes = c(0, c(-1, 1) * sqrt(5 - sqrt(10)), c(-1, 1) * sqrt(5 + sqrt(10))),
  weights = c(32, rep(7 + 2 * sqrt(10), 2), rep(7 - 2 * sqrt(10), 2)) / 60
)

#' The chance of losing a value of known mean, and its residual if it is lost
#'
#' @param mean `numeric`, or a matrix with a row per element of `s2`.
#' @param s2,curve As in `lost_value_moments()`.
#' @return `list(log_chance, mean, square)`; the last two are the residual's moments.
#' @noRd
loss_residuals <- function(mean, s2, curve) {
  width <- sqrt(curve$width^2 + s2)
  slope <- s2 / width
  z <- (curve$position - mean) / width
  log_chance <- stats::pnorm(z, log.p = TRUE)
  # The density over the probability of loss, on the log scale for values far above the curve.
  hazard <- exp(stats::dnorm(z, log = TRUE) - log_chance)
  list(log_chance = log_chance, mean = -slope * hazard, square = s2 - slope^2 * z * hazard)
}
