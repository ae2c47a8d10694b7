#' Look for faults in the data behind a fit
#'
#' Looks for the faults that give wrong p-values without an error. Printing a fit mentions any
#' findings, and the report lists them.
#'
#' | `finding` | raised when |
#' |---|---|
#' | `misspelt` | two groups' names differ only in case, spaces or separators |
#' | `copied` | samples have the same values, but for a constant |
#' | `related_samples` | a column of the sheet marks repeats within groups, which are alike |
#' | `unequal_slopes` | subjects differ in their trends, and the design has no random slope |
#' | `omitted_factor` | a pairing, batch or other column that the design lacks has an effect |
#' | `batch_gaps` | proteins are missing from whole plexes or batches, which the design lacks |
#' | `swapped` | the groups are clearly apart, and a sample lies with another group than its own |
#' | `failed_run` | a sample has under half as many values as its replicates |
#' | `outlier` | a sample has three times its replicates' variance |
#' | `not_normalized` | the unchanged proteins differ between the groups, or in single samples |
#' | `imputed` | nothing is missing, and many values are equal, or low whatever their protein |
#' | `unequal_noise` | a group is over 1.4 times as noisy as another, and the fit ignores that |
#' | `unequal_depth` | a group loses more values than another, in a fit of the published model |
#' | `confounded` | an annotation named like a batch, date or run order follows the groups |
#' | `dropout_curves` | missing values hardly depend on intensity, or the curves lie astray |
#' | `not_converged` | the hyper-parameters did not settle |
#'
#' A finding is a reason to look, and no proof: a sample that seems swapped may be a patient who
#' did not respond. Nor does an empty table prove the data sound. A swap needs three replicates to
#' show, and gaps that were filled from similar proteins are not recognised. Every factor of the
#' design is examined, in whatever order. Noise, loading and dropout are examined
#' only if at least 100 proteins have any, and in at most 3,000 evenly spaced rows.
#'
#' @param fit A [proDAFit-class] of all proteins. A selection of hits would look un-normalised.
#' @param threads As in [proDA()].
#' @return A data frame with a row per finding, and none for clean data. Its text columns are
#'   `finding`, `samples` (their names; empty if all are concerned), `problem` and `advice`.
#' @examples
#' simulated <- generate_synthetic_data(1000, n_replicates = 5, frac_changed = 0.3)
#' y <- simulated$Y
#' diagnose_fit(proDA(y, simulated$groups, model = "adaptive"))
#' y[, c(1, 10)] <- y[, c(10, 1)]
#' diagnose_fit(proDA(y, simulated$groups, model = "adaptive"))
#' @export
diagnose_fit <- function(fit, threads = NULL) {
  fit <- check_fit(fit)
  if (is_selection(fit)) {
    message("The fit is a selection of proteins, and the findings describe only these.")
  }
  y <- diagnosed_rows(fit)
  annotation <- colData(without_estimates(fit))
  relations <- find_relations(y, fit@design, annotation)
  found <- c(
    spelling_findings(fit@design), copy_findings(y, sample_labels(sample_input(fit))),
    relation_findings(relations, fit@design), slope_findings(y, fit@design),
    if (can_diagnose(fit)) {
      c(
        sample_findings(fit, y, relations$units$groups, threads), imputation_finding(fit, y),
        model_of(fit)$limits(fit)
      )
    },
    batch_findings(fit@design, annotation), gap_findings(y, fit@design, annotation),
    if (!convergence(fit)$successful) {
      finding("not_converged", NULL, "The fit did not converge.", "Raise `max_iter`.")
    }
  )
  columns <- c("finding", "samples", "problem", "advice")
  list2DF(lapply(stats::setNames(nm = columns), function(name) {
    vapply(found, `[[`, "", name, USE.NAMES = FALSE)
  }))
}

#' The line by which a printed fit mentions its findings, or `NULL`
#'
#' @param fit A `proDAFit`.
#' @noRd
findings_line <- function(fit) {
  # A fit must print even if the file that holds its values is gone.
  found <- if (!is_selection(fit)) tryCatch(diagnose_fit(fit)$finding, error = function(error) NULL)
  if (length(found) > 0) {
    paste0("Findings: ", toString(gsub("_", " ", unique(found))), ". See diagnose_fit().")
  }
}
