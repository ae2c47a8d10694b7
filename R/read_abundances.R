#' Read a search engine's export
#'
#' Reads a table of protein, peptide or precursor quantities and a sample sheet into a
#' `SummarizedExperiment` of log2 values, ready for [proDA()]. One message tells what was
#' recognised, which quantity was used and what was dropped.
#'
#' @section Formats:
#' The format is recognised from the content, also if the file is gzipped.
#'
#' | `format` | files | default quantity |
#' |---|---|---|
#' | `"maxquant"` | proteinGroups.txt | LFQ intensity, else Intensity |
#' | | peptides.txt | Intensity |
#' | `"diann"` | report.tsv, report.parquet | PG.MaxLFQ, else PG.Normalised |
#' | | pg_matrix, pr_matrix | the one they hold |
#' | `"fragpipe"` | combined_protein.tsv | MaxLFQ Intensity, else (Razor) Intensity |
#' | | combined_peptide.tsv | Intensity |
#' | `"spectronaut"` | long and pivot reports | PG.Quantity |
#' | `"proteome_discoverer"` | text, xlsx | Abundances (Normalized), else Abundance |
#' | `"perseus"` | matrices | the main columns |
#' | `"mztab"` | mzTab 1.0 | protein_abundance_assay |
#' | `"msstats"` | MSstats input | Intensity |
#' | `"table"` | csv, tsv, xlsx of identifiers by samples | the numeric columns |
#'
#' In a long report the quantity decides what a row is: `quantity = "Precursor.Normalised"` gives
#' DIA-NN's precursors, and `quantity = "PEP.Quantity"` Spectronaut's peptides.
#'
#' In a plain table, columns that are named or look like counts, scores, ratios or totals are not
#' taken for samples. The message lists them, and `sample_columns` overrules the choice.
#'
#' @section Sample sheet:
#' The sheet has one row per sample, and the samples' names in any column or in its row names.
#' Folders, raw-file endings, letter case and punctuation may differ from the file's. Rows are
#' never matched by position. The headings of an SDRF file become names for formulas:
#' `characteristics[cell type]` becomes `cell_type`, and `factor value[cell type]`
#' `factor_cell_type`.
#'
#' @param file `character(1)`, the path of the export.
#' @param samples The sample sheet: a `data.frame`, or `character(1)`, the path of a csv, tsv, xlsx
#'   or SDRF file. `NULL` for none.
#' @param format `character(1)`, `"auto"` or one of the formats below.
#' @param quantity `character(1)`, the quantity to read, such as `"iBAQ"`. `NULL` for the default.
#' @param filter `logical(1)`. Drop decoys, contaminants and rows only identified by site, and in
#'   long reports the lines with a q-value above `q_value`? If `FALSE`, every row stays, and the
#'   row data say which would have gone.
#' @param ... Must be empty: the arguments after it are given by name.
#' @param q_value `numeric(1)`, the cut-off for the q-values of long reports.
#' @param drop_unlisted `logical(1)`. Drop samples that the sheet lacks, such as blanks? If `FALSE`
#'   they are an error.
#' @param scale `character(1)`, the scale of the values in the file: `"linear"`, `"log2"`,
#'   `"log10"` or `"ln"`. With `"auto"`, values that all stay below 100 are taken for log2.
#' @param id_column `character(1)`, the column of identifiers. `NULL` to find it.
#' @param sample_columns `character`, the columns that are samples. `NULL` to find them.
#' @param decimal `character(1)`, the decimal mark, `"."` or `","`. `NULL` to find it.
#' @param encoding `character(1)`, the encoding of text that is not UTF-8, UTF-16 or Windows-1252,
#'   such as `"windows-1251"` or `"gbk"`.
#' @param sheet `character(1)` or `numeric(1)`, the sheet of an Excel `file`. `NULL` for the first
#'   that holds a large table.
#'
#' @return A [SummarizedExperiment::SummarizedExperiment] with the assay `abundances`: log2 values,
#'   and `NA` where a value is missing.
#'   * The row data have `id` and `gene`; for proteins `n_peptides`; for peptides and precursors
#'     `proteins`, all parents with `;` between them; and what else the format offers.
#'   * The column data have the sample sheet's columns, and any annotation in the file.
#'   * `metadata()$import` has the `format`, the `quantity`, the `level` of the rows and the
#'     `scale` that the file was on.
#'
#' @seealso [filter_features()], [write_results()], `vignette("import", package = "proDArs")`
#' @examples
#' file <- system.file("extdata", "proteinGroups.txt", package = "proDArs")
#' sheet <- system.file("extdata", "samples.csv", package = "proDArs")
#' proteins <- read_abundances(file, sheet)
#' proteins
#'
#' # Another quantity, with decoys and contaminants
#' everything <- read_abundances(file, quantity = "Intensity", filter = FALSE)
#' table(SummarizedExperiment::rowData(everything)$contaminant)
#' @export
read_abundances <- function(file, samples = NULL, format = "auto", quantity = NULL, filter = TRUE,
                            ..., q_value = 0.01, drop_unlisted = FALSE, scale = "auto",
                            id_column = NULL, sample_columns = NULL, decimal = NULL,
                            encoding = NULL, sheet = NULL) {
  format <- match_choice(format, "format", c("auto", format_names))
  scale <- match_choice(scale, "scale", c("auto", "linear", "log2", "log10", "ln"))
  options <- list(
    file = file, quantity = quantity, filter = filter, q_value = q_value,
    drop_unlisted = drop_unlisted, scale = scale, id_column = id_column,
    sample_columns = sample_columns, decimal = decimal, encoding = encoding
  )
  check_import_options(options, ...)
  scratch <- tempfile("proDArs")
  dir.create(scratch)
  on.exit(unlink(scratch, recursive = TRUE))

  table <- open_table(file, scratch, encoding, sheet)
  sample_sheet <- load_sample_sheet(samples, scratch, encoding)
  options$sheet_cells <- sample_sheet$cells
  found <- recognise(table, format)
  layout <- found$layout
  read <- switch(layout$format, mztab = read_mztab, if (is_long(layout)) read_long else read_wide)
  reading <- read(found$table, layout, options)
  if (scale == "auto") {
    scale <- find_scale(reading$values, table, layout)
  }
  columns <- build_columns(reading, layout, sample_sheet, drop_unlisted)
  rows <- build_rows(reading, layout, filter, table)
  logged <- as_log2(reading$values[rows$kept, columns$kept, drop = FALSE], scale)
  row_names <- name_features(rows$data$id, logged$values)
  dimnames(logged$values) <- list(row_names$names, rownames(columns$data))

  experiment <- SummarizedExperiment::SummarizedExperiment(
    list(abundances = logged$values),
    rowData = S4Vectors::DataFrame(rows$data, row.names = row_names$names, check.names = FALSE),
    colData = columns$data,
    metadata = list(import = list(
      format = layout$format, quantity = reading$quantity, level = reading$level, scale = scale
    ))
  )
  message(paste(collapse = "\n", c(
    describe_import(logged$values, table, layout, reading, scale, options$scale),
    rows$notes, reading$notes, logged$notes, row_names$notes, columns$notes,
    file_notes(found$table, layout, reading)
  )))
  experiment
}

