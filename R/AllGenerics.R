#' @rdname accessors
#' @export
setGeneric("abundances", function(object, ...) standardGeneric("abundances"))

# Made from the function in stats, which stays the default for every other class.
#' @importFrom stats coefficients
setGeneric("coefficients")

#' @rdname accessors
#' @export
setGeneric("coefficient_variance_matrices", function(object, ...) {
  standardGeneric("coefficient_variance_matrices")
})

#' @rdname accessors
#' @export
setGeneric("feature_parameters", function(object, ...) standardGeneric("feature_parameters"))

#' @rdname accessors
#' @export
setGeneric("hyper_parameters", function(object, ...) standardGeneric("hyper_parameters"))

#' @rdname accessors
#' @export
setGeneric("convergence", function(object, ...) standardGeneric("convergence"))

#' @rdname accessors
#' @export
setGeneric("reference_level", function(object, ...) standardGeneric("reference_level"))

#' @rdname accessors
#' @export
setGeneric("result_names", function(fit, ...) standardGeneric("result_names"))

#' @importFrom BiocGenerics design
#' @export
BiocGenerics::design

#' @importFrom BiocGenerics updateObject
#' @export
BiocGenerics::updateObject

#' @importFrom SummarizedExperiment colData
#' @export
SummarizedExperiment::colData

#' @importFrom SummarizedExperiment rowData
#' @export
SummarizedExperiment::rowData

#' @importFrom stats predict
#' @export
stats::predict
