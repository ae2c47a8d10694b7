# The proteome that analyze_abundances() takes beside modification sites.

#' Check before any work that a proteome can be used
#'
#' @param proteome,proteome_samples As in `analyze_abundances()`.
#' @param options `list` from `step_options()`.
#' @noRd
check_proteome <- function(proteome, proteome_samples, options) {
  if (is.null(proteome)) {
    if (!is.null(proteome_samples)) abort("`proteome_samples` needs a `proteome`.")
  } else if (!is.null(options$test_diff[["reduced_model"]])) {
    abort("Sites are compared with their `proteome` in contrasts. Leave `reduced_model` out.")
  } else if (is_string(proteome) && !file.exists(proteome)) {
    abort("The `proteome` ", list_names(proteome), " does not exist.")
  }
}

#' Refuse rows that cannot be compared with a proteome
#'
#' @param data The experiment.
#' @noRd
check_sites <- function(data) {
  if (is.null(rowData(data)[["protein"]]) && !any(grepl(site_key, rownames(data), perl = TRUE))) {
    abort(
      "With a `proteome`, `file` must hold modification sites, but its rows name no site's ",
      "protein. Give the table of sites first. Data from R need the row data column `protein`, or ",
      "row names such as P12345_S7."
    )
  }
}

#' Name each site's protein in the row data, if only the row names do
#'
#' @param script From `new_script()`.
#' @param data The experiment.
#' @noRd
site_protein_step <- function(script, data) {
  check_sites(data)
  if (is.null(rowData(data)[["protein"]])) {
    pattern <- value_code(script, site_key, "site_key")
    run_line(
      script, "SummarizedExperiment::rowData(data)$protein",
      paste0("sub(\n  ", pattern, ",\n  \"\\\\1\", rownames(data), perl = TRUE\n)")
    )
  }
  script$values$data
}

#' Read, normalise and fit the proteome, with the sites' design
#'
#' @param script From `new_script()`.
#' @param proteome,samples The arguments `proteome` and `proteome_samples`, or else `samples`.
#' @param asked As in `design_step()`.
#' @param options `list` from `step_options()`, of which those that suit any table are used.
#' @param normalize `logical(1)`.
#' @return The fit.
#' @noRd
proteome_step <- function(script, proteome, samples, asked, options, normalize) {
  if (is_fit(proteome)) {
    return(run_line(script, "protein_fit", value_code(script, check_fit(proteome), "protein_fit")))
  }
  general <- c(
    "encoding", "drop_unlisted", "threads", "BPPARAM", "model", "robust", "level_order", "max_iter",
    if (length(options$proDA[["block"]]) == 1) "block"
  )
  options <- lapply(options, function(own) own[names(own) %in% general])
  script$data <- "proteome"
  on.exit(script$data <- "data")
  message("The proteome:")
  in_proteome <- function(error) {
    abort(
      "In the `proteome`: ", conditionMessage(error), "\nIf its samples are not those of the ",
      "sites, give their sheet as `proteome_samples`. For other settings, give its fit."
    )
  }
  tryCatch(proDArs_error = in_proteome, {
    data <- load_step(script, proteome, samples, options, pull_down = FALSE)
    if (import_level(data) == "site") abort("It holds sites. Give a table of proteins or peptides.")
    sheet <- read_sheet(samples, options$read_abundances)$data
    plan <- design_step(script, data, asked, options$proDA, sheet)
    data <- plan$data
    if (normalize) {
      data <- normalize_step(script, data, plan$design, options$normalize_abundances, FALSE)
    }
    fit_step(script, data, plan, options$proDA, "protein_fit")
  })
}

#' Add the proteome's findings to those of the sites
#'
#' @param script From `new_script()`.
#' @param options `list` of arguments of `diagnose_fit()`.
#' @noRd
proteome_findings_step <- function(script, options) {
  run_step(script, "further", "diagnose_fit", quote(protein_fit), options)
  run_line(script, "further$problem", "sprintf(\"In the proteome: %s\", further$problem)")
  run_line(script, "findings", "rbind(findings, further)")
}