#' Check the arguments of `read_abundances()`
#'
#' @param options `list` of them.
#' @param ... Those that it does not know.
#' @noRd
check_import_options <- function(options, ...) {
  if (...length() > 0) {
    unknown <- ...names()
    abort(if (any(nzchar(unknown))) paste0("Unknown argument ", list_names(unknown), ". "),
          "Give the arguments after `filter` by their full names; see ?read_abundances.")
  }
  if (!is_string(options$file)) {
    abort("`file` must be the path of one file.")
  }
  if (!is.null(options$decimal)) {
    match_choice(options$decimal, "decimal", c(".", ","))
  }
  check_column_options(options)
  check_flag(options$filter, "filter")
  check_flag(options$drop_unlisted, "drop_unlisted")
  check_number(options$q_value, "q_value", min = 0, max = 1)
}

#' Check the arguments of `read_abundances()` that name things in the file
#'
#' @param options `list` of them.
#' @noRd
check_column_options <- function(options) {
  given <- Filter(Negate(is.null), options)
  for (name in intersect(c("quantity", "id_column", "encoding"), names(given))) {
    if (!is_string(given[[name]])) {
      abort("`", name, "` must be one name.")
    }
  }
  columns <- given$sample_columns
  if (is.null(columns)) {
    return(invisible())
  }
  if (!is.character(columns) || length(columns) == 0 || anyDuplicated(c(NA, columns))) {
    abort("`sample_columns` must be the names of different columns.")
  }
  if (!is.null(given$quantity)) {
    abort("Give `quantity` or `sample_columns`, not both.")
  }
}

