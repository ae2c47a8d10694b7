# Tells this package's fits from other objects, among them proDA's class of the same name.

#' Whether an object is a fit of this package
#'
#' The slot is asked for first, because `is()` attaches the package of a class that is not loaded.
#'
#' @param object Anything.
#' @noRd
is_fit <- function(object) {
  isS4(object) && .hasSlot(object, "format_version") && is(object, "proDAFit")
}

#' Whether an object is of another package's class "proDAFit"
#'
#' @param object Anything.
#' @noRd
is_foreign_fit <- function(object) {
  isS4(object) && identical(class(object)[1], "proDAFit") && !.hasSlot(object, "format_version")
}

#' Load the package of an object's class, which R would otherwise attach, masking our functions
#'
#' @param object An S4 object.
#' @return The package's namespace, or the global environment for a class defined there.
#' @noRd
class_home <- function(object) {
  package <- packageSlot(class(object))
  if (is.null(package) || package == ".GlobalEnv") {
    return(globalenv())
  }
  check_installed(package, paste("to read an object of class", list_names(class(object)[1])))
  asNamespace(package)
}

#' The experiment that a fit was made from, without the estimates
#'
#' @param fit A `proDAFit` or a `proDAFitSamples`. Anything else is returned as it is.
#' @noRd
without_estimates <- function(fit) {
  if (!is_fit(fit)) {
    return(if (isS4(fit) && is(fit, "proDAFitSamples")) as(fit, "SummarizedExperiment") else fit)
  }
  own <- function(table, added) table[!names(table) %in% added]
  new_unchecked(
    "SummarizedExperiment", "SummarizedExperiment", as(fit, "SummarizedExperiment"),
    elementMetadata = own(rowData(fit, use.names = FALSE), fit@added_annotation$rows),
    colData = own(colData(fit), fit@added_annotation$columns)
  )
}

#' @param object Anything.
#' @noRd
is_multi_assay <- function(object) {
  isS4(object) && is(object, "MultiAssayExperiment")
}
