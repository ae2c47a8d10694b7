#' Summarise a fit
#'
#' Describes the data and the estimates, sample by sample and coefficient by coefficient.
#'
#' @param object A [proDAFit-class].
#' @param x The value of `summary()`.
#' @param n `integer(1)`, the most samples and coefficients to print. Of more samples, those with
#'   the most missing values are printed.
#' @param ... Unused.
#' @return A list of class `summary.proDAFit`:
#' * `overview`: the row that [glance()][glance.proDAFit] gives.
#' * `proteins`: how many are `complete`, `partly_missing` and `never_observed`, and how many are
#'   `without_fit` for at least one coefficient.
#' * `samples`: a data frame of `name`, `group`, `n_obs`, `share_missing`, `median` (of the observed
#'   values), `dropout_curve_position` and `dropout_curve_scale`.
#' * `coefficients`: a matrix of each coefficient's quartiles and extremes over the proteins.
#' * `hyper_parameters`: as [hyper_parameters()].
#' * `variables`: a data frame of each `variable` of the design, with its `kind`, its `role`
#'   (`"interest"`, `"nuisance"` or `"unit"`) and its `levels`.
#' @examples
#' data(example_proteins)
#' fit <- proDA(example_proteins, ~ condition)
#' summary(fit)
#' summary(fit)$samples
#' @method summary proDAFit
#' @rawNamespace S3method(base::summary, proDAFit)
summary.proDAFit <- function(object, ...) {
  object <- check_fit(object)
  n_obs <- feature_parameters(object)$n_obs
  coefficients <- coefficients(object)
  spread <- t(apply(coefficients, 2, stats::quantile, na.rm = TRUE, names = FALSE))
  colnames(spread) <- c("min", "q25", "median", "q75", "max")
  structure(class = "summary.proDAFit", shown = model_of(object)$wording(object)$summary, list(
    overview = glance(object),
    proteins = c(
      complete = sum(n_obs == ncol(object)), partly_missing = sum(n_obs > 0 & n_obs < ncol(object)),
      never_observed = sum(n_obs == 0), without_fit = sum(is.na(rowSums(coefficients)))
    ),
    samples = sample_summary(object),
    coefficients = spread,
    hyper_parameters = hyper_parameters(object),
    variables = variable_table(object@design)
  ))
}

#' @rdname summary.proDAFit
#' @importFrom S4Vectors summary
#' @export
setMethod("summary", "proDAFit", summary.proDAFit)

#' @param fit A `proDAFit`.
#' @noRd
sample_summary <- function(fit) {
  input <- unpack_data(fit)
  boxes <- intensity_boxes(input$values)
  data.frame(
    name = sample_labels(input), group = sample_groups(fit), n_obs = as.integer(boxes$n_obs),
    share_missing = 1 - boxes$n_obs / nrow(fit), median = boxes$median,
    lapply(hyper_parameters(fit)[c("dropout_curve_position", "dropout_curve_scale")], unname)
  )
}

#' @rdname summary.proDAFit
#' @method print summary.proDAFit
#' @export
print.summary.proDAFit <- function(x, n = 12, ...) {
  check_number(n, "n", min = 1, whole = TRUE)
  overview <- x$overview
  cat(
    count_of(overview$n_proteins, "protein"), " in ", count_of(overview$n_samples, "sample"), ", ",
    as_percent(overview$share_missing), " of the values missing\n",
    "Proteins: ", toString(paste(format_count(x$proteins), sub("_", " ", names(x$proteins)))), "\n",
    "The ", overview$model, " model ", if (overview$converged) "converged" else "did not converge",
    " in ", count_of(overview$iterations, "iteration"), "\n",
    "Median residual standard deviation: ", signif(overview$sigma, 3), "\n",
    sep = ""
  )
  if (nrow(x$variables) > 0) {
    cat("\nDesign:\n")
    print(x$variables, row.names = FALSE, right = FALSE)
  }
  samples <- x$samples
  if (nrow(samples) > n) {
    cat("\nThe", n, "samples with the most missing values:\n")
    samples <- utils::head(samples[order(samples$n_obs), ], n)
  } else {
    cat("\nSamples:\n")
  }
  names(samples) <- sub("dropout_", "", names(samples))
  print(samples, digits = 3, row.names = FALSE)
  cat(if (nrow(x$coefficients) > n) "\nThe first" else "\nThe", "coefficients over the proteins:\n")
  print(round(utils::head(x$coefficients, n), 2))
  hyper <- x$hyper_parameters[names(x$hyper_parameters) %in% attr(x, "shown")]
  cat("", hyper_parameter_lines(hyper), sep = "\n")
  invisible(x)
}
