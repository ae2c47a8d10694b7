# The counts of hits that the one call prints and writes.

#' The hits and the findings, as text
#'
#' @param analysis The value of `analyze_abundances()`.
#' @param shown `list` from `shown_results()`.
#' @param fdr `numeric(1)`.
#' @param n_leading `integer(1)`, how many of the contrasts answer the design's own questions.
#' @noRd
describe_analysis <- function(analysis, shown, fdr, n_leading) {
  # The tests of the sites alone follow, and are the report's only.
  contrasts <- shown$tables[seq_len(nrow(analysis$results) / nrow(analysis$fit))]
  tables <- c(shown$terms, utils::head(contrasts, min(n_leading, 15)))
  hits <- count_hits(tables, fdr)
  n_more <- length(shown$terms) + length(contrasts) - length(tables)
  advice <- analysis$findings$advice
  problems <- split(analysis$findings$problem, factor(advice, unique(advice)))
  paste(collapse = "\n", c(
    paste0(
      "Significant ", row_noun(analysis$fit), "s",
      if (!is.null(shown$protein_fit)) " relative to their protein",
      ", at an adjusted p-value of ", fdr, ":"
    ),
    sprintf(
      "  %s: %s of %s%s", shorten(hits$contrast, 70), format_count(hits$significant),
      format_count(hits$tested), ifelse(is.na(hits$up) | hits$significant == 0, "", paste0(
        " (", format_count(hits$up), " up, ", format_count(hits$down), " down)"
      ))
    ),
    if (n_more > 0) paste("  and", n_more, "more in the results"),
    unlist(Map(function(own, term) {
      sizes <- tabulate(own$groups)
      paste0(
        "The hits of ", term, " form ", count_of(length(sizes), "group"), " by their profiles, of ",
        toString(sizes), "; see the column `profile`."
      )
    }, shown$profiles, names(shown$profiles))),
    describe_sets(shown[["sets"]], fdr, min(n_leading, 15)),
    unlist(Map(function(own, advice) {
      more <- if (length(own) > 3) paste("  and", length(own) - 3, "more of this kind.")
      c(paste("Check this:", utils::head(own, 3)), more, paste0("  ", advice))
    }, problems, names(problems)))
  ))
}

#' The results of each test, in their order
#'
#' @param results `data.frame` from `test_diff()` or `test_terms()`.
#' @param by `character(1)`, the column that names the tests.
#' @noRd
split_results <- function(results, by = "contrast") {
  test <- results[[by]] %||% rep("F test", nrow(results))
  lapply(split(seq_along(test), factor(test, unique(test))), function(rows) {
    list2DF(take_rows(results, rows))
  })
}

#' An analysis' tests as a report shows them, without testing again
#'
#' @param analysis The value of `analyze_abundances()`.
#' @param tests `list` from `read_tests()`.
#' @noRd
analysis_results <- function(analysis, tests) {
  # Sorted rows keep their numbers as row names.
  unsorted <- function(results, by) {
    split_results(list2DF(take_rows(results, order(attr(results, "row.names")))), by)
  }
  tables <- unsorted(analysis$results, "contrast")
  shown <- shown_results(analysis$fit, tests, tables, unsorted(analysis$terms, "term"))
  c(shown, list(protein_fit = analysis[["protein_fit"]], sets = analysis[["sets"]]))
}
