#' Read the parts of a fit
#'
#' Each part is also reached as `fit$name`, with tab completion, and so are `colData`, `rowData`
#' and the columns of `colData(fit)`. `as.list(fit)` gives all parts as a plain list. The parts
#' cannot be assigned to.
#'
#' @param object,fit,x A [proDAFit-class].
#' @param formula `logical(1)`, whether to return the design's formula instead of its matrix.
#' @param name `character(1)`, the name of a part.
#' @param pattern `character(1)`, a regular expression for the names to complete.
#' @param value,... Unused.
#' @return
#' * `abundances()`: the log2 matrix, proteins by samples, `NA` where a value is missing.
#' * `design()`: the design matrix, samples by coefficients. With `formula = TRUE` the formula, or
#'   `NULL` if the design was given otherwise.
#' * `coefficients()`: a matrix, proteins by coefficients. A coefficient that the data do not bound
#'   is `NA`.
#' * `coefficient_variance_matrices()`: a list with the coefficients' covariance matrix for each
#'   protein.
#' * `feature_parameters()`: a data frame with a row per protein: `n_approx` (the effective number
#'   of observations; a missing value counts as part of one), `df` (the degrees of freedom of `s2`),
#'   `s2` (the residual variance, plus those of any random terms) and
#'   `n_obs` (the number of observed values).
#' * `hyper_parameters()`: a list of `location_prior_mean`, `location_prior_scale` (a variance),
#'   `location_prior_df`, `variance_prior_scale` and `variance_prior_df`, where the estimates of a
#'   prior that is off are `NA`; and `dropout_curve_position` and `dropout_curve_scale`, which have
#'   a value per sample, `NA` for one without missing values. See [invprobit()] for the curve.
#'   An adaptive fit has no location prior, a curve for every sample, and the median of its
#'   proteins' prior scales. It adds `threshold_sd` (the spread of the proteins' own shifts of the
#'   curves), `variance_by_level` and `variance_by_covariate` (the log prior scale is the sum of
#'   these two lines through `knots` and `log_scale`), `absent_share` (the share of proteins
#'   absent from each group) and `anchor_scale` (which widens the prior on their mean).
#'   `sample_weights` divide a protein's variance, and `block_weights` that of each level of the
#'   `random_terms`. A term's usual variance is `constant` plus `ratio` times the protein's residual
#'   one, both in `term_priors`. `stratum_prior_scale` has the terms' and the residual's shares in
#'   `variance_prior_scale`, and `stratum_prior_df` their priors' degrees of freedom. `block` is the
#'   term that holds the subjects, and `block_correlation` its share.
#' * `convergence()`: a list of `successful`, `iterations` and `error`.
#' * `reference_level()`: the reference level, or `NULL`.
#' * `result_names()`: the coefficients' names as a contrast needs them, with backticks round those
#'   that are not syntactic.
#' @examples
#' data(example_proteins)
#' fit <- proDA(example_proteins, ~ condition, reference_level = "control")
#' result_names(fit)
#' reference_level(fit)
#' design(fit)
#' head(abundances(fit))
#' head(coefficients(fit))
#' coefficient_variance_matrices(fit)[[1]]
#' head(feature_parameters(fit))
#' hyper_parameters(fit)
#' convergence(fit)
#' fit$hyper_parameters$location_prior_mean
#' @name accessors
NULL

#' The fit's matrix as it is stored, which spares the copy that naming it can cost
#'
#' @param fit A `proDAFit`.
#' @noRd
stored_abundances <- function(fit) {
  assays <- SummarizedExperiment::assays(fit, withDimnames = FALSE)
  assays[[match("abundances", names(assays), nomatch = 1)]]
}

#' @rdname accessors
#' @export
setMethod("abundances", "proDAFit", function(object, ...) {
  if (!is_fit(object)) {
    return(pass_on("abundances", object))
  }
  values <- stored_abundances(check_fit(object))
  if (!identical(dimnames(values), dimnames(object))) {
    dimnames(values) <- dimnames(object)
  }
  values
})

#' @rdname accessors
#' @importFrom BiocGenerics design
#' @export
setMethod("design", "proDAFit", function(object, formula = FALSE, ...) {
  if (!is_fit(object)) {
    return(pass_on("design", object))
  }
  object <- check_fit(object)
  if (check_flag(formula, "formula")) {
    return(object@design$formula)
  }
  x <- object@design$matrix
  rownames(x) <- colnames(object)
  x
})

#' @rdname accessors
#' @export
setMethod("coefficients", "proDAFit", function(object, ...) {
  if (!is_fit(object)) {
    return(pass_on("coefficients", object))
  }
  values <- check_fit(object)@estimates$coefficients
  dimnames(values) <- list(rownames(object), colnames(object@design$matrix))
  values
})

