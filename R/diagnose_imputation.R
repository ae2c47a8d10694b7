# Recognises tables whose gaps were filled before the fit.

#' @param fit A `proDAFit`.
#' @param y `matrix` from `diagnosed_rows()`; of a fit of peptides, these are examined instead.
#' @noRd
imputation_finding <- function(fit, y = diagnosed_rows(fit)) {
  if (has_peptides(fit)) y <- unname(observed_rows(fit@peptides$values, 3000)$values)
  if (nrow(y) < fewest_rows_to_diagnose || mean(is.na(y)) > finding_limits$imputed_missing) {
    return(NULL)
  }
  sign <- if (has_repeated_values(y)) {
    "many values are exactly equal"
  } else if (has_unrelated_low_values(y, fit@design$cells)) {
    "many values lie at one low level, whatever their replicates show"
  }
  if (!is.null(sign)) {
    finding("imputed", NULL, c(
      "The gaps seem to have been filled by imputation: next to nothing is missing, and ", sign,
      ". Filled values pass for measurements, so the p-values are wrong."
    ), "Fit the table from before the imputation, or set the filled values to NA.")
  }
}

#' Whether one value stands out by its frequency in the samples, or the rows' minima do
#'
#' Rounding makes ties too, but of many values alike.
#'
#' @param y A double `matrix`.
#' @noRd
has_repeated_values <- function(y) {
  by_sample <- apply(y, 2, function(values) {
    values <- values[!is.na(values)]
    counts <- c(sort(tabulate(match(values, values)), decreasing = TRUE), 0)
    counts[1] >= max(5, 0.005 * length(values), 4 * counts[2])
  })
  n_tied_at <- function(extreme) sum(rowSums(y == row_extremes(y, extreme), na.rm = TRUE) > 1)
  mean(by_sample) >= 1 / 3 || n_tied_at(pmin) >= max(10, 0.02 * nrow(y), 4 * n_tied_at(pmax))
}

#' Whether values that fall far below their replicates land at one level, as random draws do
#'
#' Measured values that fall short still follow their proteins, and scatter nearly as all values do.
#'
#' @param y A double `matrix`.
#' @param groups A `factor`.
#' @noRd
has_unrelated_low_values <- function(y, groups) {
  # Differences in loading would pass for falls.
  y <- sweep(y, 2, apply(y - rowMeans(y, na.rm = TRUE), 2, stats::median, na.rm = TRUE))
  ends <- do.call(base::rbind, lapply(split(seq_along(groups), groups), function(samples) {
    replicates <- y[, utils::head(samples, 4), drop = FALSE]
    base::cbind(lowest = row_extremes(replicates, pmin), highest = row_extremes(replicates, pmax))
  }))
  falls <- ends[, "highest"] - ends[, "lowest"]
  fallen <- ends[which(falls > finding_limits$imputed_fall), "lowest"]
  length(fallen) >= max(30, 0.02 * nrow(ends)) &&
    stats::mad(fallen) < finding_limits$imputed_scatter * stats::mad(y, na.rm = TRUE)
}

#' @param y A double `matrix`.
#' @param extreme `pmin` or `pmax`.
#' @noRd
row_extremes <- function(y, extreme) {
  do.call(extreme, c(unname(as.data.frame(y)), na.rm = TRUE))
}
