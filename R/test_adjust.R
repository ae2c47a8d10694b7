# Corrections for testing many proteins.

#' Check the argument `pval_adjust_method`
#'
#' @param method The argument.
#' @noRd
match_adjust_method <- function(method) {
  match_choice(method, "pval_adjust_method", c(stats::p.adjust.methods, "qvalue"))
}

#' @param pval `numeric`; `NA` is kept and does not count as a test.
#' @param method `character(1)` from `match_adjust_method()`.
#' @noRd
adjust_pvalues <- function(pval, method) {
  switch(method,
    BH = engine_value(.Call(wrap__benjamini_hochberg, as.double(pval))),
    qvalue = storey_qvalues(pval),
    stats::p.adjust(pval, method)
  )
}

#' Storey's q-values: Benjamini-Hochberg, times the estimated share of true null hypotheses
#'
#' @param pval `numeric`; `NA` is kept and does not count as a test.
#' @noRd
storey_qvalues <- function(pval) {
  null_share(pval[!is.na(pval)]) * stats::p.adjust(pval, "BH")
}

#' The share of true null hypotheses, by the smoother of Storey and Tibshirani (2003)
#'
#' The smoother reads the density of p-values near 1. With few p-values, or none near 1, it can give
#' nearly 0 and so call everything. The conservative estimate of Storey, Taylor and Siegmund (2004)
#' stands in there.
#'
#' @param pval `numeric` without `NA`.
#' @noRd
null_share <- function(pval) {
  cutoffs <- seq(0.05, 0.95, by = 0.05)
  if (length(pval) >= 100 && max(pval) >= max(cutoffs)) {
    shares <- vapply(cutoffs, function(cutoff) mean(pval >= cutoff) / (1 - cutoff), 1)
    smoothed <- stats::smooth.spline(cutoffs, shares, df = 3)$y[length(cutoffs)]
    if (smoothed > 0) {
      return(min(smoothed, 1))
    }
  }
  min((sum(pval > 0.5) + 1) / (0.5 * length(pval)), 1)
}
