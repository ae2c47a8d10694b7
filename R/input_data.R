# Takes the containers that users pass as data apart, into a matrix and its annotation.

#' Unpack and check the data of a fit
#'
#' @param data,assay As in `unpack_data()`.
#' @param is_log,threads As in `clean_input()`.
#' @return The `list` of `unpack_data()`, with log2 `values` and `n_missing` per sample.
#' @noRd
prepare_input <- function(data, assay = NULL, is_log = TRUE, threads = NULL) {
  clean_input(unpack_data(data, assay), is_log, threads)
}

#' Split data into values and annotation
#'
#' @param data A matrix, a numeric data frame, a `DelayedMatrix`, a `SummarizedExperiment` or
#'   something coercible to one, or a `MultiAssayExperiment`.
#' @param assay `character(1)`, `integer(1)` or `NULL`; see `proDA()`.
#' @param name `character(1)`, the argument's name for messages.
#' @return A `list`: `values` (a double matrix or a `DelayedMatrix`, whose own names may be absent),
#'   `protein_names`, `sample_names` (can be `NULL`), and for an experiment `row_data`, `col_data`
#'   and `metadata`.
#' @noRd
unpack_data <- function(data, assay = NULL, name = "data") {
  if (is_foreign_fit(data)) class_home(data)
  if (is_multi_assay(data)) {
    return(unpack_multi_assay(data, assay, name))
  }
  experiment <- as_experiment(data)
  if (is.null(experiment)) {
    if (!is.null(assay)) {
      abort("`assay` chooses an assay of an experiment, but `", name, "` has none. Leave it out.")
    }
    values <- as_numeric_matrix(data, name)
    input <- list(values = values)
    names <- dimnames(values)
  } else {
    assays <- SummarizedExperiment::assays(experiment, withDimnames = FALSE)
    chosen <- choose_assay(assay %||% 1, names(assays), length(assays))
    input <- list(
      values = as_numeric_matrix(assays[[chosen]], name),
      row_data = rowData(experiment, use.names = FALSE),
      col_data = colData(experiment),
      metadata = S4Vectors::metadata(experiment)
    )
    names <- dimnames(experiment)
  }
  input$protein_names <- unname(names[[1]]) %||% as.character(seq_len(nrow(input$values)))
  input$sample_names <- unname(names[[2]])
  record <- normalization_of(data, assay)
  # What is made of the input has this assay alone, under another name.
  if (!is.null(record)) record$assay <- NULL
  if (!is.null(stored_normalization(data))) input$metadata$normalization <- record
  input
}

#' @param data Anything.
#' @return A `SummarizedExperiment`, or `NULL` if `data` cannot be made one.
#' @noRd
as_experiment <- function(data) {
  if (!isS4(data)) {
    NULL
  } else if (is(data, "SummarizedExperiment")) {
    without_estimates(data)
  } else if (is(data, "eSet") && "exprs" %in% Biobase::assayDataElementNames(data)) {
    SummarizedExperiment::SummarizedExperiment(
      list(exprs = Biobase::exprs(data)),
      rowData = Biobase::fData(data), colData = Biobase::pData(data)
    )
  } else if (canCoerce(data, "SummarizedExperiment")) {
    as(data, "SummarizedExperiment")
  }
}

#' One experiment of a `MultiAssayExperiment`, with the column data that its samples map to
#'
#' @param data A `MultiAssayExperiment`.
#' @param assay The experiment's name or position, optionally followed by the name of its assay.
#' @param name `character(1)`, as in `unpack_data()`.
#' @noRd
unpack_multi_assay <- function(data, assay, name) {
  experiments <- MultiAssayExperiment::experiments(data)
  if (is.null(assay) && length(experiments) > 1) {
    abort(
      "`", name, "` holds several experiments. Choose one with `assay`: ",
      list_names(names(experiments), 20), "."
    )
  }
  chosen <- choose_assay(assay[1] %||% 1, names(experiments), length(experiments))
  input <- unpack_data(experiments[[chosen]], if (length(assay) > 1) assay[-1], name)
  map <- MultiAssayExperiment::sampleMap(data)
  map <- map[map$assay == names(experiments)[chosen], ]
  subjects <- map$primary[match(input$sample_names, map$colname)]
  shared <- colData(data)[match(subjects, rownames(colData(data))), , drop = FALSE]
  input$col_data <- merge_annotation(shared, input$col_data)
  input
}

