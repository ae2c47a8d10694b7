# The scatter of unchanged proteins between groups, which the adaptive model's tests allow for.

#' The variance that unchanged proteins show in comparisons beyond that of their replicates
#'
#' @param fit,hypotheses,threads As in `adaptive_f_tests()`.
#' @return For each, a `list` of a `constant` variance, a `share` of each protein's prior one, and
#'   the factor by which they are `widening` a typical standard error.
#' @noRd
background_variances <- function(fit, hypotheses, threads) {
  rows <- fit@background$estimates
  hyper <- fit@hyper_parameters
  x <- whiten(fit@design$matrix, hyper)
  decomposition <- qr(x)
  lapply(hypotheses, function(hypothesis) {
    weights <- hypothesis$weights
    if (is.null(weights)) {
      tested <- qr.resid(qr(whiten(hypothesis$reduced, hyper)), x)
      squares <- pmax(rowSums(rows$coefficients %*% crossprod(tested) * rows$coefficients), 0)
      tested <- svd(tested, nu = ncol(hypothesis$effects), nv = 0)$u
    } else {
      tested <- sample_coefficients(decomposition, as.matrix(weights))
      squares <- weighted_columns(rows$coefficients, weights)^2 / sum(tested^2)
    }
    # The runs of one block are one replicate.
    parts <- rowsum(rowSums(tested^2), hyper[["block"]] %||% seq_len(nrow(x)))
    comparison <- list(
      squares = squares * rows$n_obs / nrow(x), n_tested = ncol(tested),
      replicates = sum(parts)^2 / sum(parts^2) / (ncol(tested) + 1)
    )
    found <- run_engine(function(control) {
      .Call(wrap__background_variance, comparison, rows, hyper, control)
    }, threads, "Testing")
    added <- stats::median((found$constant + found$share * rows$prior_s2) / rows$s2)
    c(found, list(widening = sqrt(1 + max(0, added, na.rm = TRUE))))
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
