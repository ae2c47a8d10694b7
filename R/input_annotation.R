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
    table <- new_table(
      stats::setNames(lapply(table, identity), names(table)), nrow(table),
      row_names = if (is.character(.row_names_info(table, 0))) rownames(table)
    )
  }
  rows <- rows_by_name(table, wanted, name, what)
  if (is.null(rows)) {
    check_size(nrow(table), size, name, "rows", what)
  }
  if (is.null(rows) || identical(rows, seq_len(nrow(table)))) table else table[rows, , drop = FALSE]
}

#' Find the wanted names in a table, and say so if they stand in another order
#'
#' @param table A `DataFrame`.
#' @param wanted,name,what As in `align_table()`.
#' @return `integer`, or `NULL` if position decides.
#' @noRd
rows_by_name <- function(table, wanted, name, what) {
  columns <- c(list(`row names` = rownames(table)), as.list(table))
  columns <- lapply(Filter(function(x) is.character(x) || is.factor(x), columns), as.character)
  chosen <- if (length(wanted) > 0) naming_column(columns, wanted, name, what)
  given <- if (is.null(chosen)) rownames(table) else columns[[chosen]]
  rows <- match_names(given, wanted, name, what)
  if (is.unsorted(rows)) {
    source <- c(names(columns)[chosen], "row names")[1]
    message(
      "`", name, "` is put in the order of the ", what, " by its ",
      if (source == "row names") source else paste("column", list_names(source)), "."
    )
  }
  rows
}

#' Which of a table's text columns holds all the names
#'
#' @param columns Named `list` of `character`, with the row names first if there are any.
#' @param wanted,name,what As in `align_table()`.
#' @return Its position, or `NULL` if none does.
#' @noRd
naming_column <- function(columns, wanted, name, what) {
  rank <- heading_rank(names(columns))
  has_all <- vapply(columns, function(x) !anyDuplicated(x) && all(wanted %in% x), TRUE)
  complete <- which(has_all & rank > 0)
  matches <- lapply(columns[complete], match, x = wanted)
  chosen <- if (length(complete) > 0) {
    complete[[choose_name_column(matches, paste0("`", name, "`"), what)]]
  }
  if (what == "samples" && !any(rank[chosen] == 2)) {
    for (k in which(!has_all & rank > length(chosen))) {
      check_misspelt_names(columns[[k]], names(columns)[k], wanted, name)
    }
  }
  chosen
}

#' How much headings say that their column names the rows
#'
#' @param headings `character` or `NULL`.
#' @return 2 if plainly so; 0 if it names each row's counterpart instead; else 1.
#' @noRd
heading_rank <- function(headings) {
  plain <- c(
    "row names", "id", "name", "names", "sample", "sample name", "sample id", "run", "data file",
    "file", "file name", "raw file", "experiment", "assay name"
  )
  keys <- name_keys(headings)
  1 + (keys %in% name_keys(plain)) -
    grepl("partner|pair|match|^mate$|control|ctrl|reference|baseline", keys)
}

#' The column of a table that names most of the data's samples or proteins
#'
#' @param matches Named `list` by column: for each name its row, or `NA`.
#' @param subject `character(1)`, what to call the table in an error.
#' @param what As in `align_table()`.
#' @noRd
choose_name_column <- function(matches, subject, what) {
  rank <- heading_rank(names(matches))
  n_matched <- vapply(matches, function(rows) sum(!is.na(rows)), 0)
  if (any(n_matched[rank > 0] > 0)) n_matched[rank == 0] <- 0
  best <- which(n_matched == max(n_matched))
  best <- best[rank[best] == max(rank[best])]
  if (length(unique(matches[best])) > 1) {
    abort(
      subject, " is ambiguous: ", list_names(names(matches)[best]), " all hold the names of the ",
      what, ", in different orders. Call the right one \"name\", and rename or drop the others."
    )
  }
  best[[1]]
}

#' Names without case, punctuation and the X that R puts before a digit
#'
#' @param names `character`.
#' @noRd
name_keys <- function(names) {
  sub("^x([0-9])", "\\1", gsub("[[:punct:][:space:]]", "", tolower(valid_utf8(names))))
}

#' Refuse a column that holds most of the samples' names, rather than match by position
#'
#' @param labels `character`, the column.
#' @param heading `character(1)`, its name.
#' @param wanted,name As in `align_table()`.
#' @noRd
check_misspelt_names <- function(labels, heading, wanted, name) {
  alike <- name_keys(wanted) %in% name_keys(labels)
  in_place <- identical(name_keys(labels)[which(alike)], name_keys(wanted)[alike])
  # Repeated labels in the samples' order are those of subjects or of biological samples.
  is_harmless <- in_place & (anyDuplicated(labels) > 0 | all(alike))
  if (mean(alike) > 0.5 && !is_harmless) {
    extra <- setdiff(labels, wanted)
    abort(
      "`", name, "` names some of the samples in ", list_names(heading), " but ",
      if (all(wanted %in% labels)) {
        paste("repeats", list_names(unique(labels[duplicated(labels)])))
      } else {
        paste("lacks", list_names(setdiff(wanted, labels)))
      },
      if (length(extra) > 0) paste0("; it has ", list_names(extra), " instead"),
      ". Make the names agree."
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
