# Finds where a table's header is and its data start.

#' A table with the header that its shape suggests
#'
#' @param table `list`, a table with `preview`.
#' @noRd
with_header <- function(table) {
  set_header(table, if (is_parquet(table)) 1 else find_header_row(table$preview$rows))
}

#' Which previewed row is the header, judging by shape alone
#'
#' @param rows `list` of `character`.
#' @noRd
find_header_row <- function(rows) {
  filled <- vapply(rows, function(row) sum(nzchar(row)), 0)
  # Details such as "Date:" can fill as many cells as a narrow table's header.
  filled[endsWith(vapply(rows, `[`, "", 1), ":") & filled <= 2] <- 0
  row <- which.max(filled > max(filled) / 2)
  n_names <- function(cells) length(unique(cells[-1][nzchar(cells[-1])]))
  # A title or a row of group names has fewer different cells than the names below it.
  while (row < length(rows) && n_names(rows[[row]]) < n_names(rows[[row + 1]]) &&
           could_be_header(rows[[row + 1]], rows[-seq_len(row + 1)])) {
    row <- row + 1
  }
  row
}

#' Whether a row holds names where the rows below it hold numbers or repeat themselves
#'
#' @param cells `character`, the row.
#' @param below `list` of `character`.
#' @noRd
could_be_header <- function(cells, below) {
  cells <- cells[-1]
  !any(looks_numeric(cells) | is_missing_code(cells) & nzchar(cells)) && length(below) > 0 &&
    !any(nzchar(cells) & cells %in% unlist(below))
}

#' Fix a table's header and the preview of its data
#'
#' @param table `list`, a table with `preview`.
#' @param row `integer(1)`, the previewed row that is the header.
#' @noRd
set_header <- function(table, row) {
  header <- table$preview$rows[[row]]
  rows <- table$preview$rows[-seq_len(row)]
  # write.table() gives row names no heading.
  if (length(rows) > 0 && all(lengths(rows) == length(header) + 1) &&
        any(nzchar(vapply(rows, utils::tail, "", 1)))) {
    header <- c("", header)
  }
  head <- t(vapply(rows, `[`, character(length(header)), seq_along(header)))
  head <- matrix(replace(head, is.na(head), ""), length(rows), length(header))
  table[c("header", "head", "head_lines", "skip_lines")] <-
    list(header, head, table$preview$lines[-seq_len(row)], table$preview$lines[row])
  table
}

#' Take the first previewed rows out of a table's data
#'
#' @param table `list`, a table.
#' @param n `integer(1)`.
#' @noRd
skip_rows <- function(table, n) {
  kept <- seq_len(nrow(table$head)) > n
  table$skip_lines <- c(table$skip_lines, table$head_lines)[n + 1]
  table$head <- table$head[kept, , drop = FALSE]
  table$head_lines <- table$head_lines[kept]
  table
}

#' Put the names of blocks of columns into the header
#'
#' Progenesis lists the samples once for each quantity. The quantity stands above the first column
#' of its block, and each condition between the two.
#'
#' @param table `list`, a table.
#' @noRd
with_block_names <- function(table) {
  above <- table$preview$rows[table$preview$lines < table$skip_lines]
  quantities <- column_key(quantity_name(unlist(progenesis_layouts[[1]]$quantities)))
  row <- Position(function(cells) any(column_key(cells) %in% quantities), above)
  if (is.na(row)) {
    return(table)
  }
  spread <- function(cells) {
    # R names the empty cells of a header X, X.1 and so on.
    starts <- which(!grepl("^(X(\\.[0-9]+)?|Unnamed: [0-9]+|\\.\\.\\.[0-9]+)?$", cells))
    c(NA, cells[starts])[findInterval(seq_along(table$header), starts) + 1]
  }
  blocks <- spread(above[[row]])
  in_block <- column_key(blocks) %in% quantities & nzchar(table$header)
  in_block <- in_block & table$header %in% table$header[blocks %in% blocks[in_block][1]]
  table$header[in_block] <- paste(gsub(".", " ", blocks, fixed = TRUE), table$header)[in_block]
  if (row < length(above)) {
    table$column_details <- list(condition = spread(above[[length(above)]]))
  }
  table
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
  table <- if (is.null(header_row)) with_header(table) else set_header(table, header_row)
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
