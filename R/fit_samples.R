# Some samples of a fit: an experiment that still shows the estimates, but cannot be tested.

#' @param experiment A `SummarizedExperiment` without estimates.
#' @param parts `list` of a fit's slots.
#' @noRd
new_fit_samples <- function(experiment, parts) {
  new_unchecked("proDAFitSamples", "proDArs", experiment, parts = parts)
}

#' @param fit A `proDAFit`.
#' @param columns `integer`, the samples' positions.
#' @noRd
samples_of_fit <- function(fit, columns) {
  slots <- c("format_version", "model", "estimates", "design", "hyper_parameters", "convergence")
  new_fit_samples(without_estimates(fit)[, columns], take_samples(fit_slots(fit, slots), columns))
}

#' Cut what a fit holds per sample down to some samples
#'
#' @param parts `list` of a fit's slots.
#' @param columns `integer`.
#' @noRd
take_samples <- function(parts, columns) {
  design <- parts$design
  parts$design <- design[intersect(c("formula", "reference_level"), names(design))]
  parts$design$matrix <- take_design_rows(design$matrix, columns)
  weights <- parts$estimates[["value_weights"]]
  if (!is.null(weights)) parts$estimates$value_weights <- weights[, columns, drop = FALSE]
  hyper <- parts$hyper_parameters
  by_sample <- c(
    "dropout_curve_position", "dropout_curve_scale", "sample_weights", "variance_groups", "block"
  )
  by_sample <- intersect(by_sample, names(hyper))
  hyper[by_sample] <- take_rows(hyper[by_sample], columns)
  terms <- hyper[["random_terms"]] %||% list(list(groups = parts$hyper_parameters[["block"]]))
  if (!is.null(hyper[["block"]])) {
    is_kept <- lapply(terms, function(term) levels(term$groups) %in% term$groups[columns])
    hyper$block_weights <- hyper[["block_weights"]][unlist(is_kept)]
    hyper$block <- droplevels(hyper$block)
    hyper$random_terms <- lapply(hyper[["random_terms"]], function(term) {
      term$groups <- droplevels(term$groups[columns])
      term$slope <- term$slope[columns]
      term
    })
  }
  parts$hyper_parameters <- hyper
  parts
}

#' Whether an object is a `proDAFitSamples` that has not been joined to another
#'
#' @param object Anything.
#' @noRd
is_fit_samples <- function(object) {
  is(object, "proDAFitSamples") && nrow(object) == length(object@parts$estimates$n_obs) &&
    ncol(object) == nrow(object@parts$design$matrix)
}

#' A `proDAFit` for reading the parts from, which must not reach the user
#'
#' @param samples A `proDAFitSamples`.
#' @noRd
as_readable_fit <- function(samples) {
  experiment <- as(samples, "SummarizedExperiment")
  if (!is_fit_samples(samples)) {
    abort("These samples were joined to others, so they have no estimates. Call proDA() on them.")
  }
  check_fit(do.call(new_unchecked, c(list("proDAFit", "proDArs", experiment), samples@parts)))
}

# Each accessor reads from the fit that the parts make.
local({
  for (name in setdiff(fit_part_names, "result_names")) {
    method <- substitute(accessor(as_readable_fit(object), ...), list(accessor = as.name(name)))
    method <- as.function(c(formals(function(object, ...) NULL), method), topenv())
    setMethod(name, "proDAFitSamples", method, where = topenv())
  }
})

setMethod("result_names", "proDAFitSamples", function(fit, ...) result_names(as_readable_fit(fit)))

#' @rdname proDAFitSamples-class
#' @export
coef.proDAFitSamples <- function(object, ...) {
  coefficients(object)
}

#' @rdname proDAFitSamples-class
#' @export
setMethod("[", c("proDAFitSamples", "ANY", "ANY"), function(x, i, j, ..., drop = TRUE) {
  if (missing(i)) i <- seq_len(nrow(x))
  if (missing(j)) j <- seq_len(ncol(x))
  rows <- selected_positions(i, nrow(x), rownames(x), "proteins")
  columns <- selected_positions(j, ncol(x), colnames(x), "samples")
  experiment <- without_estimates(x)[rows, columns]
  if (!is_fit_samples(x)) {
    return(experiment)
  }
  parts <- take_samples(x@parts, columns)
  parts$estimates <- take_rows(parts$estimates, rows)
  new_fit_samples(experiment, parts)
})

setMethod("extractROWS", c("proDAFitSamples", "ANY"), function(x, i) {
  x[S4Vectors::normalizeSingleBracketSubscript(i, x), ]
})

#' @rdname proDAFitSamples-class
#' @export
setReplaceMethod(
  "[", c("proDAFitSamples", "ANY", "ANY", "SummarizedExperiment"),
  function(x, i, j, ..., value) {
    x <- without_estimates(x)
    if (missing(i)) i <- seq_len(nrow(x))
    if (missing(j)) j <- seq_len(ncol(x))
    x[i, j] <- without_estimates(value)
    x
  }
)
