# The scatter of unchanged proteins between groups, which the adaptive model's tests allow for.

#' Keep the estimates of the best-observed proteins with the design
#'
#' Tests learn the background variance from these, so a selection of rows keeps its p-values.
#'
#' @param design `list` from `build_design()`.
#' @param estimates `list` from `adaptive_fit_rows()`.
#' @noRd
with_background_rows <- function(design, estimates) {
  if (is.null(design$background)) {
    rows <- which(estimates$n_obs >= 0.75 * nrow(design$matrix) & !is.na(estimates$s2))
    # Evenly spaced in variance, so that the order of the table does not matter.
    rows <- rows[order(estimates$s2[rows])]
    rows <- rows[unique(round(seq_len(min(2000, length(rows))) * max(1, length(rows) / 2000)))]
    kept <- c("coefficients", "s2", "df", "n_obs", "prior_s2")
    design$background <- take_rows(estimates[kept], rows)
  }
  design
}

#' The variance that unchanged proteins show in a comparison beyond that of their replicates
#'
#' @param fit,x_reduced,threads As in `adaptive_f_test()`.
#' @return `list(constant, share)`: a variance, and a share of each protein's prior variance.
#' @noRd
background_variance <- function(fit, x_reduced, threads) {
  rows <- fit@design$background
  x <- whiten(fit@design$matrix, fit@hyper_parameters)
  x_reduced <- whiten(x_reduced, fit@hyper_parameters)
  tested <- crossprod(qr.resid(qr(x_reduced), x))
  squares <- pmax(rowSums(rows$coefficients %*% tested * rows$coefficients), 0)
  squares <- squares * rows$n_obs / nrow(x)
  n_tested <- ncol(x) - ncol(x_reduced)
  rows$prior_s2 <- if (knows_absence(fit)) rows$prior_s2 else numeric()
  run_engine(function(control) {
    .Call(wrap__background_variance, squares, n_tested, rows, control)
  }, threads, "Testing")
}

#' Transform a design so that least squares on it is generalised least squares
#'
#' @param x A design `matrix`.
#' @param hyper `list` of hyper-parameters.
#' @noRd
whiten <- function(x, hyper) {
  hyper <- with_defaults(hyper)
  weights <- hyper$sample_weights / (1 - hyper$block_correlation)
  if (!is.null(hyper[["block"]]) && ncol(x) > 0) {
    block <- as.integer(hyper[["block"]])
    total <- rowsum(weights, block)[block]
    kept <- 1 / sqrt(1 + total * hyper$block_correlation / hyper$block_weights[block])
    x <- x - (1 - kept) * rowsum(weights * x, block)[block, , drop = FALSE] / total
  }
  x * sqrt(weights)
}
