#' From an export to results in one call
#'
#' Reads a search engine's export, normalises it, fits the adaptive model, checks the fit and tests
#' it. Peptides or precursors are used where the file has them, and modification sites are fitted
#' as rows of their own. With `output`, it also writes a report, tables and a script.
#'
#' The steps are [read_abundances()], [normalize_abundances()], [proDA()], [diagnose_fit()],
#' [test_diff()] and [test_terms()]. An assay that `normalize_abundances()` has seen is not
#' normalised again, unless you ask for a method. `vignette("proDArs")` walks through an analysis,
#' and `vignette("designs")` has a worked case for each kind of design.
#'
#' @section What is tested:
#' Each variable of the design has a role, which the call prints. Without `interest`, a variable is
#' of interest unless its whole name says batch, plex, plate, run, patient, mouse or the like, or it
#' pairs the samples as a subject does. The others are adjusted for, and not tested.
#'
#' `terms` has a joint test of each term of interest. `results` has all pairs of groups of the
#' factors of interest, and factors that interact are compared in their combinations. With
#' `reference_level`, it has each group against that one; other factors then get pairs only if
#' `interest` names them. Numbers and logicals get rows in `results` if no factor is of interest.
#'
#' A pair has the earlier level second, as in `"bait vs IgG"`. Controls come first, then times and
#' doses by their size, and other levels as the sheet has them. `level_order` changes that.
#'
#' @section Units:
#' Three injections of one mouse are not three mice. If a column of the sheet marks samples within
#' the compared groups, and the data show that these are more alike, it becomes a random term, with
#' a message. Numbers that start anew in each group are nested in the groups. Name the units
#' yourself as `(1 | mouse)` in the design or as `block = "mouse"`, or turn the search off with
#' `block = FALSE`. The design takes all random terms of [proDA()], such as `(1 | mouse/prep)` or
#' `(time | mouse)`; units that the data show beyond these are added to them.
#'
#' @section TMT:
#' A column `plex` of the sheet that the design lacks is added to it; `~ condition - plex` keeps it
#' out. `reference_channel` names the pooled samples, which are taken to be one material. They get a
#' mean of their own and so link the plexes. No value is divided by them, they enter no test, and
#' their cells in the sheet may be empty, but for the plex. A comparison that no plex and no
#' reference links gets a warning, and the plex as a random term if there are enough. Channels
#' without any value are left out, and so are faint ones whose group is missing or "empty".
#'
#' @section Sites:
#' With a `proteome`, `file` holds modification sites, and `results` is the table of [test_sites()]:
#' each site's change relative to its protein. The proteome gets the same design and model, and is
#' read and normalised by the defaults; for other settings, give its fit. The report also has the
#' tests of the sites alone. `terms` are always those of the sites alone, and so are `sets` if the
#' proteome has other samples.
#'
#' @section Time and dose:
#' For a number, an ordered factor, or a factor of times or doses, [group_profiles()] sorts the hits
#' of the joint test by their shape. `terms` and `results` name each protein's group in `profile`;
#' of several such terms, `results` has the first. For stages without a unit, write
#' `~ ordered(stage)`: their order is then that of the pairs, see above.
#'
#' @section Output:
#' | file | holds |
#' |---|---|
#' | `report.html` | the report of [write_report()] |
#' | `results.csv` | the results, with the rows' annotation |
#' | `terms.csv` | the tests of the terms, likewise |
#' | `sets.csv` | the tests of the `sets`, if there are any |
#' | `findings.csv` | the findings |
#' | `abundances.csv` | the normalised log2 values; missing ones stay empty |
#' | `results.xlsx` | a summary, a sheet per contrast, and one with all tests and values per row |
#' | `fit.rds`, `protein_fit.rds` | the fit, and that of any `proteome`, for `readRDS()` |
#' | `analysis.R` | the separate calls, which give exactly this result |
#' | `inputs.rds` | what that script needs and cannot spell out, such as an experiment |
#'
#' The folder changes only once all files are written, and so never holds parts of two analyses. For
#' the same from a shell, run
#' `Rscript` on `system.file("exec", "prodars", package = "proDArs")` with `--help`.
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
#' @param pull_down `logical(1)`. `TRUE` for an enrichment. It reads precursors as the search engine
#'   measured them, not as it normalised them, levels the background knowing that proteins only rise
#'   above the control, and reports the shift. The control is `reference_level`, or the one group
#'   that is named like one. To compare baits or times instead, add `bait`, as in
#'   [normalize_abundances()].
#' @param normalize `logical(1)`; `FALSE` takes the values as they are.
#' @param fdr `numeric(1)`, the largest adjusted p-value that is counted as a hit.
#' @param report `logical(1)`, whether `output` gets a report.
#' @param overwrite `logical(1)`, whether to replace an earlier analysis in `output`. A file that
#'   no analysis wrote, or that was changed since, is never replaced, and stops the call at once.
#' @param interest `character`, the terms to test, such as `"treatment"` or `"genotype:drug"`.
#'   `NULL`, see below.
#' @param reference_channel `character`, the pooled samples of a TMT study: their names, their
#'   group, or their value in a column `channel`. `NULL` for none.
#' @param proteome The proteins beside the sites of `file`: anything that `file` may be, or a
#'   [proDAFit-class]. `NULL` for none.
#' @param proteome_samples The proteome's sample sheet, like `samples`. `NULL` for the same.
#' @param sets Pathways or other sets to test in each contrast, in any form that [test_sets()]
#'   takes; `...` takes its `match_by`, `min_size`, `max_size`, `competitive` and `ontology`. `lfc`
#'   does not apply to them. `NULL` for none.
#' @return Invisibly, a list of the `fit`, the `results` of [test_diff()] with intervals, the
#'   `findings` of [diagnose_fit()], and the `terms` of [test_terms()]. If asked for, it also has
#'   the `protein_fit` and the `sets` of [test_sets()]. Each test's rows are sorted by p-value.
#'   Messages tell the progress, the roles and the hits.
#' @examples
#' example <- system.file("extdata", c("proteinGroups.txt", "samples.csv"), package = "proDArs")
#' analysis <- analyze_abundances(example[1], example[2], ~ condition, reference_level = "control")
#' head(analysis$results, 3)
#' analysis$findings
#' @export
analyze_abundances <- function(file, samples = NULL, design, contrasts = NULL, output = NULL, ...,
                               reference_level = NULL, pull_down = FALSE, normalize = TRUE,
                               fdr = 0.05, report = TRUE, overwrite = FALSE, interest = NULL,
                               reference_channel = NULL, proteome = NULL, proteome_samples = NULL,
                               sets = NULL) {
  formula <- analysis_formula(if (!missing(design)) design)
  options <- step_options(list(...), check_flag(pull_down, "pull_down"), normalize)
  check_number(fdr, "fdr", min = 0, max = 1)
  page <- c(options$write_report, list(fdr = fdr, report = check_flag(report, "report")))
  check_proteome(proteome, proteome_samples, options)
  check_sets(sets, options)
  has_proteome <- !is.null(proteome)
  if (!is.null(output)) {
    unwritten <- c("report.html", "protein_fit.rds", "sets.csv")
    unwritten <- unwritten[c(!report, !has_proteome, is.null(sets))]
    inputs <- list(file, samples, proteome, proteome_samples, sets)
    check_output(output, check_flag(overwrite, "overwrite"), unwritten, inputs)
    if (report && !is.null(page$template)) check_template(page$template)
  }
  script <- new_script()

  data <- load_step(script, file, samples, options, pull_down)
  if (has_proteome) data <- site_protein_step(script, data)
  if (is_multi_assay(file)) options <- lapply(options, function(own) own[names(own) != "assay"])
  check_label(options$write_report[["label"]], data)
  asked <- list(
    formula = formula, reference_level = reference_level, interest = interest,
    reference_channel = reference_channel
  )
  sheet <- read_sheet(samples, options$read_abundances)$data
  plan <- design_step(script, data, asked, options$proDA, sheet)
  caller <- parent.frame()
  given <- capture_contrast(substitute(contrasts), function() contrasts, plan$design, caller)
  reduced <- reduced_with_links(options$test_diff[["reduced_model"]], plan, formula)
  options$test_diff$reduced_model <- options$test_sets$reduced_model <- reduced
  tested <- plan_contrasts(plan, given, options$test_diff, is.null(interest))

  data <- pin_step(script, plan$data, plan$design, tested)
  if (normalize) {
    data <- normalize_step(script, data, plan$design, options$normalize_abundances, pull_down)
  }
  fit <- fit_step(script, data, plan, options$proDA)
  run_step(script, "findings", "diagnose_fit", quote(fit), options$diagnose_fit)
  if (has_proteome) {
    proteome_step(script, proteome, proteome_samples %||% samples, asked, options, normalize)
    proteome_findings_step(script, options$diagnose_fit)
  }
  test_step(script, tested, options$test_diff, has_proteome)
  profile_step(script, fit, fdr)
  if (!is.null(sets)) set_step(script, sets, options$test_sets, fdr)
  finish_analysis(script, tested, sets, options, output, overwrite, page)
}

