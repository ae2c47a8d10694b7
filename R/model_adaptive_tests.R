# The tests of the adaptive model. `find_model()` describes what each returns.

# Contrasts share a pass over the values, up to a number whose designs and results stay small.
contrasts_per_pass <- 50

#' A contrast is tested as the reduced design in which it is zero
#'
#' Where values are missing the likelihood is skewed, and its curvature at the mode misjudges the
#' flank that faces zero. So the standard error is the one that reproduces the test. That does not
#' suit a mean intensity, which lies nowhere near zero; there the curvature serves.
#'
#' @param fit A `proDAFit`.
#' @param hypotheses `list` from `contrast_hypotheses()`.
#' @param threads,workers As in `map_rows()`.
#' @param background As in `test_diff()`.
#' @noRd
adaptive_wald <- function(fit, hypotheses, threads, workers, background) {
  walds <- lapply(hypotheses, function(own) {
    c(contrast_moments(fit@estimates, own$weights), fit@estimates["df"])
  })
  differences <- which(vapply(hypotheses, `[[`, 1, "level") == 0)
  size <- min(contrasts_per_pass, (most_random_levels / count_random_levels(fit@design$random))^2)
  for (pass in split(differences, ceiling(seq_along(differences) / size))) {
    tests <- adaptive_f_tests(fit, hypotheses[pass], threads, workers, background)
    walds[pass] <- Map(function(wald, test) {
      # Next to zero that ratio is all rounding.
      small <- which(test$f_statistic <= 1e-6)
      se <- replace(abs(wald$diff) / sqrt(test$f_statistic), small, wald$se[small])
      list(diff = wald$diff, se = se, df = test$df2, background = test$background)
    }, walds[pass], tests)
  }
  walds
}

#' @param fit A `proDAFit`.
#' @param hypothesis `list` from `joint_hypothesis()`.
#' @param threads,workers As in `map_rows()`.
#' @param background As in `test_diff()`.
#' @noRd
adaptive_f_test <- function(fit, hypothesis, threads, workers, background) {
  adaptive_f_tests(fit, list(hypothesis), threads, workers, background)[[1]]
}

#' @param hypotheses `list` of one joint hypothesis, or of contrasts.
#' @param fit,threads,workers,background As in `adaptive_f_test()`.
#' @noRd
adaptive_f_tests <- function(fit, hypotheses, threads, workers, background) {
  x <- fit@design$matrix
  reduced <- lapply(hypotheses, reduced_design, x)
  backgrounds <- if (background) {
    background_variances(fit, hypotheses, reduced, threads)
  } else {
    rep(list(list(constant = 0, share = 0, widening = 1)), length(hypotheses))
  }
  hypotheses <- Map(function(x, background) c(list(x = x), background), reduced, backgrounds)
  found <- map_rows(
    stored_abundances(fit), adaptive_compare,
    list(x = x, hypotheses = hypotheses, hyper = fit@hyper_parameters),
    by_row = test_inputs(fit@estimates), threads = threads, workers = workers
  )
  lapply(seq_along(reduced), function(k) {
    df1 <- as.numeric(ncol(x) - ncol(reduced[[k]]))
    test <- list(f_statistic = found$statistic[, k], df1 = df1, df2 = found$df[, k])
    if (has_peptides(fit)) test <- allow_for_disagreement(test, fit, reduced[[k]], threads)
    c(allow_for_presence(test, found$presence[, k]), list(background = backgrounds[[k]]))
  })
}

#' Raise F statistics to the evidence that the pattern of presence gives by itself
#'
#' @param test `list(f_statistic, df1, df2)`.
#' @param pval `numeric`, that evidence.
#' @noRd
allow_for_presence <- function(test, pval) {
  rows <- which(pval < 1)
  rows <- rows[which(pval[rows] < 2 * stats::pt(-sqrt(test$f_statistic[rows]), test$df2[rows]))]
  test$f_statistic[rows] <- stats::qt(pmax(pval[rows], 1e-300) / 2, test$df2[rows])^2
  test
}

#' @param y,x,hyper,threads,covariate,value_weights As in `adaptive_fit_rows()`.
#' @param hypotheses `list` of each reduced design `x` with its background variance.
#' @param ... The rows' estimates.
#' @noRd
adaptive_compare <- function(y, x, hypotheses, hyper, threads, covariate = NULL,
                             value_weights = NULL, ...) {
  input <- engine_input(y, hyper$random_terms, covariate, value_weights)
  input$estimates <- list(...)
  run_engine(function(control) {
    .Call(wrap__adaptive_compare, input, x, hypotheses, hyper, control)
  }, threads, "Testing")
}
