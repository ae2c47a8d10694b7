# The adaptive model of docs/adaptive-model.md. `model_functions()` describes what each returns.

#' @param y A double `matrix`, proteins by samples.
#' @param x The design `matrix`.
#' @param settings `list` of the arguments of `proDA()` that steer the estimation.
#' @param threads `integer(1)` or `NULL`.
#' @param covariate `numeric` with a value per row, or `NULL`.
#' @noRd
adaptive_estimate <- function(y, x, settings, threads, covariate = NULL) {
  # Estimation keeps five numbers per cell, and more rows than these would not change it.
  most <- max(5000, 4e6 %/% ncol(y))
  if (nrow(y) > most) {
    rows <- round(seq(1, nrow(y), length.out = most))
    y <- y[rows, , drop = FALSE]
    covariate <- covariate[rows]
  }
  blocks <- as.double(settings$block)
  trained <- run_engine(function(control) {
    .Call(wrap__adaptive_hyper_parameters, y, as.double(covariate), x, blocks, settings, control)
  }, threads, "Estimating priors and dropout")
  hyper <- trained$hyper_parameters
  # The published model's names come first, so that code written for it finds them.
  hyper <- c(
    list(
      location_prior_mean = NA_real_, location_prior_scale = NA_real_, location_prior_df = NA_real_,
      variance_prior_scale = stats::median(prior_variances(hyper, y, covariate))
    ),
    hyper,
    list(block = settings$block)
  )
  trained$hyper_parameters <- trained$fitting_hyper_parameters <- hyper
  trained
}

#' @param y,x,threads,covariate As in `adaptive_estimate()`.
#' @param hyper `list` of hyper-parameters.
#' @noRd
adaptive_fit_rows <- function(y, x, hyper, threads, covariate = NULL) {
  blocks <- as.double(hyper[["block"]])
  estimates <- run_engine(function(control) {
    .Call(wrap__adaptive_fit_rows, y, as.double(covariate), x, blocks, hyper, control)
  }, threads, "Fitting")
  estimates$prior_s2 <- prior_variances(hyper, y, covariate)
  estimates$covariate <- covariate
  estimates
}

#' The scale of each protein's variance prior
#'
#' @param hyper,y,covariate As in `adaptive_fit_rows()`.
#' @noRd
prior_variances <- function(hyper, y, covariate) {
  follow <- function(trend, values) {
    if (length(trend$knots) < 2) {
      return(rep(sum(trend$log_scale), nrow(y)))
    }
    stats::approx(trend$knots, trend$log_scale, values, rule = 2)$y
  }
  level <- unname(rowMeans(y, na.rm = TRUE))
  level[is.na(level)] <- hyper$variance_by_level$knots[1]
  exp(follow(hyper$variance_by_level, level) + follow(hyper$variance_by_covariate, covariate))
}

#' A contrast is tested as the reduced design in which it is zero
#'
#' Where values are missing the likelihood is skewed, and its curvature at the mode misjudges the
#' flank that faces zero. So the standard error is the one that reproduces the test. That does not
#' suit a mean intensity, which lies nowhere near zero; there the curvature serves.
#'
#' @param fit A `proDAFit`.
#' @param weights `numeric`, one per coefficient.
#' @param threads,workers As in `map_rows()`.
#' @noRd
adaptive_wald <- function(fit, weights, threads, workers) {
  x <- fit@design$matrix
  wald <- contrast_moments(fit@estimates, weights)
  if (measures_level(x, weights)) {
    return(c(wald, fit@estimates["df"]))
  }
  # Eliminating one coefficient keeps a sparse design sparse.
  pivot <- which.max(abs(weights))
  x_reduced <- x[, -pivot, drop = FALSE] - outer(x[, pivot], weights[-pivot] / weights[pivot])
  test <- adaptive_f_test(fit, x_reduced, threads, workers)
  # Next to zero that ratio is all rounding.
  se <- ifelse(test$f_statistic > 1e-6, abs(wald$diff) / sqrt(test$f_statistic), wald$se)
  list(diff = wald$diff, se = as.double(se), df = test$df2)
}

#' Whether a contrast changes when a constant is added to all intensities
#'
#' @param x The design `matrix`.
#' @param weights `numeric`, one per coefficient.
#' @noRd
measures_level <- function(x, weights) {
  constant <- stats::.lm.fit(x, rep(1, nrow(x)))
  shift <- sum(weights * constant$coefficients)
  all(abs(constant$residuals) < 1e-8) && abs(shift) > 1e-8 * max(abs(weights))
}

#' @param fit A `proDAFit`.
#' @param x_reduced The reduced design `matrix`, nested in the fit's.
#' @param threads,workers As in `map_rows()`.
#' @noRd
adaptive_f_test <- function(fit, x_reduced, threads, workers) {
  x <- fit@design$matrix
  hyper <- fit@hyper_parameters
  hyper$background_variance <- background_variance(fit, x_reduced, threads)
  test <- map_rows(
    stored_abundances(fit), adaptive_compare, list(x = x, x_reduced = x_reduced, hyper = hyper),
    by_row = row_inputs(fit), threads = threads, workers = workers
  )
  list(f_statistic = test$statistic, df1 = as.numeric(ncol(x) - ncol(x_reduced)), df2 = test$df)
}

#' @param y,x,hyper,threads,covariate As in `adaptive_fit_rows()`.
#' @param x_reduced The reduced design `matrix`.
#' @noRd
adaptive_compare <- function(y, x, x_reduced, hyper, threads, covariate = NULL) {
  blocks <- as.double(hyper[["block"]])
  run_engine(function(control) {
    .Call(wrap__adaptive_compare, y, as.double(covariate), x, x_reduced, blocks, hyper, control)
  }, threads, "Testing")
}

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
    design$background <- take_rows(estimates[c("coefficients", "s2", "df", "n_obs")], rows)
  }
  design
}

#' The variance that unchanged proteins show in a comparison beyond that of their replicates
#'
#' @param fit,x_reduced,threads As in `adaptive_f_test()`.
#' @noRd
background_variance <- function(fit, x_reduced, threads) {
  hyper <- fit@hyper_parameters
  rows <- fit@design$background
  x <- decorrelate(fit@design$matrix, hyper[["block"]], hyper$block_correlation)
  x_reduced <- decorrelate(x_reduced, hyper[["block"]], hyper$block_correlation)
  tested <- crossprod(qr.resid(qr(x_reduced), x))
  squares <- pmax(rowSums(rows$coefficients %*% tested * rows$coefficients), 0)
  squares <- squares * rows$n_obs / nrow(x)
  n_tested <- ncol(x) - ncol(x_reduced)
  run_engine(function(control) {
    .Call(wrap__background_variance, squares, n_tested, rows$s2, rows$df, control)
  }, threads, "Testing")
}

#' Transform a design so that least squares on it is generalised least squares
#'
#' @param x A design `matrix`.
#' @param block A `factor`, or `NULL`.
#' @param correlation `numeric(1)`, within a block.
#' @noRd
decorrelate <- function(x, block, correlation) {
  if (is.null(block) || ncol(x) == 0) {
    return(x)
  }
  size <- tabulate(block)[block]
  kept <- sqrt((1 - correlation) / (1 - correlation + size * correlation))
  means <- rowsum(x, as.integer(block))[as.integer(block), , drop = FALSE] / size
  (x - (1 - kept) * means) / sqrt(1 - correlation)
}
