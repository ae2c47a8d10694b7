# What data remember of how they were read and normalised.

#' The level of the rows that `read_abundances()` noted, else "protein"
#'
#' @param data Anything.
#' @noRd
import_level <- function(data) {
  record <- if (is(data, "Annotated")) S4Vectors::metadata(data)[["import"]]
  if (is.list(record) && is_string(record[["level"]])) record[["level"]] else "protein"
}

#' Note in data how they were normalised
#'
#' @param data Anything that `replace_values()` returns.
#' @param record A `list`, or `NULL` to forget an earlier one.
#' @noRd
with_normalization <- function(data, record) {
  if (is(data, "Annotated")) {
    S4Vectors::metadata(data)$normalization <- record
  } else if (is(data, "eSet")) {
    Biobase::notes(data)$normalization <- record
  } else {
    attr(data, "normalization") <- record
  }
  data
}

#' What `with_normalization()` noted
#'
#' @param data Anything.
#' @return A `list`, or `NULL`.
#' @noRd
normalization_of <- function(data) {
  record <- if (!isS4(data) || is_delayed(data)) {
    attr(data, "normalization", exact = TRUE)
  } else if (is(data, "Annotated")) {
    S4Vectors::metadata(data)[["normalization"]]
  } else if (is(data, "eSet")) {
    Biobase::notes(data)[["normalization"]]
  }
  # Other packages use the name too.
  if (is.list(record) && all(c("method", "shifts", "n_given_rows") %in% names(record))) record
}
