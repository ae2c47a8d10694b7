# Checks the values of a matrix, and brings them to the log2 scale with NA for missing.

# No instrument reports 2^100, whereas nearly every table of raw intensities exceeds 100.
largest_log_value <- 100

#' Check unpacked data and put them on the log2 scale
#'
#' @param input `list` from `unpack_data()`.
#' @param is_log `logical(1)`, whether the values are logarithms already.
#' @param threads `integer(1)` or `NULL`.
#' @return `input` with new `values` (not copied if they were clean) and `n_missing` per sample.
#' @noRd
clean_input <- function(input, is_log = TRUE, threads = NULL) {
  check_flag(is_log, "data_is_log_transformed")
  scan <- scan_values(input$values, threads)
  check_value_range(input, scan, is_log)
  n_not_finite <- scan$n_nan + scan$n_negative_infinite
  if (n_not_finite > 0) {
    message("Treating ", format_count(n_not_finite), " values that are -Inf or NaN as missing.")
  }
  drop_zeros <- scan$n_zero > 0 && (!is_log || log_zeros_are_missing(scan))
  if (n_not_finite > 0 || drop_zeros || !is_log) {
    input$values <- recode_values(input$values, drop_zeros, take_log = !is_log)
  }
  input$n_missing <- (if (drop_zeros) scan_values(input$values, threads) else scan)$n_missing
  input
}

#' Count the special values of a matrix in one pass
#'
#' @param values A double matrix or a `DelayedMatrix`.
#' @param threads `integer(1)` or `NULL`.
#' @return The engine's counts, with `infinite_cell`: the row and column of a `+Inf`, or `NULL`.
#' @noRd
scan_values <- function(values, threads = NULL) {
  if (is_delayed(values)) {
    return(Reduce(add_scans, lapply(row_blocks(values), function(rows) {
      scan <- scan_values(load_matrix(values[rows, , drop = FALSE]), threads)
      if (!is.null(scan$infinite_cell)) scan$infinite_cell[1] <- rows[scan$infinite_cell[1]]
      scan
    })))
  }
  scan <- run_engine(
    function(control) .Call(wrap__scan_matrix, values, control), threads, "Checking"
  )
  if (scan$first_infinite > 0) {
    scan$infinite_cell <- c(arrayInd(scan$first_infinite, dim(values)))
  }
  scan
}

#' @param total,scan `list`s from `scan_values()`.
#' @noRd
add_scans <- function(total, scan) {
  for (count in grep("^n_", names(total), value = TRUE)) {
    total[[count]] <- as.numeric(total[[count]]) + scan[[count]]
  }
  total$min <- min(total$min, scan$min, Inf, na.rm = TRUE)
  total$max <- max(total$max, scan$max, -Inf, na.rm = TRUE)
  total$infinite_cell <- total$infinite_cell %||% scan$infinite_cell
  total
}

#' Refuse values that cannot be intensities on the stated scale
#'
#' @param input `list` from `unpack_data()`.
#' @param scan `list` from `scan_values()`.
#' @param is_log `logical(1)`.
#' @noRd
check_value_range <- function(input, scan, is_log) {
  cell <- scan$infinite_cell
  if (!is.null(cell)) {
    abort(
      "The value of protein ", list_names(input$protein_names[cell[1]]), " in sample ",
      list_names(sample_labels(input)[cell[2]]), " (row ", cell[1], ", column ", cell[2],
      ") is +Inf. Correct it, or set it to NA."
    )
  }
  if (is_log && beyond_log_scale(input$values, scan$max)) {
    abort(
      "The data reach ", signif(scan$max, 3), ", which is too large for log2 intensities. ",
      "For raw intensities, set `data_is_log_transformed = FALSE` or take log2() first."
    )
  }
  if (is_log && beyond_log_scale(input$values, scan$min)) {
    abort(
      "The data go down to ", signif(scan$min, 3), ", which is too small for log2 intensities. ",
      "If that is a code for a missing value, replace it with NA."
    )
  }
  if (!is_log) check_raw_range(scan)
}

#' @param scan `list` from `scan_values()`, of values that are said to be raw.
#' @noRd
check_raw_range <- function(scan) {
  if (scan$n_negative > 0) {
    abort(
      "Raw intensities cannot be negative, but ", format_count(scan$n_negative), " values are. ",
      "If the data are logarithms, set `data_is_log_transformed = TRUE`."
    )
  }
  if (isTRUE(scan$max > 0 && scan$max <= largest_log_value)) {
    warn(
      "The data reach only ", signif(scan$max, 3), ", as log2 values do, and their log2 is taken ",
      "again. Unless they are raw, set `data_is_log_transformed = TRUE`."
    )
  }
}

#' Whether values reach too far to be logarithms
#'
#' A few may pass `largest_log_value`, as they do in a simulation with heavy-tailed variances.
#'
#' @param values A double matrix or a `DelayedMatrix`.
#' @param extreme `numeric(1)`, their largest or their smallest finite value.
#' @noRd
beyond_log_scale <- function(values, extreme) {
  if (!is.finite(extreme) || abs(extreme) <= largest_log_value) {
    return(FALSE)
  }
  if (abs(extreme) > 1000 * largest_log_value) {
    return(TRUE)
  }
  rows <- spaced(seq_len(nrow(values)), 1000)
  spread <- sign(extreme) * load_matrix(values[rows, , drop = FALSE])
  isTRUE(mean(spread[is.finite(spread) & spread != 0] > largest_log_value) > 0.02)
}

#' Decide what zeros mean in log data, and warn of the decision
#'
#' @param scan `list` from `scan_values()`.
#' @noRd
log_zeros_are_missing <- function(scan) {
  are_missing <- all(scan$n_missing == 0) && scan$n_negative == 0
  warn("The log data hold ", format_count(scan$n_zero), " exact zeros", if (are_missing) {
    " and no NA, so the zeros are treated as missing. Replace them with NA to confirm that."
  } else {
    paste(
      " beside missing or negative values, so the zeros are treated as measured values.",
      "If they stand for missing values, replace them with NA."
    )
  })
  are_missing
}

#' @param values A double matrix or a `DelayedMatrix`.
#' @param drop_zeros,take_log `logical(1)`.
#' @noRd
recode_values <- function(values, drop_zeros, take_log) {
  recode <- function(x) {
    if (drop_zeros || take_log) x[is.na(x) | x <= 0] <- NA_real_ else x[!is.finite(x)] <- NA_real_
    if (take_log) log2(x) else x
  }
  if (is_delayed(values)) {
    return(recode(values))
  }
  # By column, so that one copy of the matrix is all it takes.
  for (sample in seq_len(ncol(values))) {
    values[, sample] <- recode(values[, sample])
  }
  values
}

#' Refuse samples that have no observed value
#'
#' @param input `list` from `clean_input()`.
#' @noRd
check_samples_observed <- function(input) {
  empty <- input$n_missing == nrow(input$values)
  # For a single protein, a missing value says nothing against the sample.
  if (all(empty) || (any(empty) && nrow(input$values) > 1)) {
    abort(
      "These samples have no observed value: ", list_names(sample_labels(input)[empty]),
      ". Remove them from the data and the design."
    )
  }
}