#' Collect what the script has made, say it, and write it
#'
#' @param script From `new_script()`.
#' @param tested `list` from `plan_contrasts()`.
#' @param sets As in `analyze_abundances()`.
#' @param options `list` from `step_options()`.
#' @param output,overwrite,page As in `write_analysis()`.
#' @noRd
finish_analysis <- function(script, tested, sets, options, output, overwrite, page) {
  parts <- c("fit", "results", "findings", "terms", "protein_fit", "sets")
  analysis <- mget(intersect(parts, names(script$values)), script$values)
  tests <- if (is.null(analysis[["protein_fit"]])) {
    suppressMessages(without_level_checks(make_tests(analysis$fit, tested, options$test_diff)))
  } else {
    make_tests(analysis$fit, analysis$results, list(threads = options$test_diff[["threads"]]))
  }
  shown <- analysis_results(analysis, tests)
  if (!is.null(sets)) shown$set_settings <- set_settings(analysis, sets, options$test_sets)
  message(describe_analysis(analysis, shown, page$fdr, attr(tested, "n_leading") %||% 1))
  if (!is.null(output)) write_analysis(analysis, tests, shown, script, output, overwrite, page)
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
    "sort_by", "decreasing", "n_max", "interest"
  )
  takes <- lapply(stats::setNames(nm = steps), function(step) {
    setdiff(names(formals(step)), set_here)
  })
  takes$test_sets <- c(set_options, "reduced_model", "alternative", "pval_adjust_method", "threads")
  takes$write_report <- c("title", "label", "template")
  named <- names(given) %||% character(length(given))
  unknown <- c(setdiff(named, unlist(takes)), named[duplicated(named)])
  if (length(unknown) > 0) {
    abort(
      "Unknown, unnamed or repeated arguments: ", list_names(unknown), ". `...` takes those of ",
      toString(paste0(c(steps, "test_sets"), "()")), " by their full names."
    )
  }
  options <- lapply(takes, function(names) given[named %in% names])
  asked <- c(if (pull_down) "pull_down", intersect(named, normalization_options))
  if (!check_flag(normalize, "normalize") && length(asked) > 0) {
    abort("`", asked[1], "` says how to normalise, but `normalize` is FALSE. Leave one out.")
  }
  if (pull_down && "method" %in% named) {
    abort("`pull_down` sets the `method`. Give only one of them.")
  }
  check_test_arguments(options$test_diff)
  check_flag(options$test_diff[["verbose"]] %||% FALSE, "verbose")
  if ("title" %in% named) check_title(given$title)
  options
}

#' Refuse a `label` that names no column of the rows
#'
#' @param label The argument of `write_report()`.
#' @param data The experiment.
#' @noRd
check_label <- function(label, data) {
  if (is_string(label) && label != "n_peptides") {
    vector_or_column(label, "label", rowData(data), rownames(data), nrow(data), "rows")
  }
}
