# Opens a file as a table: its container, separator and header, and a preview of its first rows.
#
# A table is a list of what the Rust reader needs (`path`, `separator`, `skip_lines`,
# `tags`, `header`), the `file` and its `name` for messages, and `head`, a character matrix of the
# first rows after the header.

#' Call the Rust reader, with the file's name in its errors
#'
#' @param table `list`, a table.
#' @param entry `function(control)` that makes the `.Call()`.
#' @noRd
run_reader <- function(table, entry) {
  response <- run_engine(function(control) list(value = entry(control)), 1, "Reading")
  if (!is.null(response$error)) {
    abort_reading(table, response$error)
  }
  response$value
}

#' The first rows that are not blank
#'
#' @param table `list`, a table.
#' @param most_rows,most_cells `numeric(1)`, limits.
#' @return `list(rows, lines, guessed_text, passed_over)`.
#' @noRd
preview_rows <- function(table, most_rows = 1000, most_cells = 2e5) {
  run_reader(table, function(control) .Call(wrap__preview_table, table, most_rows, most_cells))
}

#' Open a file and preview its rows
#'
#' @param file `character(1)`, a path.
#' @param scratch `character(1)`, a folder for converted copies, which the caller removes.
#' @param encoding `character(1)` or `NULL`.
#' @param sheet `character(1)`, `numeric(1)` or `NULL`, the sheet of a workbook.
#' @param is_sample_sheet `logical(1)`; if so, a workbook's dates are spelled out, which is slow.
#' @return A table with `preview` and, as yet, no header.
#' @noRd
open_table <- function(file, scratch, encoding = NULL, sheet = NULL, is_sample_sheet = FALSE) {
  table <- list(
    file = file, name = basename(file), path = normalizePath(file, mustWork = FALSE),
    separator = character(), skip_lines = 0, tags = character(), header = character()
  )
  if (!can_open(file, "rb")) {
    abort(list_names(file), " is not a file that can be read. Check the path; the working ",
          "directory is ", list_names(getwd()), ".")
  }
  opening <- opening_bytes(table)
  magic <- c(parquet = "50415231", xlsx = "504b0304", xls = "d0cf11e0")
  container <- c(names(magic)[startsWith(opening, magic)], "text")[1]
  if (container != "text") {
    table$path <- unpack_gzip(table, scratch)
  }
  if (container %in% c("xlsx", "xls")) {
    table <- workbook_as_text(table, container, scratch, sheet, is_sample_sheet)
  } else if (container == "text") {
    table$path <- as_utf8(table, opening, encoding, scratch)
    table$path <- without_spaced_quotes(table, scratch)
    table$separator <- find_separator(table)
  }
  table$preview <- preview_rows(table)
  if (length(unlist(utils::head(table$preview$rows, 1))) == 0) {
    abort_reading(table, "it is empty. Export it again.")
  }
  if (max(lengths(table$preview$rows)) > most_columns) {
    abort_reading(table, "it has more than ", format_count(most_columns), " columns, which is the ",
                  "limit. If each protein has a column, transpose the table.")
  }
  table
}

#' Whether a table is a parquet file
#'
#' @param table `list`, a table.
#' @noRd
is_parquet <- function(table) length(table$separator) == 0

#' A file's first bytes in hexadecimal, looking through gzip
#'
#' @param table `list`, a table.
#' @noRd
opening_bytes <- function(table) {
  opening <- function(connection) {
    on.exit(close(connection))
    bytes <- tryCatch(suppressWarnings(readBin(connection, "raw", 8)), error = function(e) raw())
    paste(bytes, collapse = "")
  }
  if (grepl("^(425a683.3141|fd377a58|28b52ffd|377abcaf)", opening(file(table$path, "rb")))) {
    abort_reading(table, "it is compressed with something other than gzip. Unpack it first.")
  }
  opening(gzfile(table$path, "rb"))
}

#' The path of a text in UTF-8: the file's own, or that of a converted copy
#'
#' @param table `list`, a table.
#' @param opening `character(1)` from `opening_bytes()`.
#' @param encoding `character(1)` or `NULL`; what the file itself marks comes first.
#' @param scratch `character(1)`, a folder.
#' @noRd
as_utf8 <- function(table, opening, encoding, scratch) {
  marks <- c(
    "UTF-8" = "^efbbbf", "UTF-32LE" = "^fffe0000", "UTF-16LE" = "^(fffe|..00..00)",
    "UTF-16BE" = "^(feff|00..00..)"
  )
  encoding <- c(names(marks)[vapply(marks, grepl, NA, x = opening)], encoding, "UTF-8")[1]
  if (encoding == "UTF-8") {
    return(table$path)
  }
  tryCatch(iconv("", encoding, "UTF-8"), error = function(error) {
    abort("`encoding` ", list_names(encoding), " is unknown; iconvlist() shows the choices.")
  })
  path <- unpack_gzip(table, scratch)
  size <- file.size(path)
  if (size > most_unpacked_bytes) {
    abort_reading(table, "text in ", encoding, " is read up to 1 GB. Save it as UTF-8.")
  }
  if (grepl("^UTF-(16|32)", encoding) && size %% 2 == 1) {
    abort_reading(table, "it ends in the middle of a character, so it is truncated. Save it again.")
  }
  bytes <- tryCatch(
    iconv(list(readBin(path, "raw", size)), encoding, "UTF-8", sub = "byte", toRaw = TRUE)[[1]],
    error = function(error) abort_reading(table, "it is too large to convert. Save it as UTF-8.")
  )
  copy <- tempfile(tmpdir = scratch)
  writeBin(bytes, copy)
  copy
}

