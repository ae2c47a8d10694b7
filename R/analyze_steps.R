# The steps of analyze_abundances(). Each adds its call to the script, and returns the value.

# The quantities of precursors and peptides that reports hold beside those of proteins, best first.
peptide_quantities <- c(
  "Precursor.Normalised", "Precursor.Quantity", "EG.TotalQuantity (Settings)", "FG.Quantity",
  "PEP.Quantity"
)
# Search engines normalise as if most proteins did not change, which an enrichment belies.
raw_quantities <- c("Precursor.Quantity", "FG.MS2RawQuantity")

# The arguments by which a user asks for a normalisation.
normalization_options <- c("method", "groups", "rows", "control", "bait", "nuisance")

#' @param script From `new_script()`.
#' @param file,samples As in `analyze_abundances()`.
#' @param options `list` from `step_options()`.
#' @param pull_down `logical(1)`.
#' @noRd
load_step <- function(script, file, samples, options, pull_down) {
  reading <- options$read_abundances
  if (!is.character(file) || is.matrix(file)) {
    data <- annotated_experiment(file, samples, reading, options$proDA[["assay"]])
    return(run_line(script, script$data, value_code(script, data, script$data)))
  }
  for_experiments <- intersect(names(options$proDA), c("data_is_log_transformed", "assay"))
  if (length(for_experiments) > 0) {
    abort("`", for_experiments[1], "` is for an experiment. A file is read as log2; see `scale`.")
  }
  if (!is_string(file)) {
    abort("`file` must be the path of one file, or an experiment.")
  }
  message("Reading ", list_names(basename(file)), ".")
  absolute <- function(path) if (is_string(path)) normalizePath(path, "/", FALSE) else path
  chooses_values <- any(grepl("^quantity$|_columns?$", names(reading)))
  if (!chooses_values && !identical(options$proDA[["model"]], "published")) {
    reading$quantity <- find_peptide_quantity(file, reading, pull_down)
  }
  reading <- c(if (!is.null(samples)) list(samples = absolute(samples)), reading)
  run_step(script, script$data, "read_abundances", absolute(file), reading)
}

#' The name of a file's quantity of peptides, or `NULL` to leave the choice to the reader
#'
#' @param file `character(1)`.
#' @param reading `list` of arguments of `read_abundances()`.
#' @param is_raw `logical(1)`, whether to prefer one that the search engine has not normalised.
#' @noRd
find_peptide_quantity <- function(file, reading, is_raw) {
  scratch <- tempfile("proDArs")
  dir.create(scratch)
  on.exit(unlink(scratch, recursive = TRUE))
  table <- open_table(file, scratch, reading[["encoding"]], reading[["sheet"]])
  headings <- column_key(valid_utf8(unlist(utils::head(table$preview$rows, 1))))
  has <- function(quantity) any(endsWith(headings, column_key(quantity)), na.rm = TRUE)
  if (!has("PTM.Quantity")) Find(has, c(if (is_raw) raw_quantities, peptide_quantities))
}

#' The sample sheet as `load_sample_sheet()` gives it
#'
#' @param samples,reading As in `annotated_experiment()`.
#' @noRd
read_sheet <- function(samples, reading) {
  scratch <- tempfile("proDArs")
  dir.create(scratch)
  on.exit(unlink(scratch, recursive = TRUE))
  load_sample_sheet(samples, scratch, reading[["encoding"]])
}

