# Compares sets with rows that are drawn at random.

#' The rows' tested coordinates, beyond those that all rows share
#'
#' @param rows `list` from `score_rows()`.
#' @param space `list` from `tested_space()`.
#' @noRd
relative_changes <- function(rows, space) {
  changes <- rows$scores %*% space$projection
  slopes <- rows$slopes[, 1]
  shared <- colSums(changes[rows$is_tested, , drop = FALSE]) / sum(slopes[rows$is_tested])
  changes - outer(slopes, shared)
}

#' The chance that rows drawn at random change as much as each set's members
#'
#' @param of_rows,of_sets A `matrix` each, of the tested rows' and the sets' coordinates.
#' @param sizes `numeric`, the sets' effective ones.
#' @param options As in `test_matched_sets()`.
#' @noRd
random_set_pvalues <- function(of_rows, of_sets, sizes, options) {
  spread <- eigen(crossprod(of_rows) / nrow(of_rows), symmetric = TRUE)
  squares <- (of_sets %*% spread$vectors)^2 %*% (1 / pmax(spread$values, 1e-12)) * sizes
  pval <- stats::pchisq(c(squares), ncol(of_rows), lower.tail = FALSE)
  # On the wrong side, the test between samples has the larger p-value.
  if (options$alternative == "two.sided") pval else pval / 2
}

#' One message on the tests in which most hits change no more than random sets do, or `NULL`
#'
#' @param tables `list` from `test_matched_sets()`, one per test.
#' @noRd
common_change_note <- function(tables) {
  n_hits <- vapply(tables, attr, 1, "n_hits")
  n_strict <- vapply(tables, attr, 1, "n_strict")
  concerned <- which(n_hits >= 10 & n_strict < n_hits / 2)
  if (length(concerned) > 0) {
    labels <- vapply(tables[concerned], function(own) own$contrast[1], "")
    paste0(
      "Many other proteins change in ", list_names(labels, 3), " too. Of the ",
      format_count(sum(n_hits[concerned])), " hits among the sets there, ",
      format_count(sum(n_strict[concerned])), " would stand out from random sets of their size; ",
      "`competitive = TRUE` calls only those."
    )
  }
}
