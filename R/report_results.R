#' Write a table of results, with the rows' annotation
#'
#' Writes a csv or tsv file in UTF-8 that is safe to open in a spreadsheet: text that starts with
#' `=`, `+`, `-` or `@` gets an apostrophe before it, so that a name such as `=SUM(1)` stays text
#' and is not run as a formula. Numbers are written with 15 significant digits, and missing values
#' as empty cells. If writing fails, an existing file stays as it was.
#'
#' Excel turns some gene names, such as SEPT2, into dates when a text file is opened by a double
#' click. An xlsx file prevents that, and needs the package openxlsx. Its text is stored as text,
#' without an apostrophe. Excel has no infinity, so an open limit is an empty cell there.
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
  if (grepl("\\.xlsx$", file, ignore.case = TRUE)) {
    return(write_workbook(list(Results = results), file))
  }
  columns <- spreadsheet_columns(results)
  is_csv <- grepl("\\.csv(\\.gz)?$", file, ignore.case = TRUE)
  texts <- c(names(columns), unlist(Filter(is.character, columns), use.names = FALSE))
  draft <- tempfile(".proDArs", dirname(path.expand(file)))
  on.exit(unlink(draft))
  data.table::fwrite(
    columns, draft, sep = if (is_csv) "," else "\t", quote = TRUE,
    compress = if (grepl("\\.gz$", file, ignore.case = TRUE)) "gzip" else "none",
    # Without the mark, Excel takes the text for the local code page.
    bom = any(grepl("[^\001-\177]", texts, useBytes = TRUE))
  )
  if (!suppressWarnings(file.rename(draft, file))) {
    abort("Cannot replace ", list_names(file), ". Close it in other programs, and try again.")
  }
  invisible(file)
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
  extra <- as.data.frame(annotation[match(names, known), , drop = FALSE], optional = TRUE)
  is_copy <- vapply(names(extra), function(column) {
    identical(extra[[column]], results[[if (column == "id") "name" else column]])
  }, NA)
  extra <- extra[!is_copy]
  names(extra) <- make.unique(c(names(results), names(extra)), "_")[-seq_along(results)]
  before <- seq_len(match("name", names(results)))
  cbind(results[before], extra, results[-before])
}

#' A table's columns as a list of vectors in which no text can start a formula
#'
#' @param table `data.frame`.
#' @param as_text `function(text)` that protects text as the file's format needs.
#' @noRd
spreadsheet_columns <- function(table, as_text = csv_text) {
  is_table <- vapply(table, function(column) length(dim(column)) > 1, NA)
  if (any(is_table)) {
    abort("The columns ", list_names(names(table)[is_table]), " are tables themselves. Split them ",
          "into plain columns.")
  }
  columns <- lapply(table, function(column) {
    if (is.list(column)) {
      column <- vapply(column, paste, "", collapse = ";")
    }
    if (is.character(column) || is.factor(column)) as_text(as.character(column)) else column
  })
  stats::setNames(columns, as_text(names(table)))
}

#' @param text `character`.
#' @noRd
csv_text <- function(text) {
  sub("^(?=\\s*[-=+@]|[\t\r])", "'", enc2utf8(text), perl = TRUE)
}
