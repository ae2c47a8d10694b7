#' Test proteins for differential abundance
#'
#' With a `contrast`, a Wald test asks whether that combination of coefficients differs from 0.
#' Without one, an F test asks whether the fit's design explains a protein better than
#' `reduced_model` does, for instance whether any of several conditions differ.
#'
#' For an adaptive fit both are one likelihood ratio test, so a contrast and the equivalent reduced
#' model give the same p-value. Each protein then has degrees of freedom of its own, and `se` is the
#' standard error that reproduces the test. Where a group has no value at all, the data bound `diff`
#' on one side only: the other end of its interval is infinite, and the true change may be far
#' larger than `diff`. Where the data bound it on neither side, the result is `NA`: for two groups
#' that both lack the protein, or for a slope or an interaction within a group that lacks it. A row
#' without any value is not tested, and changes nothing for the others.
#'
#' @section Contrasts:
#' The plainest contrast names two groups: `"drug vs ctrl"`, `"drug vs rest"`, or in a factorial
#' design `"KO, drug vs KO, ctrl"`. It means what [group_contrasts()] makes of that pair. Where two
#' factors share levels, name the factor first, as in `"smoker: yes vs no"`. Groups that have slopes
#' of their own are compared at the mean of that number.
#'
#' Any other is arithmetic on the names that [result_names()] lists. Write it bare, as in `A - B`,
#' `(A + B) / 2 - C` or `` `a:b` ``, or as a string, which is parsed and never run as code. A
#' variable or call that yields a string works too; a coefficient takes precedence over a variable
#' of the same name. A numeric or logical vector gives a weight to each coefficient, or to those it
#' names. A bare contrast may be any R code that combines coefficients linearly, such as
#' `(A - B) / length(x)`, `w[1] * A - w[2] * B` or `get(name) - B`.
#'
#' Several contrasts are a named list of these, a character vector, or a matrix with a row per
#' coefficient and a column per contrast, as from `limma::makeContrasts()`. Their tables are
#' stacked. P-values are adjusted, and `sort_by` and `n_max` apply, within each contrast.
#'
#' A name with an operator in it needs backticks, as in `` "`LPS+IFN` - ctrl" ``. A contrast such as
#' `A + B - C` or `c("A", "B")` compares intensities with 0 and calls nearly every protein. It gets
#' a warning with the likely spelling; a single mean gets a message, unless `conf_level` is given.
#'
#' @param fit A [proDAFit-class].
#' @param contrast One contrast or several, see below. Leave it out for the F test.
#' @param reduced_model For the F test, a design nested in the fit's: a formula, a vector of groups
#'   or a matrix, as in [proDA()].
#' @param alternative `character(1)`, for a contrast: whether it differs from 0 (`"two.sided"`), is
#'   `"greater"` or is `"less"`.
#' @param pval_adjust_method `character(1)`, a method of [stats::p.adjust()], or `"qvalue"` for
#'   Storey's q-values. These gain power over `"BH"` where many proteins change, by estimating the
#'   share that does not; with fewer than 100 p-values that estimate is a conservative one.
#' @param sort_by `character`, the result columns to sort by, or `NULL` for the order of the data.
#'   The row names stay the rows' numbers in the unsorted result.
#' @param decreasing `logical(1)`, the direction of the sort. `NA` comes last either way.
#' @param n_max `numeric(1)`, the most rows to return, after adjusting and sorting.
#' @param verbose `logical(1)`, whether to say which test is made.
#' @param lfc `numeric(1)`, a log2 fold change that the contrast must exceed in size, as in
#'   `limma::treat()`. Unlike a filter on `diff`, this keeps the false discovery rate for the claim
#'   that the change is larger than `lfc`.
#' @param conf_level `numeric(1)` between 0 and 1 to add a confidence interval for `diff`, or
#'   `NULL`. As in [stats::t.test()], it is one-sided if `alternative` is.
#' @param threads,BPPARAM As in [proDA()], for the tests that refit every protein: the F test, and
#'   any test of an adaptive fit.
#' @param mark_absent `logical(1)`, whether to add the column `absent_from`.
#' @param background `logical(1)`, whether the tests of an adaptive fit allow for the drift that
#'   unchanged proteins show between the groups. `FALSE` finds smaller changes, and calls that drift
#'   too. The result's attribute `background` has a row for each `test`: the `constant` that was
#'   added to each protein's variance, the `share` of its prior variance that was added too, and the
#'   factor by which these were `widening` a typical standard error. From 1.05 on, it says so.
#' @return A data frame with a row per protein. A protein without an estimate has `NA`.
#'
#' | column | test | meaning |
#' |---|---|---|
#' | `name` | both | the protein |
#' | `pval`, `adj_pval` | both | the p-value, and the same adjusted for multiple testing |
#' | `diff` | Wald | the contrast's estimate, a log2 fold change |
#' | `t_statistic`, `se`, `df` | Wald | the statistic, standard error and degrees of freedom |
#' | `f_statistic`, `df1`, `df2` | F | the statistic and its degrees of freedom |
#' | `avg_abundance` | both | the mean of the fitted values |
#' | `n_approx`, `n_obs` | both | the effective and the actual number of observations |
#' | `conf_low`, `conf_high` | Wald | the interval, only with `conf_level` |
#' | `absent_from` | both | compared groups without a value, or `NA`; only with `mark_absent` |
#' | `contrast` | Wald | the contrast's name, only for a list or matrix of contrasts |
#' @references McCarthy DJ, Smyth GK (2009). Testing significance relative to a fold-change
#'   threshold is a TREAT. Bioinformatics 25, 765-771.
#'
#'   Storey JD, Tibshirani R (2003). Statistical significance for genomewide studies. PNAS 100,
#'   9440-9445.
#' @examples
#' simulated <- generate_synthetic_data(300, n_conditions = 3)
#' fit <- proDA(simulated$Y, simulated$groups)
#' result_names(fit)
#' test_diff(fit, Condition_1 - Condition_2, sort_by = "pval", n_max = 3)
#'
#' # Changes of more than 1.5-fold, with intervals
#' test_diff(fit, "Condition_1 - Condition_2", lfc = log2(1.5), conf_level = 0.95, n_max = 3)
#'
#' # Several contrasts
#' contrasts <- list(second = "Condition_2 - Condition_1", third = "Condition_3 - Condition_1")
#' test_diff(fit, contrasts, sort_by = "pval", n_max = 2)
#'
#' # Does any condition differ?
#' test_diff(fit, reduced_model = ~ 1, sort_by = "pval", n_max = 3)
#' @export
test_diff <- function(fit, contrast, reduced_model = ~ 1,
                      alternative = c("two.sided", "greater", "less"), pval_adjust_method = "BH",
                      sort_by = NULL, decreasing = FALSE, n_max = Inf, verbose = FALSE,
                      lfc = 0, conf_level = NULL, threads = NULL,
                      BPPARAM = NULL, mark_absent = FALSE, background = TRUE) {
  fit <- check_fit(fit)
  options <- test_options(alternative, pval_adjust_method, lfc, conf_level, mark_absent, background)
  decreasing <- check_flag(decreasing, "decreasing")
  check_number(n_max, "n_max", min = 0)
  check_flag(verbose, "verbose")
  check_workers(BPPARAM)
  given <- if (!missing(contrast)) {
    capture_contrast(substitute(contrast), function() contrast, fit@design, parent.frame())
  }
  if (is.null(given)) {
    if (!missing(contrast) && !is.null(substitute(contrast)) && missing(reduced_model)) {
      abort(
        "The contrast ", deparse1(substitute(contrast)), " is NULL. For the F test, leave it out ",
        "or give `reduced_model`."
      )
    }
    check_undirected(options)
    hypotheses <- list(reduced_hypothesis(reduced_model, fit@design, sample_input(fit)))
  } else {
    if (!is_default_model(reduced_model)) {
      warn("`reduced_model` is ignored, because `contrast` is given. Leave it out for the F test.")
    }
    hypotheses <- read_hypotheses(given, fit@design)
    check_contrast_levels(given, hypotheses, fit, wants_estimates = !is.null(conf_level))
  }
  if (verbose) for (hypothesis in hypotheses) message(describe_hypothesis(hypothesis))
  tables <- test_hypotheses(fit, hypotheses, options, threads, BPPARAM)
  for (k in seq_along(tables)) tables[[k]]$contrast <- rep(names(hypotheses)[k], nrow(fit))
  labels <- vapply(unname(hypotheses), `[[`, "", "label")
  with_background(arrange_results(tables, sort_by, decreasing, n_max), tables, labels)
}

