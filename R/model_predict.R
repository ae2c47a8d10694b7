#' Fitted values, or a fit of new proteins or a new design
#'
#' Without `newdata` and `newdesign` this gives the fit's own fitted values. With either, the
#' proteins are fitted afresh under the fit's hyper-parameters, which stay as they are.
#'
#' The published model's estimates were made just before the last update of its hyper-parameters. So
#' its own data, passed as `newdata`, give values that differ slightly, by less the smaller
#' `epsilon` is.
#'
#' @param object A [proDAFit-class].
#' @param newdata Log2 intensities of other proteins in the same samples, in any form that [proDA()]
#'   takes. Samples are matched by name where they have the fit's names. A fit of peptides takes
#'   none.
#' @param newdesign Another design for the same samples: a formula, a vector or a matrix.
#' @param type `character(1)`, what to return.
#' @param ... Unused.
#' @param assay,threads,BPPARAM As in [proDA()].
#' @param variance_covariate That of `newdata`, if the fit has one; as in [proDA()]. By default the
#'   column of the row data that the fit used.
#' @return For `type = "response"` the matrix of fitted values, proteins by samples, also where a
#'   value is missing. For `"feature_parameters"` a [proDAFit-class].
#' @examples
#' data(example_proteins)
#' fit <- proDA(example_proteins[1:500, ], ~ condition)
#' head(predict(fit))
#' others <- predict(fit, example_proteins[501:510, ], type = "feature_parameters")
#' coefficients(others)
#' head(predict(fit, newdesign = ~ 1))
#' @export
predict.proDAFit <- function(object, newdata, newdesign,
                             type = c("response", "feature_parameters"), ..., assay = NULL,
                             threads = NULL, BPPARAM = NULL, variance_covariate = NULL) {
  if (!is_fit(object)) {
    return(pass_on("predict", object))
  }
  object <- check_fit(object)
  type <- match_choice(type, "type", c("response", "feature_parameters"))
  check_workers(BPPARAM)
  chkDots(...)
  if (missing(newdata)) newdata <- NULL
  if (missing(newdesign)) newdesign <- NULL
  if (!is.null(newdata) || !is.null(newdesign)) {
    object <- refit(object, newdata, newdesign, assay, threads, BPPARAM, variance_covariate)
  }
  if (type == "feature_parameters") {
    if (!is.null(newdesign)) object@background <- refit_background(object, threads)
    return(object)
  }
  fitted <- fitted_moments(object, with_variance = FALSE, threads)$mean
  dimnames(fitted) <- dimnames(object)
  fitted
}

#' The mean and variance of every fitted value
#'
#' @param fit A `proDAFit`.
#' @param with_variance `logical(1)`; without it, only `mean` is computed.
#' @param threads `integer(1)` or `NULL`.
#' @return `list(mean, variance)` of matrices without names, proteins by samples.
#' @noRd
fitted_moments <- function(fit, with_variance = TRUE, threads = NULL) {
  check_memory(
    8 * prod(dim(fit)) * (1 + with_variance),
    paste("The fitted values of", format_count(nrow(fit)), "proteins"),
    "Ask for fewer at a time, with fit[rows, ]."
  )
  coefficients <- fit@estimates$coefficients
  covariances <- if (with_variance) fit@estimates$covariances
  x <- fit@design$matrix
  run_engine(
    function(control) .Call(wrap__fitted_moments, coefficients, covariances, x, control),
    threads, "Predicting"
  )
}

#' Fit other proteins or another design under a fit's hyper-parameters
#'
#' @param fit A `proDAFit`.
#' @param newdata,newdesign,assay,variance_covariate As in `predict()`; `NULL` keeps what the
#'   fit has.
#' @param threads,workers As in `map_rows()`.
#' @return A `proDAFit`. Under another design, a test needs `refit_background()` first.
#' @noRd
refit <- function(fit, newdata = NULL, newdesign = NULL, assay = NULL, threads = NULL,
                  workers = NULL, variance_covariate = NULL) {
  if (has_peptides(fit) && !is.null(newdata)) {
    abort("A fit of peptides takes no `newdata`. Fit all peptides together with proDA().")
  }
  input <- if (is.null(newdata)) {
    unpack_data(fit)
  } else {
    prepare_newdata(fit, newdata, assay, threads)
  }
  design <- fit@design
  if (!is.null(newdesign)) {
    level <- if (inherits(newdesign, "formula") || isTRUE(design$reference_level %in% newdesign)) {
      design$reference_level
    }
    design <- build_design(newdesign, input, level, "newdesign")
    check_same_terms(design, fit@design, "newdesign")
    design$random <- fit@design$random
  }
  by_row <- row_inputs(fit@estimates)
  if (!is.null(newdata) && length(by_row) > 0) {
    covariate <- variance_covariate %||% fit@settings$variance_covariate_column %||% abort(
      "The fit's variances follow a covariate. Give that of `newdata` as `variance_covariate`."
    )
    by_row <- resolve_variance_covariate(covariate, input)
  } else if (!is.null(variance_covariate)) {
    abort("`variance_covariate` is for `newdata` in a fit that was made with one. Leave it out.")
  }
  estimates <- fit_all_rows(
    input$values, design$matrix, model_of(fit), fit@hyper_parameters, threads, workers, by_row
  )
  if (has_peptides(fit)) {
    estimates$protein <- fit@estimates$protein
    input$se <- SummarizedExperiment::assay(fit, "se", withDimnames = FALSE)
  }
  kept <- c("model", "hyper_parameters", "convergence", "settings", "peptides", "background")
  new_fit(input, design, estimates, fit_slots(fit, kept))
}

#' A fit's background, with the estimates of the design that it has now
#'
#' @param fit A `proDAFit` from `refit()`.
#' @param threads `integer(1)` or `NULL`.
#' @noRd
refit_background <- function(fit, threads) {
  background <- fit@background
  if (length(background) > 0) {
    estimates <- fit_all_rows(
      background$values, fit@design$matrix, model_of(fit), fit@hyper_parameters, threads,
      by_row = row_inputs(background$estimates)
    )
    background$estimates <- estimates[names(background$estimates)]
  }
  background
}

#' Check new proteins, and give them the fit's samples in the fit's order
#'
#' @param fit,newdata,assay,threads As in `refit()`.
#' @noRd
prepare_newdata <- function(fit, newdata, assay, threads) {
  input <- unpack_data(newdata, assay, "newdata")
  check_size(ncol(input$values), ncol(fit), "newdata", "columns", "samples")
  columns <- match_names(input$sample_names, colnames(fit), "newdata", "samples")
  if (!is.null(columns)) {
    input$values <- input$values[, columns, drop = FALSE]
    if (!is.null(input$col_data)) input$col_data <- input$col_data[columns, , drop = FALSE]
  }
  input$sample_names <- colnames(fit) %||% input$sample_names
  input$col_data <- merge_annotation(input$col_data, colData(without_estimates(fit)))
  input <- clean_input(input, TRUE, threads)
  no_curve <- input$n_missing > 0 & is.na(fit@hyper_parameters$dropout_curve_position)
  if (any(no_curve)) {
    abort(
      "`newdata` has missing values in the samples ", list_names(sample_labels(input)[no_curve]),
      ", which had none in the fit and so have no dropout curve. Fit all proteins together."
    )
  }
  input
}
