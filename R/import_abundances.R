#' Read a search engine's export
#'
#' Reads a table of protein, peptide, precursor or site quantities and a sample sheet into a
#' `SummarizedExperiment` of log2 values, ready for [proDA()]. One message tells what was
#' recognised, which quantity was used and what was dropped.
#'
#' @section Formats:
#' The format is recognised from the content, also if the file is gzipped.
#'
#' | `format` | files | default quantity |
#' |---|---|---|
#' | `"maxquant"` | proteinGroups.txt | LFQ intensity, else Intensity |
#' | | peptides.txt, evidence.txt, sites | Intensity |
#' | | any of these with isobaric labels | Reporter intensity corrected |
#' | `"diann"` | report.tsv, report.parquet | PG.MaxLFQ, else PG.Normalised |
#' | | pg_matrix, pr_matrix, site matrices | the one they hold |
#' | `"fragpipe"` | combined_protein.tsv | MaxLFQ Intensity, else (Razor) Intensity |
#' | | combined_peptide.tsv, combined_site | Intensity |
#' | | TMT-Integrator's abundances and ratios | the one they hold |
#' | `"spectronaut"` | long and pivot reports | PTM.Quantity, else PG.Quantity |
#' | `"proteome_discoverer"` | proteins, peptides, PSMs | Abundances (Normalized), else Abundance |
#' | `"skyline"` | long and pivoted reports | Area, or what the level has |
#' | `"progenesis"` | proteins, peptide ions | Normalized abundance |
#' | `"peaks"` | proteins, peptides, features | Normalized Area, else Area |
#' | `"openswath"` | exported peak groups | Intensity |
#' | `"alphapept"` | proteins, peptides | LFQ, ms1_int_sum_apex_dn |
#' | `"alphadia"` | precursors.tsv, precursors.parquet, matrices | intensity |
#' | `"sage"` | lfq.tsv, lfq.parquet | the one they hold |
#' | `"proline"` | protein sets, peptides | abundance |
#' | `"flashlfq"` | peaks | Peak intensity |
#' | `"perseus"` | matrices | the main columns |
#' | `"mztab"` | mzTab 1.0 | protein_abundance_assay |
#' | `"msstats"` | input, feature and protein level data | Intensity, ABUNDANCE, LogIntensities |
#' | | the same of MSstatsTMT | Intensity, log2Intensity, Abundance |
#' | `"table"` | wide or long, as csv, tsv, xlsx or parquet | see below |
#'
#' In a long report the quantity decides what a row is: `quantity = "Precursor.Normalised"` gives
#' DIA-NN's precursors, and `quantity = "PEP.Quantity"` Spectronaut's peptides.
#'
#' In any other table a column is a sample only on evidence: the sample sheet or `sample_columns`
#' names it, or it belongs with the others by name and by values. Counts, scores, totals and
#' means are left out, and the message lists them. If doubt remains, the error names the
#' argument that settles it. A table with a line for each protein and run is pivoted; `run_column`
#' and `value_column` name its columns if their headings do not.
#'
#' @section Rows:
#' A plain table's cells tell whether its rows are proteins, peptides or modification sites, and the
#' message names the columns that were used. If many identifiers repeat, name the columns that tell
#' the rows apart in `id_column`.
#'
#' [analyze_abundances()] fits proteins from peptides. To test each peptide instead, as for
#' phosphopeptides or limited proteolysis, give it `proteins = NULL`, or call [proDA()] without
#' `proteins`.
#'
#' @section Labelled data:
#' Each channel is a sample, and totals over channels are left out. A file whose usual quantity
#' would sum the channels is refused. Heavy standards beside light peptides are dropped; add their
#' column to `run_column` to read both labels as samples.
#'
#' With isobaric labels (TMT, iTRAQ) the column data get `plex` and `channel`, and the sample sheet
#' may name each sample by these two. A plex is MaxQuant's experiment, Proteome Discoverer's file
#' (`F1`), or one run of an MSstatsTMT mixture. TMT-Integrator's tables do not name their plexes:
#' give FragPipe's experiment_annotation.tsv as the sheet. Its ratios become abundances, by the
#' column ReferenceIntensity. The spectra of a peptide are summed within each plex. Channels that
#' look empty are named in the message, and stay unless the sheet leaves them out.
#'
#' @section Sample sheet:
#' The sheet has one row per sample, and the samples' names in any column or in its row names.
#' Folders, raw-file endings, the quantity's name, letter case and punctuation may differ from the
#' file's. Rows are never matched by position.
#' Rows that differ only by file or fraction are one sample, so the
#' sheets of FragPipe, MaxQuant and OpenMS will do as they are. The headings of an SDRF file become
#' names for formulas: `characteristics[cell type]` becomes `cell_type`, and
#' `factor value[cell type]` `factor_cell_type`.
#'
#' @param file `character(1)`, the path of the export.
#' @param samples The sample sheet: a `data.frame`, or `character(1)`, the path of a csv, tsv, xlsx
#'   or SDRF file. `NULL` for none.
#' @param format `character(1)`, `"auto"` or one of the formats below.
#' @param quantity `character(1)`, the quantity to read, such as `"iBAQ"`. `NULL` for the default.
#' @param filter `logical(1)`. Drop decoys, contaminants, rows only identified by site, poorly
#'   localised sites, heavy standards, what has a q-value above `q_value`, and stand-ins for
#'   missing values? If `FALSE`, all stay, and the row data say which rows would have gone.
#' @param ... Must be empty: the arguments after it are given by name.
#' @param q_value `numeric`, the cut-off for q-values. If left out it is 0.01, but DIA-NN's reports
#'   are cut as its own matrices are: PG.Q.Value at 0.05, and the Lib columns not at all. One number
#'   applies to every column; named numbers, such as `c(PG.Q.Value = 0.01)`, to those columns.
#' @param drop_unlisted `logical(1)`. Drop samples that the sheet lacks, such as blanks? If `FALSE`
#'   they are an error.
#' @param scale `character(1)`, the scale of the values in the file: `"linear"`, `"log2"`,
#'   `"log10"` or `"ln"`. With `"auto"` the format decides; in a plain table, values that all
#'   stay below 100 are taken for log2.
#' @param id_column `character` or `numeric`, the column of identifiers, or several that are joined.
#'   `NULL` to find it.
#' @param sample_columns `character` or `numeric`, the columns that are samples. `NULL` to find
#'   them.
#' @param decimal `character(1)`, the decimal mark, `"."` or `","`. `NULL` to find it.
#' @param encoding `character(1)`, the encoding of text that is not UTF-8, UTF-16 or Windows-1252,
#'   such as `"windows-1251"` or `"gbk"`.
#' @param sheet `character(1)` or `numeric(1)`, the sheet of an Excel `file`. `NULL` for the first
#'   that holds a large table.
#' @param run_column `character` or `numeric`, the column of a long table that names the run, or
#'   several that do so together; in a table of spectra, the column of plexes. `NULL` to find it.
#' @param value_column `character(1)`, the column of a long table that holds the quantity. `NULL` to
#'   find it.
#' @param localization `numeric(1)`. A modification site stays if its best localisation probability
#'   in any run is at least this.
#' @param sum_fractions `logical(1)`. Sum the columns that are fractions of one sample? They are
#'   known by the sample sheet or the file. As `character`, the columns of the sheet that name the
#'   sample of each fraction.
#' @param gene_column `character(1)`, the column of gene names. `NULL` to find it.
#'
#' @return A [SummarizedExperiment::SummarizedExperiment] with the assay `abundances`: log2 values,
#'   and `NA` where a value is missing.
#'   * The row data have `id` and `gene`; for proteins `n_peptides`; for peptides and precursors
#'     `proteins`, all parents with `;` between them; for sites `protein`, `residue` and
#'     `position`; and what else the format offers.
#'   * The column data have the sample sheet's columns, and any annotation in the file.
#'   * `metadata()$import` has the `format`, the `quantity`, the `level` of the rows and the
#'     `scale` that the file was on; and in words the format's `title` and what was `dropped`.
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
                            encoding = NULL, sheet = NULL, run_column = NULL, value_column = NULL,
                            localization = 0.75, sum_fractions = FALSE, gene_column = NULL) {
  options <- list(
    format = match_choice(format, "format", c("auto", format_names)), gene_column = gene_column,
    file = file, quantity = quantity, filter = filter, q_value = if (!missing(q_value)) q_value,
    drop_unlisted = drop_unlisted, id_column = id_column, sample_columns = sample_columns,
    scale = match_choice(scale, "scale", c("auto", "linear", "log2", "log10", "ln")),
    decimal = decimal, encoding = encoding, run_column = run_column, value_column = value_column,
    localization = localization, sum_fractions = sum_fractions
  )
  check_import_options(options, ...)
  given <- mget(setdiff(names(match.call())[-1], c("file", "samples")))
  scratch <- tempfile("proDArs")
  dir.create(scratch)
  on.exit(unlink(scratch, recursive = TRUE))

  table <- open_table(file, scratch, encoding, sheet)
  sample_sheet <- load_sample_sheet(samples, scratch, encoding)
  withCallingHandlers(
    read_table(table, sample_sheet, options),
    proDArs_error = function(error) with_tried_call(error, table, options, given)
  )
}

