# The layout of a saved fit. When it changes, raise this and add the step to fit_update.R.
fit_format_version <- 6L

#' The fit that `proDA()` returns
#'
#' A `proDAFit` is a [SummarizedExperiment::SummarizedExperiment] whose assay `abundances` holds the
#' log2 values. `rowData()` holds your annotation, the feature parameters and the coefficients;
#' `colData()` holds your annotation and the dropout curves. Where one of your columns already has
#' such a name it keeps it, and the added column gets a suffix. Read the estimates with the
#' [accessors].
#'
#' @section Selecting and combining:
#' `fit[rows, ]` is a fit of those proteins, and `rbind()` joins fits that share their design and
#' hyper-parameters. The estimates rest on all samples, so `fit[, samples]` is
#' [no longer a fit][proDAFitSamples-class], and `cbind()` gives a plain `SummarizedExperiment`.
#' Both are ready for a new call of [proDA()].
#'
#' @section Saving:
#' A fit holds plain R data and the version of its format, so one saved with [saveRDS()] opens in
#' every later release. `updateObject()` brings an older fit up to date, which this package's
#' functions otherwise do on each call, and refuses one from a newer release. A fit of an
#' HDF5-backed assay refers to that file and does not contain it.
#'
#' @param x,object A `proDAFit`.
#' @param i,j Rows and columns: positions, names or `logical`.
#' @param ... For `rbind()` and `cbind()`, fits. Otherwise unused.
#' @param drop,deparse.level,verbose Unused.
#' @param value Unused: the parts of a fit cannot be replaced.
#' @return A `proDAFit`, or another `SummarizedExperiment` where the samples change.
#' @examples
#' data(example_proteins)
#' fit <- proDA(example_proteins, ~ condition)
#' fit
#' rbind(fit[1:2, ], fit[9:10, ])$coefficients
#' class(fit[, 1:4])
#' @name proDAFit-class
#' @aliases proDAFit
#' @import methods
#' @importClassesFrom SummarizedExperiment SummarizedExperiment
#' @exportClass proDAFit
setClass(
  "proDAFit",
  contains = "SummarizedExperiment",
  slots = c(
    format_version = "integer",
    # The name that `find_model()` knows.
    model = "character",
    # Vectors and matrices with an element or row per protein: `coefficients`, `covariances`
    # (upper triangles, by column), `n_approx`, `df`, `s2`, `n_obs`, and whatever a model adds.
    estimates = "list",
    # As `build_design()` returns it.
    design = "list",
    # From `fit_peptide_level()`; empty for a fit of proteins.
    peptides = "list",
    # From `new_background()`; empty for a model whose tests need none.
    background = "list",
    hyper_parameters = "list",
    convergence = "list",
    # The arguments of `proDA()` that shaped the fit.
    settings = "list",
    # `list(rows, columns)`, the names of what the fit added to `rowData()` and `colData()`.
    added_annotation = "list"
  )
)

S4Vectors::setValidity2("proDAFit", function(object) {
  c(
    character(),
    if (any(vapply(object@estimates, NROW, 1L) != nrow(object))) {
      "the estimates do not have one row per protein"
    },
    if (NROW(object@design$matrix) != ncol(object)) "the design does not have one row per sample"
  )
})

#' Some samples of a fit
#'
#' `fit[, samples]` is a [SummarizedExperiment::SummarizedExperiment] of those samples, ready for a
#' new call of [proDA()]. The [accessors] work on it as in proDA: the values, the design and the
#' dropout curves are those of the chosen samples, and the coefficients, feature parameters and
#' priors are still the ones estimated from all samples. [dist_approx()] uses them too.
#'
#' It is no `proDAFit`, so [test_diff()] refuses it: a test would seem to leave the other samples
#' out, and would not. Joining it to others, or replacing rows, drops the estimates.
#'
#' @param x,object A `proDAFitSamples`.
#' @param i,j Rows and columns: positions, names or `logical`.
#' @param name `character(1)`, a column of `colData()`, or else an accessor.
#' @param value A `SummarizedExperiment`.
#' @param ... As for a fit.
#' @param drop Unused.
#' @return As for a fit; see [accessors].
#' @examples
#' data(example_proteins)
#' fit <- proDA(example_proteins, ~ condition)
#' fewer <- fit[, -1]
#' head(fewer$abundances)
#' dist_approx(fewer)$mean
#' test_diff(proDA(fewer, ~ condition), conditiontreated, n_max = 3)
#' @name proDAFitSamples-class
#' @aliases abundances,proDAFitSamples-method coefficient_variance_matrices,proDAFitSamples-method
#'   coefficients,proDAFitSamples-method convergence,proDAFitSamples-method
#'   design,proDAFitSamples-method feature_parameters,proDAFitSamples-method
#'   hyper_parameters,proDAFitSamples-method reference_level,proDAFitSamples-method
#'   result_names,proDAFitSamples-method
#' @exportClass proDAFitSamples
setClass(
  "proDAFitSamples",
  contains = "SummarizedExperiment",
  # The slots of the fit, cut down to the rows and samples at hand.
  slots = c(parts = "list")
)
