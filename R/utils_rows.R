# Selecting from and joining the rows of vectors, matrices and tables.

#' Take rows of every vector and matrix in a list
#'
#' @param parts `list` of vectors and matrices.
#' @param rows `integer`.
#' @noRd
take_rows <- function(parts, rows) {
  lapply(parts, function(part) if (is.matrix(part)) part[rows, , drop = FALSE] else part[rows])
}

#' Join lists of vectors and matrices, part by part
#'
#' @param pieces `list` of `list`s. Only the parts that all have are kept.
#' @noRd
stack_rows <- function(pieces) {
  lapply(stats::setNames(nm = Reduce(intersect, lapply(pieces, names))), function(name) {
    parts <- unname(lapply(pieces, `[[`, name))
    do.call(if (is.matrix(parts[[1]])) base::rbind else c, parts)
  })
}

#' The positions that a subscript selects
#'
#' @param subscript Positions, names or `logical`.
#' @param size `integer(1)`.
#' @param names `character` or `NULL`.
#' @param what `character(1)`, the plural of what is selected.
#' @noRd
selected_positions <- function(subscript, size, names, what) {
  subscript <- as.vector(subscript)
  positions <- if (is.character(subscript)) match(subscript, names) else seq_len(size)[subscript]
  if (anyNA(positions)) {
    abort(
      "The selection of ", what, if (is.character(subscript)) {
        paste0(" has unknown names: ", list_names(subscript[is.na(positions)]), ".")
      } else {
        paste0(" holds NA or goes beyond the ", size, " there are. which() drops NA from a filter.")
      }
    )
  }
  positions
}

#' At most `most` evenly spaced elements
#'
#' @param values A vector.
#' @param most `numeric(1)`.
#' @noRd
spaced <- function(values, most) {
  if (length(values) <= most) values else values[round(seq(1, length(values), length.out = most))]
}

#' Rows that are evenly spaced in level, so that they are typical whatever the table's order
#'
#' @param rows `integer`.
#' @param levels `numeric`, theirs.
#' @param most `numeric(1)`, how many at most.
#' @noRd
typical_rows <- function(rows, levels, most) {
  if (length(rows) <= most) rows else sort(spaced(rows[order(levels)], most))
}

#' `new()` without Bioconductor's validity checks; the slots' names and classes are still checked
#'
#' @param class,package `character(1)`.
#' @param ... As in `new()`.
#' @importClassesFrom S4Vectors DFrame
#' @importClassesFrom SummarizedExperiment SimpleAssays
#' @noRd
new_unchecked <- function(class, package, ...) {
  S4Vectors::new2(structure(class, package = package), ..., check = FALSE)
}

#' A `DataFrame` of columns that are known to fit
#'
#' @param columns Named `list` of vectors.
#' @param n_rows `integer(1)`.
#' @param row_names `character` or `NULL`.
#' @noRd
new_table <- function(columns, n_rows, row_names = NULL) {
  new_unchecked("DFrame", "S4Vectors", listData = columns, nrows = n_rows, rownames = row_names)
}

#' The largest value in each row
#'
#' @param values A numeric `matrix`.
#' @noRd
row_maxima <- function(values) {
  values[base::cbind(seq_len(nrow(values)), max.col(values, "first"))]
}
