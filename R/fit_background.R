# The well-observed rows from which the adaptive model's tests learn their background variance.
# They stay with every selection of rows, which so keeps its p-values, also under another design.

#' @param values A matrix or a `DelayedMatrix` of all rows.
#' @param estimates `list`, theirs.
#' @return A `list` of the chosen rows' `values` and `estimates`.
#' @noRd
new_background <- function(values, estimates) {
  rows <- which(estimates$n_obs >= 0.75 * ncol(values) & !is.na(estimates$s2))
  # Evenly spaced in variance, so that the order of the table does not matter.
  rows <- rows[order(estimates$s2[rows])]
  rows <- rows[unique(round(seq_len(min(2000, length(rows))) * max(1, length(rows) / 2000)))]
  kept <- c(estimates[c("n_obs", "prior_s2")], test_inputs(estimates))
  values <- values[rows, , drop = FALSE]
  dimnames(values) <- NULL
  list(values = values, estimates = take_rows(kept, rows))
}