#' Data from R as an experiment, with the sample sheet's columns
#'
#' @param data,samples As `file` and `samples` in `analyze_abundances()`.
#' @param reading `list` of arguments of `read_abundances()`.
#' @param assay As in `proDA()`.
#' @noRd
annotated_experiment <- function(data, samples, reading, assay) {
  for_files <- setdiff(names(reading), c("drop_unlisted", "encoding", names(formals(proDA))))
  if (length(for_files) > 0) {
    abort("`", for_files[1], "` says how to read a file, but `file` is data. Leave it out.")
  }
  input <- unpack_data(data, assay, "file")
  experiment <- if (!is_multi_assay(data)) as_experiment(data)
  if (is.null(experiment)) {
    experiment <- SummarizedExperiment::SummarizedExperiment(
      list(abundances = input$values), rowData = input$row_data,
      metadata = input$metadata %||% list()
    )
    if (is_multi_assay(data)) dimnames(experiment) <- list(input$protein_names, input$sample_names)
    for (name in names(input$col_data)) experiment[[name]] <- input$col_data[[name]]
  }
  if (is.null(samples)) {
    return(experiment)
  }
  if (is.null(colnames(experiment))) {
    abort("The data's samples have no names to find in `samples`. Give them column names.")
  }
  sheet <- read_sheet(samples, reading)
  joined <- join_sample_sheet(sheet, list(colnames(experiment)), isTRUE(reading[["drop_unlisted"]]))
  if (length(joined$notes) > 0) message(paste(joined$notes, collapse = "\n"))
  experiment <- experiment[, joined$kept]
  for (name in names(joined$data)) experiment[[name]] <- joined$data[[name]]
  experiment
}

#' @param script From `new_script()`.
#' @param data The experiment.
#' @param design `list` from `build_design()`.
#' @param options `list` of arguments of `normalize_abundances()`.
#' @param pull_down `logical(1)`.
#' @noRd
normalize_step <- function(script, data, design, options, pull_down) {
  is_asked <- pull_down || any(normalization_options %in% names(options))
  if (!is.null(normalization_of(data, options[["assay"]])) && !is_asked) {
    message("The data are normalised already.")
    return(data)
  }
  message("Normalising.")
  defaults <- list(
    groups = normalization_groups(design, names(colData(data)), reference_samples(data)),
    control = if (pull_down && !any(c("groups", "bait") %in% names(options))) control_cell(design),
    nuisance = nuisance_columns(design, colData(data))
  )
  options <- with_defaults_of(options, Filter(length, defaults))
  data <- data_step(script, "normalize_abundances", options)
  if (pull_down) message(describe_levelling(normalization_of(data, options[["assay"]])))
  script$logged <- script$data
  data
}

#' The one cell of a design that the user or its name makes the control, or `NULL`
#'
#' @param design `list` from `build_design()`.
#' @noRd
control_cell <- function(design) {
  cells <- levels(design$cells)
  controls <- intersect(design$reference_level, cells)
  if (length(controls) == 0) controls <- cells[control_rank(cells) < 2]
  if (length(controls) == 1 && length(cells) > 1) controls
}

#' What a design adjusts for, as the argument `nuisance` of `normalize_abundances()`
#'
#' @param design `list` from `build_design()`.
#' @param sheet The column data.
#' @return The columns' names, or a `data.frame` where the design does not take them as they are.
#' @noRd
nuisance_columns <- function(design, sheet) {
  fixed <- setdiff(variables_with(design, role = c("nuisance", "unit")), "reference_channel")
  parts <- c(Filter(Negate(is.matrix), variable_values(design, fixed)), crossing_groups(design))
  is_plain <- function(name) {
    name %in% names(sheet) && is.numeric(sheet[[name]]) == is.numeric(parts[[name]])
  }
  if (all(vapply(names(parts), is_plain, NA))) names(parts) else list2DF(parts)
}

#' How far the normalisation of a pull-down moved its groups
#'
#' @param record `list` from `normalization_of()`.
#' @noRd
describe_levelling <- function(record) {
  if (is.null(record$groups)) {
    return("Levelled the samples.")
  }
  shifts <- tapply(record$shifts, record$groups, mean)
  base <- match(record[["control"]] %||% names(shifts)[which.min(shifts)], names(shifts))
  others <- encodeString(shorten(names(shifts)), quote = "\"")
  others <- paste(sprintf("%+.2f", shifts - shifts[[base]]), "in", others)[-base]
  paste0(
    "Levelled the ", if (is.null(record[["bait"]])) "background" else "bait", ". Against ",
    list_names(names(shifts)[base]), " it stood at ", toString(others, 200), ", in log2 units.",
    if (is.null(record[["control"]]) && is.null(record[["bait"]])) {
      " The commonest ratio was taken for it; if most proteins may be partners, name the `control`."
    }
  )
}

