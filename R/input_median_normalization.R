#' Normalise by the median, as proDA does
#'
#' Subtracts from each sample the median of its differences from the proteins' means. Since each
#' protein is compared with itself, a sample that has lost more of its faint proteins is not taken
#' for a brighter one, as it is by its plain median. This assumes that most proteins, or those in
#' `spike_in_rows`, do not change. It gives proDA's numbers; for a new analysis, use
#' [normalize_abundances()].
#'
#' @section What it leaves in:
#' The proteins' means are taken once, before any shift. Where one group was loaded less and has
#' lost its faint values, part of the difference therefore stays: about 0.8 of 3 log2 units. And
#' where many proteins change in one direction, the median moves with them, so the unchanged ones
#' seem to change the other way. Both give false calls.
#'
#' @param X Log2 intensities, proteins in rows: a matrix, a numeric data frame, a `DelayedMatrix`, a
#'   `SummarizedExperiment`, an `ExpressionSet` or an `MSnSet`. Values that are not finite are
#'   ignored and stay as they are.
#' @param spike_in_rows The rows that are known not to change, as positions, names or `logical`, or
#'   `NULL` for all rows. `NA` selects no row.
#' @param assay `character(1)` or `integer(1)`, the assay of an experiment; by default the first.
#' @return `X` with the normalised values, in the class it had. Of a fit, only the experiment is
#'   returned, since the estimates no longer apply.
#' @examples
#' y <- generate_synthetic_data(200)$Y
#' y[, 1] <- y[, 1] + 2
#' round(colMeans(y, na.rm = TRUE), 1)
#' round(colMeans(median_normalization(y), na.rm = TRUE), 1)
#' @export
median_normalization <- function(X,
                                 spike_in_rows = NULL, assay = NULL) {
  input <- unpack_data(X, assay, "X")
  shifts <- median_shifts(input, spike_in_rows)
  values <- subtract_shifts(input$values, list(shifts = shifts))
  replace_values(X, values, assay, NULL)
}

#' @param input `list` from `unpack_data()`.
#' @param rows The argument `spike_in_rows`.
#' @return `numeric`, one per sample.
#' @noRd
median_shifts <- function(input, rows) {
  values <- input$values
  if (!is.null(rows)) values <- values[unchanged_rows(rows, input, "spike_in_rows"), , drop = FALSE]
  values <- load_matrix(values)
  values[!is.finite(values)] <- NA
  warn_if_not_log(values)
  means <- rowMeans(values, na.rm = TRUE)
  shifts <- vapply(seq_len(ncol(values)), function(sample) {
    stats::median(values[, sample] - means, na.rm = TRUE)
  }, 1)
  if (anyNA(shifts)) {
    abort(
      "The samples ", list_names(sample_labels(input)[is.na(shifts)]), " have no observed value",
      if (is.null(rows)) ". Remove them." else " in `spike_in_rows`. Use more rows."
    )
  }
  shifts
}

#' Warn of values that a shift would disguise from the checks in `proDA()`
#'
#' @param values A double `matrix`.
#' @noRd
warn_if_not_log <- function(values) {
  scan <- scan_values(values, threads = 1)
  if (beyond_log_scale(values, scan$max)) {
    warn("`X` reaches ", signif(scan$max, 3), ", so it is not on the log scale. Take log2() first.")
  } else if (scan$n_zero > 0 && all(scan$n_missing == 0) && scan$n_negative == 0) {
    warn(
      "`X` holds zeros and no NA, and the zeros are shifted like measured values. If they stand ",
      "for missing values, replace them with NA first."
    )
  }
}
