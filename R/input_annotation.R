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
  columns <- c(list(`row names` = rownames(table)), as.list(table))
  columns <- lapply(Filter(function(x) is.character(x) || is.factor(x), columns), as.character)
  chosen <- naming_column(columns, wanted, name, what)
  rows <- if (!is.null(chosen)) match_names(columns[[chosen]], wanted, name, what)
  if (is.null(rows)) {
    check_size(nrow(table), size, name, "rows", what)
  }
  if (is.null(rows) || identical(rows, seq_len(nrow(table)))) {
    return(table)
  }
  if (is.unsorted(rows)) {
    message(
      "`", name, "` is put in the order of the ", what, " by its ",
      if (chosen == 1 && !is.null(rownames(table))) "row names" else paste("column", list_names(names(columns)[chosen])), "."
    )
  }
  table[rows, , drop = FALSE]
}

#' Which of a table's text columns holds the names
#'
#' @param columns Named `list` of `character`, with the row names first if there are any.
#' @param wanted,name,what As in `align_table()`.
#' @return Its position, or `NULL` if none does.
#' @noRd
naming_column <- function(columns, wanted, name, what) {
  if (length(wanted) == 0) {
    return(NULL)
  }
  headings <- tolower(gsub("[^[:alnum:]]+", " ", names(columns)))
  is_plain <- gsub(" ", "", headings) %in% gsub(" ", "", c("row names", "id", "names", sample_headings))
  # Such a column names each row's counterpart, not the row itself.
  is_other <- grepl("partner|pair|match|\\bmate|control|ctrl|reference|baseline", headings)
  has_all <- vapply(columns, function(labels) !anyDuplicated(labels) && all(wanted %in% labels), TRUE)
  complete <- which(has_all & !is_other)
  if (any(is_plain[complete])) complete <- complete[is_plain[complete]]
  if (length(unique(lapply(columns[complete], match, x = wanted))) > 1) {
    abort(
      "`", name, "` is ambiguous: ", list_names(names(columns)[complete]), " all hold the names of the ",
      what, ", in different orders. Call the right one \"name\", and rename or drop the others."
    )
  }
  if (what == "samples") {
    check_misspelt_names(columns[!has_all & !is_other & (is_plain | length(complete) == 0) & !any(is_plain[complete])], wanted, name)
  }
  if (length(complete) > 0) complete[[1]] else if (identical(names(columns)[1], "row names")) 1L
}

#' Refuse a column that holds most of the samples' names, rather than match by position
#'
#' @param columns,wanted,name As in `naming_column()`.
#' @noRd
check_misspelt_names <- function(columns, wanted, name) {
  # Case, punctuation and the X that R puts before a digit are the usual differences.
  key <- function(names) sub("^x([0-9])", "\\1", gsub("[^[:alnum:]]", "", tolower(enc2utf8(names))))
  for (k in seq_along(columns)) {
    labels <- columns[[k]]
    alike <- key(wanted) %in% key(labels)
    in_place <- length(labels) == length(wanted) && isTRUE(all(key(labels)[alike] == key(wanted)[alike]))
    # Repeated labels in the samples' order are those of subjects or of biological samples.
    is_harmless <- in_place && (anyDuplicated(labels) > 0 || all(alike))
    if (mean(alike) > 0.5 && !is_harmless && !identical(names(columns)[k], "row names")) {
      abort(
        "The column ", list_names(names(columns)[k]), " of `", name, "` names some of the samples but ",
        if (all(wanted %in% labels)) {
          paste("repeats", list_names(unique(labels[duplicated(labels)])))
        } else {
          paste("lacks", list_names(setdiff(wanted, labels)))
        },
        if (!all(labels %in% wanted)) paste0("; it has ", list_names(setdiff(labels, wanted)), " instead"),
        ". Make the names agree."
      )
    }
  }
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