#' The path of a text, or of a copy without the spaces in `a, "b, c"`
#'
#' The parser takes a quote for one only at the very start of a cell.
#'
#' @param table `list`, a table.
#' @param scratch `character(1)`, a folder.
#' @noRd
without_spaced_quotes <- function(table, scratch) {
  # No text has this separator, so the preview has whole lines, but for quotes at their start.
  table$separator <- "\037"
  lines <- unlist(preview_rows(table, 200)$rows)
  count <- function(pattern) sum(grepl(pattern, lines))
  if (count("\t") > 0 || count("[,;] +\"") == 0 || count("[,;]\"[^,;]") > 0) {
    return(table$path)
  }
  # Quoted cells are stepped over.
  pattern <- "([,;]) +(\"(?:[^\"]|\"\")*+\")|^\"(?:[^\"]|\"\")*+\"(*SKIP)(*FAIL)"
  lines <- readLines(table$path, warn = FALSE, skipNul = TRUE)
  copy <- tempfile(tmpdir = scratch)
  writeLines(gsub(pattern, "\\1\\2", lines, perl = TRUE, useBytes = TRUE), copy, useBytes = TRUE)
  copy
}

#' The path of a file, or of its unpacked copy if it is gzipped
#'
#' @param table `list`, a table.
#' @param scratch `character(1)`, a folder.
#' @noRd
unpack_gzip <- function(table, scratch) {
  if (!identical(readBin(table$path, "raw", 2), as.raw(c(0x1f, 0x8b)))) {
    return(table$path)
  }
  copy <- tempfile(tmpdir = scratch)
  request <- list(from = table$path, to = copy, most_bytes = most_unpacked_bytes)
  run_reader(table, function(control) .Call(wrap__unpack_file, request))
  copy
}

#' The separator that splits the first lines most evenly
#'
#' @param table `list`, a table.
#' @noRd
find_separator <- function(table) {
  evenness <- function(separator) {
    table$separator <- separator
    rows <- preview_rows(table, 100, 5e4)$rows
    if (any(grepl("[\001-\010\016-\031]", unlist(utils::head(rows, 3))))) {
      abort_reading(table, "it is not text, parquet or an Excel workbook. Export a table from ",
                    "the program that wrote it.")
    }
    widths <- lengths(rows)
    # Tabs are rare inside cells, so they count even where rows are ragged, as in mzTab.
    even_rows <- if (separator == "\t") sum(widths > 1) else max(tabulate(widths[widths > 1]))
    even_rows / max(length(widths), 1)
  }
  # Spaces and bars are common inside cells, so they come last.
  for (separators in list("\t", c(";", ",", "\t"), c("|", " "))) {
    shares <- vapply(separators, evenness, 0)
    if (max(shares) > if (length(separators) == 1) 0.8 else 0.5) {
      return(separators[which.max(shares)])
    }
  }
  c("\t", ";", ",")[which.max(vapply(c("\t", ";", ","), evenness, 0))]
}

#' Read whole columns
#'
#' @param table `list`, a table.
#' @param texts,numbers `integer`, columns.
#' @param decimal `character(1)` or `NULL`, the decimal mark.
#' @return `list(texts, values, n_texts, first_texts, observed)`; `values` is a matrix.
#' @noRd
read_columns <- function(table, texts, numbers = integer(), decimal = NULL) {
  request <- c(
    list(texts = as.numeric(texts), numbers = as.numeric(numbers)),
    find_notation(table, numbers, decimal)
  )
  read <- run_reader(table, function(control) .Call(wrap__read_wide_table, table, request, control))
  dim(read$values) <- c(length(read$values) / max(length(numbers), 1), length(numbers))
  read
}

#' A note on text whose encoding had to be guessed
#'
#' @param table `list`, a table.
#' @param observed `list` from the Rust reader.
#' @noRd
encoding_note <- function(table, observed) {
  guessed <- c(observed$guessed_text, table$preview$guessed_text)
  if (length(guessed) > 0) {
    paste0(
      list_names(table$name), " is not UTF-8 and was read as Windows-1252. If ",
      list_names(substr(guessed[1], 1, 60)), " looks wrong, set `encoding`."
    )
  }
}
