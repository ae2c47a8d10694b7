#' Test whole terms of the design
#'
#' Asks of each term whether it matters at all: whether any levels of a factor differ, whether two
#' variables interact, or whether the intensity follows a number or a spline of it.
#'
#' A variable that takes part in an interaction is tested for its mean effect. The levels of the
#' other factor count equally, and a number is taken at its mean. These are the type III tests of an
#' analysis of variance, and no coding or order of the terms changes them.
#'
#' @param fit A [proDAFit-class].
#' @param terms `character`, such as `"genotype:drug"`. By default the terms of interest, see
#'   [proDA()].
#' @param sort_by `character`, the columns to sort each term's rows by, or `NULL`.
#' @inheritParams test_diff
#' @return A data frame with a row for each term and protein: `term`, `name`, `pval`, `adj_pval`
#'   (adjusted within the term) and `diff`. That is the log2 effect where one number says it all:
#'   the later of two levels less the earlier, a slope, or a difference of such differences. It is
#'   `NA` for other terms.
#' @examples
#' simulated <- generate_synthetic_data(200, n_conditions = 2, n_replicates = 6)
#' samples <- data.frame(genotype = simulated$groups, diet = c("chow", "fat"))
#' fit <- proDA(simulated$Y, ~ genotype * diet, samples, model = "adaptive")
#' tests <- test_terms(fit, sort_by = "pval")
#' tests[!duplicated(tests$term), ]
#' @export
test_terms <- function(fit, terms = NULL, pval_adjust_method = "BH", sort_by = NULL, threads = NULL,
                       BPPARAM = NULL, background = TRUE) {
  fit <- check_fit(fit)
  options <- test_options(pval_adjust_method = pval_adjust_method, background = background)
  check_workers(BPPARAM)
  design <- fit@design
  chosen <- if (is.null(terms)) terms_of_interest(design) else named_terms(design, terms, "terms")
  if (length(chosen) == 0) {
    abort("The design has no term to test. Fit one such as ~ condition.")
  }
  hypotheses <- compared_terms(fit, chosen)
  tables <- Map(function(table, term) {
    c(
      list(term = rep(term, nrow(fit))), table[c("name", "pval", "adj_pval")],
      list(diff = table[["diff"]] %||% rep(NA_real_, nrow(fit)))
    )
  }, test_hypotheses(fit, hypotheses, options, threads, BPPARAM), chosen)
  arrange_results(tables, sort_by, decreasing = FALSE, n_max = Inf)
}
