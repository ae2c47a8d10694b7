# The counts of hits that the one call prints and writes.

#' The hits and the findings, as text
#'
#' @param analysis The value of `analyze_abundances()`.
#' @param fdr `numeric(1)`.
#' @param n_leading `integer(1)`, how many of the contrasts answer the design's own questions.
#' @noRd
describe_analysis <- function(analysis, fdr, n_leading) {
  describe <- function(hits, label) {
    sprintf(
      "  %s: %s of %s%s", shorten(label, 70), format_count(hits$significant),
      format_count(hits$tested),
      ifelse(is.na(hits$up) | hits$significant == 0, "", paste0(
        " (", format_count(hits$up), " up, ", format_count(hits$down), " down)"
      ))
    )
  }
  pairs <- count_hits(analysis$results, fdr)
  terms <- count_hits(analysis$terms, fdr, "term")
  terms <- terms[!is_plain_term(terms$term, analysis$fit@design, pairs$contrast), ]
  shown <- utils::head(pairs, min(n_leading, 15))
  advice <- analysis$findings$advice
  problems <- split(analysis$findings$problem, factor(advice, unique(advice)))
  paste(collapse = "\n", c(
    paste0("Significant ", row_noun(analysis$fit), "s, at an adjusted p-value of ", fdr, ":"),
    describe(terms, term_questions(terms$term, analysis$fit@design)),
    describe(shown, shown$contrast),
    if (nrow(pairs) > nrow(shown)) paste("  and", nrow(pairs) - nrow(shown), "more in the results"),
    unlist(Map(function(own, advice) c(paste("Check this:", own), paste0("  ", advice)),
               problems, names(problems)))
  ))
}

#' Whether terms ask no more than one of the contrasts does
#'
#' @param terms,contrasts `character`, their labels.
#' @param design `list` from `build_design()`.
#' @noRd
is_plain_term <- function(terms, design, contrasts) {
  vapply(terms, USE.NAMES = FALSE, FUN.VALUE = NA, function(name) {
    levels <- levels(design$variables[[name]]$values)
    pair <- if (length(levels) == 2) paste(levels[2], "vs", levels[1])
    any(c(name, paste0(name, c("TRUE", paste(":", pair))), pair) %in% contrasts)
  })
}

#' What the tests of terms ask
#'
#' @param terms `character`, their names.
#' @param design `list` from `build_design()`.
#' @noRd
term_questions <- function(terms, design) {
  vapply(terms, USE.NAMES = FALSE, FUN.VALUE = "", function(name) {
    variables <- design$terms[[name]]$variables
    others <- setdiff(interacting_variables(design, variables), variables)
    if (length(variables) > 1) {
      paste("interaction", name)
    } else if (length(others) > 0) {
      paste0(name, ", averaged over ", toString(others))
    } else {
      paste("any effect of", name)
    }
  })
}

#' The results of each test, in their order
#'
#' @param results `data.frame` from `test_diff()` or `test_terms()`.
#' @param by `character(1)`, the column that names the tests.
#' @noRd
split_results <- function(results, by = "contrast") {
  test <- results[[by]] %||% "F test"
  split(results, factor(test, unique(test)))
}

#' A row of counts for each test
#'
#' @param results,by As in `split_results()`.
#' @param fdr `numeric(1)`.
#' @noRd
count_hits <- function(results, fdr, by = "contrast") {
  tables <- split_results(results, by)
  tally <- function(f) vapply(tables, function(own) sum(f(own), na.rm = TRUE), 1, USE.NAMES = FALSE)
  counts <- data.frame(
    test = names(tables), tested = tally(function(own) !is.na(own$pval)),
    significant = tally(function(own) own$adj_pval <= fdr),
    up = tally(function(own) own$adj_pval <= fdr & own[["diff"]] > 0)
  )
  counts$up[tally(function(own) !is.na(own[["diff"]])) == 0] <- NA
  counts$down <- counts$significant - counts$up
  stats::setNames(counts, c(by, names(counts)[-1]))
}
