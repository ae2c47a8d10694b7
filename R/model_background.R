# The scatter of unchanged proteins between groups, which the adaptive model's tests allow for.

#' The variance that unchanged proteins show in comparisons beyond that of their replicates
#'
#' @param fit,hypotheses,threads As in `adaptive_f_tests()`.
#' @param reduced `list` of their designs.
#' @return For each, a `list` of a `constant` variance, a `share` of each protein's prior one, and
#'   the factor by which they are `widening` a typical standard error.
#' @noRd
background_variances <- function(fit, hypotheses, reduced, threads) {
  hyper <- fit@hyper_parameters
  scatters <- if (length(hyper$random_terms) > 0) {
    scatter_with_terms(fit, reduced, threads)
  } else {
    plain_scatter(fit, hypotheses)
  }
  lapply(scatters, function(scatter) {
    parts <- rowsum(rowSums(scatter$tested^2), compared_units(scatter$tested, hyper$random_terms))
    scatter$n_tested <- ncol(scatter$tested)
    scatter$replicates <- sum(parts)^2 / sum(parts^2) / (scatter$n_tested + 1)
    found <- run_engine(function(control) {
      .Call(wrap__background_variance, scatter, hyper, control)
    }, threads, "Testing")
    added <- stats::median((found$constant + found$share * scatter$prior_s2) / scatter$s2, TRUE)
    c(found, list(widening = sqrt(1 + max(0, added, na.rm = TRUE))))
  })
}

#' The tested sums of squares of the well-observed proteins, by weighted least squares
#'
#' @param fit,hypotheses As in `adaptive_f_tests()`.
#' @return For each hypothesis a `list`: the `tested` directions, samples by coefficients; and by
#'   protein its `squares`, and `s2` with its `df` and `prior_s2`.
#' @noRd
plain_scatter <- function(fit, hypotheses) {
  rows <- fit@background$estimates
  root <- sqrt(fit@hyper_parameters$sample_weights)
  x <- fit@design$matrix * root
  decomposition <- qr(x)
  lapply(hypotheses, function(hypothesis) {
    weights <- hypothesis$weights
    if (is.null(weights)) {
      tested <- qr.resid(qr(hypothesis$reduced * root), x)
      squares <- pmax(rowSums(rows$coefficients %*% crossprod(tested) * rows$coefficients), 0)
      tested <- svd(tested, nu = ncol(hypothesis$effects), nv = 0)$u
    } else {
      tested <- sample_coefficients(decomposition, as.matrix(weights))
      squares <- weighted_columns(rows$coefficients, weights)^2 / sum(tested^2)
    }
    squares <- squares * rows$n_obs / nrow(x)
    c(rows[c("s2", "df", "prior_s2")], list(tested = tested, squares = squares))
  })
}

#' As `plain_scatter()`, where each protein weighs the samples by its own variances and is tested
#'
#' @param fit,reduced,threads As in `background_variances()`.
#' @noRd
scatter_with_terms <- function(fit, reduced, threads) {
  x <- fit@design$matrix
  hypotheses <- lapply(reduced, function(own) list(x = own, constant = 0, share = 0))
  found <- map_rows(
    fit@background$values, adaptive_compare,
    list(x = x, hypotheses = hypotheses, hyper = fit@hyper_parameters),
    by_row = test_inputs(fit@background$estimates), threads = threads
  )
  lapply(seq_along(reduced), function(k) {
    own <- lapply(found, function(part) part[, k])
    tested <- svd(qr.resid(qr(reduced[[k]]), x), nu = ncol(x) - ncol(reduced[[k]]), nv = 0)$u
    c(own, list(tested = tested, squares = own$statistic * own$s2 * ncol(tested)))
  })
}
