# Reads a sample sheet and joins it to the samples by name.

# Where several columns name the samples equally well, these headings come first.
sample_headings <- c(
  "sample", "sample name", "sample id", "name", "run", "data file", "file", "file name", "raw file",
  "experiment", "assay name"
)

#' Whether a header is that of an SDRF file
#'
#' @param header `character`.
#' @noRd
is_sdrf <- function(header) {
  length(find_column(header, "source name")) > 0 &&
    any(grepl("^(characteristics|comment|factor.value) ?[.[]", header, ignore.case = TRUE))
}

#' Text as numbers or logical values if all of it is, and nothing is lost by that
#'
#' @param cells `character`.
#' @param separator `character(1)`, see `infer_notation()`.
#' @noRd
as_typed <- function(cells, separator) {
  # "none" and "-" are levels of a treatment, so few codes count here.
  cells[tolower(cells) %in% c("", "#n/a", "n/a", "nan") | cells == "NA"] <- NA
  known <- cells[!is.na(cells)]
  if (length(known) > 0 && all(toupper(known) %in% c("TRUE", "FALSE"))) {
    return(toupper(cells) == "TRUE")
  }
  # Codes such as 007, wells such as 1E5 and long barcodes are not amounts.
  if (length(known) == 0 || any(grepl("^0[0-9]|^[0-9]+E[0-9]+$|^[0-9]{16}", known))) {
    return(cells)
  }
  numbers <- as_numbers(cells, separator)
  if (identical(is.na(numbers), is.na(cells))) numbers else cells
}

#' Load a sample sheet
#'
#' @param samples `data.frame`, `DataFrame`, a path, or `NULL`.
#' @param scratch `character(1)`, a folder for converted copies.
#' @param encoding `character(1)` or `NULL`.
#' @return `list(cells, data)`, the columns to match and the column data, and for a file
#'   `is_sdrf`, `separator` and `notes`.
#' @noRd
load_sample_sheet <- function(samples, scratch, encoding) {
  if (is.null(samples)) {
    return(NULL)
  }
  if (is.data.frame(samples) || methods::is(samples, "DataFrame")) {
    data <- as.data.frame(samples, optional = TRUE)
    row_names <- if (is.character(attr(data, "row.names"))) list(`row names` = rownames(data))
    return(list(cells = c(Filter(is_plain_column, as.list(data)), row_names), data = data))
  }
  if (!is_string(samples)) {
    abort("`samples` must be a data frame, or the path of a csv, tsv, xlsx or SDRF file.")
  }
  table <- open_table(samples, scratch, encoding, is_sample_sheet = TRUE)
  table <- set_header(table, find_header_row(table$preview$rows))
  read <- read_columns(table, seq_along(table$header))
  cells <- stats::setNames(read$texts, table$header)
  cells <- cells[nzchar(names(cells)) | vapply(cells, function(column) any(nzchar(column)), NA)]
  names(cells)[!nzchar(names(cells))] <- "X"
  data <- cells
  if (is_sdrf(table$header)) {
    names(cells) <- sdrf_names(names(cells))
    data <- lapply(cells, sub, pattern = "(?i)^not (available|applicable)$", replacement = "",
                   perl = TRUE)
  }
  data <- list2DF(data)
  names(data) <- make.unique(names(data), sep = "_")
  list(cells = cells, data = data, is_sdrf = is_sdrf(table$header), separator = table$separator,
       notes = encoding_note(table, read$observed))
}

#' Whether a column can hold names
#'
#' @param column A column of a data frame.
#' @noRd
is_plain_column <- function(column) is.atomic(column) && is.null(dim(column))

#' SDRF headings as names for formulas: "factor value\[cell type\]" becomes `factor_cell_type`
#'
#' @param headings `character`.
#' @noRd
sdrf_names <- function(headings) {
  names <- sub("^(characteristics|comment) ?[.[]", "", tolower(headings))
  names <- sub("^factor.value", "factor", names)
  gsub("^_|_$", "", gsub("[^\\p{L}\\p{N}]+", "_", names, perl = TRUE))
}

