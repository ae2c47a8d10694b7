# The folder that analyze_abundances() writes.

analysis_files <- c(
  "fit.rds", "inputs.rds", "analysis.R", "results.csv", "terms.csv", "findings.csv",
  "abundances.csv", "results.xlsx", "report.html"
)

#' Check before any work that the output can be written, and replaces nothing unasked
#'
#' @param output,overwrite,report As in `analyze_abundances()`.
#' @param options `list` from `step_options()`.
#' @noRd
check_output <- function(output, overwrite, report, options) {
  if (is.null(output)) {
    return(invisible())
  }
  if (!is_string(output) || utils::file_test("-f", output)) {
    abort("`output` must be the path of a folder.")
  }
  existing <- analysis_files[file.exists(file.path(output, analysis_files))]
  if (length(existing) > 0 && !overwrite) {
    abort(
      list_names(output), " already holds ", list_names(existing), ". Choose another folder, or ",
      "set `overwrite = TRUE`."
    )
  }
  check_writable(output)
  check_installed("openxlsx", "to write the workbook")
  if (report) {
    tryCatch(
      check_template(options$write_report[["template"]] %||% report_template()),
      proDArs_error = function(error) abort(conditionMessage(error), " Or set `report = FALSE`.")
    )
  }
}

#' @param folder `character(1)`, which need not exist yet.
#' @noRd
check_writable <- function(folder) {
  parent <- folder
  while (!file.exists(parent) && dirname(parent) != parent) parent <- dirname(parent)
  if (!can_write_in(parent)) {
    abort("Nothing can be written in ", list_names(parent), ". Choose another `output`.")
  }
}

#' Write all files but the report. An earlier analysis stays whole until these are complete.
#'
#' @param analysis The value of `analyze_abundances()`.
#' @param script From `new_script()`.
#' @param output,fdr As in `analyze_abundances()`.
#' @noRd
write_analysis <- function(analysis, script, output, fdr) {
  message("Writing the tables.")
  read <- unlist(lapply(lapply(script$lines, str2lang), constants_in))
  is_input <- normalizePath(file.path(output, analysis_files), "/", FALSE) %in% read
  if (any(is_input)) {
    abort("The input ", list_names(analysis_files[is_input]), " lies in `output`. Choose another.")
  }
  drafts <- tempfile("analysis")
  dir.create(drafts)
  on.exit(unlink(drafts, recursive = TRUE))
  saveRDS(analysis$fit, file.path(drafts, "fit.rds"))
  if (length(script$inputs) > 0) saveRDS(script$inputs, file.path(drafts, "inputs.rds"))
  writeLines(script_text(script, role_lines(analysis$fit@design)), file.path(drafts, "analysis.R"))
  write_analysis_tables(analysis, drafts, fdr)
  dir.create(output, showWarnings = FALSE, recursive = TRUE)
  written <- intersect(analysis_files, list.files(drafts))
  for (name in written) replace_file(file.path(drafts, name), file.path(output, name))
  # What is left of an earlier analysis would pass for part of this one.
  file.remove(Filter(file.exists, file.path(output, setdiff(analysis_files, written))))
}

#' The texts in an expression
#'
#' @param expression A language object or a constant.
#' @noRd
constants_in <- function(expression) {
  if (is.call(expression)) {
    unlist(lapply(as.list(expression), constants_in))
  } else if (is.character(expression)) {
    expression
  }
}

#' @param analysis,fdr As in `write_analysis()`.
#' @param folder `character(1)`.
#' @noRd
write_analysis_tables <- function(analysis, folder, fdr) {
  fit <- analysis$fit
  plain_columns <- function(table) list2DF(Filter(is_plain_column, as.list(table)), nrow(table))
  annotate <- function(table) {
    # Rows that share a name cannot be told apart, and go without their annotation.
    if (anyDuplicated(rownames(fit))) return(table)
    rows <- plain_columns(rowData(without_estimates(fit)))
    annotate_results(table, `rownames<-`(rows, rownames(fit)))
  }
  samples <- sample_labels(sample_input(fit))
  values <- as.data.frame(unname(load_matrix(stored_abundances(fit))))
  names(values) <- make.unique(c("name", samples))[-1]
  tables <- list(
    results = annotate(analysis$results), terms = annotate(analysis$terms),
    findings = analysis$findings,
    abundances = annotate(base::cbind(name = rownames(fit), values))
  )
  for (name in names(tables)) write_results(tables[[name]], file.path(folder, paste0(name, ".csv")))
  summary <- base::cbind(count_hits(analysis$results, fdr), adj_pval_at_most = fdr)
  terms <- base::cbind(count_hits(analysis$terms, fdr, "term"), adj_pval_at_most = fdr)
  joint <- split_results(tables$terms, "term")
  names(joint) <- paste("Term", names(joint))
  sheets <- c(
    list(Summary = summary, Findings = tables$findings), split_results(tables$results),
    list(Abundances = tables$abundances, Samples = base::cbind(
      name = samples, plain_columns(colData(without_estimates(fit)))
    ), Design = variable_table(fit@design), Terms = terms), joint
  )
  tabs <- sheet_names(names(sheets))
  sheets$Summary$sheet <- tabs[2 + seq_len(nrow(summary))]
  sheets[[length(sheets) - length(joint)]]$sheet <- utils::tail(tabs, length(joint))
  # openxlsx needs some hundred bytes of memory for each cell.
  if (fits_workbook(sheets) && sum(vapply(sheets, function(sheet) prod(dim(sheet)), 1)) <= 1e7) {
    write_workbook(sheets, file.path(folder, "results.xlsx"))
  } else {
    warn("The tables are too large for a workbook of 10 million cells. The csv files hold them.")
  }
}

#' @param fit A `proDAFit`.
#' @param contrasts As `test_diff()` takes them, or `NULL` for the F test.
#' @param output,fdr,options As in `check_output()` and `analyze_abundances()`.
#' @noRd
write_analysis_report <- function(fit, contrasts, output, fdr, options) {
  message("Writing the report.")
  write <- function(...) {
    file <- file.path(output, "report.html")
    if (is.null(contrasts)) {
      write_report(fit, file = file, ..., fdr = fdr)
    } else {
      write_report(fit, identity(contrasts), file, ..., fdr = fdr)
    }
  }
  test <- options$test_diff[!names(options$test_diff) %in% c("verbose", "mark_absent")]
  tryCatch(
    without_level_checks(do.call(write, c(test, options$write_report), quote = TRUE)),
    proDArs_error = function(error) {
      abort(conditionMessage(error), " The fit and the tables are in ", list_names(output), ".")
    }
  )
}
