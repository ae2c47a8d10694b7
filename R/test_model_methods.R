#' R's usual methods for models
#'
#' A fit answers to the functions that work on an [stats::lm()] with several responses, with a row
#' for each protein.
#'
#' @param object A [proDAFit-class].
#' @param parm Names or positions of coefficients; by default all.
#' @param level `numeric(1)` between 0 and 1, the confidence level.
#' @param ... Unused.
#' @return
#' * `coef()`: a matrix, proteins by coefficients.
#' * `vcov()`: a list with the coefficients' covariance matrix for each protein.
#' * `confint()`: a matrix of lower and upper limits, with a row `protein:coefficient` for each
#'   pair. They are the intervals of [test_diff()]. [tidy()][tidy.proDAFit] gives them as a data
#'   frame.
#' * `fitted()`: a matrix, proteins by samples, also where a value is missing.
#' * `residuals()`: the observed less the fitted values, `NA` where a value is missing. Where values
#'   dropped out, the remaining residuals are positive on average.
#' @seealso [accessors], [summary.proDAFit()], [tidy.proDAFit()], [complete_abundances()]
#' @examples
#' data(example_proteins)
#' fit <- proDA(example_proteins, ~ condition)[1:3, ]
#' coef(fit)
#' vcov(fit)[[1]]
#' confint(fit, "conditiontreated", level = 0.9)
#' fitted(fit)
#' residuals(fit)
#' @name proDAFit-model-methods
NULL

#' @rdname proDAFit-model-methods
#' @importFrom stats coef
#' @export
coef.proDAFit <- function(object, ...) {
  if (!is_fit(object)) {
    return(pass_on("coef", object))
  }
  coefficients(object)
}

#' @rdname proDAFit-model-methods
#' @importFrom stats vcov
#' @export
vcov.proDAFit <- function(object, ...) {
  coefficient_variance_matrices(object)
}

#' @rdname proDAFit-model-methods
#' @importFrom stats confint
#' @export
confint.proDAFit <- function(object, parm, level = 0.95, ...) {
  chkDots(...)
  check_level(level, "level")
  tests <- coefficient_tests(object, if (!missing(parm)) parm, level)
  limits <- paste(format(50 * (1 + c(-1, 1) * level), trim = TRUE, digits = 3), "%")
  matrix(
    c(tests$conf_low, tests$conf_high),
    ncol = 2, dimnames = list(paste(tests$name, tests$contrast, sep = ":"), limits)
  )
}

#' Test coefficients against 0
#'
#' @param fit A `proDAFit`.
#' @param selection Names or positions of coefficients, or `NULL` for all.
#' @param level `numeric(1)` or `NULL`, as `conf_level` in `test_diff()`.
#' @return The table of `test_diff()`, protein by protein.
#' @noRd
coefficient_tests <- function(fit, selection, level) {
  fit <- check_fit(fit)
  names <- colnames(design(fit))
  if (is.character(selection)) {
    # result_names() gives names with backticks, which serve as well.
    quoted <- match(selection, result_names(fit))
    selection[!is.na(quoted)] <- names[quoted[!is.na(quoted)]]
  }
  chosen <- unique(selected_positions(selection %||% TRUE, length(names), names, "coefficients"))
  weights <- lapply(chosen, function(k) as.numeric(seq_along(names) == k))
  names(weights) <- names[chosen]
  tests <- without_level_checks(test_diff(fit, weights, conf_level = level))
  list2DF(take_rows(tests, order(rep(seq_len(nrow(fit)), length(chosen)))))
}

#' @rdname proDAFit-model-methods
#' @importFrom stats fitted
#' @export
fitted.proDAFit <- function(object, ...) {
  predict(object)
}

#' @rdname proDAFit-model-methods
#' @importFrom stats residuals
#' @export
residuals.proDAFit <- function(object, ...) {
  chkDots(...)
  fitted <- fitted(object)
  # The first operand's names are kept.
  -fitted + load_matrix(stored_abundances(object))
}
