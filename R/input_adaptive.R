# Checks the arguments that only the adaptive model takes.

#' Check that the options asked for exist in the chosen model
#'
#' @param model `character(1)`.
#' @param settings `list` with `moderate_location` and `moderate_variance`.
#' @param options Named `list` of the arguments of `proDA()` that only the adaptive model takes.
#' @noRd
check_model_options <- function(model, settings, options) {
  if (model == "published" && !all(vapply(options, is.null, TRUE))) {
    abort(
      "The arguments ", toString(paste0("`", names(options), "`")), " need the adaptive model. ",
      "Add `model = \"adaptive\"`."
    )
  }
  if (!is.null(options$proteins) && !is.null(options$variance_covariate)) {
    abort(
      "With `proteins`, each protein's variance follows its peptides. Leave `variance_covariate` ",
      "out."
    )
  }
  if (model == "adaptive" && !(settings$moderate_location && settings$moderate_variance)) {
    abort(
      "The adaptive model cannot do without its priors. Leave `moderate_location` and ",
      "`moderate_variance` on, or use `model = \"published\"`."
    )
  }
}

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

#' Each sample's block
#'
#' @param block The argument of `proDA()`.
#' @param input `list` from `unpack_data()`.
#' @param x The design `matrix`.
#' @return A `factor` without unused levels, or `NULL`.
#' @noRd
resolve_block <- function(block, input, x) {
  if (is.null(block)) {
    return(NULL)
  }
  block <- resolve_factor(block, "block", input)
  if (!anyDuplicated(block)) {
    abort(
      "Every sample is a `block` of its own, so there is no correlation to estimate. Give the ",
      "runs of one subject or one biological sample the same block, or leave `block` out."
    )
  }
  if (has_own_means(block, qr(x))) {
    abort(
      "The design already has a mean for every `block`, so no variation between blocks is left. ",
      "Name the blocks in the design or in `block`, not in both; and to compare groups of ",
      "blocks, a group needs more than one."
    )
  }
  block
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

#' What a fit holds of each protein's input beside its values, as the `by_row` of `map_rows()`
#'
#' @param fit A `proDAFit`.
#' @noRd
row_inputs <- function(fit) {
  fit@estimates[intersect(c("covariate", "value_weights"), names(fit@estimates))]
}
