# The numbers behind the figures of the data and the fit, for ggplot2 and for the report alike.

#' Each protein's mean observed `intensity` and `share` of missing values
#'
#' @param values A `matrix`.
#' @return A `data.frame` of those that have a value.
#' @noRd
missingness_numbers <- function(values) {
  proteins <- data.frame(
    intensity = unname(rowMeans(values, na.rm = TRUE)), share = unname(rowMeans(is.na(values)))
  )
  proteins[proteins$share < 1, ]
}

#' Each sample's number of values, and their percentiles
#'
#' @param values A matrix or a `DelayedMatrix`.
#' @return A `data.frame` of `n_obs`, `low`, `lower`, `median`, `upper` and `high`.
#' @noRd
intensity_boxes <- function(values) {
  percentiles <- c(low = 0.01, lower = 0.25, median = 0.5, upper = 0.75, high = 0.99)
  data.frame(t(vapply(seq_len(ncol(values)), function(sample) {
    own <- as.vector(values[, sample])
    c(sum(!is.na(own)), stats::quantile(own, percentiles, na.rm = TRUE, names = FALSE))
  }, c(n_obs = 0, percentiles))))
}

#' Summaries of equally many points
#'
#' @param x,y `numeric`, without `NA`.
#' @param summarise `function` of a `numeric` vector.
#' @return A `data.frame` of `x` and `y`, or `NULL` for too few points.
#' @noRd
trend_numbers <- function(x, y, summarise) {
  n_bins <- min(25, floor(sqrt(length(x)) / 3))
  if (n_bins >= 2) {
    bin <- ceiling(n_bins * rank(x, ties.method = "first") / length(x))
    data.frame(x = c(tapply(x, bin, mean)), y = c(tapply(y, bin, summarise)))
  }
}

#' The histogram of one test's p-values
#'
#' @param pval `numeric`.
#' @param absent `logical`, the proteins that are counted apart.
#' @param n_bins `integer(1)`.
#' @return A `data.frame` of each bin's `middle`, whether it is of `absent` ones, and its `count`.
#' @noRd
pvalue_counts <- function(pval, absent, n_bins = pvalue_bins(sum(!is.na(pval) & !absent))) {
  bins <- expand.grid(middle = (seq_len(n_bins) - 0.5) / n_bins, absent = c(FALSE, TRUE))
  bins$count <- tabulate(pmax(ceiling(pval * n_bins), 1) + n_bins * absent, 2 * n_bins)
  bins
}

#' @param n_tested `integer(1)`.
#' @noRd
pvalue_bins <- function(n_tested) {
  if (n_tested < 2000) 20 else 40
}

#' The proteins' standard deviations before and after moderation, and that of their prior
#'
#' @param fit A `proDAFit`.
#' @param rows `integer`, the proteins to look at.
#' @return A `data.frame` of `intensity`, `before`, `after` and `prior`, for those with enough
#'   values. Deviations are drawn no lower than its attribute `lowest`.
#' @noRd
variance_numbers <- function(fit, rows = seq_len(nrow(fit))) {
  values <- unname(load_matrix(stored_abundances(fit)[rows, , drop = FALSE]))
  numbers <- data.frame(
    intensity = rowMeans(values, na.rm = TRUE),
    before = sqrt(observed_variances(values, fit@design$matrix)),
    after = sqrt(fit@estimates$s2[rows]), prior = sqrt(variance_prior_scales(fit)[rows])
  )
  # Identical replicates have a variance of rounding error, which would flatten the log axis.
  numbers <- numbers[which(numbers$before > 1e-6 & has_variance_estimate(fit)[rows]), ]
  structure(numbers, lowest = stats::median(c(numbers$before, numbers$after)) / 30)
}

#' Each row's residual variance by least squares on its observed values
#'
#' @param values A `matrix`, proteins by samples.
#' @param x The design `matrix`.
#' @return `numeric`, `NA` without residual degrees of freedom.
#' @noRd
observed_variances <- function(values, x) {
  vapply(seq_len(nrow(values)), function(protein) {
    y <- values[protein, ]
    observed <- !is.na(y)
    if (sum(observed) < 2) {
      return(NA_real_)
    }
    squares <- stats::.lm.fit(x[observed, , drop = FALSE], y[observed])
    df <- sum(observed) - squares$rank
    if (df > 0) sum(squares$residuals^2) / df else NA_real_
  }, 1)
}

#' The shares of missing values in bins of intensity
#'
#' @param fit A `proDAFit`.
#' @param samples `integer`, positions.
#' @param pooled `logical(1)`, whether to count over all `samples` together.
#' @return A `data.frame` of `sample`, `intensity` and `share`, with the attribute `range`.
#' @noRd
missing_shares <- function(fit, samples, pooled) {
  # A model that knows absence learns its curves without the rows that have no value.
  is_used <- fit@estimates$n_obs > 0 | !model_of(fit)$knows_absence
  # More cells would take long and change nothing visible.
  most <- if (pooled) max(100, 2e4 %/% ncol(fit)) else max(2000, 1e6 %/% ncol(fit))
  rows <- spaced(if (any(is_used)) which(is_used) else seq_len(nrow(fit)), most)
  completed <- complete_abundances(fit[rows, ], FALSE)
  limits <- stats::quantile(completed$abundances, c(0.001, 0.99), na.rm = TRUE, names = FALSE)
  if (anyNA(limits)) {
    abort("No protein of this fit has a value. Check the selection in fit[rows, ].")
  }
  edges <- seq(limits[1] - 0.5, limits[2] + 0.5, length.out = 25)
  bins <- do.call(base::rbind, lapply(if (pooled) list(samples) else samples, function(own) {
    values <- completed$abundances[, own]
    se <- completed$se[, own]
    lost <- which(se > 0)
    lost_below <- function(edge) sum(stats::pnorm(edge, values[lost], se[lost]))
    missing <- diff(vapply(edges, lost_below, 1))
    observed <- tabulate(findInterval(values[which(se == 0)], edges), length(missing))
    data.frame(sample = own[1], bin = seq_along(missing), n = observed + missing, missing = missing)
  }))
  # A share of a handful of values is mostly noise.
  bins <- bins[bins$n >= min(10, max(bins$n) / 2) & bins$n > 0, ]
  bins$intensity <- (edges[bins$bin] + edges[bins$bin + 1]) / 2
  bins$share <- bins$missing / bins$n
  structure(bins, range = range(edges))
}

#' Points along the dropout curves
#'
#' @param curves `data.frame` from `dropout_curves()`.
#' @param samples `integer`, the rows to draw.
#' @param limits `numeric(2)`, the range of intensities.
#' @noRd
curve_lines <- function(curves, samples, limits) {
  lines <- expand.grid(
    intensity = seq(limits[1], limits[2], length.out = 80),
    sample = samples[!is.na(curves$position[samples])]
  )
  lines$share <- dropout_probability(curves[lines$sample, ], lines$intensity)
  lines
}
