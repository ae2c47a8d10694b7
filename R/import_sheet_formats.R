# Reads sample sheets: the user's own, SDRF files, and those of the search engines.

#' Whether a header is that of an SDRF file
#'
#' @param header `character`.
#' @noRd
is_sdrf <- function(header) {
  length(find_column(header, "source name")) > 0 &&
    any(grepl("^(characteristics|comment|factor.value) ?[.[]", header, ignore.case = TRUE))
}

#' Whether cells hold an error of a spreadsheet, such as `#DIV/0!`, in any language
#'
#' @param cells `character`.
#' @noRd
is_spreadsheet_error <- function(cells) {
  grepl("^(#(N/[AD]|NV|[\u00a1\u00bf]?[\\p{L}/0]+[!?])|Err:[0-9]+)$", cells, perl = TRUE,
        ignore.case = TRUE)
}

#' Text as numbers or logical values if all of it is, and nothing is lost by that
#'
#' @param cells `character`.
#' @param separator `character(1)`, see `infer_notation()`.
#' @noRd
as_typed <- function(cells, separator) {
  # "none" and "-" are levels of a treatment, so few codes count here.
  cells[tolower(cells) %in% c("", "n/a", "nan") | cells == "NA" | is_spreadsheet_error(cells)] <- NA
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
#' @return `list(cells, data, notes)`, the columns to match and the column data, and for a file
#'   `is_sdrf` and `separator`.
#' @noRd
load_sample_sheet <- function(samples, scratch, encoding) {
  if (is.null(samples)) {
    return(NULL)
  }
  if (is.data.frame(samples) || methods::is(samples, "DataFrame")) {
    return(sheet_from_frame(as.data.frame(samples, optional = TRUE)))
  }
  if (!is_string(samples)) {
    abort("`samples` must be a data frame, or the path of a csv, tsv, xlsx or SDRF file.")
  }
  table <- open_table(samples, scratch, encoding, is_sample_sheet = TRUE)
  read <- read_openms_design(table) %||% read_sheet_cells(table)
  cells <- data <- read$cells
  is_sdrf <- is_sdrf(names(cells))
  if (is_sdrf) {
    names(cells) <- sdrf_names(names(cells))
    data <- Map(sdrf_values, cells, names(cells))
    # A row is one sample with the others that spell its name in another letter case.
    is_name <- names(cells) %in% c("source_name", "assay_name")
    cells[is_name] <- data[is_name]
  }
  data <- list2DF(data)
  names(data) <- make.unique(names(data), sep = "_")
  list(cells = cells, data = data, is_sdrf = is_sdrf, separator = c(table$separator, ",")[1],
       notes = c(encoding_note(table, read$observed), spreadsheet_error_note(data)))
}

#' A sample sheet from a data frame
#'
#' @param data `data.frame`.
#' @noRd
sheet_from_frame <- function(data) {
  row_names <- if (is.character(attr(data, "row.names"))) list(`row names` = rownames(data))
  sheet <- list(
    cells = c(Filter(is_plain_column, as.list(data)), row_names),
    notes = spreadsheet_error_note(data)
  )
  spoilt <- has_spreadsheet_errors(data)
  data[spoilt] <- lapply(data[spoilt], function(column) as_typed(as.character(column), ","))
  c(sheet, list(data = data))
}

#' Which columns hold errors of a spreadsheet
#'
#' @param data `data.frame`.
#' @noRd
has_spreadsheet_errors <- function(data) {
  vapply(data, function(column) {
    (is.character(column) || is.factor(column)) && any(is_spreadsheet_error(valid_utf8(column)))
  }, NA)
}

#' A note on the columns that hold errors of a spreadsheet
#'
#' @param data `data.frame`.
#' @noRd
spreadsheet_error_note <- function(data) {
  spoilt <- names(data)[has_spreadsheet_errors(data)]
  note_names("Spreadsheet errors became NA in these columns of the sheet", spoilt)
}

#' The cells of a sheet that is one table
#'
#' @param table `list`, a table with `preview`.
#' @return `list(cells, observed)`.
#' @noRd
read_sheet_cells <- function(table) {
  first <- table$preview$rows[[1]]
  # FragPipe's manifest has no header.
  is_manifest <- length(first) >= 3 && !any(nzchar(first[-(1:4)])) && is_raw_file(first[1]) &&
    grepl("^[0-9]*$", first[3])
  if (is_manifest) {
    table <- set_header(table, 1)
    table$header <- utils::head(c("file", "experiment", "replicate", "data_type"), length(first))
    table$skip_lines <- 0
  } else {
    table <- with_header(table)
    # A separator at the end of the header starts no column.
    is_used <- nzchar(table$header) | colSums(table$head != "") > 0
    table$header <- table$header[seq_len(max(which(is_used), 1))]
  }
  read <- read_columns(table, seq_along(table$header))
  cells <- stats::setNames(read$texts, table$header)
  cells <- cells[nzchar(names(cells)) | vapply(cells, function(column) any(nzchar(column)), NA)]
  names(cells)[!nzchar(names(cells))] <- "X"
  if (is_manifest) {
    cells$sample <- gsub("^_|_$", "", paste0(cells$experiment, "_", cells$replicate))
  }
  list(cells = cells, observed = read$observed)
}

#' The cells of an OpenMS design that has a table of files and, below it, one of samples
#'
#' @param table `list`, a table with `preview`.
#' @return `list(cells)`, with a row for each file; `NULL` for any other sheet.
#' @noRd
read_openms_design <- function(table) {
  is_comment <- function(rows) startsWith(vapply(rows, `[`, "", 1), "#")
  header <- unlist(utils::head(table$preview$rows[!is_comment(table$preview$rows)], 1))
  if (length(find_columns(c(header, ""), c("Spectra_Filepath", "Sample"))) < 2) {
    return(NULL)
  }
  rows <- preview_rows(table, Inf, Inf)$rows
  rows <- rows[!is_comment(rows)]
  starts <- which(vapply(rows, function(cells) "sample" %in% column_key(cells), NA))
  if (length(starts) < 2) {
    return(NULL)
  }
  sections <- lapply(split(rows, seq_along(rows) >= starts[2]), function(rows) {
    header <- rows[[1]][nzchar(rows[[1]])]
    if (any(lengths(rows) < length(header))) {
      abort_reading(table, "a line has fewer fields than its header. Mend the line.")
    }
    stats::setNames(lapply(seq_along(header), function(k) vapply(rows[-1], `[`, "", k)), header)
  })
  keys <- lapply(sections, function(section) find_column(names(section), "Sample"))
  samples <- match(sections[[1]][[keys[[1]]]], sections[[2]][[keys[[2]]]])
  if (anyNA(samples)) {
    abort_reading(table, "its table of samples lacks ",
                  list_names(unique(sections[[1]][[keys[[1]]]][is.na(samples)])), ". Add them.")
  }
  list(cells = c(sections[[1]], lapply(sections[[2]][-keys[[2]]], `[`, samples)))
}

#' SDRF headings as names for formulas: "factor value\[cell type\]" becomes `factor_cell_type`
#'
#' @param headings `character`.
#' @noRd
sdrf_names <- function(headings) {
  names <- sub("^(characteristics|comment) ?[.[]", "", tolower(headings))
  names <- sub("^factor.value", "factor", names)
  gsub("^_|_$", "", gsub("[^\\p{L}\\p{N}]+", "_", names, perl = TRUE))
}

#' The cells of an SDRF column as the specification means them
#'
#' @param cells `character`.
#' @param name `character(1)` from `sdrf_names()`.
#' @noRd
sdrf_values <- function(cells, name) {
  # Files differ by letter case, on some systems.
  if (grepl("(^|_)(file|uri)(_|$)", name)) {
    return(cells)
  }
  cells <- sub("(?i)^(?:.*;)? *NT *= *([^;]*?) *(;.*)?$", "\\1", cells, perl = TRUE)
  cells[tolower(cells) %in% c("not available", "not applicable", "anonymized")] <- ""
  cells[match(tolower(cells), tolower(cells))]
}
