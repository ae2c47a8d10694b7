#' Look for faults in the data behind a fit
#'
#' Looks for the faults that give wrong p-values without an error. Printing a fit mentions any
#' findings, and the report lists them.
#'
#' | `finding` | raised when |
#' |---|---|
#' | `swapped` | the groups are clearly apart, and a sample lies with another group than its own |
#' | `failed_run` | a sample has under half as many values as its replicates |
#' | `outlier` | a sample's noise is over twice that of its replicates |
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
#' show, and gaps that were filled from similar proteins are not recognised. The values are examined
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
  check_fit(fit)
  if (is_selection(fit)) {
    message("The fit is a selection of proteins, and the findings describe only these.")
  }
  groups <- sample_groups(fit)
  samples <- sample_labels(unpack_data(fit))
  y <- diagnosed_rows(fit)
  found <- c(
    if (nrow(y) >= fewest_rows_to_diagnose) {
      c(
        sample_findings(fit, y, groups, samples, threads), imputation_finding(fit, y),
        depth_finding(fit, groups, samples), curve_finding(fit, y, samples)
      )
    },
    batch_findings(fit, groups),
    if (!convergence(fit)$successful) {
      finding("not_converged", NULL, "The fit did not converge.", "Raise `max_iter`.")
    }
  )
  columns <- c("finding", "samples", "problem", "advice")
  list2DF(lapply(stats::setNames(nm = columns), function(name) vapply(found, `[[`, "", name)))
}

#' @param fit A `proDAFit`.
#' @noRd
is_selection <- function(fit) {
  nrow(fit) < (fit@settings[["n_rows"]] %||% fit@settings$n_subsample)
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

#' Columns of the sample annotation that are named like technical factors and follow the groups
#'
#' @param fit,groups As in `depth_finding()`.
#' @noRd
batch_findings <- function(fit, groups) {
  annotation <- Filter(is_plain_column, as.list(colData(without_estimates(fit))))
  technical <- Filter(is_technical_name, setdiff(names(annotation), all.vars(fit@design$formula)))
  do.call(c, lapply(technical, function(name) {
    if (nlevels(groups) > 1 && follows_groups(annotation[[name]], groups, fit@design$matrix)) {
      finding("confounded", NULL, c(
        "The groups differ in ", list_names(name), ", so an effect of it would pass for a change."
      ), c(
        "If some of its values are shared between groups, add it to the design. Otherwise no ",
        "analysis can tell the two apart: confirm the hits in runs of mixed order."
      ))
    }
  }))
}

#' Whether a technical factor that the design lacks all but determines the group
#'
#' @param values A vector with an element per sample.
#' @param groups A `factor`.
#' @param x The design `matrix`.
#' @noRd
follows_groups <- function(values, groups, x) {
  if (anyNA(values) || length(unique(values)) < 2) {
    return(FALSE)
  }
  if (length(unique(values)) > length(values) / 2) {
    # A run order or a time stamp: the groups were measured one after the other.
    is_ordered <- is.numeric(values) | inherits(values, c("Date", "POSIXct"))
    n_changes <- sum(diff(as.integer(groups)[order(values)]) != 0)
    return(is_ordered & n_changes < nlevels(groups))
  }
  counts <- table(factor(values), groups)
  expected <- outer(rowSums(counts), colSums(counts)) / sum(counts)
  association <- sum((counts - expected)^2 / expected) / sum(counts) / (min(dim(counts)) - 1)
  in_design <- has_own_means(factor(values), qr(x))
  # Cramer's V squared. A factor that the groups themselves put in the design is still confounded.
  if (in_design) all(colSums(counts > 0) == 1) else association > 0.45
}
