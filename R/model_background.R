# The scatter of unchanged proteins between groups, which the adaptive model's tests allow for.

#' The variance that unchanged proteins show in comparisons beyond that of their replicates
#'
#' @param fit,hypotheses,threads As in `adaptive_f_tests()`.
#' @return For each, `list(constant, share)`: a variance, and a share of each protein's prior one.
#' @noRd
background_variances <- function(fit, hypotheses, threads) {
  rows <- fit@background$estimates
  x <- whiten(fit@design$matrix, fit@hyper_parameters)
  decomposition <- qr(x)
  lapply(hypotheses, function(hypothesis) {
    weights <- hypothesis$weights
    if (is.null(weights)) {
      tested <- crossprod(qr.resid(qr(whiten(hypothesis$reduced, fit@hyper_parameters)), x))
      squares <- pmax(rowSums(rows$coefficients %*% tested * rows$coefficients), 0)
    } else {
      variance <- sum(sample_coefficients(decomposition, as.matrix(weights))^2)
      squares <- weighted_columns(rows$coefficients, weights)^2 / variance
    }
    squares <- squares * rows$n_obs / nrow(x)
    n_tested <- ncol(hypothesis$effects)
    run_engine(function(control) {
      .Call(wrap__background_variance, squares, n_tested, rows, control)
    }, threads, "Testing")
  })
}

#' Transform a design so that least squares on it is generalised least squares
#'
#' @param x A design `matrix`.
#' @param hyper `list` of hyper-parameters.
#' @noRd
whiten <- function(x, hyper) {
  weights <- hyper$sample_weights / (1 - hyper$block_correlation)
  if (!is.null(hyper[["block"]]) && ncol(x) > 0) {
    block <- as.integer(hyper[["block"]])
    total <- rowsum(weights, block)[block]
    kept <- 1 / sqrt(1 + total * hyper$block_correlation / hyper$block_weights[block])
    x <- x - (1 - kept) * rowsum(weights * x, block)[block, , drop = FALSE] / total
  }
  x * sqrt(weights)
}
