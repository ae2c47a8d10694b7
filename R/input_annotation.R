# Lines tables of annotation up with the samples or proteins that they describe.

#' Add the user's sample table to unpacked data
#'
#' @param input `list` from `unpack_data()`.
#' @param col_data A data frame or `NULL`.
#' @param name `character(1)`, the argument's name for messages.
#' @noRd
add_col_data <- function(input, col_data, name = "col_data") {
  aligned <- align_table(col_data, input$sample_names, ncol(input$values), name, "samples")
  input$col_data <- merge_annotation(input$col_data, aligned)
  input
}

#' Put a table's rows in the data's order: by name where it has the names, else as they stand
#'
#' @param table A data frame, `DataFrame`, `list` of columns or matrix, or `NULL`.
#' @param wanted `character` or `NULL`, the names in the data.
#' @param size `integer(1)`, the number of rows needed.
#' @param name `character(1)`, the argument's name for messages.
#' @param what `character(1)`, the plural of what the rows describe.
#' @return A `DataFrame` or `NULL`.
#' @noRd
align_table <- function(table, wanted, size, name, what) {
  if (is.null(table)) {
    return(NULL)
  }
  if (!is(table, "DataFrame")) {
    if (!is.list(table) && !is.matrix(table)) {
      abort("`", name, "` must be a data frame with a row for each of the ", what, ".")
    }
    if (!is.data.frame(table)) table <- as.data.frame(table, optional = TRUE)
    table <- unchecked_object(
      "DFrame",
      listData = stats::setNames(lapply(table, identity), names(table)), nrows = nrow(table),
      rownames = if (is.character(.row_names_info(table, 0))) rownames(table)
    )
  }
  rows <- match_names(naming_column(table, wanted), wanted, name, what)
  if (is.null(rows)) {
    check_size(nrow(table), size, name, "rows", what)
  }
  if (is.null(rows) || identical(rows, seq_len(nrow(table)))) table else table[rows, , drop = FALSE]
}

#' A table's row names, unless they miss some of the wanted names and a text column has them all
#'
#' @param table A `DataFrame`.
#' @param wanted `character` or `NULL`.
#' @noRd
naming_column <- function(table, wanted) {
  has_all <- function(labels) {
    (is.character(labels) || is.factor(labels)) && !anyDuplicated(labels) && all(wanted %in% labels)
  }
  as.character(Find(has_all, c(list(rownames(table)), as.list(table))) %||% rownames(table))
}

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

#' @param actual,size `integer(1)`, the size found and the size needed.
#' @param name,what As in `align_table()`.
#' @param unit `character(1)`, the plural of what was counted.
#' @noRd
check_size <- function(actual, size, name, unit, what) {
  if (actual != size) {
    abort(
      "`", name, "` has ", actual, " ", unit, ", but the data have ", size, " ", what,
      ". It needs one for each."
    )
  }
}

#' Warn if a vector of groups was taken from a sample table that is in another order than the data
#'
#' @param design The argument of `proDA()`.
#' @param given The user's `col_data`.
#' @param aligned `DataFrame`, the same in the data's order.
#' @noRd
warn_if_groups_unaligned <- function(design, given, aligned) {
  if (!is.atomic(design) || !is.null(names(design))) {
    return(invisible())
  }
  for (column in names(given)) {
    if (identical(given[[column]], design) && !identical(aligned[[column]], design)) {
      warn(
        "`design` equals the column ", list_names(column), " of `col_data`, whose rows are in ",
        "another order than the samples. A vector is read in the samples' order; to match by ",
        "name, use the formula ~ 0 + ", backtick_names(column), "."
      )
    }
  }
}
