# The fitted dropout curves and variance prior, in one form for every model.

#' Each sample's dropout curve
#'
#' @param fit A `proDAFit`.
#' @return A `data.frame` of `position` and `width`, `NA` for a sample without a curve.
#' @noRd
dropout_curves <- function(fit) {
  hyper <- hyper_parameters(fit)
  # Where each protein shifts the curves, the curve over all proteins is the wider for it.
  shift <- hyper[["threshold_sd"]] %||% 0
  data.frame(
    position = unname(hyper$dropout_curve_position),
    width = sqrt(unname(hyper$dropout_curve_scale)^2 + shift^2)
  )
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
  fit@estimates[["prior_s2"]] %||% rep(hyper_parameters(fit)$variance_prior_scale, nrow(fit))
}

#' Each sample's weight: a protein's variance there is `s2` divided by it
#'
#' @param fit A `proDAFit`.
#' @noRd
sample_weights <- function(fit) {
  fit@hyper_parameters[["sample_weights"]] %||% rep(1, ncol(fit))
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
