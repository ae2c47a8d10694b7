# Arguments that give a value for each sample or row, as a vector or as the name of a column.

#' Where the wanted names stand among the given ones
#'
#' @param given,wanted `character` or `NULL`.
#' @param name,what As in `align_table()`.
#' @return `integer`, or `NULL` if the names have nothing in common, so that position decides.
#' @noRd
match_names <- function(given, wanted, name, what) {
  if (!any(wanted %in% given) || identical(given, wanted)) {
    return(NULL)
  }
  if (!all(wanted %in% given)) {
    extra <- setdiff(given, wanted)
    abort(
      "`", name, "` names some of the ", what, " but lacks ", list_names(setdiff(wanted, given)),
      if (length(extra) > 0) paste0("; it has ", list_names(extra), " instead"),
      ". Make the names agree."
    )
  }
  repeated <- intersect(wanted, c(wanted[duplicated(wanted)], given[duplicated(given)]))
  if (length(repeated) > 0) {
    abort(
      "`", name, "` cannot be matched to the ", what, " by name, because ", list_names(repeated),
      " occur more than once. Make the names unique."
    )
  }
  match(wanted, given)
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

#' An argument that sorts the samples into groups, as a `factor` without unused levels
#'
#' @param value The argument: a vector, or the name of a column of the column data.
#' @param name `character(1)`, its name.
#' @param input `list` from `unpack_data()`.
#' @noRd
resolve_factor <- function(value, name, input) {
  value <- vector_or_column(
    value, name, input$col_data, input$sample_names, ncol(input$values), "samples"
  )
  value <- unname(S4Vectors::decode(value))
  check_covariate(replace(value, value %in% "", NA), paste0("`", name, "`"), sample_labels(input))
  factor(value)
}

#' The samples' names, or their positions where they have none
#'
#' @param input `list` from `unpack_data()`.
#' @noRd
sample_labels <- function(input) {
  input$sample_names %||% as.character(seq_len(ncol(input$values)))
}
