# Whether samples that share a label are more alike than the design makes them.

# Samples count as alike if their groups' means vary this many times as much as their residuals
# allow for. A comparison's variance is then understated by a fifth.
smallest_likeness <- 1.2
likeness_level <- 0.01
# Four units are too few for any p-value to be small, so such a ratio may speak for itself.
plain_likeness <- 3

#' The rows that show how alike samples are
#'
#' @param y A double `matrix`, proteins by samples.
#' @param cells A `factor`, the design's.
#' @return A complete `matrix`, samples by proteins, without differences in loading.
#' @noRd
likeness_rows <- function(y, cells) {
  loading <- apply(y - rowMeans(y, na.rm = TRUE), 2, stats::median, na.rm = TRUE)
  y <- fullest_rows(sweep(y, 2, loading), cells)
  t(y[spaced(order(rowMeans(y)), 500), , drop = FALSE])
}

#' Make the test of whether a grouping explains some residuals
#'
#' Proteins vary together, so thousands of them may say little more than one. The share that a
#' grouping explains is therefore compared with that of randomly rotated residuals, whose first two
#' moments follow from the residuals' covariance; a beta distribution gives the tail.
#'
#' @param y `matrix` from `likeness_rows()`.
#' @param x The design `matrix`.
#' @param given `list` of factors or `NULL`s, whose groups get a mean each beside the design.
#' @param units A `factor` or `NULL`. Each unit's samples are averaged first, and must share their
#'   groups.
#' @return `function(groups, enough, slope)` of a `factor` by sample, a ratio that needs no p-value,
#'   and without `units` any covariate in which each group has a slope too. It gives the share of
#'   the residual variance that the groups explain, or 0 if that is not clear.
#' @noRd
likeness_test <- function(y, x, given = list(), units = NULL) {
  units <- units %||% factor(seq_len(nrow(x)))
  of_units <- function(groups) droplevels(groups[match(levels(units), units)])
  y <- group_means(y, units)
  x <- without_rounding(group_means(x, units), x)
  given <- lapply(Filter(length, given), of_units)
  null <- leftovers(y, x, given)
  df <- null$df
  residuals <- without_rounding(null$residuals, y)
  residuals <- sweep(residuals, 2, sqrt(colSums(residuals^2) * ncol(residuals)), "/")
  unevenness <- df * sum(crossprod(residuals)^2) - 1
  function(groups, enough = Inf, slope = NULL) {
    within <- leftovers(residuals, x, c(list(of_units(groups)), given), slope)
    df_within <- within$df
    if (ncol(residuals) < 5 || df_within < 1 || df_within >= df) {
      return(0)
    }
    left <- sum(within$residuals^2)
    expected <- df_within / df
    size <- (df - 1) * (df + 2) / (2 * max(unevenness, 1e-12)) - 1
    pval <- stats::pbeta(left, size * expected, size * (1 - expected))
    ratio <- ((1 - left) / (1 - expected)) / (left / expected)
    is_clear <- ratio > if (pval < likeness_level) smallest_likeness else enough
    if (is_clear) 1 - left / expected else 0
  }
}

#' The residuals of a design and of a mean for each group of some factors
#'
#' The finest factor is swept out, as a column for each of a thousand subjects would take minutes.
#'
#' @param y,x As in `likeness_test()`.
#' @param factors `list` of factors without unused levels.
#' @param slope `numeric` or `NULL`, a covariate in which the first one's groups have slopes too.
#' @return `list(residuals, df)`.
#' @noRd
leftovers <- function(y, x, factors, slope = NULL) {
  centre <- identity
  n_swept <- 0
  if (length(factors) > 0) {
    swept <- factors[[if (is.null(slope)) which.max(vapply(factors, nlevels, 1L)) else 1]]
    others <- Filter(function(groups) !refines(swept, groups), factors)
    x <- do.call(base::cbind, c(list(x), lapply(unname(others), indicators)))
    trends <- unit_trends(slope %||% numeric(nrow(x)), swept)
    centre <- function(columns) {
      columns - group_means(columns, swept)[swept, , drop = FALSE] -
        trends * rowsum(trends * columns, as.integer(swept))[swept, , drop = FALSE]
    }
    n_swept <- nlevels(swept) + round(sum(trends^2))
  }
  decomposition <- qr(without_rounding(centre(x), x))
  list(residuals = qr.resid(decomposition, centre(y)), df = nrow(x) - n_swept - decomposition$rank)
}

#' A covariate, centred in each group and scaled to a sum of squares of 1 there; 0 where it is flat
#'
#' @param values `numeric`.
#' @param groups A `factor` without unused levels.
#' @noRd
unit_trends <- function(values, groups) {
  centred <- values - group_means(values, groups)[groups]
  sizes <- sqrt(rowsum(centred^2, as.integer(groups)))[groups]
  ifelse(sizes > 1e-9 * max(abs(values)), centred / sizes, 0)
}

#' The columns that are more than what rounding left of others
#'
#' @param columns,sources Matrices with as many columns.
#' @noRd
without_rounding <- function(columns, sources) {
  columns[, colMeans(columns^2) > 1e-18 * colMeans(sources^2), drop = FALSE]
}

#' The better observed half of the rows that every group has, with the groups' means in the gaps
#'
#' @param y A double `matrix`.
#' @param groups A `factor`.
#' @return A `matrix`.
#' @noRd
fullest_rows <- function(y, groups) {
  members <- indicators(groups)
  counts <- (!is.na(y)) %*% members
  means <- replace(y, is.na(y), 0) %*% members / counts
  n_values <- ifelse(rowSums(counts == 0) > 0, NA, rowSums(counts))
  rows <- which(n_values >= stats::median(n_values, na.rm = TRUE))
  y <- y[rows, , drop = FALSE]
  ifelse(is.na(y), means[rows, as.integer(groups), drop = FALSE], y)
}
