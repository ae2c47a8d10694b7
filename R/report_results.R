#' Write a table of results, with the rows' annotation
#'
#' Writes a csv or tsv file in UTF-8 that is safe to open in a spreadsheet: text that starts with
#' `=`, `+`, `-` or `@` gets an apostrophe before it, so that a name such as `=SUM(1)` stays text
#' and is not run as a formula. Numbers are written with all their digits, and missing values as
#' empty cells. If writing fails, an existing file stays as it was; else it keeps its permissions.
#'
#' Excel turns some gene names, such as SEPT2, into dates when a text file is opened by a double
#' click. An xlsx file prevents that. Its text is stored as text, without an apostrophe. Excel has
#' no infinity, so an open limit is an empty cell there.
#'
#' @param results A `data.frame`, such as the result of [test_diff()].
#' @param file `character(1)`, a path that ends in `.xlsx`; or in `.csv`, `.tsv` or `.txt`
#'   (tab-separated), optionally followed by `.gz`.
#' @param annotation The fit or the `SummarizedExperiment` that the results come from, or a
#'   `data.frame` with row names. Its row data are matched with the column `name` of `results` and
#'   written after that column. `NULL` to write `results` alone.
#'
#' @return `file`, invisibly.
#' @examples
#' proteins <- read_abundances(
#'   system.file("extdata", "proteinGroups.txt", package = "proDArs"),
#'   samples = system.file("extdata", "samples.csv", package = "proDArs")
#' )
#' fit <- proDA(proteins, ~condition)
#' results <- test_diff(fit, "conditiontreated", sort_by = "pval")
#' file <- write_results(results, tempfile(fileext = ".csv"), fit)
#' head(read.csv(file), 3)
#' @export
write_results <- function(results, file, annotation = NULL) {
  if (!is.data.frame(results) && !is(results, "DataFrame")) {
    abort("`results` must be a data frame, such as the result of test_diff().")
  }
  check_results_file(file)
  results <- as.data.frame(results, optional = TRUE)
  if (!"name" %in% names(results) && is.character(attr(results, "row.names"))) {
    results <- cbind(name = rownames(results), results)
  }
  if (!is.null(annotation)) {
    results <- annotate_results(results, annotation)
  }
  replace_file(file, if (grepl("\\.xlsx$", file, ignore.case = TRUE)) {
    workbook_writer(list(Results = results))
  } else {
    text_writer(results, !grepl("\\.csv(\\.gz)?$", tolower(file)), endsWith(tolower(file), ".gz"))
  })
}

#' What writes a table as delimited text to a connection
#'
#' @param table A `data.frame`.
#' @param tabs,gzip `logical(1)`.
#' @param threads `integer(1)` or `NULL`.
#' @noRd
text_writer <- function(table, tabs = FALSE, gzip = FALSE, threads = NULL) {
  columns <- spreadsheet_columns(table, csv_text)
  encode <- function(start, columns, gzip) {
    run_engine(function(control) {
      .Call(wrap__delimited_bytes, start, columns, tabs, gzip, control)
    }, threads, "Writing")
  }
  texts <- c(list(names(columns)), lapply(Filter(is.character, columns), unique))
  # Without the mark, Excel takes the text for the local code page.
  needs_mark <- any(grepl("[^\001-\177]", unlist(texts, use.names = FALSE), useBytes = TRUE))
  start <- encode(as.raw(if (needs_mark) c(0xef, 0xbb, 0xbf)), as.list(names(columns)), FALSE)
  function(connection) {
    size <- max(1, 2e6 %/% max(1, length(columns)))
    for (first in seq(1, max(1, nrow(table)), by = size)) {
      rows <- first - 1 + seq_len(min(size, nrow(table) - first + 1))
      part <- if (size < nrow(table)) take_rows(columns, rows) else columns
      writeBin(encode(if (first == 1) start else raw(), part, gzip), connection)
    }
  }
}

#' Check that a path has a known ending and can be written
#'
#' @param file The argument.
#' @noRd
check_results_file <- function(file) {
  if (!is_string(file) || !grepl("\\.((csv|tsv|txt)(\\.gz)?|xlsx)$", file, ignore.case = TRUE)) {
    abort("`file` must be one path that ends in .csv, .tsv, .txt or .xlsx.")
  }
  if (dir.exists(file) || !can_write_in(dirname(file))) {
    abort("Cannot write ", list_names(file), ": it is a folder, or its folder is missing or ",
          "read-only. Choose another path.")
  }
}

#' Put the rows' annotation after the column `name`
#'
#' @param results `data.frame`.
#' @param annotation As in `write_results()`.
#' @noRd
annotate_results <- function(results, annotation) {
  if (is(annotation, "SummarizedExperiment")) {
    known <- rownames(annotation) %||% as.character(seq_len(nrow(annotation)))
    annotation <- rowData(without_estimates(annotation), use.names = FALSE)
  } else if (is.data.frame(annotation) || is(annotation, "DataFrame")) {
    known <- rownames(annotation)
  } else {
    abort("`annotation` must be a fit, a SummarizedExperiment or a data frame with row names.")
  }
  if (!"name" %in% names(results)) {
    abort("`results` needs a column `name` to be matched with `annotation`.")
  }
  names <- as.character(results$name)
  if (!all(names %in% known)) {
    abort("`annotation` has no rows called ", list_names(setdiff(names, known)), ". Give the data ",
          "that the results come from.")
  }
  repeated <- intersect(names, known[duplicated(known)])
  if (length(repeated) > 0 && length(annotation) > 0) {
    abort("`annotation` has several rows called ", list_names(repeated), ". Give each row a name ",
          "of its own, with make.unique(), before the fit.")
  }
  extra <- as.data.frame(annotation, optional = TRUE)
  extra <- list2DF(take_rows(extra, match(names, known)), length(names))
  is_copy <- vapply(names(extra), function(column) {
    identical(extra[[column]], results[[if (column == "id") "name" else column]])
  }, NA)
  extra <- extra[!is_copy]
  names(extra) <- make.unique(c(names(results), names(extra)), "_")[-seq_along(results)]
  before <- seq_len(match("name", names(results)))
  cbind(results[before], extra, results[-before])
}

#' @param text `character`.
#' @noRd
csv_text <- function(text) {
  sub("^(?=\\s*[-=+@]|[\t\r])", "'", text, perl = TRUE)
}
