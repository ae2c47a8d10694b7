# Builds a fit from the engine's lists.

feature_parameter_names <- c("n_approx", "df", "s2", "n_obs")

#' Wrap estimates in a `proDAFit`
#'
#' `SummarizedExperiment()` and `DataFrame()` cannot skip their checks, which take longer than
#' fitting thousands of proteins. A test holds this function to what they would build.
#'
#' @param input `list` from `prepare_input()`.
#' @param design `list` from `build_design()`.
#' @param estimates `list` from a model's `fit_rows`.
#' @param parts `list` of the class's other slots: `model`, `hyper_parameters`, `convergence`,
#'   `settings`, `peptides` and `background`.
#' @noRd
new_fit <- function(input, design, estimates, parts) {
  coefficient_names <- colnames(design$matrix)
  by_coefficient <- lapply(seq_along(coefficient_names), function(k) estimates$coefficients[, k])
  names(by_coefficient) <- coefficient_names
  rows <- append_columns(
    input$row_data, c(estimates[feature_parameter_names], by_coefficient), nrow(input$values)
  )
  curves <- parts$hyper_parameters[c("dropout_curve_position", "dropout_curve_scale")]
  columns <- append_columns(input$col_data, curves, ncol(input$values), input$sample_names)
  assays <- list(abundances = input$values)
  assays$se <- input[["se"]]
  assays <- S4Vectors::SimpleList(assays)
  new_unchecked(
    "proDAFit", "proDArs",
    assays = new_unchecked("SimpleAssays", "SummarizedExperiment", data = assays),
    NAMES = input$protein_names,
    elementMetadata = rows$table,
    colData = columns$table,
    metadata = input$metadata %||% list(),
    format_version = fit_format_version,
    model = parts$model,
    estimates = estimates,
    design = design,
    peptides = parts$peptides,
    background = parts$background,
    hyper_parameters = parts$hyper_parameters,
    convergence = parts$convergence,
    settings = parts$settings,
    added_annotation = list(rows = rows$added, columns = columns$added)
  )
}

#' Add columns to the user's annotation, whose names take precedence
#'
#' @param annotation `DataFrame` or `NULL`.
#' @param columns Named `list` of vectors.
#' @param n_rows `integer(1)`.
#' @param row_names `character` or `NULL`.
#' @return `list(table, added)`: a `DataFrame`, and the new columns' names.
#' @noRd
append_columns <- function(annotation, columns, n_rows, row_names = NULL) {
  own <- names(annotation)
  names(columns) <- make.unique(c(own, names(columns)))[length(own) + seq_along(columns)]
  if (is.null(annotation) || is.null(S4Vectors::mcols(annotation))) {
    table <- new_table(c(as.list(annotation), columns), n_rows, row_names)
  } else {
    # Only the slow way keeps the descriptions of the columns.
    table <- BiocGenerics::cbind(annotation, S4Vectors::DataFrame(columns, check.names = FALSE))
    rownames(table) <- row_names
  }
  list(table = table, added = names(columns))
}

#' Some slots of a fit
#'
#' @param fit A `proDAFit`.
#' @param slots `character`, their names.
#' @noRd
fit_slots <- function(fit, slots) {
  lapply(stats::setNames(nm = slots), slot, object = fit)
}

#' What a fit holds of each protein's input beside its values, as the `by_row` of `map_rows()`
#'
#' @param estimates `list`, a fit's.
#' @noRd
row_inputs <- function(estimates) {
  estimates[intersect(c("covariate", "value_weights"), names(estimates))]
}

#' What the adaptive model's tests need of each protein beside its values
#'
#' @param estimates `list`, a fit's.
#' @noRd
test_inputs <- function(estimates) {
  mode <- c("coefficients", "threshold", "s2", "df", "doubted", "doubt", "term_ratios")
  c(row_inputs(estimates), estimates[intersect(mode, names(estimates))])
}

#' The samples of a fit, as much of `unpack_data()` as a design needs; no value is read
#'
#' @param fit A `proDAFit`.
#' @noRd
sample_input <- function(fit) {
  list(values = t(fit@design$matrix), sample_names = colnames(fit), col_data = fit@colData)
}
