#' From an export to results in one call
#'
#' Reads a search engine's export, normalises it, fits the adaptive model, checks the fit and tests
#' it. Peptides or precursors are used where the file has them, and modification sites are fitted
#' as rows of their own. With `output`, it also writes a report, tables and a script.
#'
#' The steps are [read_abundances()], [normalize_abundances()], [proDA()], [diagnose_fit()] and
#' [test_diff()]. An experiment that `normalize_abundances()` has seen is not normalised again,
#' unless you ask for a method.
#'
#' @section What is compared:
#' Without `contrasts`, all pairs of groups are compared, or each group with `reference_level`. The
#' groups are the levels of the factor that has `reference_level`. Without one, they are those of
#' each factor that is neither named like a batch nor pairs the samples. Factors that interact are
#' compared in their combinations. A design of numbers only gets a test of each slope. In a pair, a
#' group that is named like a control comes second, as in `"bait vs IgG"`.
#'
#' @section Output:
#' | file | holds |
#' |---|---|
#' | `report.html` | the report of [write_report()] |
#' | `results.csv` | the results, with the rows' annotation |
#' | `findings.csv` | the findings |
#' | `abundances.csv` | the normalised log2 values; missing ones stay empty |
#' | `results.xlsx` | a summary, a sheet per contrast, the findings, values and samples |
#' | `fit.rds` | the fit, for `readRDS()` |
#' | `analysis.R` | the separate calls, which give exactly this result |
#' | `inputs.rds` | what that script needs and cannot spell out, such as an experiment |
#'
#' The workbook needs the package openxlsx, and the report rmarkdown and pandoc. For the same from a
#' shell, run `Rscript` on `system.file("exec", "prodars", package = "proDArs")` with `--help`.
#'
#' @param file `character(1)`, the path of an export; or a `SummarizedExperiment` or a matrix of
#'   log2 values.
#' @param samples The sample sheet, as in [read_abundances()]: a `data.frame`, or `character(1)`,
#'   its path. `NULL` if the file or the experiment annotates its samples.
#' @param design A formula over the sheet's columns, such as `~ batch + condition`, or
#'   `character(1)`, the name of one.
#' @param contrasts `NULL`, see below; `character` such as `"treated vs control"` or
#'   `"treated vs rest"`; or contrasts in any form that [test_diff()] takes.
#' @param output `character(1)`, a folder to write into, which is made if need be. `NULL` for none.
#' @param ... Named arguments of the steps, such as `quantity`, `method`, `block`, `lfc` or
#'   `threads`; and `title`, `label` or `template` for the report. A `quantity` of proteins keeps
#'   the file's peptides out.
#' @param reference_level `character(1)` or `NULL`, the group that the others are compared with.
#' @param pull_down `logical(1)`. If `TRUE`, only replicates are normalised to each other, as suits
#'   an enrichment in which most proteins differ from the control.
#' @param normalize `logical(1)`; `FALSE` takes the values as they are.
#' @param fdr `numeric(1)`, the largest adjusted p-value that is counted as a hit.
#' @param report `logical(1)`, whether `output` gets a report.
#' @param overwrite `logical(1)`, whether to replace an earlier analysis in `output`. If `FALSE`,
#'   any of the files below stops the call before it starts.
#' @return Invisibly, a list of the `fit`, the `results` of [test_diff()] with intervals and sorted
#'   by p-value within each contrast, and the `findings` of [diagnose_fit()]. Messages tell the
#'   progress and the hits.
#' @examples
#' example <- system.file("extdata", c("proteinGroups.txt", "samples.csv"), package = "proDArs")
#' analysis <- analyze_abundances(example[1], example[2], ~ condition, reference_level = "control")
#' head(analysis$results, 3)
#' analysis$findings
#' @export
analyze_abundances <- function(file, samples = NULL, design, contrasts = NULL, output = NULL, ...,
                               reference_level = NULL, pull_down = FALSE, normalize = TRUE,
                               fdr = 0.05, report = TRUE, overwrite = FALSE) {
  formula <- analysis_formula(if (!missing(design)) design)
  options <- step_options(list(...), check_flag(pull_down, "pull_down"), normalize)
  check_number(fdr, "fdr", min = 0, max = 1)
  check_output(output, check_flag(overwrite, "overwrite"), check_flag(report, "report"), options)
  script <- new_script()

  data <- load_step(script, file, samples, options)
  compared <- plan_comparisons(data, formula, reference_level, options$proDA)
  if (normalize) data <- normalize_step(script, data, compared, options$normalize_abundances)
  fit <- fit_step(script, data, formula, reference_level, options$proDA)
  findings <- run_step(script, "findings", "diagnose_fit", quote(fit), options$diagnose_fit)
  given <- capture_contrast(substitute(contrasts), function() contrasts, fit@design, parent.frame())
  results <- test_step(script, fit, given, compared, options$test_diff)

  analysis <- list(fit = fit, results = results, findings = findings)
  message(describe_analysis(analysis, fdr))
  if (!is.null(output)) {
    write_analysis(analysis, script, output, fdr)
    if (report) write_analysis_report(fit, script$values$contrasts, output, fdr, options)
    message("Wrote ", list_names(output), ".")
  }
  invisible(analysis)
}

