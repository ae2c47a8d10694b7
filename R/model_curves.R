# The fitted dropout curves and variance prior, in one form for every model.

#' Each sample's dropout curve
#'
#' @param fit A `proDAFit`.
#' @return A `data.frame` of `position` and `width`, `NA` for a sample without a curve.
#' @noRd
dropout_curves <- function(fit) {
  averaged_curves(fit@hyper_parameters, model_of(fit)$noise(fit)$threshold_sd)
}

#' The probability that a value is lost
#'
#' @param curve Rows of `dropout_curves()`: one, or one per intensity.
#' @param intensity `numeric`.
#' @noRd
dropout_probability <- function(curve, intensity) {
  stats::pnorm((curve$position - intensity) / curve$width)
}

#' The variance towards which each protein's own is moderated
#'
#' @param fit A `proDAFit`.
#' @return `numeric`, one per protein; `NA` without a variance prior.
#' @noRd
variance_prior_scales <- function(fit) {
  model_of(fit)$noise(fit)$prior_s2
}

#' Each sample's weight: a protein's variance there is `s2` divided by it
#'
#' @param fit A `proDAFit`.
#' @noRd
sample_weights <- function(fit) {
  model_of(fit)$noise(fit)$sample_weights
}

#' Each protein's residual variance, or a typical one where it has no estimate
#'
#' @param fit A `proDAFit`.
#' @noRd
residual_variances <- function(fit) {
  s2 <- feature_parameters(fit)$s2
  estimated <- has_variance_estimate(fit)
  prior <- variance_prior_scales(fit)
  ifelse(estimated, s2, ifelse(is.na(prior), stats::median(s2[estimated]), prior))
}
