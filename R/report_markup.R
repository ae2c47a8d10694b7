#' Tables and names in R Markdown
#'
#' The parts of [write_report()] that serve in any R Markdown document with HTML output.
#'
#' `searchable_table()` shows a data frame page by page. Readers search its text columns, and sort
#' by a click on a column's header. Long text is cut to one line, and shows in full under the
#' pointer. It needs nothing from the network. Where scripts are blocked, the first page shows.
#'
#' `escape_markdown()` makes text appear as it is, whether it holds Markdown, HTML, formulas or
#' code.
#'
#' @param table A data frame.
#' @param page_size `integer(1)`, the rows on a page.
#' @param digits `integer(1)`, the significant digits of numbers that are not whole.
#' @param text `character`.
#' @return `searchable_table()` gives a block of Markdown: end a chunk with it, or pass it to
#'   `cat()` in a chunk with `results = "asis"`. `escape_markdown()` gives `character`, in which
#'   everything but ASCII letters, digits and spaces is an HTML character reference.
#' @examples
#' escape_markdown("*not bold* <b>")
#' if (requireNamespace("rmarkdown", quietly = TRUE)) {
#'   block <- searchable_table(data.frame(name = c("P1", "P2"), pval = c(0.2, 1e-8)))
#'   cat(substr(block, 1, 60))
#' }
#' @export
searchable_table <- function(table, page_size = 15, digits = 3) {
  if (!is.data.frame(table) || ncol(table) == 0) {
    abort("`table` must be a data frame with at least one column.")
  }
  check_number(page_size, "page_size", min = 1, max = 1e9, whole = TRUE)
  check_number(digits, "digits", min = 1, max = 15, whole = TRUE)
  check_installed("knitr", "for a table in R Markdown")
  check_installed("jsonlite", "for a table in R Markdown")
  is_plain <- vapply(table, function(column) is.atomic(column) && is.null(dim(column)), TRUE)
  if (!all(is_plain)) {
    abort("The columns ", list_names(names(table)[!is_plain]), " are not vectors. Leave them out.")
  }
  numeric <- unname(vapply(table, is.numeric, TRUE))
  cells <- unname(do.call(base::cbind, unname(lapply(table, format_cells, digits))))
  content <- list(numeric = numeric, pageSize = jsonlite::unbox(page_size), cells = cells)
  shown <- utils::head(cells, page_size)
  html_block(assets = c("table.css", "table.js"), c(
    table_frame(names(table), shown, numeric, paged = nrow(table) > page_size, status = paste(
      "The first", page_size, "rows. Allow scripts to see all", nrow(table), "of them."
    )),
    "</div>",
    paste0("<script type=\"application/json\">", script_safe_json(content), "</script>"),
    "</div>"
  ))
}

#' HTML as a block of Markdown, followed by its styles and scripts
#'
#' @param lines `character`.
#' @param assets `character`, names of files in the package's folder `report`.
#' @noRd
html_block <- function(lines, assets) {
  assets <- lapply(assets, function(name) {
    tag <- if (endsWith(name, ".css")) "style" else "script"
    code <- readLines(system.file("report", name, package = "proDArs"))
    c(paste0("<", tag, ">"), code, paste0("</", tag, ">"))
  })
  block <- c("", "", "````{=html}", lines, unlist(assets), "````", "", "")
  knitr::asis_output(paste(block, collapse = "\n"))
}

#' A table with its controls. The footer's element and the outer one are left open.
#'
#' @param headers,cells,numeric As in `table_markup()`.
#' @param class `character(1)` or `NULL`, a further class of the outer element.
#' @param paged `logical(1)`, whether the controls show.
#' @param status `character(1)`, what the footer says until a script runs.
#' @noRd
table_frame <- function(headers, cells, numeric, class = NULL, paged = TRUE, status = "") {
  hidden <- if (!paged) " hidden"
  classes <- paste(c("prodars-table", if (length(headers) > 6) "wide", class), collapse = " ")
  c(
    paste0("<div class=\"", classes, "\"><div class=\"control\"", hidden, ">"),
    "<input type=\"search\" placeholder=\"Search, such as ACTB, TP53\"",
    "aria-label=\"Search the table\"></div>",
    "<div class=\"scroller\">", table_markup(headers, cells, numeric), "</div>",
    paste0("<div", hidden, "><span class=\"status\" aria-live=\"polite\">", status, "</span>"),
    "<button type=\"button\" class=\"control previous\">Previous</button>",
    "<button type=\"button\" class=\"control next\">Next</button>"
  )
}

#' @param column A vector.
#' @param digits `integer(1)`.
#' @return `character`, empty for `NA`. Numbers are written as JavaScript reads them.
#' @noRd
format_cells <- function(column, digits) {
  text <- if (!is.numeric(column)) {
    valid_utf8(column)
  } else if (all(column == round(column) & abs(column) < 1e15, na.rm = TRUE)) {
    sprintf("%.0f", as.numeric(column))
  } else {
    # The flag keeps trailing zeros, but also a point without digits after it.
    sub("\\.(e|$)", "\\1", sprintf("%#.*g", digits, column))
  }
  replace(text, is.na(column), "")
}

#' @param headers `character`.
#' @param cells A `character` matrix.
#' @param numeric `logical`, one per column.
#' @return `character`, lines of HTML.
#' @noRd
table_markup <- function(headers, cells, numeric) {
  class <- ifelse(numeric, " class=\"number\"", "")
  rows <- vapply(seq_len(nrow(cells)), function(row) {
    paste0("<td", class, ">", escape_markdown(cells[row, ]), "</td>", collapse = "")
  }, "")
  c(
    "<table><thead><tr>",
    paste0("<th", class, "><button type=\"button\">", escape_markdown(headers), "</button></th>"),
    "</tr></thead><tbody>", sprintf("<tr>%s</tr>", rows), "</tbody></table>"
  )
}

#' JSON in ASCII, in which no text can end the script element or the block of Markdown around it
#'
#' @param content A `list`.
#' @noRd
script_safe_json <- function(content) {
  codes <- utf8ToInt(jsonlite::toJSON(content))
  unsafe <- codes > 126 | codes %in% utf8ToInt("<>&`")
  # Beyond 16 bits, JSON writes a character as a pair of surrogates.
  beyond <- codes[unsafe] - 0x10000
  pair <- sprintf("\\u%04x\\u%04x", 0xD800 + beyond %/% 1024, 0xDC00 + beyond %% 1024)
  characters <- intToUtf8(codes, multiple = TRUE)
  characters[unsafe] <- ifelse(beyond < 0, sprintf("\\u%04x", codes[unsafe]), pair)
  paste(characters, collapse = "")
}

#' @rdname searchable_table
#' @export
escape_markdown <- function(text) {
  plain <- utf8ToInt(paste(c(letters, LETTERS, 0:9, " "), collapse = ""))
  # Line breaks and leading spaces are markup too.
  text <- trimws(gsub("[[:cntrl:]]+", " ", valid_utf8(text)))
  vapply(replace(text, is.na(text), "NA"), USE.NAMES = FALSE, FUN.VALUE = "", function(string) {
    codes <- utf8ToInt(string)
    paste(ifelse(codes %in% plain, intToUtf8(codes, TRUE), sprintf("&#%d;", codes)), collapse = "")
  })
}
