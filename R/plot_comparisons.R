# Runs the tests behind the plots of results and the report.

#' Test each contrast, or make the F test
#'
#' @param fit A `proDAFit`.
#' @param contrasts The value of `read_contrasts()`.
#' @param options `list` of further arguments of `test_diff()`.
#' @return The table of `test_diff()`, with the factor `contrast` and each protein's `row` in `fit`.
#' @noRd
run_comparisons <- function(fit, contrasts, options) {
  check_test_arguments(options)
  arguments <- c(list(fit), if (!is.null(contrasts)) list(contrasts), options)
  # A wrapper keeps the whole fit out of the call that an error prints.
  results <- without_level_checks(do.call(function(...) test_diff(...), arguments, quote = TRUE))
  results$contrast <- factor(results$contrast %||% "F test", names(contrasts) %||% "F test")
  results$row <- seq_len(nrow(fit))
  results
}

#' @param options `list` of the user's further arguments.
#' @noRd
check_test_arguments <- function(options) {
  allowed <- setdiff(
    names(formals(test_diff)), c("fit", "contrast", "sort_by", "decreasing", "n_max", "...")
  )
  unknown <- setdiff(names(options) %||% character(length(options)), allowed)
  if (length(unknown) > 0) {
    abort(
      "There is no argument ", list_names(unknown), ". Further arguments go to test_diff(), by ",
      "name: ", list_names(allowed, 20), "."
    )
  }
}

#' The text by which plots name each protein
#'
#' @param fit A `proDAFit`.
#' @param label `NULL`, the name of a column of `rowData()`, or a value per protein.
#' @return `character`; the row name stands in where a label is empty.
#' @noRd
protein_labels <- function(fit, label) {
  names <- rownames(fit) %||% as.character(seq_len(nrow(fit)))
  annotation <- rowData(fit)
  label <- label %||% if (is.character(annotation[["gene"]])) "gene" else factor(names)
  labels <- as.character(vector_or_column(label, "label", annotation, names, nrow(fit), "proteins"))
  unname(ifelse(is.na(labels) | !nzchar(labels), names, labels))
}

#' The rows of the significant proteins, best first
#'
#' @param results `data.frame` from `run_comparisons()`.
#' @param fdr `numeric(1)`.
#' @noRd
ranked_hits <- function(results, fdr) {
  hits <- which(results$adj_pval <= fdr)
  hits[order(results$pval[hits])]
}

#' A panel for each of several contrasts, or a subtitle for one
#'
#' @param contrast A `factor`.
#' @noRd
contrast_panels <- function(contrast) {
  if (nlevels(contrast) == 1) {
    return(labs(subtitle = shorten(levels(contrast), 70)))
  }
  facet_wrap(vars(.data$contrast), labeller = as_labeller(function(names) shorten(names, 36)))
}

#' Whether there is anything to test: a contrast, or more coefficients than a mean
#'
#' @param fit A `proDAFit`.
#' @param contrasts The value of `read_contrasts()`.
#' @noRd
has_test <- function(fit, contrasts) {
  !is.null(contrasts) || ncol(design(fit)) > 1
}
