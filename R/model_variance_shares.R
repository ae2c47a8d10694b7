#' How much of each protein's variance the design's terms explain
#'
#' Splits each protein's variance over the samples into its fixed terms, its random terms and the
#' residual. It shows whether subjects, batches or the treatment dominate, and so whether more
#' subjects or more runs of each would help.
#'
#' The variances of the random terms and the residual are those of the fit, moderated across
#' proteins. A slope's is what it adds to an average sample. A fixed term gets the variance of its
#' fitted effects beyond the other terms, less what the errors of its coefficients alone would give.
#' What confounded terms share is left out. A group or a fixed batch that lacks a protein has a
#' low fitted mean, so its term takes most of that protein's variance.
#'
#' @param fit A [proDAFit-class].
#' @return A data frame with a row per protein, and a column for each fixed term, each random term
#'   and the `Residual`. Each row adds up to 1, or is `NA` if the protein has no estimate of its
#'   variance. `plot()` of it returns a [ggplot2::ggplot] with a box for each column.
#' @references Hoffman GE, Schadt EE (2016). variancePartition: interpreting drivers of variation in
#'   complex gene expression studies. BMC Bioinformatics 17, 483.
#' @examples
#' # Six mice in two groups, each run twice
#' simulated <- generate_synthetic_data(200)
#' sheet <- data.frame(mouse = rep(1:6, each = 2), group = rep(simulated$groups, each = 2))
#' runs <- unname(simulated$Y[, sheet$mouse]) + rnorm(200 * 12, sd = 0.1)
#' fit <- proDA(runs, ~ group + (1 | mouse), sheet, model = "adaptive")
#' shares <- variance_shares(fit)
#' head(shares)
#' plot(shares)
#' @export
variance_shares <- function(fit) {
  fit <- check_fit(fit)
  estimates <- fit@estimates
  n_terms <- length(fit@design$random)
  ratios <- matrix(c(estimates[["term_ratios"]], rep(1, nrow(fit))), ncol = n_terms + 1)
  parts <- base::cbind(fixed_variances(fit), estimates$s2 * ratios / rowSums(ratios))
  parts[!has_variance_estimate(fit) | estimates$n_obs == 0, ] <- NA
  names <- make.unique(c(names(fit@design$terms), names(fit@design$random), "Residual"))
  shares <- stats::setNames(as.data.frame(parts / rowSums(parts)), names)
  if (!is.null(rownames(fit))) rownames(shares) <- make.unique(paste0(rownames(fit)))
  structure(shares, class = c("proDArs_shares", "data.frame"))
}

#' The variance that each fixed term adds to the others
#'
#' @param fit A `proDAFit`.
#' @return A `matrix`, proteins by terms.
#' @noRd
fixed_variances <- function(fit) {
  x <- fit@design$matrix
  estimates <- fit@estimates
  effects <- effect_columns(fit@design)
  variances <- vapply(names(fit@design$terms), function(name) {
    others <- base::cbind(1, effects[, attr(effects, "term") != name, drop = FALSE])
    products <- crossprod(qr.resid(qr(others), x)) / nrow(x)
    squares <- rowSums(estimates$coefficients %*% products * estimates$coefficients)
    pmax(squares - drop(estimates$covariances %*% packed_products(products)), 0)
  }, numeric(nrow(fit)))
  matrix(variances, nrow(fit), length(fit@design$terms))
}
