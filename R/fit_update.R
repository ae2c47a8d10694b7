# Brings saved fits up to the current format. Nothing else knows of earlier ones.

#' @rdname proDAFit-class
#' @importFrom BiocGenerics updateObject
#' @export
setMethod("updateObject", "proDAFit", function(object, ..., verbose = FALSE) {
  if (!is_fit(object)) {
    return(pass_on("updateObject", object))
  }
  selectMethod("updateObject", "SummarizedExperiment")(update_fit(object), ..., verbose = verbose)
})

#' @param fit A `proDAFit` of any format.
#' @noRd
update_fit <- function(fit) {
  version <- fit@format_version
  if (version > fit_format_version) {
    abort(
      "This fit was saved in format ", version, " by a newer proDArs; this release reads formats ",
      "up to ", fit_format_version, ". Update proDArs to open it."
    )
  }
  # The version comes first, as Bioconductor's accessors may call updateObject() themselves.
  if (version < fit_format_version) fit@format_version <- fit_format_version
  steps <- list(to_format_2, to_format_3, to_format_4, to_format_5, to_format_6)
  for (step in steps[seq_along(steps) >= version]) fit <- step(fit)
  fit
}

#' Format 2 has weights, absences and the size of the table. Format 1 had equal weights
#'
#' @param fit A `proDAFit` of the format before.
#' @noRd
to_format_2 <- function(fit) {
  fit@settings$n_rows <- fit@settings[["n_subsample"]]
  if (fit@model == "adaptive") {
    hyper <- fit@hyper_parameters
    fit@settings$weights <- rep(1, ncol(fit))
    fit@hyper_parameters <- c(hyper, list(
      anchor_scale = 1, sample_weights = rep(1, ncol(fit)),
      block_weights = rep(1, nlevels(hyper[["block"]])), absent_share = numeric()
    ))
    own <- fit@estimates$prior_s2[match(fit@design$background$s2, fit@estimates$s2)]
    fit@design$background$prior_s2 <- replace(own, is.na(own), hyper$variance_prior_scale)
  }
  fit
}

#' Format 3 has each protein's threshold. Tests only start from it, so its prior's centre will do
#'
#' @inheritParams to_format_2
#' @noRd
to_format_3 <- function(fit) {
  if (fit@model == "adaptive") fit@estimates$threshold <- numeric(nrow(fit))
  fit
}

#' Format 4 has the design object, and slots for the peptides and the background
#'
#' @inheritParams to_format_2
#' @noRd
to_format_4 <- function(fit) {
  old <- fit@design
  fit@peptides <- old[["peptides"]] %||% list()
  fit@background <- list()
  if (!is.null(old[["background"]][["coefficients"]])) {
    values <- SummarizedExperiment::assay(fit, withDimnames = FALSE)
    background <- new_background(values, fit@estimates)
    background$estimates[names(old$background)] <- old$background
    fit@background <- background
  }
  block <- fit@hyper_parameters[["block"]]
  fit@settings$block <- NULL
  annotation <- as.list(colData(without_estimates(fit)))
  annotation[names(old[["factors"]])] <- old[["factors"]]
  design <- c(
    old[intersect(c("matrix", "formula", "reference_level", "reference_names"), names(old))],
    recover_variables(old, annotation),
    list(random = if (is.null(block)) list() else list(block = list(groups = block)))
  )
  fit@design <- describe_design(design, c(old[names(old) == "groups"], annotation))
  fit
}

#' Format 5 has the tuning, gross values and charge states. Before, thresholds had a t prior
#'
#' @inheritParams to_format_2
#' @noRd
to_format_5 <- function(fit) {
  if (fit@model != "adaptive") {
    return(fit)
  }
  tuning <- replace(.Call(wrap__default_tuning), "threshold_tail", 0.25)
  complete <- function(own, ...) c(own, list(...)[!names(list(...)) %in% names(own)])
  fit@settings <- complete(fit@settings, robust = FALSE)
  fit@hyper_parameters <- complete(
    fit@hyper_parameters,
    gross_share = 0, variance_groups = rep(1, ncol(fit)), group_prior_df = Inf, tuning = tuning
  )
  fit@estimates <- complete(fit@estimates, doubted = rep(1, nrow(fit)), doubt = numeric(nrow(fit)))
  if (has_peptides(fit)) {
    own <- as.double(seq_len(nrow(fit@peptides$values)))
    fit@peptides <- complete(fit@peptides, sequences = own)
    fit@peptides$hyper <- complete(fit@peptides$hyper, tuning = tuning)
  }
  fit
}

#' Format 6 has several random terms, whose variances each protein has to itself
#'
#' Before, all shared one correlation within the blocks. That stays in their estimates, and is the
#' centre of the prior from which their tests start.
#'
#' @inheritParams to_format_2
#' @noRd
to_format_6 <- function(fit) {
  if (fit@model != "adaptive") {
    return(fit)
  }
  hyper <- fit@hyper_parameters
  blocks <- hyper[["block"]]
  correlation <- hyper$block_correlation
  ratio <- correlation / (1 - correlation)
  terms <- lapply(fit@design$random, function(term) list(groups = blocks, loses_whole = FALSE))
  hyper$random_terms <- terms
  priors <- if (is.null(blocks)) numeric() else c(0, ratio, hyper$stratum_prior_df[1])
  hyper$term_priors <- term_prior_table(priors, terms)
  hyper$tuning <- with_later_tuning(hyper$tuning)
  hyper$tuning$shared_correlation <- correlation
  fit@hyper_parameters <- hyper
  if (has_peptides(fit)) fit@peptides$hyper$tuning <- with_later_tuning(fit@peptides$hyper$tuning)
  if (is.null(blocks)) {
    return(fit)
  }
  fit@design$random <- Map(function(term, name) {
    is_nested <- holds_fixed_effect(blocks, fit@design$matrix)
    list(groups = term$groups, sources = strsplit(name, ":")[[1]], is_nested = is_nested)
  }, fit@design$random, names(fit@design$random))
  fit@estimates$term_ratios <- matrix(ratio, nrow(fit))
  # Tests only start from these.
  n <- length(fit@background$estimates$s2)
  if (length(fit@background) > 0) {
    fit@background$estimates[c("threshold", "doubted", "doubt", "term_ratios")] <-
      list(numeric(n), rep(1, n), numeric(n), matrix(ratio, n))
  }
  fit
}

#' @param tuning Named `list` of a fit's constants.
#' @return `tuning` with the defaults of those that it lacks.
#' @noRd
with_later_tuning <- function(tuning) {
  defaults <- .Call(wrap__default_tuning)
  c(tuning, defaults[setdiff(names(defaults), names(tuning))])
}

#' The variables of a formula, if the annotation still gives the stored matrix; else `NULL`
#'
#' @param design `list`, the design before format 4.
#' @param annotation Named `list` of the samples' columns.
#' @noRd
recover_variables <- function(design, annotation) {
  formula <- design[["formula"]]
  if (!is.null(formula) && all(all.vars(formula) %in% c(".", names(annotation)))) {
    input <- list(values = t(design$matrix), col_data = annotation)
    again <- tryCatch(read_design(formula, input, design$reference_level), error = function(e) NULL)
    is_same <- isTRUE(all.equal(c(again$matrix), c(design$matrix)))
    if (is_same) again[c("variables", "terms")]
  }
}
