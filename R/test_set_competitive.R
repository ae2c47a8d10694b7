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

#' A sentence if most hits change no more than random sets do
#'
#' @param hits `integer`, the sets.
#' @param strict `numeric`, all sets' p-values under `competitive = TRUE`.
#' @param label `character(1)`, the test's.
#' @param options As in `test_matched_sets()`.
#' @noRd
common_change_note <- function(hits, strict, label, options) {
  n_strict <- sum(adjust_pvalues(strict, options$pval_adjust_method) < options$fdr, na.rm = TRUE)
  if (length(hits) >= 10 && n_strict < length(hits) / 2) {
    paste0(
      "Many other proteins change in ", list_names(label), " too. Of the ",
      format_count(length(hits)), " sets that are hits, ", format_count(n_strict), " would stand ",
      "out from random sets of their size; `competitive = TRUE` calls only those."
    )
  }
}