#' Hand each further argument to the steps that take it
#'
#' @param given `list` of them.
#' @param pull_down,normalize As in `analyze_abundances()`.
#' @return A `list` of arguments for each function.
#' @noRd
step_options <- function(given, pull_down, normalize) {
  steps <- c("read_abundances", "normalize_abundances", "proDA", "diagnose_fit", "test_diff")
  set_here <- c(
    "...", "file", "samples", "data", "design", "col_data", "reference_level", "fit", "contrast",
    "sort_by", "decreasing", "n_max"
  )
  takes <- lapply(stats::setNames(nm = steps), function(step) {
    setdiff(names(formals(step)), set_here)
  })
  takes$write_report <- c("title", "label", "template")
  named <- names(given) %||% character(length(given))
  unknown <- c(setdiff(named, unlist(takes)), named[duplicated(named)])
  if (length(unknown) > 0) {
    abort(
      "Unknown, unnamed or repeated arguments: ", list_names(unknown), ". `...` takes those of ",
      toString(paste0(steps, "()")), " by their full names."
    )
  }
  options <- lapply(takes, function(names) given[named %in% names])
  asked <- c(if (pull_down) "pull_down", intersect(named, c("method", "groups", "rows")))
  if (!check_flag(normalize, "normalize") && length(asked) > 0) {
    abort("`", asked[1], "` says how to normalise, but `normalize` is FALSE. Leave one out.")
  }
  if (pull_down) {
    if ("method" %in% named) abort("`pull_down` sets the `method`. Give only one of them.")
    options$normalize_abundances$method <- "within_groups"
  }
  options
}

#' The hits and the findings, as text
#'
#' @param analysis The value of `analyze_abundances()`.
#' @param fdr `numeric(1)`.
#' @noRd
describe_analysis <- function(analysis, fdr) {
  hits <- count_hits(analysis$results, fdr)
  lines <- paste0(
    "  ", shorten(hits$contrast, 60), ": ", format_count(hits$significant), " of ",
    format_count(hits$tested),
    if (!is.null(hits[["up"]])) paste0(" (", hits$up, " up, ", hits$down, " down)")
  )
  advice <- analysis$findings$advice
  problems <- split(analysis$findings$problem, factor(advice, unique(advice)))
  paste(collapse = "\n", c(
    paste0("Significant ", row_noun(analysis$fit), "s, at an adjusted p-value of ", fdr, ":"),
    utils::head(lines, 15), if (length(lines) > 15) paste("  and", length(lines) - 15, "more"),
    unlist(Map(function(own, advice) c(paste("Check this:", own), paste0("  ", advice)),
               problems, names(problems)))
  ))
}

#' The results of each contrast, in their order
#'
#' @param results `data.frame` from `test_diff()`.
#' @noRd
split_results <- function(results) {
  contrast <- results[["contrast"]] %||% "F test"
  split(results, factor(contrast, unique(contrast)))
}

#' A row of counts for each contrast
#'
#' @param results `data.frame` from `test_diff()`.
#' @param fdr `numeric(1)`.
#' @noRd
count_hits <- function(results, fdr) {
  tables <- split_results(results)
  tally <- function(f) vapply(tables, function(own) sum(f(own), na.rm = TRUE), 1, USE.NAMES = FALSE)
  counts <- data.frame(
    contrast = names(tables), tested = tally(function(own) !is.na(own$pval)),
    significant = tally(function(own) own$adj_pval <= fdr)
  )
  if (!is.null(results[["diff"]])) {
    counts$up <- tally(function(own) own$adj_pval <= fdr & own$diff > 0)
    counts$down <- counts$significant - counts$up
  }
  counts
}
