# Builds a fit from the engine's lists, and takes one apart again.

feature_parameter_names <- c("n_approx", "df", "s2", "n_obs")

#' Wrap estimates in a `proDAFit`
#'
#' `SummarizedExperiment()` and `DataFrame()` cannot skip their checks, which take longer than
#' fitting thousands of proteins. A test holds this function to what they would build.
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
    model = model,
    estimates = estimates,
    design = design,
    hyper_parameters = hyper_parameters,
    convergence = convergence,
    settings = settings,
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

#' Check that an argument is a fit that this release can read
#'
#' @param fit The argument.
#' @noRd
check_fit <- function(fit) {
  if (is_foreign_fit(fit)) {
    abort(
      "This fit was made by the package ", packageSlot(class(fit)), ", not by proDArs. Use that ",
      "package's functions on it, with `::`, or fit the data again with proDArs::proDA()."
    )
  }
  if (!is_fit(fit)) {
    abort(
      "`fit` must be a result of proDA(), not an object of class ", list_names(class(fit)[1]), ".",
      if (is(fit, "SummarizedExperiment")) {
        " A selection of samples must be fitted anew; call proDA() on it."
      }
    )
  }
  check_format(fit)
  if (NROW(fit@estimates$coefficients) != length(fit)) {
    abort(
      "The fit's estimates no longer match its data, which another package's method has changed. ",
      "Fit them again with proDA()."
    )
  }
  invisible(fit)
}

#' @param fit A `proDAFit`.
#' @noRd
check_format <- function(fit) {
  if (isTRUE(fit@format_version > fit_format_version)) {
    abort(
      "This fit was saved in format ", fit@format_version, " by a newer proDArs; this release ",
      "reads formats up to ", fit_format_version, ". Update proDArs to open it."
    )
  }
}

#' @rdname proDAFit-class
#' @importFrom BiocGenerics updateObject
#' @export
setMethod("updateObject", "proDAFit", function(object, ..., verbose = FALSE) {
  if (!is_fit(object)) {
    return(pass_on("updateObject", object))
  }
  check_format(object)
  selectMethod("updateObject", "SummarizedExperiment")(object, ..., verbose = verbose)
})

#' Check that a fit has something to show
#'
#' @param fit The argument.
#' @noRd
check_proteins <- function(fit) {
  tryCatch(check_fit(if (!missing(fit)) fit), proDArs_error = function(error) {
    abort(conditionMessage(error), masking_note())
  })
  if (nrow(fit) == 0) {
    abort("The fit has no proteins. Check the selection in fit[rows, ].")
  }
}

#' How to reach another package's plot of the name that the user called, or `NULL`
#' @noRd
masking_note <- function() {
  called <- user_call()[[1]]
  name <- if (is.name(called) || is_call_to(called, "::")) utils::tail(all.names(called), 1)
  if (!isTRUE(startsWith(c(name, "")[1], "plot_"))) {
    return(NULL)
  }
  others <- setdiff(sub("^package:", "", grep("^package:", utils::find(name), value = TRUE)),
                    "proDArs")
  if (length(others) > 0 || name %in% c("plot_volcano", "plot_protein")) {
    paste0(
      " proDArs' ", name, "() masks that of ",
      if (length(others) > 0) toString(others) else "any package that was attached before it",
      ". To call the other one, write ", c(others, "PACKAGE")[1], "::", name, "()."
    )
  }
}
