# Turns a sheet of an Excel workbook into text.

#' Point a table at a tab-separated copy of one sheet, so that one parser serves all files
#'
#' @param container `character(1)`, `"xlsx"` or `"xls"`.
#' @param table,scratch,sheet,is_sample_sheet As in `open_table()`.
#' @noRd
workbook_as_text <- function(table, container, scratch, sheet, is_sample_sheet) {
  check_installed("readxl", "to read Excel files")
  # readxl goes by the file's ending, and on some systems trips over names outside ASCII.
  copy <- tempfile(tmpdir = scratch, fileext = paste0(".", container))
  file.copy(table$path, copy)
  refuse <- function(error) {
    abort_reading(table, "it is no Excel workbook, or a truncated one. If it is a zip archive, ",
                  "unpack it first.")
  }
  if (container == "xlsx") {
    check_extent(table, copy, function(code) tryCatch(code, error = refuse, warning = refuse))
  }
  sheets <- tryCatch(readxl::excel_sheets(copy), error = refuse)
  chosen <- if (is.character(sheet)) match(sheet, sheets) else sheet
  chosen <- chosen %||% tryCatch(find_worksheet(copy, sheets, is_sample_sheet), error = refuse)
  if (!isTRUE(chosen %in% seq_along(sheets))) {
    abort_reading(table, "`sheet` must be one of its sheets: ", list_names(sheets, 30), ".")
  }
  cells <- tryCatch(error = refuse, readxl::read_excel(
    copy, chosen, range = readxl::cell_limits(c(1, 1), c(NA, NA)), col_names = FALSE,
    col_types = if (is_sample_sheet) "list" else "text", .name_repair = "minimal", progress = FALSE
  ))
  if (is_sample_sheet) {
    cells <- lapply(cells, vapply, format_cell, "")
  }
  table$path <- tempfile(tmpdir = scratch)
  file.create(table$path)
  if (length(cells) > 0) {
    data.table::fwrite(as.list(cells), table$path, sep = "\t", col.names = FALSE, quote = TRUE)
  }
  if (length(sheets) > 1) {
    table$name <- paste0(table$name, " [", sheets[chosen], "]")
  }
  table$separator <- "\t"
  table
}

#' Refuse a workbook that unpacks to too much, or has a stray cell far from the others
#'
#' readxl takes memory for the whole rectangle around a sheet's cells.
#'
#' @param table `list`, a table.
#' @param path `character(1)`, the workbook.
#' @param or_refuse `function(code)` that stops if the archive is damaged.
#' @noRd
check_extent <- function(table, path, or_refuse) {
  parts <- or_refuse(utils::unzip(path, list = TRUE))
  if (sum(parts$Length) > most_unpacked_bytes) {
    abort_reading(table, "workbooks are read up to 1 GB unpacked. Save the sheet as text.")
  }
  for (part in grep("worksheets/[^/]*\\.xml$", parts$Name, useBytes = TRUE)) {
    connection <- or_refuse(unz(path, parts$Name[part], "rb"))
    xml <- or_refuse(tryCatch(readChar(connection, parts$Length[part], useBytes = TRUE),
                              finally = close(connection)))
    # The last cell of each row that has a value, and not just a format.
    last <- "(?s)^.*\\sr=[\"']([A-Z]{1,3}[0-9]+)[\"'][^>]*(?<!/)>\\s*<(?!/).*"
    rows <- valid_utf8(unlist(strsplit(xml, "row>", fixed = TRUE, useBytes = TRUE)))
    ends <- sub(last, "\\1", grep(last, rows, value = TRUE, perl = TRUE), perl = TRUE)
    columns <- c(LETTERS, t(outer(LETTERS, LETTERS, paste0)))
    columns <- c(columns, t(outer(columns[-(1:26)], LETTERS, paste0)))
    size <- cbind(as.numeric(sub("^[A-Z]+", "", ends)), match(sub("[0-9]+", "", ends), columns))
    if (max(size[, 1], 0) * max(size[, 2], 0) > max(2e6, parts$Length[part])) {
      abort_reading(table, "a sheet is nearly empty, yet reaches to the cell ",
                    list_names(unique(ends[apply(size, 2, which.max)])), ". Delete what lies ",
                    "outside the table, or copy the table to a new workbook.")
    }
  }
}

#' The first sheet that holds a table, and not a cover page or notes
#'
#' @param path `character(1)`, a workbook.
#' @param sheets `character`, the names of its sheets.
#' @param is_sample_sheet `logical(1)`; if not, the table must be among the larger ones.
#' @noRd
find_worksheet <- function(path, sheets, is_sample_sheet) {
  if (length(sheets) == 1) {
    return(1)
  }
  sizes <- vapply(seq_along(sheets), function(sheet) {
    filled <- rowSums(!is.na(readxl::read_excel(
      path, sheet, col_names = FALSE, col_types = "text", n_max = 100, .name_repair = "minimal",
      progress = FALSE
    )))
    sum(filled[filled > 1])
  }, 0)
  which.max(sizes >= if (is_sample_sheet) 6 else max(sizes) / 2)
}