#' @param script,data As in `normalize_step()`.
#' @param plan `list` from `plan_design()`.
#' @param options `list` of further arguments of `proDA()`.
#' @param target `character(1)`, the fit's name in the script.
#' @noRd
fit_step <- function(script, data, plan, options, target = "fit") {
  if (identical(script$logged, script$data)) options$data_is_log_transformed <- NULL
  options <- with_defaults_of(options, list(model = "adaptive"))
  model <- find_model(match_choice(options$model, "model", c("published", "adaptive")))
  finds_units <- model$takes_units && !isFALSE(options[["block"]])
  planned <- if (finds_units) with_units(plan, data, options) else plan$arguments
  options <- options[!names(options) %in% c("block", "level_order")]
  if (!"proteins" %in% names(options) && holds_peptides(data)) options$proteins <- "proteins"
  rows <- count_of(nrow(data), if (is_summary(data)) "protein" else import_level(data))
  if (is.null(options[["proteins"]])) {
    message("Fitting ", rows, ".")
  } else {
    message(
      "Fitting proteins from ", if (!model$takes_peptides) "summaries of ",
      sub("protein", "peptide", rows), ". To test each row by itself, set `proteins = NULL`."
    )
    if (!model$takes_peptides) {
      own <- names(options) %in% c("proteins", "assay", "data_is_log_transformed")
      data_step(script, "summarize_peptides", options[own])
      options <- options[!own]
    }
  }
  run_step(script, target, "proDA", as.name(script$data), c(planned, options))
}

#' Whether an experiment's rows are parts of proteins, to be fitted together
#'
#' @param data A `SummarizedExperiment`.
#' @noRd
holds_peptides <- function(data) {
  parents <- rowData(data)[["proteins"]]
  # Data that were made in R have no level, so rows that share a protein tell.
  unknown <- if (anyDuplicated(stats::na.omit(parents)) > 0) "peptide" else "protein"
  !import_level(data, unknown) %in% c("protein", "gene", "site") && !is_summary(data) &&
    !all(is.na(parents))
}

#' @param script From `new_script()`.
#' @param contrasts `list` from `plan_contrasts()`, or `NULL`.
#' @param options `list` of arguments of `test_diff()`.
#' @param has_proteome `logical(1)`, whether the script has a `protein_fit`.
#' @noRd
test_step <- function(script, contrasts, options, has_proteome) {
  defaults <- list(sort_by = "pval", mark_absent = TRUE)
  if (!is.null(contrasts)) {
    run_line(script, "contrasts", value_code(script, c(contrasts), "contrasts"))
    message("Testing ", count_of(length(contrasts), "contrast"), ".")
    defaults <- c(list(contrast = quote(contrasts), conf_level = 0.95), defaults)
  }
  if (has_proteome) defaults <- c(list(protein_fit = quote(protein_fit)), defaults)
  test <- if (has_proteome) "test_sites" else "test_diff"
  taken_by <- function(name, arguments) arguments[names(arguments) %in% names(formals(name))]
  run_step(script, "results", test, quote(fit), taken_by(test, with_defaults_of(options, defaults)))
  joint <- c(list(sort_by = "pval"), taken_by("test_terms", options))
  run_step(script, "terms", "test_terms", quote(fit), joint)
}

#' Group the hits of the terms that have an order; the results get the groups of the first
#'
#' @param script From `new_script()`.
#' @param fit A `proDAFit`.
#' @param fdr `numeric(1)`.
#' @noRd
profile_step <- function(script, fit, fdr) {
  ordered <- names(profile_grids(fit))
  if (length(ordered) == 0) {
    return(invisible())
  }
  run_step(script, "terms", "group_profiles", quote(fit), list(terms = quote(terms), fdr = fdr))
  if (!anyDuplicated(rownames(fit))) {
    run_line(script, "results$profile", paste0(
      "with(\n  terms[terms$term == ", value_code(script, ordered[1], "term"),
      ", ], profile[match(results$name, name)]\n)"
    ))
  }
}
