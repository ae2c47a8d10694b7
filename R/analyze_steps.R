# The steps of analyze_abundances(). Each adds its call to the script, and returns the value.

# The quantities of precursors and peptides that reports hold beside those of proteins, best first.
peptide_quantities <- c(
  "Precursor.Normalised", "Precursor.Quantity", "EG.TotalQuantity (Settings)", "FG.Quantity",
  "PEP.Quantity"
)

#' @param script From `new_script()`.
#' @param file,samples As in `analyze_abundances()`.
#' @param options `list` from `step_options()`.
#' @noRd
load_step <- function(script, file, samples, options) {
  reading <- options$read_abundances
  if (!is.character(file) || is.matrix(file)) {
    data <- annotated_experiment(file, samples, reading, options$proDA[["assay"]])
    return(run_line(script, "data", value_code(script, data, "data")))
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
    reading$quantity <- find_peptide_quantity(file, reading)
  }
  reading <- c(if (!is.null(samples)) list(samples = absolute(samples)), reading)
  run_step(script, "data", "read_abundances", absolute(file), reading)
}

#' The name of a file's quantity of peptides, or `NULL` to leave the choice to the reader
#'
#' @param file `character(1)`.
#' @param reading `list` of arguments of `read_abundances()`.
#' @noRd
find_peptide_quantity <- function(file, reading) {
  scratch <- tempfile("proDArs")
  dir.create(scratch)
  on.exit(unlink(scratch, recursive = TRUE))
  table <- open_table(file, scratch, reading[["encoding"]], reading[["sheet"]])
  headings <- column_key(valid_utf8(unlist(utils::head(table$preview$rows, 1))))
  has <- function(quantity) any(endsWith(headings, column_key(quantity)), na.rm = TRUE)
  if (!has("PTM.Quantity")) Find(has, peptide_quantities)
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
  check_one_experiment(data, "file")
  input <- unpack_data(data, assay, "file")
  experiment <- as_experiment(data) %||% SummarizedExperiment::SummarizedExperiment(
    list(abundances = input$values), metadata = input$metadata %||% list()
  )
  if (is.null(samples)) {
    return(experiment)
  }
  if (is.null(colnames(experiment))) {
    abort("The data's samples have no names to find in `samples`. Give them column names.")
  }
  scratch <- tempfile("proDArs")
  dir.create(scratch)
  on.exit(unlink(scratch, recursive = TRUE))
  sheet <- load_sample_sheet(samples, scratch, reading[["encoding"]])
  joined <- join_sample_sheet(sheet, list(colnames(experiment)), isTRUE(reading[["drop_unlisted"]]))
  if (length(joined$notes) > 0) message(paste(joined$notes, collapse = "\n"))
  experiment <- experiment[, joined$kept]
  for (name in names(joined$data)) experiment[[name]] <- joined$data[[name]]
  experiment
}

#' @param script From `new_script()`.
#' @param data The experiment.
#' @param compared `list` from `plan_comparisons()`.
#' @param options `list` of arguments of `normalize_abundances()`.
#' @noRd
normalize_step <- function(script, data, compared, options) {
  if (!is.null(normalization_of(data)) && !any(c("method", "groups", "rows") %in% names(options))) {
    message("The data are normalised already.")
    return(data)
  }
  message("Normalising.")
  defaults <- if (!is.null(compared$groups)) list(groups = compared$groups)
  data <- run_step(
    script, "data", "normalize_abundances", quote(data), with_defaults_of(options, defaults)
  )
  script$is_logged <- TRUE
  data
}

#' Arguments, with defaults for those that were not given
#'
#' @param given,defaults Named `list` each.
#' @noRd
with_defaults_of <- function(given, defaults) {
  c(defaults[!names(defaults) %in% names(given)], given)
}

#' @param script,data As in `normalize_step()`.
#' @param formula,reference_level As in `proDA()`.
#' @param options `list` of its further arguments.
#' @noRd
fit_step <- function(script, data, formula, reference_level, options) {
  if (isTRUE(script$is_logged)) options$data_is_log_transformed <- NULL
  defaults <- c(
    list(design = formula), if (!is.null(reference_level)) list(reference_level = reference_level),
    list(model = "adaptive"), if (holds_peptides(data)) list(proteins = "proteins")
  )
  arguments <- with_defaults_of(options, defaults)
  message(
    "Fitting ", if (!is.null(arguments[["proteins"]])) "proteins from ",
    count_of(nrow(data), if (is_summary(data)) "protein" else import_level(data)), "."
  )
  run_step(script, "fit", "proDA", quote(data), arguments)
}

#' Whether an experiment's rows are parts of proteins, to be fitted together
#'
#' @param data A `SummarizedExperiment`.
#' @noRd
holds_peptides <- function(data) {
  !import_level(data) %in% c("protein", "gene", "site") && !is_summary(data) &&
    !all(is.na(rowData(data)[["proteins"]]))
}

#' Whether rows are proteins that were made of peptides, and so still carry those peptides' level
#'
#' @param data A `SummarizedExperiment`.
#' @noRd
is_summary <- function(data) {
  identical(unname(rowData(data)[["proteins"]]), rownames(data))
}

#' @param script,compared As in `normalize_step()`.
#' @param fit A `proDAFit`.
#' @param given The user's contrasts, from `capture_contrast()`, or `NULL`.
#' @param options `list` of arguments of `test_diff()`.
#' @noRd
test_step <- function(script, fit, given, compared, options) {
  defaults <- list(sort_by = "pval", mark_absent = TRUE)
  if (is.null(options[["reduced_model"]])) {
    contrasts <- run_line(script, "contrasts", contrast_code(script, fit, given, compared))
    message("Testing ", count_of(length(contrast_list(contrasts, fit@design)), "contrast"), ".")
    defaults <- c(list(contrast = quote(contrasts), conf_level = 0.95), defaults)
  } else if (!is.null(given)) {
    abort("Give `contrasts` or `reduced_model`, not both.")
  }
  run_step(script, "results", "test_diff", quote(fit), with_defaults_of(options, defaults))
}
