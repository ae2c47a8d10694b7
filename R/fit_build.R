# Builds a fit from the engine's lists, and takes one apart again.

feature_parameter_names <- c("n_approx", "df", "s2", "n_obs")

#' Wrap estimates in a `proDAFit`
#'
#' The slots are filled directly: the constructors and their validity checks take longer than
#' fitting thousands of proteins.
#'
#' @param input `list` from `prepare_input()`.
#' @param design `list` from `build_design()`.
#' @param estimates `list` from a model's `fit_rows`.
#' @param model `character(1)`.
#' @param hyper_parameters,convergence,settings `list`s, see the class.
#' @noRd
new_fit <- function(input, design, estimates, model, hyper_parameters, convergence, settings) {
  coefficient_names <- colnames(design$matrix)
  by_coefficient <- lapply(seq_along(coefficient_names), function(k) estimates$coefficients[, k])
  names(by_coefficient) <- coefficient_names
  rows <- append_columns(
    input$row_data, c(estimates[feature_parameter_names], by_coefficient), nrow(input$values)
  )
  curves <- hyper_parameters[c("dropout_curve_position", "dropout_curve_scale")]
  columns <- append_columns(input$col_data, curves, ncol(input$values))
  assays <- list(abundances = input$values)
  assays$se <- input[["se"]]
  assays <- unchecked_object("SimpleList", listData = assays)
  unchecked_object(
    "proDAFit",
    assays = unchecked_object("SimpleAssays", data = assays),
    NAMES = input$protein_names,
    elementMetadata = rows$table,
    colData = set_slots(columns$table, list(rownames = input$sample_names)),
    metadata = input$metadata %||% list(),
    format_version = fit_format_version,
    model = model,
    estimates = estimates,
    design = model_functions(model)$complete_design(design, estimates),
    hyper_parameters = hyper_parameters,
    convergence = convergence,
    settings = settings,
    added_annotation = list(rows = rows$added, columns = columns$added)
  )
}

#' An S4 object with the given slots, without a validity check
#'
#' @param class `character(1)`.
#' @param ... The slots, by name.
#' @importClassesFrom S4Vectors DFrame SimpleList
#' @importClassesFrom SummarizedExperiment SimpleAssays
#' @noRd
unchecked_object <- function(class, ...) {
  set_slots(new(class), list(...))
}

#' @param object An S4 object.
#' @param slots Named `list` of new values.
#' @noRd
set_slots <- function(object, slots) {
  for (name in names(slots)) {
    slot(object, name, check = FALSE) <- slots[[name]]
  }
  object
}

#' Add columns to the user's annotation, whose names take precedence
#'
#' @param annotation `DataFrame` or `NULL`.
#' @param columns Named `list` of vectors.
#' @param n_rows `integer(1)`.
#' @return `list(table, added)`: a `DataFrame` without row names, and the new columns' names.
#' @noRd
append_columns <- function(annotation, columns, n_rows) {
  own <- names(annotation)
  names(columns) <- make.unique(c(own, names(columns)))[length(own) + seq_along(columns)]
  if (is.null(annotation) || is.null(annotation@elementMetadata)) {
    table <- unchecked_object("DFrame", listData = c(as.list(annotation), columns), nrows = n_rows)
  } else {
    # Only the slow way keeps the descriptions of the columns.
    table <- BiocGenerics::cbind(annotation, S4Vectors::DataFrame(columns, check.names = FALSE))
    rownames(table) <- NULL
  }
  list(table = table, added = names(columns))
}

#' The experiment that a fit was made from, without the estimates
#'
#' @param fit A `proDAFit`. Anything else is returned as it is.
#' @noRd
without_estimates <- function(fit) {
  if (!is(fit, "proDAFit")) {
    return(fit)
  }
  added <- fit@added_annotation
  experiment <- as(fit, "SummarizedExperiment")
  set_slots(experiment, list(
    elementMetadata = fit@elementMetadata[!names(fit@elementMetadata) %in% added$rows],
    colData = fit@colData[!names(fit@colData) %in% added$columns]
  ))
}

#' Check that an argument is a fit that this release can read
#'
#' @param fit The argument.
#' @noRd
check_fit <- function(fit) {
  if (!is(fit, "proDAFit")) {
    abort(
      "`fit` must be a result of proDA(), not an object of class ", list_names(class(fit)[1]), ".",
      if (is(fit, "SummarizedExperiment")) {
        " Selecting samples of a fit drops its estimates; call proDA() on the selection."
      }
    )
  }
  if (!.hasSlot(fit, "format_version")) {
    abort("This fit was not made by proDArs. Fit the data again with proDArs::proDA().")
  }
  if (isTRUE(fit@format_version > fit_format_version)) {
    abort(
      "This fit was saved in format ", fit@format_version, " by a newer proDArs; this release ",
      "reads formats up to ", fit_format_version, ". Update proDArs to open it."
    )
  }
  invisible(fit)
}

#' @rdname proDAFit-class
#' @importFrom BiocGenerics updateObject
#' @export
setMethod("updateObject", "proDAFit", function(object, ..., verbose = FALSE) {
  check_fit(object)
  callNextMethod()
})