#' The column data, and which samples stay
#'
#' @param reading `list`, see import_wide.R.
#' @param layout `list`.
#' @param sheet `list` from `load_sample_sheet()`, or `NULL`.
#' @param drop_unlisted `logical(1)`.
#' @return `list(kept, data, notes)`.
#' @noRd
build_columns <- function(reading, layout, sheet, drop_unlisted) {
  suffixes <- reading$suffixes %||% ""
  names <- clean_sample_names(reading$labels, layout$name_noise, suffixes)
  labels <- paste0(reading$labels, suffixes)
  repeated <- unique(labels[duplicated(labels)])
  joined <- list(kept = seq_along(names), names = names)
  if (!is.null(sheet)) {
    if (length(repeated) > 0) {
      abort("The file is ambiguous: several samples are called ", list_names(repeated),
            ", so the sample sheet cannot be matched. Give each a name of its own.")
    }
    joined <- join_sample_sheet(sheet, c(list(names, labels), reading$aliases), drop_unlisted)
  }
  details <- Filter(function(column) !all(is.na(column)), reading$sample_details)
  data <- S4Vectors::DataFrame(row.names = joined$names)
  unlisted <- details[!names(details) %in% names(joined$data)]
  columns <- c(joined$data, lapply(unlisted, `[`, joined$kept))
  for (name in names(columns)) {
    data[[name]] <- columns[[name]]
  }
  list(kept = joined$kept, data = data, notes = c(
    joined$notes,
    note_names("Numbered the samples that share a name", repeated),
    if (length(unique(details[["fraction"]])) > 1) "Each fraction is a column of its own."
  ))
}

#' The row data, and which rows stay
#'
#' @param reading `list`, see import_wide.R.
#' @param layout `list`.
#' @param filter `logical(1)`.
#' @param table `list`, the table that was read.
#' @return `list(kept, data, notes)`.
#' @noRd
build_rows <- function(reading, layout, filter, table) {
  data <- describe_features(reading, layout)
  kept <- seq_len(nrow(data))
  notes <- character()
  if (isTRUE(layout$repeats_rows) && anyDuplicated(data$id)) {
    merged <- merge_repeats(data, reading$values)
    n_merged <- length(kept) - length(merged$kept)
    notes <- if (n_merged > 0) paste0("Merged ", count_of(n_merged, "repeated row"), ".")
    data <- merged$rows
    kept <- merged$kept
  }
  if (!filter) {
    return(list(kept = kept, data = data, notes = notes))
  }
  flags <- intersect(names(flag_nouns), names(data))
  # A row with several flags counts under its first.
  reason <- max.col(cbind(as.matrix(data[flags]), TRUE), ties.method = "first")
  counts <- tabulate(reason, length(flags))
  dropped <- toString(count_of(counts, flag_nouns[flags])[counts > 0])
  stays <- reason > length(flags)
  if (!any(stays)) {
    abort_reading(table, "it holds only ", dropped, ". Set `filter = FALSE` to keep them.")
  }
  list(
    kept = kept[stays], data = data[stays, !names(data) %in% flags, drop = FALSE],
    notes = c(if (!all(stays)) paste0("Dropped ", dropped, "."), notes)
  )
}

#' The first line of the message
#'
#' @param values `matrix` of the result.
#' @param table,layout,reading `list` each.
#' @param scale,asked_scale `character(1)`, the scale that was used and the argument.
#' @noRd
describe_import <- function(values, table, layout, reading, scale, asked_scale) {
  conversion <- if (scale != "log2") {
    "converted to log2"
  } else if (asked_scale == "auto" && max(values, -Inf, na.rm = TRUE) < 14) {
    "taken as log2 already (if they are log10, set `scale`)"
  } else {
    "taken as log2 already"
  }
  paste0(
    "Read ", list_names(table$name), " as ", layout$title, ": ",
    count_of(nrow(values), reading$level), " x ", count_of(ncol(values), "sample"), ", ",
    round(100 * mean(is.na(values))), "% missing.\n",
    "Quantity: ", reading$quantity, ", ", conversion, "."
  )
}

#' Notes on what may be wrong with the file as a whole
#'
#' @param table,layout,reading `list` each.
#' @noRd
file_notes <- function(table, layout, reading) {
  is_labelled <- layout$format == "maxquant" && !startsWith(reading$quantity, "Reporter") &&
    any(grepl("^(reporter.intensity|ratio.[hm].[lm])", table$header, ignore.case = TRUE))
  c(
    encoding_note(table, reading$observed),
    if (reading$observed$unterminated && reading$ends_in_quantity) {
      "The last line has no line end. If the file was cut short, its last value is wrong."
    },
    if (is_labelled) "The experiment is labelled: check that this quantity is what you want."
  )
}

#' A note that lists names, if there are any
#'
#' @param heading `character(1)`.
#' @param names `character`.
#' @noRd
note_names <- function(heading, names) {
  if (length(names) > 0) paste0(heading, ": ", list_names(names, 5), ".")
}

#' A number with its noun
#'
#' @param n `numeric`.
#' @param noun `character`, in the singular.
#' @noRd
count_of <- function(n, noun) {
  paste0(format_count(n), " ", noun, ifelse(n == 1, "", "s"))
}
