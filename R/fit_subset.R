# Selecting from and joining fits, so that the estimates always belong to the data beside them.

#' A fit with other rows
#'
#' @param fit A `proDAFit`.
#' @param experiment The `SummarizedExperiment` of those rows.
#' @param estimates `list`, theirs.
#' @noRd
with_rows <- function(fit, experiment, estimates) {
  as(fit, class(experiment)) <- experiment
  fit@estimates <- estimates
  fit
}

subset_fit <- function(x, i, j, ..., drop = TRUE) {
  if (!is_fit(x)) {
    return(pass_on("[", x))
  }
  x <- check_fit(x)
  if (!missing(i)) {
    rows <- selected_positions(i, nrow(x), rownames(x), "proteins")
    x <- with_rows(x, as(x, "SummarizedExperiment")[rows, ], take_rows(x@estimates, rows))
  }
  if (!missing(j)) {
    columns <- selected_positions(j, ncol(x), colnames(x), "samples")
    if (!identical(columns, seq_len(ncol(x)))) {
      x <- samples_of_fit(x, columns)
    }
  }
  x
}

#' @rdname proDAFit-class
#' @aliases [,proDAFit,missing,ANY,ANY-method [,proDAFit,vector,ANY,ANY-method
#'   [,proDAFit,NULL,ANY,ANY-method [,proDAFit,Vector,ANY,ANY-method
#' @importClassesFrom S4Vectors Vector
#' @export
setMethod("[", c("proDAFit", "ANY", "ANY"), subset_fit)

# Where another "proDAFit" has a method of that signature too, R can skip both, and would select
# the values without their estimates. These closer signatures always win.
invisible(lapply(c("missing", "vector", "NULL", "Vector"), function(subscript) {
  setMethod("[", c("proDAFit", subscript, "ANY"), subset_fit, where = topenv())
}))

#' @rdname proDAFit-class
#' @importFrom S4Vectors extractROWS
setMethod("extractROWS", c("proDAFit", "ANY"), function(x, i) {
  x[S4Vectors::normalizeSingleBracketSubscript(i, x), ]
})

#' @rdname proDAFit-class
#' @export
setReplaceMethod(
  "[", c("proDAFit", "ANY", "ANY", "SummarizedExperiment"),
  function(x, i, j, ..., value) {
    if (!is_fit(x)) {
      return(pass_on("[<-", x))
    }
    abort("Rows and columns of a fit cannot be replaced. Select with `[` and join with rbind().")
  }
)

#' @rdname proDAFit-class
#' @rawNamespace S3method(base::rbind, proDAFit)
#' @method rbind proDAFit
rbind.proDAFit <- function(..., deparse.level = 1) {
  if (!any(vapply(list(...), is_fit, TRUE))) {
    return(pass_on("rbind", Find(isS4, list(...))))
  }
  fits <- lapply(unname(Filter(Negate(is.null), list(...))), check_fit)
  basis_of <- function(fit) list(fit@model, fit@design$matrix, fit@hyper_parameters)
  if (length(unique(lapply(fits, basis_of))) > 1) {
    abort(
      "Only fits with the same model, design and hyper-parameters can be joined. Fit all proteins ",
      "in one call, or add some with predict(fit, newdata, type = \"feature_parameters\")."
    )
  }
  joined <- do.call(BiocGenerics::rbind, lapply(fits, as, "SummarizedExperiment"))
  with_rows(fits[[1]], joined, stack_rows(lapply(fits, slot, "estimates")))
}

#' @rdname proDAFit-class
#' @importFrom BiocGenerics rbind
setMethod("rbind", "proDAFit", rbind.proDAFit)

#' @rdname proDAFit-class
#' @rawNamespace S3method(base::cbind, proDAFit)
#' @method cbind proDAFit
cbind.proDAFit <- function(..., deparse.level = 1) {
  if (!any(vapply(list(...), is_fit, TRUE))) {
    return(pass_on("cbind", Find(isS4, list(...))))
  }
  do.call(BiocGenerics::cbind, lapply(list(...), without_estimates))
}

#' @rdname proDAFit-class
#' @importFrom BiocGenerics cbind
setMethod("cbind", "proDAFit", cbind.proDAFit)
