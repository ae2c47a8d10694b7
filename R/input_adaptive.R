# Checks the arguments that only the adaptive model takes.

#' The samples' weights, with a geometric mean of 1
#'
#' @param weights The argument of `proDA()`.
#' @param input `list` from `unpack_data()`.
#' @return `numeric`, or `NULL` if they are to be learnt.
#' @noRd
resolve_weights <- function(weights, input) {
  if (is.null(weights)) {
    return(NULL)
  }
  weights <- vector_or_column(
    weights, "weights", input$col_data, input$sample_names, ncol(input$values), "samples"
  )
  if (!is.numeric(weights)) {
    abort("`weights` must be numeric: for each sample, the inverse of its relative variance.")
  }
  unusable <- !is.finite(weights) | weights <= 0
  unusable <- unusable | weights < 1e-8 * max(0, weights[!unusable])
  if (any(unusable)) {
    abort(
      "`weights` must be finite, positive and within a factor of 1e8 of the largest, but are not ",
      "for the samples ", list_names(sample_labels(input)[unusable]), ". To leave a sample out, ",
      "remove it from the data."
    )
  }
  as.double(weights / exp(mean(log(weights))))
}

#' Each protein's variance covariate, as the `by_row` of `map_rows()`
#'
#' @param covariate The argument `variance_covariate`.
#' @param input `list` from `unpack_data()`.
#' @return `list(covariate)`, or an empty `list`.
#' @noRd
resolve_variance_covariate <- function(covariate, input) {
  if (is.null(covariate)) {
    return(list())
  }
  covariate <- vector_or_column(
    covariate, "variance_covariate", input$row_data, input$protein_names, nrow(input$values),
    "proteins"
  )
  if (!is.numeric(covariate)) {
    abort("`variance_covariate` must be numeric, such as each protein's number of peptides.")
  }
  if (!all(is.finite(covariate))) {
    unknown <- which(!is.finite(covariate))
    abort(
      "`variance_covariate` is missing or infinite for the proteins ",
      list_names(input$protein_names[unknown] %||% unknown), ". Give each a number, or drop them."
    )
  }
  list(covariate = as.double(covariate))
}
