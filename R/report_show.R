#' @rdname proDAFit-class
#' @export
setMethod("show", "proDAFit", function(object) {
  object <- check_fit(object)
  cells <- as.numeric(nrow(object)) * ncol(object)
  missing <- if (cells > 0) 1 - sum(as.numeric(object@estimates$n_obs)) / cells else 0
  formula <- object@design$formula
  state <- object@convergence
  lines <- c(
    sprintf(
      "proDAFit of %s proteins and %s samples, %.1f%% missing (%s model)",
      format_count(nrow(object)), format_count(ncol(object)), 100 * missing, object@model
    ),
    if (has_peptides(object)) paste("Fitted from", count_of(n_fitted_peptides(object), "peptide")),
    if (!is.null(formula)) paste("Design:", deparse1(formula)),
    paste("Coefficients:", list_names(colnames(object@design$matrix), 12)),
    if (!is.null(reference_level(object))) paste("Reference level:", reference_level(object)),
    sprintf(
      "%s after %d iterations (error %.2g)",
      if (state$successful) "Converged" else "Not converged", state$iterations, state$error
    ),
    findings_line(object),
    model_of(object)$wording(object)$lines
  )
  cat(lines, sep = "\n")
})