#' @param hypothesis A `list`, of a contrast or a joint test.
#' @noRd
describe_hypothesis <- function(hypothesis) {
  if (is.null(hypothesis$weights)) {
    paste0("F test against the coefficients ", list_names(colnames(hypothesis$reduced)), ".")
  } else {
    paste0("Wald test of the weights ", toString(signif(hypothesis$weights, 3)), ".")
  }
}

#' Whether `reduced_model` says no more than leaving it out does
#'
#' @param model The argument.
#' @noRd
is_default_model <- function(model) {
  is.null(model) || (inherits(model, "formula") && identical(as.list(model)[-1], list(1)))
}

#' Sort, cut and stack the tables; each row keeps the number that it has without sorting
#'
#' @param tables `list` with a `list` of columns per test.
#' @param sort_by,decreasing,n_max As in `test_diff()`.
#' @return A data frame.
#' @noRd
arrange_results <- function(tables, sort_by, decreasing, n_max) {
  results <- list2DF(if (length(tables) == 1) tables[[1]] else stack_rows(tables))
  size <- length(tables[[1]]$name)
  if (is.null(sort_by) && n_max >= size) {
    return(results)
  }
  rows <- lapply(seq_along(tables), function(k) {
    (k - 1) * size + sorted_rows(tables[[k]], sort_by, decreasing)[seq_len(min(n_max, size))]
  })
  results[unlist(rows), , drop = FALSE]
}

#' @param table `list` of columns.
#' @param sort_by,decreasing As in `test_diff()`.
#' @noRd
sorted_rows <- function(table, sort_by, decreasing) {
  if (is.null(sort_by)) {
    return(seq_along(table$name))
  }
  if (!is.character(sort_by) || length(sort_by) == 0 || !all(sort_by %in% names(table))) {
    abort(
      "`sort_by` is ", list_names(sort_by), ", but must name columns of the result: ",
      list_names(names(table), 20), "."
    )
  }
  do.call(order, c(unname(table[sort_by]), decreasing = decreasing))
}
