# Recognises which program wrote a table.

# A header further down than this is not looked for.
most_title_rows <- 40

#' Find a table's layout and header
#'
#' @param table `list`, a table with `preview`.
#' @param format `character(1)`, `"auto"` or one of `format_names`.
#' @return `list(table, layout)`.
#' @noRd
recognise <- function(table, format) {
  rows <- utils::head(table$preview$rows, most_title_rows)
  allows <- function(name) format %in% c("auto", name)
  if (allows("mztab") && any(vapply(rows, `[`, "", 1) == "MTD")) {
    return(list(table = table, layout = mztab_layout))
  }
  by_shape <- set_header(table, find_header_row(table$preview$rows))
  if (is_sdrf(by_shape$header)) {
    abort_reading(table, "it is an SDRF sample sheet and has no quantities. Pass it as `samples`.")
  }
  perseus <- if (allows("perseus")) as_perseus(table)
  if (!is.null(perseus)) {
    return(list(table = perseus, layout = perseus_layout))
  }
  layouts <- Filter(function(layout) allows(layout$format), tool_layouts)
  found <- find_tool_header(table, rows, layouts, needs_mark = TRUE)
  if (format != "auto") {
    found <- found %||% find_tool_header(table, rows, layouts, needs_mark = FALSE)
  }
  if (is.null(found) && !allows("table")) {
    abort_reading(
      table, "it does not have the columns of the format \"", format, "\". Its columns are ",
      list_names(by_shape$header), ". Try `format = \"auto\"`."
    )
  }
  found %||% list(table = by_shape, layout = table_layout)
}

#' The first row that is the header of one of some layouts
#'
#' @param table `list`, a table with `preview`.
#' @param rows `list` of `character`, its first rows.
#' @param layouts `list`.
#' @param needs_mark `logical(1)`, see `fits_layout()`.
#' @return `list(table, layout)`, or `NULL`.
#' @noRd
find_tool_header <- function(table, rows, layouts, needs_mark) {
  ids <- unlist(lapply(layouts, function(layout) lapply(layout$levels, `[[`, "id")))
  for (row in seq_along(rows)) {
    if (length(find_columns(rows[[row]], ids)) == 0) next
    fitting <- Filter(function(layout) fits_layout(rows[[row]], layout, needs_mark), layouts)
    if (length(fitting) > 0) {
      table <- set_header(table, row)
      # Programs share many names of columns; their quantities tell them apart.
      has_quantities <- function(layout) {
        !is.null(layout$bare_quantity) || length(find_quantities(table, layout, NULL)) > 0
      }
      is_open <- length(fitting) > 1 && !is_long(fitting[[1]])
      layout <- (if (is_open) Find(has_quantities, fitting)) %||% fitting[[1]]
      if (isTRUE(layout$nested_rows)) {
        table <- without_nested_rows(table)
      }
      return(list(table = table, layout = layout))
    }
  }
}

#' Skip the indented tables that Proteome Discoverer can put under each row
#'
#' @param table `list`, a table.
#' @noRd
without_nested_rows <- function(table) {
  is_indented <- !nzchar(table$head[, 1])
  if (column_key(table$header[1]) == "checked" && any(table$head[is_indented, 2] == "Checked")) {
    table$tags <- c("TRUE", "FALSE", "True", "False", "true", "false")
    table$head <- table$head[!is_indented, , drop = FALSE]
  }
  table
}

#' A table as a Perseus matrix, if it is one
#'
#' Perseus gives each column's type in a row `#!{Type}`, or as a prefix of its name.
#'
#' @param table `list`, a table with `preview`.
#' @return The table with `is_main` and `column_details`, or `NULL`.
#' @noRd
as_perseus <- function(table) {
  first_cells <- vapply(table$preview$rows, `[`, "", 1)
  first_annotation <- match(TRUE, startsWith(first_cells, "#!{"))
  header_row <- if (isTRUE(first_annotation > 1)) {
    max(1, which(!startsWith(first_cells[seq_len(first_annotation - 1)], "#")))
  }
  table <- set_header(table, header_row %||% find_header_row(table$preview$rows))
  prefix <- "^[ECNTMecntm](: |\\.\\.)(?=[^\\\\/])"
  has_prefix <- grepl(prefix, table$header, perl = TRUE) & !is_raw_file(table$header)
  types <- ifelse(has_prefix, toupper(substr(table$header, 1, 1)), "E")
  if (is.null(header_row) && !"T" %in% types) {
    return(NULL)
  }
  table$header[has_prefix] <- sub(prefix, "", table$header[has_prefix], perl = TRUE)
  n_comments <- sum(cumprod(startsWith(table$head[, 1], "#") & !is_missing_code(table$head[, 1])))
  tags <- table$head[seq_len(n_comments), 1]
  table$column_details <- list()
  for (row in which(startsWith(tags, "#!{"))) {
    tag <- sub("^#!\\{([^}]*)\\}.*", "\\1", tags[row])
    cells <- c(sub("^[^}]*\\}", "", tags[row]), table$head[row, -1])
    if (tolower(tag) == "type") {
      types <- toupper(cells)
    } else if (grepl("^[CN]:", tag)) {
      cells <- if (startsWith(tag, "N")) as_numbers(cells) else replace(cells, cells == "", NA)
      table$column_details[[substring(tag, 3)]] <- cells
    }
  }
  table$is_main <- types == "E"
  skip_rows(table, n_comments)
}