#' Recognise and read an opened table
#'
#' @param table `list` from `open_table()`.
#' @param sheet `list` from `load_sample_sheet()`, or `NULL`.
#' @param options `list` of the arguments of `read_abundances()`.
#' @noRd
read_table <- function(table, sheet, options) {
  options["quantity"] <- list(options$quantity %||% options$value_column)
  options$sheet_cells <- sheet$cells
  found <- recognise(table, options)
  layout <- found$layout
  if (!is.null(sheet)) {
    options$sheet_cells <- sheet$cells <- with_bare_names(sheet$cells, layout)
  }
  read <- switch(layout$format, mztab = read_mztab, if (is_long(layout)) read_long else read_wide)
  build_experiment(read(found$table, layout, options), found$table, layout, sheet, options)
}

#' Raise an error again with the call that it guesses at, if that call gives several samples
#'
#' @param error A condition from `abort_reading()`.
#' @param table,options As in `read_table()`.
#' @param given `list`, the arguments that the user gave besides the file and the sample sheet.
#' @noRd
with_tried_call <- function(error, table, options, given) {
  tried <- if (!is.null(error$guess)) {
    options[names(error$guess)] <- error$guess
    options$sum_fractions <- FALSE
    tryCatch(suppressMessages(read_table(table, NULL, options)), proDArs_error = function(e) NULL)
  }
  if (NCOL(tried) > 1 && mean(is.na(SummarizedExperiment::assay(tried))) < 1 - 1 / ncol(tried)) {
    given$sum_fractions <- NULL
    given[names(error$guess)] <- error$guess
    call <- as.call(c(quote(read_abundances), options$file, given))
    abort(conditionMessage(error), "\nThis call gives ", count_of(ncol(tried), "sample"), " (",
          list_names(colnames(tried), 3), "):\n  ", deparse1(call, control = "niceNames"))
  }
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
  if (!is.character(options$sum_fractions)) {
    check_flag(options$sum_fractions, "sum_fractions")
  }
  check_number(options$localization, "localization", min = 0, max = 1)
  by_column <- !is.null(names(options$q_value))
  for (limit in if (by_column) options$q_value else Filter(length, list(options$q_value))) {
    check_number(limit, "q_value", min = 0, max = 1)
  }
}

#' Check the arguments of `read_abundances()` that name things in the file
#'
#' @param options `list` of them.
#' @noRd
check_column_options <- function(options) {
  given <- Filter(Negate(is.null), options)
  for (name in intersect(c("quantity", "value_column", "gene_column", "encoding"), names(given))) {
    if (!is_string(given[[name]])) {
      abort("`", name, "` must be one name.")
    }
  }
  for (name in intersect(c("id_column", "sample_columns", "run_column"), names(given))) {
    check_columns(given[[name]], name)
  }
  rivals <- list(c("quantity", "sample_columns", "value_column"), c("sample_columns", "run_column"))
  for (both in Filter(function(both) length(both) > 1, lapply(rivals, intersect, names(given)))) {
    abort("Give `", both[1], "` or `", both[2], "`, not both.")
  }
}

#' Check that an argument names some columns
#'
#' @param columns The argument.
#' @param name `character(1)`, its name.
#' @noRd
check_columns <- function(columns, name) {
  is_valid <- is.character(columns) || is.numeric(columns)
  if (!is_valid || length(columns) == 0 || anyDuplicated(c(NA, columns))) {
    abort("`", name, "` must be the names or positions of different columns.")
  }
}