#' @param assay The user's choice: a name or a position.
#' @param names `character` or `NULL`, the assays' names.
#' @param count `integer(1)`, how many there are.
#' @return The position.
#' @noRd
choose_assay <- function(assay, names, count) {
  position <- match(assay, if (is.numeric(assay)) seq_len(count) else names)
  if (length(position) != 1 || is.na(position)) {
    abort(
      "`assay` must be the name or position of one assay, not ", list_names(assay), ". There are ",
      count, if (length(names) > 0) ": ", list_names(names, 20), "."
    )
  }
  position
}

#' @param values A matrix of any kind or a data frame.
#' @param name `character(1)`, as in `unpack_data()`.
#' @return A double matrix, or the `DelayedMatrix` it was given.
#' @noRd
as_numeric_matrix <- function(values, name) {
  if (length(dim(values)) != 2) {
    abort(
      "`", name, "` must be a matrix, a data frame or a SummarizedExperiment with proteins in ",
      "rows, not an object of class ", list_names(class(values)[1]), ".",
      if (is.numeric(values) && is.null(dim(values))) " For one protein, use rbind(values)."
    )
  }
  if (any(dim(values) == 0)) {
    abort("`", name, "` is empty: it has ", nrow(values), " rows and ", ncol(values), " columns.")
  }
  if (is_delayed(values)) {
    as_numeric_matrix(as.matrix(values[1, , drop = FALSE]), name)
    return(values)
  }
  if (inherits(values, c("data.frame", "DataFrame"))) {
    values <- data_frame_to_matrix(as.data.frame(values, optional = TRUE), name)
  }
  if (is.matrix(values) && !holds_numbers(values)) {
    abort(
      "`", name, "` must hold numbers, but its type is ", typeof(values), ". Put identifiers in ",
      "the row names, and keep only the columns of intensities."
    )
  }
  values <- load_matrix(values)
  if (is.object(values)) unclass(values) else values
}

#' @param table A `data.frame`.
#' @param name `character(1)`, as in `unpack_data()`.
#' @noRd
data_frame_to_matrix <- function(table, name) {
  # The bits of a 64-bit integer would be taken for a tiny double.
  for (k in which(vapply(table, inherits, TRUE, "integer64"))) {
    check_installed("bit64", "to read columns of class integer64")
    table[[k]] <- as.double(table[[k]])
  }
  numeric <- vapply(table, holds_numbers, TRUE)
  if (!all(numeric)) {
    abort(
      "`", name, "` has columns that are not numeric: ", list_names(names(table)[!numeric]),
      ". Put identifiers in the row names, and keep only the columns of intensities."
    )
  }
  as.matrix(table)
}

#' Join two tables of annotation; a column of the second replaces one of the first with its name
#'
#' @param first,second `DataFrame`s with the same rows, or `NULL`.
#' @noRd
merge_annotation <- function(first, second) {
  if (length(first) == 0 || length(second) == 0) {
    return(if (length(first) == 0) second else first)
  }
  BiocGenerics::cbind(first[!names(first) %in% names(second)], second)
}

#' Add the annotation that `proDA()` got through `...`
#'
#' @param input `list` from `unpack_data()`.
#' @param ... Arguments of `SummarizedExperiment()`.
#' @noRd
add_annotation <- function(input, ...) {
  if (...length() == 0) {
    return(input)
  }
  extra <- list(...)
  given <- names(extra) %||% character(length(extra))
  known <- setdiff(names(formals(SummarizedExperiment::SummarizedExperiment)), "assays")
  if (!all(given %in% known)) {
    abort(
      "Unknown arguments: ", list_names(setdiff(given, known)), ". Check their spelling; `...` ",
      "takes ", list_names(known), "."
    )
  }
  if (!is.null(extra$rowRanges)) {
    extra$rowData <- extra$rowData %||% S4Vectors::mcols(extra$rowRanges)
  }
  rows <- align_table(extra$rowData, input$protein_names, nrow(input$values), "rowData", "proteins")
  input$row_data <- merge_annotation(input$row_data, rows)
  input$metadata <- c(input$metadata, as.list(extra$metadata))
  add_col_data(input, extra$colData, "colData")
}
