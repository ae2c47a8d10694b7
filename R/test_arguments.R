# Runs the tests behind plots, reports and site comparisons, from their callers' arguments.

#' Read the argument `contrast` of the calling function, as `test_diff()` does
#'
#' @param fit A `proDAFit`.
#' @param expression The unevaluated argument.
#' @param evaluate `function()` that forces it.
#' @param caller The `environment` of the user's call.
#' @param options `list` of further arguments of `test_diff()`.
#' @return A `list` of the `hypotheses`, named by their labels; whether they `are_contrasts`; the
#'   checked `options`; and those `arguments` as given. Without a contrast there is the F test, or
#'   none for a single mean. A table of results in its place gives their `tables` too.
#' @noRd
read_tests <- function(fit, expression, evaluate, caller, options = list()) {
  is_given <- !is.null(expression) && !(is.name(expression) && !nzchar(expression))
  make_tests(fit, options = options, given = if (is_given) {
    capture_contrast(expression, evaluate, fit@design, caller) %||%
      abort("The contrast ", deparse1(expression), " is NULL. For the F test, leave it out.")
  })
}

#' @param fit,options As in `read_tests()`.
#' @param given The value of `capture_contrast()`, or `NULL`.
#' @noRd
make_tests <- function(fit, given, options) {
  if (is_result_table(given)) {
    return(table_tests(fit, given, options))
  }
  checked <- check_test_arguments(options)
  hypotheses <- if (!is.null(given)) {
    hypotheses <- read_hypotheses(given, fit@design)
    check_contrast_levels(given, hypotheses, fit)
    hypotheses
  } else if (ncol(fit@design$matrix) > 1 || length(options) > 0) {
    check_undirected(checked)
    list(reduced_hypothesis(options[["reduced_model"]] %||% ~ 1, fit@design, sample_input(fit)))
  }
  list(
    hypotheses = stats::setNames(as.list(hypotheses), lapply(hypotheses, `[[`, "label")),
    are_contrasts = !is.null(given), options = checked, arguments = options
  )
}

#' @param options `list` of the user's further arguments.
#' @return The `list` of `test_options()`, with `threads` and `workers`.
#' @noRd
check_test_arguments <- function(options) {
  set_here <- c("fit", "contrast", "sort_by", "decreasing", "n_max")
  allowed <- setdiff(names(formals(test_diff)), set_here)
  unknown <- setdiff(names(options) %||% character(length(options)), allowed)
  if (length(unknown) > 0) {
    abort(
      "There is no argument ", list_names(unknown), ". Further arguments go to test_diff(), by ",
      "name: ", list_names(allowed, 20), "."
    )
  }
  resolve_threads(options[["threads"]])
  c(
    do.call(test_options, options, quote = TRUE),
    list(threads = options[["threads"]], workers = check_workers(options[["BPPARAM"]]))
  )
}

#' @param fit A `proDAFit`.
#' @param tests `list` from `read_tests()`.
#' @return The table of `test_diff()` with `absent_from`, the factor `contrast`, each protein's
#'   `row` in `fit`, and whether it is `absent` from a compared group or has no value at all.
#' @noRd
run_tests <- function(fit, tests) {
  labels <- names(check_has_test(tests)$hypotheses)
  options <- replace(tests$options, "mark_absent", TRUE)
  tables <- tests$tables %||%
    test_hypotheses(fit, tests$hypotheses, options, options$threads, options$workers)
  results <- list2DF(stack_rows(unname(tables)))
  results$contrast <- factor(rep(labels, each = nrow(fit)), labels)
  results$row <- seq_len(nrow(fit))
  results$absent <- results$n_obs == 0 | !is.na(results$absent_from)
  results
}

#' @param tests `list` from `read_tests()`.
#' @noRd
check_has_test <- function(tests) {
  if (length(tests$hypotheses) == 0) {
    abort("The design has a single coefficient, so there is nothing to test without a `contrast`.")
  }
  tests
}
