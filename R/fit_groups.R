#' The groups that the user asked for, or else those of a test or of the design
#'
#' @param data A `proDAFit`, or a `list` from `unpack_data()`.
#' @param group `NULL`, the name of a factor of the design or of a column of the sample annotation,
#'   or a value per sample.
#' @param hypotheses A `list` of them, whose first gives the default.
#' @return A `factor` without `NA` or unused levels.
#' @noRd
sample_groups <- function(data, group = NULL, hypotheses = list()) {
  design <- if (is_fit(data)) data@design
  own <- if (is_string(group)) design$variables[[group]]$values
  if (is.factor(own)) {
    return(own)
  }
  input <- if (is_fit(data)) unpack_data(data) else data
  if (is.null(group)) {
    tested <- if (length(hypotheses) > 0) hypotheses[[1]]$groupings
    return(c(tested, design$groupings, list(all_samples(ncol(input$values))))[[1]])
  }
  group <- vector_or_column(
    group, "group", input$col_data, input$sample_names, ncol(input$values), "samples"
  )
  groups <- factor(unname(S4Vectors::decode(group)), exclude = NULL)
  levels(groups)[is.na(levels(groups))] <- "Unknown"
  # In the design's order, so that a group has one colour everywhere.
  same <- Find(function(own) identical(as.character(own), as.character(groups)), design$groupings)
  same %||% groups
}
