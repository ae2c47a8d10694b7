# The model of Ahlmann-Eltze and Anders (2019). `model_functions()` describes what each returns.

#' @param y A double `matrix`, proteins by samples.
#' @param x The design `matrix`.
#' @param settings `list` of the arguments of `proDA()` that steer the estimation.
#' @param threads `integer(1)` or `NULL`.
#' @noRd
published_estimate <- function(y, design, settings, threads) {
  x <- design$matrix
  trained <- run_engine(
    function(control) .Call(wrap__estimate_hyper_parameters, y, x, settings, control),
    threads, "Estimating priors and dropout"
  )
  # It is given, not estimated, and proDA reports it also where the prior is off.
  trained$hyper_parameters$location_prior_df <- settings$location_prior_df
  trained
}

#' @param y,x,threads As in `published_estimate()`.
#' @param hyper `list` of hyper-parameters.
#' @noRd
published_fit_rows <- function(y, x, hyper, threads) {
  run_engine(function(control) .Call(wrap__fit_rows, y, x, hyper, control), threads, "Fitting")
}

#' @param fit A `proDAFit`.
#' @param contrasts `list` of `numeric` weights, one per coefficient.
#' @param ... Unused: nothing is refitted.
#' @noRd
published_wald <- function(fit, contrasts, ...) {
  x <- fit@design$matrix
  lapply(contrasts, function(weights) {
    c(contrast_moments(fit@estimates, weights), list(df = as.numeric(nrow(x) - ncol(x))))
  })
}

#' @param fit A `proDAFit`.
#' @param x_reduced The reduced design `matrix`, nested in the fit's.
#' @param threads,workers As in `map_rows()`.
#' @noRd
published_f_test <- function(fit, x_reduced, threads, workers) {
  x <- fit@design$matrix
  ratios <- map_rows(
    stored_abundances(fit), published_likelihood_ratios,
    list(x = x, x_reduced = x_reduced, hyper = fit@hyper_parameters),
    by_row = fit@estimates["s2"], threads = threads, workers = workers
  )$ratios
  df1 <- as.numeric(ncol(x) - ncol(x_reduced))
  # The full design can do no worse than one nested in it, save for rounding.
  list(f_statistic = pmax(ratios, 0) / df1, df1 = df1, df2 = fit@estimates$df)
}

#' @param y,x,hyper,threads As in `published_fit_rows()`.
#' @param x_reduced The reduced design `matrix`.
#' @param s2 `numeric`, each row's variance.
#' @noRd
published_likelihood_ratios <- function(y, x, x_reduced, hyper, s2, threads) {
  list(ratios = run_engine(
    function(control) .Call(wrap__likelihood_ratios, y, x, x_reduced, hyper, s2, control),
    threads, "Testing"
  ))
}
