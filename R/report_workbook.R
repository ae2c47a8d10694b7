# Writes tables as the sheets of an xlsx file.

#' @param tables Named `list` of data frames. The names are cut to what Excel allows.
#' @param file `character(1)`, a path.
#' @return `file`, invisibly.
#' @noRd
write_workbook <- function(tables, file) {
  check_installed("openxlsx", "to write an xlsx file")
  if (!fits_workbook(tables)) {
    abort("An Excel sheet holds 1,048,575 rows and 16,384 columns. Write a csv file instead.")
  }
  workbook <- openxlsx::createWorkbook(creator = "proDArs")
  names <- sheet_names(names(tables))
  for (k in seq_along(tables)) {
    columns <- lapply(spreadsheet_columns(tables[[k]], workbook_text), function(column) {
      if (is.double(column)) replace(column, !is.finite(column), NA) else column
    })
    openxlsx::addWorksheet(workbook, names[k])
    openxlsx::writeData(
      workbook, k, list2DF(columns),
      headerStyle = openxlsx::createStyle(textDecoration = "bold"), keepNA = FALSE
    )
    openxlsx::freezePane(workbook, k, firstRow = TRUE, firstCol = TRUE)
    widths <- pmax(nchar(names(columns)) + 2, ifelse(vapply(columns, is.character, NA), 22, 11))
    openxlsx::setColWidths(workbook, k, seq_along(columns), pmin(widths, 40))
  }
  draft <- tempfile(fileext = ".xlsx")
  on.exit(unlink(draft))
  openxlsx::saveWorkbook(workbook, draft)
  replace_file(draft, file)
}

#' @param tables `list` of data frames.
#' @noRd
fits_workbook <- function(tables) {
  all(vapply(tables, function(table) nrow(table) < 2^20 && ncol(table) <= 2^14, NA))
}

#' Text as a cell can hold it
#'
#' @param text `character`.
#' @noRd
workbook_text <- function(text) {
  # Excel reads _x0041_ as a character's code, and XML has no control characters.
  text <- gsub("_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", valid_utf8(text), perl = TRUE)
  text <- gsub("[\001-\010\013\014\016-\037]", " ", text)
  too_long <- which(nchar(text) > 32767)
  if (length(too_long) > 0) {
    warn("Cut ", count_of(length(too_long), "cell"), " to Excel's limit of 32,767 characters.")
    text[too_long] <- substr(text[too_long], 1, 32767)
  }
  text
}

#' Names that Excel takes for sheets: short, plain, and distinct in any letter case
#'
#' @param names `character`.
#' @noRd
sheet_names <- function(names) {
  names <- gsub("[^\\p{L}\\p{N},.+()_-]+", " ", valid_utf8(names), perl = TRUE)
  names <- trimws(shorten(names, 27))
  is_taken <- duplicated(tolower(names)) | tolower(names) %in% c("", "history")
  ifelse(is_taken, paste0(names, "~", seq_along(names)), names)
}
