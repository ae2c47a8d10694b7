#' The functions in which the models differ
#'
#' @param model `character(1)`, as stored in a fit.
#' @return A `list` of functions:
#' * `estimate(y, design, settings, threads, ...)` gives `hyper_parameters`,
#'   `fitting_hyper_parameters`, `convergence` and `errors`;
#' * `fit_rows(y, x, hyper, threads, ...)` gives the `estimates` of a fit;
#' * `complete_design(design, estimates)` adds what the model's tests need to the design;
#' * `wald(fit, contrasts, threads, workers)` gives `diff`, `se` and `df` for each contrast;
#' * `f_test(fit, x_reduced, threads, workers)` gives `f_statistic`, `df1` and `df2`.
#'
#' The dots take the model's further inputs by protein.
#' @noRd
model_functions <- function(model) {
  switch(model,
    published = list(
      estimate = published_estimate, fit_rows = published_fit_rows,
      complete_design = function(design, estimates) design,
      wald = published_wald, f_test = published_f_test
    ),
    adaptive = list(
      estimate = adaptive_estimate, fit_rows = adaptive_fit_rows,
      complete_design = with_background_rows, wald = adaptive_wald, f_test = adaptive_f_test
    ),
    abort("This release has no model ", list_names(model), ". Update proDArs to use this fit.")
  )
}

#' Fit every row under given hyper-parameters
#'
#' @param values A double matrix or a `DelayedMatrix`.
#' @param x The design `matrix`.
#' @param model `character(1)`.
#' @param hyper `list` of hyper-parameters.
#' @param threads,workers,by_row As in `map_rows()`.
#' @return The `estimates` of a fit.
#' @noRd
fit_all_rows <- function(values, x, model, hyper, threads = NULL, workers = NULL, by_row = list()) {
  check_estimates_memory(values, x)
  map_rows(
    values, model_functions(model)$fit_rows, list(x = x, hyper = hyper),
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

#' A weighted sum of columns, in which one of weight zero has no say even where it is `NA`
#'
#' @param values A `matrix`.
#' @param weights `numeric`, one per column.
#' @noRd
weighted_columns <- function(values, weights) {
  total <- numeric(nrow(values))
  for (k in which(weights != 0)) {
    total <- total + weights[[k]] * values[, k]
  }
  total
}

#' The mean of each protein's fitted values
#'
#' @param fit A `proDAFit`.
#' @noRd
average_abundances <- function(fit) {
  weighted_columns(fit@estimates$coefficients, colMeans(fit@design$matrix))
}

#' The estimate and standard error of a contrast
#'
#' @param estimates `list` with `coefficients` and `covariances`, as in a fit.
#' @param weights `numeric`, one per coefficient.
#' @return `list(diff, se)`.
#' @noRd
contrast_moments <- function(estimates, weights) {
  products <- tcrossprod(weights) * (2 - diag(length(weights)))
  variance <- weighted_columns(estimates$covariances, products[upper.tri(products, diag = TRUE)])
  variance[is.na(variance) | variance < 0] <- NA
  list(diff = weighted_columns(estimates$coefficients, weights), se = sqrt(variance))
}
