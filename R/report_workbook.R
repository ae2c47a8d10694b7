# Writes tables as the sheets of an xlsx file.

#' What writes a workbook to a connection
#'
#' @param tables Named `list` of data frames. The names are cut to what Excel allows.
#' @param threads `integer(1)` or `NULL`.
#' @noRd
workbook_writer <- function(tables, threads = NULL) {
  if (!fits_workbook(tables)) {
    abort("An Excel sheet holds 1,048,575 rows and 16,384 columns. Write a csv file instead.")
  }
  n_cells <- sum(vapply(tables, function(table) prod(dim(table)), 1))
  check_memory(150 * n_cells, "This workbook", "Write a csv file instead.")
  sheets <- lapply(tables, spreadsheet_columns, workbook_text)
  names(sheets) <- sheet_names(names(tables))
  pending <- run_engine(function(control) .Call(wrap__start_workbook, sheets, control), threads)
  bytes <- NULL
  finish <- function() {
    while (is.null(bytes)) {
      Sys.sleep(0) # lets R notice Ctrl-C
      bytes <<- engine_value(.Call(wrap__workbook_bytes, pending))
    }
    bytes
  }
  # R may work on meanwhile, unless that would add a thread too many, or much memory.
  if (resolve_threads(threads) == 1 || n_cells > 3e6) finish()
  function(connection) writeBin(finish(), connection)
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
  # XML has no control characters, nor the last two of the first 65,536.
  text <- gsub("[\u0001-\u0008\u000b\u000c\u000e-\u001f\ufffe\uffff]", " ", text, perl = TRUE)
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

#' A table's columns as a list of vectors in which no text can start a formula
#'
#' @param table `data.frame`.
#' @param as_text `function(text)` that protects text as the file's format needs.
#' @noRd
spreadsheet_columns <- function(table, as_text) {
  is_table <- vapply(table, function(column) length(dim(column)) > 1, NA)
  if (any(is_table)) {
    abort("The columns ", list_names(names(table)[is_table]), " are tables themselves. Split them ",
          "into plain columns.")
  }
  columns <- lapply(table, function(column) {
    if (is.list(column) && !inherits(column, "POSIXlt")) {
      column <- vapply(column, paste, "", collapse = ";")
    }
    if (is.numeric(column)) {
      return(as.double(column))
    }
    if (is.logical(column)) {
      return(column)
    }
    # Stacked results repeat each text many times.
    column <- as.character(column)
    distinct <- unique(column)
    as_text(valid_utf8(distinct))[match(column, distinct)]
  })
  stats::setNames(columns, as_text(valid_utf8(names(table))))
}
