# Which rows the hyper-parameters are estimated from.

#' How many rows settle the hyper-parameters; more would cost time and hardly change a p-value
#'
#' @param n_samples `integer(1)`.
#' @param n_cells `numeric(1)`, how many cells are enough for the model.
#' @noRd
rows_to_learn_from <- function(n_samples, n_cells) {
  as.integer(max(2500, n_cells %/% n_samples))
}

#' @param n_subsample The user's argument, or `NULL` for the default.
#' @param values A matrix or a `DelayedMatrix`.
#' @param model `list` from `find_model()`.
#' @param threads `integer(1)` or `NULL`.
#' @return `integer`, the rows' positions.
#' @noRd
training_rows <- function(n_subsample, values, model, threads) {
  if (!is.null(n_subsample)) {
    check_number(n_subsample, "n_subsample", min = 1)
    return(seq_len(min(n_subsample, nrow(values))))
  }
  most <- max(5000, 256e6 %/% (8 * ncol(values)))
  rows <- seq_len(if (is_delayed(values)) min(most, nrow(values)) else nrow(values))
  if (length(rows) < nrow(values)) {
    message(
      "To keep the matrix on disk, the hyper-parameters come from its first ", format_count(most),
      " rows. `n_subsample` changes that."
    )
  }
  typical_rows(rows, row_levels(values, threads)[rows], model$most_offered_rows(ncol(values)))
}

#' The values of those rows
#'
#' A dropout curve needs a missing and an observed value. Where a sample has one kind in other rows
#' only, the first such row joins them.
#'
#' @param input `list` from `clean_input()`.
#' @param rows `integer` from `training_rows()`.
#' @param threads `integer(1)` or `NULL`.
#' @return `list(y, rows)`: a double `matrix`, and where its rows lie in the data.
#' @noRd
subsample <- function(input, rows, threads) {
  values <- input$values
  if (length(rows) == nrow(values)) {
    return(list(y = load_matrix(values), rows = rows))
  }
  chosen <- load_matrix(values[rows, , drop = FALSE])
  n_missing <- scan_values(chosen, threads)$n_missing
  one_sided <- which((n_missing == 0 & input$n_missing > 0) | n_missing == length(rows))
  others <- vapply(one_sided, function(sample) {
    match(n_missing[sample] == 0, is.na(as.vector(values[, sample])))
  }, 1L)
  others <- sort(unique(others))
  if (length(others) > 0) {
    chosen <- base::rbind(chosen, load_matrix(values[others, , drop = FALSE]))
  }
  list(y = chosen, rows = c(rows, others))
}
