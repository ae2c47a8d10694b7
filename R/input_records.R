# What data remember of how they were read and normalised, and the way back into their container.

#' The level of the rows that `read_abundances()` noted, if it did
#'
#' @param data Anything.
#' @param unknown `character(1)`, the level otherwise.
#' @noRd
import_level <- function(data, unknown = "protein") {
  level <- import_record(data)[["level"]]
  if (is_string(level)) level else unknown
}

#' Note in data how they were normalised
#'
#' @param data Anything.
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
stored_normalization <- function(data) {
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

#' Change data, or the chosen experiment of a `MultiAssayExperiment`
#'
#' @param data,assay What `unpack_data()` was given.
#' @param change `function(data, assay)` that returns the changed data.
#' @noRd
change_experiment <- function(data, assay, change) {
  if (!is_multi_assay(data)) {
    return(change(data, assay))
  }
  chosen <- assay[1] %||% 1
  data[[chosen]] <- change(data[[chosen]], if (length(assay) > 1) assay[-1])
  data
}

#' Put normalised values into the container that the old ones came from
#'
#' @param data,assay What `unpack_data()` was given.
#' @param values A matrix or a `DelayedMatrix` of the same size.
#' @param record A `list` of what was done, or `NULL` to forget an earlier one of that assay.
#' @noRd
replace_values <- function(data, values, assay, record) {
  change_experiment(without_estimates(data), assay, function(data, assay) {
    other <- if (is.null(normalization_of(data, assay))) stored_normalization(data)
    if (!is.null(record)) record$assay <- assay_key(data, assay)
    if (is(data, "SummarizedExperiment")) {
      SummarizedExperiment::assay(data, assay %||% 1, withDimnames = FALSE) <- values
    } else if (is(data, "eSet")) {
      Biobase::exprs(data) <- values
    } else if (is.data.frame(data) || is(data, "DataFrame")) {
      for (sample in seq_len(ncol(values))) data[[sample]] <- unname(values[, sample])
    } else {
      data <- values
    }
    with_normalization(data, record %||% other)
  })
}

#' An assay's name, or its position if it has none; `NULL` for data without assays
#'
#' @param data Anything.
#' @param assay A name, a position, or `NULL` for the first.
#' @noRd
assay_key <- function(data, assay) {
  if (isS4(data) && is(data, "SummarizedExperiment")) {
    name <- if (is.character(assay)) assay else SummarizedExperiment::assayNames(data)[assay %||% 1]
    if (is_string(name)) name else as.numeric(assay %||% 1)
  }
}

#' How an assay was normalised, or `NULL`. A record that names no assay is that of the first
#'
#' @param data,assay As in `assay_key()`.
#' @noRd
normalization_of <- function(data, assay = NULL) {
  record <- stored_normalization(data)
  if (identical(assay_key(data, record[["assay"]]), assay_key(data, assay))) record
}

#' What `read_abundances()` noted, or an empty `list`
#'
#' @param data Anything.
#' @noRd
import_record <- function(data) {
  record <- if (is(data, "Annotated")) S4Vectors::metadata(data)[["import"]]
  if (is.list(record)) record else list()
}

#' Whether rows are proteins that were made of peptides, and so still carry those peptides' level
#'
#' @param data A `SummarizedExperiment`.
#' @noRd
is_summary <- function(data) {
  identical(unname(rowData(data)[["proteins"]]), rownames(data))
}