#' Find each sample's row in a sample sheet
#'
#' @param sheet `list` from `load_sample_sheet()`.
#' @param spellings `list` of `character`; the first holds the samples' names.
#' @param drop_unlisted `logical(1)`, whether samples that the sheet lacks are dropped.
#' @return `list(kept, names, data, notes)`.
#' @noRd
join_sample_sheet <- function(sheet, spellings, drop_unlisted) {
  names <- spellings[[1]]
  if (nrow(sheet$data) == 0 || length(sheet$cells) == 0) {
    abort("The sample sheet is empty. It needs a row for each of ", list_names(names, 20), ".")
  }
  matches <- lapply(sheet$cells, match_samples, spellings = spellings)
  column <- find_name_column(matches)
  rows <- matches[[column]]
  cells <- as.character(sheet$cells[[column]])
  unused <- unique(cells[!cells %in% cells[rows]])
  kept <- which(!is.na(rows))
  if (length(kept) == 0 || anyNA(rows) && !drop_unlisted) {
    abort(
      "The sample sheet does not match the file.\n",
      "In the file but not in the sheet: ", list_names(names[is.na(rows)], 20), ".\n",
      "In the sheet's column ", list_names(names(matches)[column]), " but not in the file: ",
      if (length(unused) > 0) list_names(unused, 20) else "none", ".\n",
      "Correct the sheet, or set `drop_unlisted = TRUE` to keep only the samples that it lists."
    )
  }
  # Where R or a spreadsheet has changed the header, the sheet has the spelling that was meant.
  meant <- strip_paths(trimws(cells[rows[kept]]))
  is_respelled <- !is.na(match_spellings(names[kept], meant))
  list(
    kept = kept, names = ifelse(is_respelled, meant, names[kept]),
    data = merge_sheet_rows(sheet, cells, rows[kept]),
    notes = c(
      sheet$notes,
      note_names("Dropped samples not in the sheet", names[-kept]),
      note_names("In the sheet but not in the file", unused)
    )
  )
}

#' The column of a sample sheet that names the most samples
#'
#' @param matches Named `list` from `match_samples()`, by column.
#' @noRd
find_name_column <- function(matches) {
  n_matched <- vapply(matches, function(rows) sum(!is.na(rows)), 0)
  best <- which(n_matched == max(n_matched))
  by_heading <- best[find_column(names(matches)[best], sample_headings)]
  if (length(by_heading) == 0 && length(unique(matches[best])) > 1) {
    abort(
      "The sample sheet is ambiguous: its columns ", list_names(names(matches)[best]), " all hold ",
      "the samples' names, in different orders. Call the right one \"sample\"."
    )
  }
  c(by_heading, best)[1]
}

#' One row of column data per sample
#'
#' An SDRF file has a row for each fraction of a sample; what differs between them is dropped.
#'
#' @param sheet `list` from `load_sample_sheet()`.
#' @param cells `character`, its column of names.
#' @param rows `integer`, by sample its first row.
#' @noRd
merge_sheet_rows <- function(sheet, cells, rows) {
  used <- which(cells %in% cells[rows])
  first <- match(cells[used], cells)
  differs <- vapply(sheet$data, function(column) {
    is_plain_column(column) && !identical(unname(column[used]), unname(column[first]))
  }, NA)
  matters <- !isTRUE(sheet$is_sdrf) | startsWith(names(differs), "factor_")
  if (any(differs & matters)) {
    abort(
      "The sample sheet is ambiguous: it lists ", list_names(unique(cells[used][used != first])),
      " more than once, with different ", list_names(names(differs)[differs & matters]),
      ". Keep one row per sample."
    )
  }
  data <- as.list(sheet$data[rows, !differs, drop = FALSE])
  if (is.null(sheet$separator)) data else lapply(data, as_typed, separator = sheet$separator)
}
