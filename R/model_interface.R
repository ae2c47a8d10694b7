#' The interface that each model answers; no other code asks which model a fit has
#'
#' @param name `character(1)`, as stored in a fit.
#' @return A `list`:
#' * `name`;
#' * `check_options(settings, options)` refuses the arguments of `proDA()` that the model lacks;
#' * `most_offered_rows(n_samples)`, how many rows of a large table `estimate` is given by default;
#' * `estimate(y, design, settings, threads, ...)` gives `hyper_parameters`,
#'   `fitting_hyper_parameters`, `convergence`, `errors` and the `n_rows` that it learnt from;
#' * `fit_rows(y, x, hyper, threads, ...)` gives the `estimates` of a fit;
#' * `background(values, estimates)` gives what the tests need of the whole table;
#' * `wald(fit, hypotheses, threads, workers, background)` gives `diff`, `se` and `df` for each
#'   contrast, and any `background` that was allowed for;
#' * `f_test(fit, hypothesis, threads, workers, background)` gives `f_statistic`, `df1`, `df2` and
#'   likewise the `background`;
#' * `noise(fit)` gives the `threshold_sd` of the curves, each protein's `prior_s2`, the
#'   `sample_weights`, and whether these `are_learnt`;
#' * `limits(fit)` gives findings on data that the model cannot cope with, and `advice(fit)` a
#'   message or `NULL`;
#' * `wording(fit)` gives the `lines` of a printed fit, the hyper-parameters of its `summary`, the
#'   `sentences` of a methods text, and the names `contrast_test` and `f_test`;
#' * `knows_absence`, whether a group without values may lie any lower; `takes_units`, whether it
#'   fits random terms; and `takes_peptides`.
#'
#' The dots take the model's further inputs by protein.
#' @noRd
find_model <- function(name) {
  switch(name,
    published = published_model(),
    adaptive = adaptive_model(),
    abort("This release has no model ", list_names(name), ". Update proDArs to use this fit.")
  )
}

#' @param fit A `proDAFit`.
#' @noRd
model_of <- function(fit) {
  find_model(fit@model)
}

#' Fit every row under given hyper-parameters
#'
#' @param values A double matrix or a `DelayedMatrix`.
#' @param x The design `matrix`.
#' @param model `list` from `find_model()`.
#' @param hyper `list` of hyper-parameters.
#' @param threads,workers,by_row As in `map_rows()`.
#' @return The `estimates` of a fit.
#' @noRd
fit_all_rows <- function(values, x, model, hyper, threads = NULL, workers = NULL, by_row = list()) {
  check_estimates_memory(values, x)
  map_rows(
    values, model$fit_rows, list(x = x, hyper = hyper),
    by_row = by_row, threads = threads, workers = workers
  )
}

#' @param values,x As in `fit_all_rows()`.
#' @noRd
check_estimates_memory <- function(values, x) {
  # Twice the covariances, which are held once more while they are put together.
  check_memory(
    8 * nrow(values) * ncol(x) * (ncol(x) + 5),
    paste(
      "The covariances of", format_count(ncol(x)), "coefficients for",
      format_count(nrow(values)), "proteins"
    ),
    "Use a design with fewer coefficients, or fewer proteins."
  )
}
