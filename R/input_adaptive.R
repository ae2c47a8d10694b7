# Checks the arguments that only the adaptive model takes.

#' Check that the options asked for exist in the chosen model
#'
#' @param model `character(1)`.
#' @param settings `list` with `moderate_location` and `moderate_variance`.
#' @param block,variance_covariate The arguments of `proDA()`.
#' @noRd
check_model_options <- function(model, settings, block, variance_covariate) {
  if (model == "published" && !(is.null(block) && is.null(variance_covariate))) {
    abort("`block` and `variance_covariate` need the adaptive model. Add `model = \"adaptive\"`.")
  }
  if (model == "adaptive" && !(settings$moderate_location && settings$moderate_variance)) {
    abort(
      "The adaptive model cannot do without its priors. Leave `moderate_location` and ",
      "`moderate_variance` on, or use `model = \"published\"`."
    )
  }
}

#' An argument that is a vector or the name of a column, in the data's order
#'
#' @param value The argument.
#' @param name `character(1)`, its name.
#' @param table `DataFrame` or `NULL`, the annotation to look in.
#' @param wanted `character` or `NULL`, the names in the data.
#' @param size `integer(1)`, the length needed.
#' @param what `character(1)`, the plural of what the elements describe.
#' @noRd
vector_or_column <- function(value, name, table, wanted, size, what) {
  if (is.character(value) && length(value) == 1) {
    return(table[[value]] %||% abort(
      "`", name, "` is ", list_names(value), ", but the annotation of the ", what, " has ",
      if (length(table) == 0) "no columns" else paste("only", list_names(names(table), 20)),
      ". Name one of its columns, or give a vector."
    ))
  }
  if (!is.atomic(value) || length(dim(value)) > 1) {
    abort("`", name, "` must be a vector with an element for each of the ", what, ", or a name.")
  }
  rows <- match_names(names(value), wanted, name, what)
  if (is.null(rows)) check_size(length(value), size, name, "elements", what)
  value[rows %||% TRUE]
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
  block <- vector_or_column(block, "block", input$col_data, input$sample_names, nrow(x), "samples")
  check_covariate(replace(block, block %in% "", NA), "`block`", sample_labels(input))
  block <- factor(unname(block))
  if (!anyDuplicated(block)) {
    abort(
      "Every sample is a `block` of its own, so there is no correlation to estimate. Give the ",
      "runs of one subject or one biological sample the same block, or leave `block` out."
    )
  }
  indicators <- diag(nlevels(block))[as.integer(block), , drop = FALSE]
  if (all(abs(qr.resid(qr(x), indicators)) < 1e-8)) {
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
  fit@estimates[intersect("covariate", names(fit@estimates))]
}
