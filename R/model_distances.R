#' Distances between samples or proteins, with missing values
#'
#' [stats::dist()] skips missing values, although they say that a value was low. Here a missing
#' value is a normal variable with the mean and variance of its fitted value, and the Euclidean
#' distance is given with the uncertainty that follows. A missing value of a protein that has no fit
#' is left out.
#'
#' The result takes 8 bytes times the square of the number of samples or proteins. A request beyond
#' the available memory is refused at once.
#'
#' @param object A [proDAFit-class], or data that [proDA()] fits first. Some samples of a fit,
#'   `fit[, samples]`, keep its hyper-parameters, unless `...` asks for a new fit.
#' @param by_sample `logical(1)`: distances between samples, or between proteins.
#' @param blind `logical(1)`. If `TRUE`, the missing values are estimated without the design, so
#'   that samples do not cluster merely because they were declared a group. Use it for quality
#'   control.
#' @param ... For data, further arguments of [proDA()].
#' @param threads As in [proDA()].
#' @return A list of two [stats::dist] objects: `mean`, the distances, and `sd`, their standard
#'   deviations.
#' @examples
#' data(example_proteins)
#' fit <- proDA(example_proteins, ~ condition)
#' distances <- dist_approx(fit)
#' distances$mean
#' plot(hclust(distances$mean))
#' dist_approx(fit[1:4, ], by_sample = FALSE)
#' @export
dist_approx <- function(object, by_sample = TRUE, blind = TRUE, ..., threads = NULL) {
  by_sample <- check_flag(by_sample, "by_sample")
  check_flag(blind, "blind")
  if (is_foreign_fit(object)) check_fit(object)
  # Before any fitting, so that the refusal comes at once.
  if (length(dim(object)) == 2) check_distance_memory(object, by_sample)
  if (is_fit_samples(object) && ...length() == 0) object <- as_readable_fit(object)
  if (is_fit(object)) {
    chkDots(...)
    object <- check_fit(object)
  } else {
    object <- proDA(object, ..., threads = threads)
    check_distance_memory(object, by_sample)
  }
  y <- load_matrix(stored_abundances(object))
  x <- object@design$matrix
  estimates <- object@estimates
  if (blind) {
    x <- matrix(1, ncol(y))
    estimates <- fit_all_rows(
      y, x, model_of(object), object@hyper_parameters, threads,
      by_row = row_inputs(estimates)
    )
  }
  distances <- run_engine(function(control) {
    .Call(wrap__distances, y, estimates$coefficients, estimates$covariances, x, by_sample, control)
  }, threads, "Measuring distances")
  margin <- if (by_sample) 2 else 1
  size <- dim(object)[margin]
  layout <- list(
    Size = size, Labels = dimnames(object)[[margin]] %||% as.character(seq_len(size)),
    Diag = FALSE, Upper = FALSE, method = "euclidean", class = "dist"
  )
  lapply(distances[c("mean", "sd")], `attributes<-`, layout)
}
