#' Tables and names in R Markdown
#'
#' These serve in any R Markdown document with HTML output.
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
  is_plain <- vapply(table, is_plain_column, TRUE)
  if (!all(is_plain)) {
    abort("The columns ", list_names(names(table)[!is_plain]), " are not vectors. Leave them out.")
  }
  html_block(paged_table(table, page_size, digits), c("table.css", "table.js"))
}

#' The HTML of a table that table.js brings to life
#'
#' @param table,page_size,digits As in `searchable_table()`.
#' @noRd
paged_table <- function(table, page_size, digits = 3) {
  numeric <- unname(vapply(table, is.numeric, TRUE))
  cells <- table_cells(table, digits)
  content <- list(numeric = numeric, pageSize = jsonlite::unbox(page_size), cells = cells)
  shown <- utils::head(cells, page_size)
  hidden <- if (nrow(table) <= page_size) " hidden"
  c(
    paste0("<div class=\"prodars-table", if (ncol(table) > 6) " wide", "\">"),
    paste0("<div class=\"control\"", hidden, "><input type=\"search\" placeholder=\"Search\""),
    "aria-label=\"Search the table\"></div>", table_markup(names(table), shown, numeric),
    paste0("<div", hidden, ">"),
    table_footer(paste("The first", page_size, "rows. Allow scripts to see all", nrow(table))),
    paste0("</div><script type=\"application/json\">", script_safe_json(content), "</script></div>")
  )
}

#' The HTML of a whole table that needs no script
#'
#' @param table A `data.frame`.
#' @param class `character(1)`, a further class.
#' @noRd
plain_table <- function(table, class = "") {
  markup <- table_markup(names(table), table_cells(table, 3), vapply(table, is.numeric, TRUE))
  c(paste0("<div class=\"prodars-table plain ", class, "\">"), markup, "</div>")
}

#' @param table,digits As in `searchable_table()`.
#' @return A `character` matrix.
#' @noRd
table_cells <- function(table, digits) {
  unname(do.call(base::cbind, unname(lapply(table, format_cells, digits))))
}

#' @param status `character(1)`, what a table's footer says until a script runs.
#' @noRd
table_footer <- function(status = "") {
  c(
    paste0("<span class=\"status\" aria-live=\"polite\">", status, "</span>"),
    "<button type=\"button\" class=\"control previous\">Previous</button>",
    "<button type=\"button\" class=\"control next\">Next</button>"
  )
}

#' The lines of files in the package's folder `report`, each in its element
#'
#' @param names `character`.
#' @noRd
asset_lines <- function(names) {
  unlist(lapply(names, function(name) {
    tag <- c(css = "style", js = "script")[tools::file_ext(name)]
    code <- readLines(system.file("report", name, package = "proDArs", mustWork = TRUE))
    if (is.na(tag)) code else c(paste0("<", tag, ">"), code, paste0("</", tag, ">"))
  }))
}

#' HTML as a block of Markdown, followed by its styles and scripts
#'
#' @param lines `character`.
#' @param assets `character`, as in `asset_lines()`.
#' @noRd
html_block <- function(lines, assets) {
  block <- c("", "", "````{=html}", lines, asset_lines(assets), "````", "", "")
  knitr::asis_output(paste(block, collapse = "\n"))
}

#' Text in elements, where nothing in it is markup
#'
#' @param tag `character(1)`, with any attributes.
#' @param ... `character`, pasted together.
#' @noRd
element <- function(tag, ...) {
  text <- paste0(...)
  sprintf("<%s>%s</%s>", tag, escape_characters(text, "[<>&\"`]|[^ -~]"), sub(" .*", "", tag))
}

#' Write some characters as HTML references
#'
#' @param text `character`.
#' @param unsafe `character(1)`, a regular expression for one such character.
#' @noRd
escape_characters <- function(text, unsafe) {
  text <- gsub("[[:cntrl:]]+", " ", valid_utf8(text))
  needy <- grep(unsafe, text, perl = TRUE)
  text[needy] <- vapply(lapply(text[needy], utf8ToInt), function(codes) {
    letters <- intToUtf8(codes, TRUE)
    is_unsafe <- grepl(unsafe, letters, perl = TRUE)
    paste(ifelse(is_unsafe, sprintf("&#%d;", codes), letters), collapse = "")
  }, "")
  text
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
  cells[] <- element(paste0("td", class[col(cells)]), cells)
  c(
    "<div class=\"scroller\"><table><thead><tr>",
    paste0("<th", class, ">", element("button type=\"button\"", headers), "</th>"),
    "</tr></thead><tbody>", sprintf("<tr>%s</tr>", do.call(paste0, asplit(cells, 2))),
    "</tbody></table></div>"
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
  # Line breaks and leading spaces are markup too.
  text <- trimws(gsub("[[:cntrl:]]+", " ", valid_utf8(text)))
  unname(escape_characters(replace(text, is.na(text), "NA"), "[^A-Za-z0-9 ]"))
}
