#' @rdname proDAFit-class
#' @export
setMethod("show", "proDAFit", function(object) {
  check_fit(object)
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
    if (object@model == "adaptive") {
      adaptive_lines(object)
    } else {
      hyper_parameter_lines(object@hyper_parameters)
    }
  )
  cat(lines, sep = "\n")
})

#' What an adaptive fit has learnt about the experiment, in words
#'
#' @param fit A `proDAFit`.
#' @noRd
adaptive_lines <- function(fit) {
  hyper <- fit@hyper_parameters
  weights <- sample_weights(fit) / stats::median(sample_weights(fit))
  light <- intersect(order(weights), which(weights < 0.75))
  absent <- sort(hyper[["absent_share"]][hyper[["absent_share"]] >= 0.01], decreasing = TRUE)
  with_values <- function(names, values) {
    shown <- paste0(encodeString(shorten(names), quote = "\""), " (", values, ")")
    paste0(toString(utils::head(shown, 4)), if (length(shown) > 4) {
      paste(" and", length(shown) - 4, "more")
    })
  }
  c(
    paste("Typical noise:", signif(sqrt(hyper$variance_prior_scale), 2), "log2 units"),
    if (!all(is.na(hyper$dropout_curve_position))) {
      paste(
        "Half of the values are lost at a log2 intensity of",
        describe_values(hyper$dropout_curve_position)
      )
    },
    if (length(light) > 0) {
      names <- colnames(fit)[light] %||% light
      paste("Samples with less weight:", with_values(names, signif(weights[light], 2)))
    },
    if (length(absent) > 0) {
      paste("Proteins absent from:", with_values(names(absent), as_percent(round(absent, 2))))
    },
    if (!is.null(hyper[["block"]])) {
      paste0(
        "Correlation within the ", nlevels(hyper[["block"]]), " blocks: ",
        signif(hyper$block_correlation, 2)
      )
    }
  )
}

#' The hyper-parameters as a list under a heading
#'
#' @param hyper `list` of them.
#' @noRd
hyper_parameter_lines <- function(hyper) {
  described <- vapply(hyper, describe_values, "")
  c("Hyper-parameters:", paste0("  ", format(names(hyper)), "  ", described))
}
