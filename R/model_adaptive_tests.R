# The tests of the adaptive model. `model_functions()` describes what each returns.

# Contrasts share a pass over the values, up to a number whose designs and results stay small.
contrasts_per_pass <- 50

#' A contrast is tested as the reduced design in which it is zero
#'
#' Where values are missing the likelihood is skewed, and its curvature at the mode misjudges the
#' flank that faces zero. So the standard error is the one that reproduces the test. That does not
#' suit a mean intensity, which lies nowhere near zero; there the curvature serves.
#'
#' @param fit A `proDAFit`.
#' @param contrasts `list` of `numeric` weights, one per coefficient.
#' @param threads,workers As in `map_rows()`.
#' @noRd
adaptive_wald <- function(fit, contrasts, threads, workers) {
  x <- fit@design$matrix
  walds <- lapply(contrasts, function(weights) {
    c(contrast_moments(fit@estimates, weights), fit@estimates["df"])
  })
  differences <- which(vapply(contrasts, function(weights) level_share(x, weights) == 0, NA))
  for (pass in split(differences, ceiling(seq_along(differences) / contrasts_per_pass))) {
    reduced <- lapply(contrasts[pass], function(weights) {
      # Eliminating one coefficient keeps a sparse design sparse.
      pivot <- which.max(abs(weights))
      x[, -pivot, drop = FALSE] - outer(x[, pivot], weights[-pivot] / weights[pivot])
    })
    tests <- adaptive_f_tests(fit, reduced, threads, workers)
    walds[pass] <- Map(function(wald, test) {
      # Next to zero that ratio is all rounding.
      small <- which(test$f_statistic <= 1e-6)
      se <- replace(abs(wald$diff) / sqrt(test$f_statistic), small, wald$se[small])
      list(diff = wald$diff, se = se, df = test$df2)
    }, walds[pass], tests)
  }
  walds
}

#' @param fit A `proDAFit`.
#' @param x_reduced The reduced design `matrix`, nested in the fit's.
#' @param threads,workers As in `map_rows()`.
#' @noRd
adaptive_f_test <- function(fit, x_reduced, threads, workers) {
  adaptive_f_tests(fit, list(x_reduced), threads, workers)[[1]]
}

#' @param reduced `list` of such designs; of several, each has one column fewer than the fit's.
#' @param fit,threads,workers As in `adaptive_f_test()`.
#' @noRd
adaptive_f_tests <- function(fit, reduced, threads, workers) {
  x <- fit@design$matrix
  hypotheses <- lapply(reduced, function(x_reduced) {
    c(list(x = x_reduced), background_variance(fit, x_reduced, threads))
  })
  # Fits of the first two formats have no thresholds, and the engine then finds their modes again.
  mode <- fit@estimates[intersect(c("coefficients", "threshold", "s2", "df"), names(fit@estimates))]
  found <- map_rows(
    stored_abundances(fit), adaptive_compare,
    list(x = x, hypotheses = hypotheses, hyper = fit@hyper_parameters),
    by_row = c(row_inputs(fit), mode), threads = threads, workers = workers
  )
  lapply(seq_along(reduced), function(k) {
    df1 <- as.numeric(ncol(x) - ncol(reduced[[k]]))
    test <- list(f_statistic = found$statistic[, k], df1 = df1, df2 = found$df[, k])
    if (has_peptides(fit)) allow_for_disagreement(test, fit, reduced[[k]], threads) else test
  })
}

#' @param y,x,hyper,threads,covariate,value_weights As in `adaptive_fit_rows()`.
#' @param hypotheses `list` of each reduced design `x` with its `background_variance()`.
#' @param ... The rows' estimates.
#' @noRd
adaptive_compare <- function(y, x, hypotheses, hyper, threads, covariate = NULL,
                             value_weights = NULL, ...) {
  hyper <- with_defaults(hyper)
  input <- c(engine_input(y, covariate, value_weights), list(estimates = list(...)))
  blocks <- as.double(hyper[["block"]])
  run_engine(function(control) {
    .Call(wrap__adaptive_compare, input, x, hypotheses, blocks, hyper, control)
  }, threads, "Testing")
}
