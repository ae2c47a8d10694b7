# How the reader refuses a file, and tells what it did.

# Past these, a file is refused before it takes minutes or all memory.
most_columns <- 50000
most_unpacked_bytes <- 1e9

#' Stop because of a file's content
#'
#' @param table `list` with the file's `name`.
#' @param ... `character` pieces that complete "Cannot read FILE: ".
#' @param guess `list` of arguments that may read the file, for `with_tried_call()`.
#' @noRd
abort_reading <- function(table, ..., guess = NULL) {
  text <- paste0("Cannot read ", list_names(table$name), ": ", ...)
  stop(errorCondition(text, guess = guess, class = "proDArs_error", call = user_call()))
}

#' A note that lists names, if there are any
#'
#' @param heading `character(1)`.
#' @param names `character`.
#' @noRd
note_names <- function(heading, names) {
  if (length(names) > 0) paste0(heading, ": ", list_names(names, 5), ".")
}

#' A note on what the program has filled in
#'
#' @param n `numeric(1)`.
#' @param noun `character(1)`.
#' @noRd
imputed_note <- function(n, noun) {
  if (n > 0) {
    paste0("Left out ", count_of(n, noun), " marked as imputed. `filter = FALSE` keeps them.")
  }
}

#' A note on runs with next to no values, which a misspelt cell makes
#'
#' @param reading `list`.
#' @noRd
stray_run_note <- function(reading) {
  counts <- colSums(!is.na(reading$values))
  is_stray <- counts < stats::median(counts) / 20
  note_names("These runs have hardly any values; check their spelling",
             paste0(reading$labels, reading$suffixes)[is_stray])
}
