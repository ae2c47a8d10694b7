# The model of Ahlmann-Eltze and Anders (2019). `find_model()` describes each part.

published_model <- function() {
  list(
    name = "published", check_options = check_published_options,
    # It takes whole any table that proDA can finish, and so gives its numbers.
    most_offered_rows = function(n_samples) rows_to_learn_from(n_samples, 8e5),
    estimate = published_estimate, fit_rows = published_fit_rows,
    background = function(values, estimates) list(),
    wald = published_wald, f_test = published_f_test, noise = published_noise,
    limits = depth_findings, advice = replicate_advice, wording = published_wording,
    knows_absence = FALSE, takes_units = FALSE, takes_peptides = FALSE
  )
}

#' @param settings `list` with `moderate_location` and `moderate_variance`.
#' @param options Named `list` of the arguments of `proDA()` that only some models take.
#' @noRd
check_published_options <- function(settings, options) {
  if (!all(vapply(options, is.null, TRUE))) {
    abort(
      "Random terms and the arguments ", toString(paste0("`", names(options), "`")), " need the ",
      "adaptive model. Add `model = \"adaptive\"`."
    )
  }
}

#' @param fit A `proDAFit`.
#' @noRd
published_noise <- function(fit) {
  list(
    threshold_sd = 0, prior_s2 = rep(fit@hyper_parameters$variance_prior_scale, nrow(fit)),
    sample_weights = rep(1, ncol(fit)), are_learnt = FALSE
  )
}

#' @param y A double `matrix`, proteins by samples.
#' @param design `list` from `build_design()`.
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
  c(trained, list(n_rows = nrow(y)))
}

#' @param y,threads As in `published_estimate()`.
#' @param x The design `matrix`.
#' @param hyper `list` of hyper-parameters.
#' @noRd
published_fit_rows <- function(y, x, hyper, threads) {
  run_engine(function(control) .Call(wrap__fit_rows, y, x, hyper, control), threads, "Fitting")
}

#' @param fit A `proDAFit`.
#' @param hypotheses `list` from `contrast_hypotheses()`.
#' @param ... Unused: nothing is refitted.
#' @noRd
published_wald <- function(fit, hypotheses, ...) {
  df <- as.numeric(ncol(fit) - ncol(fit@design$matrix))
  lapply(hypotheses, function(own) c(contrast_moments(fit@estimates, own$weights), list(df = df)))
}

#' @param fit A `proDAFit`.
#' @param hypothesis `list` from `joint_hypothesis()`.
#' @param threads,workers As in `map_rows()`.
#' @param ... Unused: there is no background.
#' @noRd
published_f_test <- function(fit, hypothesis, threads, workers, ...) {
  x_reduced <- hypothesis$reduced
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
