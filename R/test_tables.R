#' A fit as a data frame
#'
#' `as.data.frame()` has a row per protein, `tidy()` one per protein and coefficient, and `glance()`
#' one for the whole fit. The last two follow the conventions of the broom package.
#'
#' @param x A [proDAFit-class].
#' @param row.names `character` or `NULL`, row names for the result.
#' @param conf.int `logical(1)`, whether to add confidence intervals.
#' @param conf.level `numeric(1)` between 0 and 1, their level.
#' @param optional,... Unused.
#' @return A base data frame.
#' * `as.data.frame()`: `name`, then the columns of `rowData()`: your annotation, the
#'   [feature_parameters()] and the coefficients.
#' * `tidy()`: `name`, `term`, `estimate`, `std.error`, `statistic`, `df` and `p.value`, and with
#'   `conf.int` also `conf.low` and `conf.high`. These are the Wald tests of [test_diff()] for each
#'   coefficient against 0. The p-values are not adjusted, and say nothing of interest for an
#'   intercept or a group's mean.
#' * `glance()`: `model`, `n_proteins`, `n_samples`, `n_coefficients`, `nobs` (observed values),
#'   `share_missing`, `sigma` (the median residual standard deviation), `converged` and
#'   `iterations`.
#' @examples
#' data(example_proteins)
#' fit <- proDA(example_proteins, ~ condition)
#' head(as.data.frame(fit))
#' head(tidy(fit, conf.int = TRUE))
#' glance(fit)
#' @export
tidy.proDAFit <- function(x, conf.int = FALSE, conf.level = 0.95, ...) {
  check_flag(conf.int, "conf.int")
  check_level(conf.level, "conf.level")
  tests <- coefficient_tests(x, NULL, if (conf.int) conf.level)
  columns <- c(
    name = "name", term = "contrast", estimate = "diff", std.error = "se",
    statistic = "t_statistic", df = "df", p.value = "pval",
    if (conf.int) c(conf.low = "conf_low", conf.high = "conf_high")
  )
  stats::setNames(tests[columns], names(columns))
}

#' @rdname tidy.proDAFit
#' @export
glance.proDAFit <- function(x, ...) {
  x <- check_fit(x)
  parameters <- feature_parameters(x)
  nobs <- sum(as.numeric(parameters$n_obs))
  data.frame(
    model = x@model, n_proteins = nrow(x), n_samples = ncol(x), n_coefficients = ncol(design(x)),
    nobs = nobs, share_missing = 1 - nobs / prod(dim(x)),
    sigma = stats::median(sqrt(parameters$s2[has_variance_estimate(x)])),
    converged = convergence(x)$successful, iterations = convergence(x)$iterations
  )
}

#' @rdname tidy.proDAFit
#' @method as.data.frame proDAFit
#' @rawNamespace S3method(base::as.data.frame, proDAFit)
as.data.frame.proDAFit <- function(x, row.names = NULL,
                                   optional = FALSE, ...) {
  if (!is_fit(x)) {
    return(pass_on("as.data.frame", x))
  }
  annotation <- as.data.frame(rowData(check_fit(x), use.names = FALSE), optional = TRUE)
  table <- base::cbind(name = rownames(x) %||% as.character(seq_len(nrow(x))), annotation)
  names(table) <- make.unique(names(table))
  rownames(table) <- row.names
  table
}

#' @rdname tidy.proDAFit
#' @importFrom BiocGenerics as.data.frame
#' @export
setMethod("as.data.frame", "proDAFit", as.data.frame.proDAFit)

#' @importFrom generics tidy
#' @export
generics::tidy

#' @importFrom generics glance
#' @export
generics::glance