#' @rdname accessors
#' @export
setMethod("coefficient_variance_matrices", "proDAFit", function(object, ...) {
  if (!is_fit(object)) {
    return(pass_on("coefficient_variance_matrices", object))
  }
  coefficient_names <- colnames(check_fit(object)@design$matrix)
  check_memory(
    8 * nrow(object) * length(coefficient_names)^2,
    paste("The covariance matrices of", format_count(nrow(object)), "proteins"),
    "Ask for fewer at a time, with fit[rows, ]."
  )
  matrices <- unpack_covariances(object@estimates[["covariances"]], coefficient_names)
  names(matrices) <- rownames(object)
  matrices
})

#' @param covariances `matrix` with an upper triangle in each row.
#' @param coefficient_names `character`.
#' @return A `list` of symmetric matrices.
#' @noRd
unpack_covariances <- function(covariances, coefficient_names) {
  engine_value(.Call(wrap__unpack_covariances, covariances, coefficient_names))
}

#' @rdname accessors
#' @export
setMethod("feature_parameters", "proDAFit", function(object, ...) {
  if (!is_fit(object)) {
    return(pass_on("feature_parameters", object))
  }
  parameters <- list2DF(check_fit(object)@estimates[feature_parameter_names])
  proteins <- rownames(object)
  if (!anyNA(proteins) && !anyDuplicated(proteins)) {
    rownames(parameters) <- proteins
  }
  parameters
})

#' @rdname accessors
#' @export
setMethod("hyper_parameters", "proDAFit", function(object, ...) {
  if (!is_fit(object)) {
    return(pass_on("hyper_parameters", object))
  }
  check_fit(object)@hyper_parameters
})

#' @rdname accessors
#' @export
setMethod("convergence", "proDAFit", function(object, ...) {
  if (!is_fit(object)) {
    return(pass_on("convergence", object))
  }
  check_fit(object)@convergence
})

#' @rdname accessors
#' @export
setMethod("reference_level", "proDAFit", function(object, ...) {
  if (!is_fit(object)) {
    return(pass_on("reference_level", object))
  }
  check_fit(object)@design$reference_level
})

#' @rdname accessors
#' @export
setMethod("result_names", "proDAFit", function(fit, ...) {
  if (!is_fit(fit)) {
    return(pass_on("result_names", fit))
  }
  backtick_names(colnames(check_fit(fit)@design$matrix))
})

fit_part_names <- c(
  "abundances", "design", "coefficients", "coefficient_variance_matrices", "feature_parameters",
  "hyper_parameters", "convergence", "reference_level", "result_names"
)
dollar_names <- c(fit_part_names, "colData", "rowData")

#' @param name `character(1)`, one of `dollar_names`.
#' @param fit A `proDAFit`.
#' @noRd
fit_part <- function(name, fit) {
  get(name, mode = "function")(fit)
}

#' @rdname accessors
#' @export
setMethod("$", "proDAFit", function(x, name) {
  if (!is_fit(x)) {
    return(pass_on("$", x))
  }
  if (name %in% dollar_names) {
    return(fit_part(name, x))
  }
  colData(x)[[name]] %||% abort(
    "A fit has no part or sample annotation ", list_names(name), ". It has ",
    list_names(.DollarNames(x), 30), "."
  )
})

#' @rdname proDAFitSamples-class
#' @export
setMethod("$", "proDAFitSamples", function(x, name) {
  colData(x)[[name]] %||% if (name %in% dollar_names && is_fit_samples(x)) fit_part(name, x)
})

#' @rdname accessors
#' @export
setReplaceMethod("$", "proDAFit", function(x, name, value) {
  if (!is_fit(x)) {
    return(pass_on("$<-", x))
  }
  abort(
    "The parts of a fit cannot be assigned to. To annotate samples or proteins, assign to ",
    "colData(fit)$name or rowData(fit)$name."
  )
})

#' @rdname accessors
#' @importFrom utils .DollarNames
#' @export
.DollarNames.proDAFit <- function(x, pattern = "") {
  if (!is_fit(x)) {
    return(pass_on(".DollarNames", x))
  }
  grep(pattern, union(dollar_names, names(colData(x))), value = TRUE)
}

#' @rdname accessors
#' @rawNamespace S3method(base::as.list, proDAFit)
#' @method as.list proDAFit
as.list.proDAFit <- function(x, ...) {
  if (!is_fit(x)) {
    return(pass_on("as.list", x))
  }
  lapply(stats::setNames(nm = fit_part_names), fit_part, fit = x)
}

#' @rdname accessors
#' @importFrom BiocGenerics as.list
setMethod("as.list", "proDAFit", as.list.proDAFit)
