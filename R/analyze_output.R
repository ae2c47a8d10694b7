# The files that analyze_abundances() writes.

# A workbook takes some hundred bytes of memory for each cell.
most_workbook_cells <- 1e7

#' @param analysis The value of `analyze_abundances()`.
#' @param tests,shown From `read_tests()` and `shown_results()`.
#' @param script From `new_script()`.
#' @param output,overwrite As in `analyze_abundances()`.
#' @param options `list` for `report_writer()`, with `report`, whether to write one.
#' @noRd
write_analysis <- function(analysis, tests, shown, script, output, overwrite, options) {
  message("Writing the tables", if (options$report) " and the report", ".")
  fit <- analysis$fit
  threads <- tests$options$threads
  tables <- analysis_tables(analysis)
  # It is started first and written last, as it is finished beside the other work.
  workbook <- analysis_workbook(fit, tables, shown, options$fdr, threads)
  # Compressing would take longer than the fit, and save little.
  saver <- function(value) function(connection) saveRDS(value, connection)
  writers <- c(
    stats::setNames(lapply(tables, text_writer, threads = threads), paste0(names(tables), ".csv")),
    list(fit.rds = saver(fit)),
    if (!is.null(shown$protein_fit)) list(protein_fit.rds = saver(shown$protein_fit)),
    if (length(script$inputs) > 0) list(inputs.rds = saver(script$inputs))
  )
  # A template that fails should not cost the tables.
  report <- if (options$report) {
    tryCatch(report_writer(fit, tests, options, shown, analysis$findings), proDArs_error = identity)
  }
  if (is.function(report)) writers$report.html <- report
  writers$results.xlsx <- workbook
  write_folder(output, overwrite, writers, script_text(script, role_lines(fit@design)))
  if (inherits(report, "error")) {
    abort(conditionMessage(report), " The fit and the tables are in ", list_names(output), ".")
  }
  message("Wrote ", list_names(output), if (options$report) "; open report.html there", ".")
}

#' The tables of an analysis, with the rows' annotation
#'
#' @param analysis The value of `analyze_abundances()`.
#' @noRd
analysis_tables <- function(analysis) {
  fit <- analysis$fit
  rows <- plain_columns(rowData(without_estimates(fit)))
  # Rows that share a name cannot be told apart, and go without their annotation.
  are_distinct <- !anyDuplicated(rownames(fit))
  if (are_distinct) rownames(rows) <- rownames(fit)
  annotate <- function(table) if (are_distinct) annotate_results(table, rows) else table
  values <- stored_abundances(fit)
  values <- lapply(seq_len(ncol(fit)), function(sample) as.vector(values[, sample]))
  names(values) <- make.unique(c("name", sample_labels(sample_input(fit))))[-1]
  Filter(Negate(is.null), list(
    results = annotate(analysis$results), terms = annotate(analysis$terms),
    findings = analysis$findings, sets = analysis[["sets"]],
    abundances = annotate(list2DF(c(list(name = rownames(fit)), values)))
  ))
}

#' @param table A `DataFrame`.
#' @noRd
plain_columns <- function(table) {
  list2DF(Filter(is_plain_column, as.list(table)), nrow(table))
}

#' What writes an analysis' workbook, or `NULL` with a warning if it would be too large
#'
#' @param fit A `proDAFit`.
#' @param tables,shown From `analysis_tables()` and `shown_results()`.
#' @param fdr,threads As in `analyze_abundances()`.
#' @noRd
analysis_workbook <- function(fit, tables, shown, fdr, threads) {
  contrasts <- split_results(tables$results)
  terms <- split_results(tables$terms, "term")
  counts <- function(tables, by) base::cbind(count_hits(tables, fdr, by), adj_pval_at_most = fdr)
  samples <- plain_columns(colData(without_estimates(fit)))
  n_cells <- function(sheets) sum(vapply(sheets, function(sheet) prod(dim(sheet)), 1))
  sheets <- c(
    list(Summary = counts(contrasts, "contrast"), Findings = tables$findings), contrasts,
    if (!is.null(tables$sets)) list(Sets = tables$sets),
    list(
      Abundances = tables$abundances,
      Samples = base::cbind(name = sample_labels(sample_input(fit)), samples),
      Design = variable_table(fit@design), Terms = counts(terms, "term")
    )
  )
  if (!fits_workbook(sheets) || n_cells(sheets) > most_workbook_cells) {
    warn("The tables are too large for a workbook of 10 million cells. The csv files hold them.")
    return(NULL)
  }
  wide <- wide_table(tables$abundances, ncol(fit), c(shown$tables, shown$terms, shown$profiles))
  # Beyond this, the values stand in their own sheet only.
  if (prod(dim(fit)) > most_workbook_cells / 5) wide <- wide[seq_len(ncol(wide) - ncol(fit))]
  sheets <- c(sheets, stats::setNames(list(wide), paste0("All ", row_noun(fit), "s")))
  sheets$Summary$sheet <- sheet_names(names(sheets))[2 + seq_along(contrasts)]
  workbook_writer(sheets, threads)
}

#' A row per protein: its annotation, each test's change and adjusted p-value, and its values
#'
#' @param abundances `data.frame` that ends in the values.
#' @param n_samples `integer(1)`.
#' @param tests Named `list` of each test's columns, in the same order of rows.
#' @noRd
wide_table <- function(abundances, n_samples, tests) {
  results <- do.call(c, unname(Map(function(own, name) {
    columns <- Filter(length, list(
      diff = if (!all(is.na(own[["diff"]]))) own$diff, adj_pval = own$adj_pval,
      profile = own[["groups"]]
    ))
    stats::setNames(columns, paste0(name, ": ", names(columns)))
  }, tests, names(tests))))
  list2DF(append(as.list(abundances), results, ncol(abundances) - n_samples))
}
