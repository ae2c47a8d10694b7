# Reference channels: pooled samples that link plexes. They are fitted, and enter no test.

#' Which samples `analyze_abundances()` has marked as references
#'
#' @param data A `SummarizedExperiment`.
#' @return `logical`, one per sample.
#' @noRd
reference_samples <- function(data) {
  marks <- colData(data)[["reference_channel"]]
  if (is.logical(marks)) marks %in% TRUE else logical(ncol(data))
}

#' The column of the sheet that names the plexes, or `NULL`
#'
#' @param data A `SummarizedExperiment`.
#' @noRd
plex_column <- function(data) {
  Find(function(name) tolower(valid_utf8(name)) == "plex", names(colData(data)))
}

#' Whether samples were measured together, as channels of a plex
#'
#' @param data A `SummarizedExperiment`.
#' @noRd
is_multiplexed <- function(data) {
  !is.null(plex_column(data)) || any(reference_samples(data))
}

#' Whether the references are one of some groups, which holds no other sample
#'
#' @param groups A variable's values.
#' @param is_reference `logical`, one per sample.
#' @noRd
has_reference_group <- function(groups, is_reference) {
  is.factor(groups) && any(is_reference) && all((groups == groups[is_reference][1]) == is_reference)
}

#' Groups for display, in which references that stand in another group get their own
#'
#' @param groups A `factor`, or numbers, which stay.
#' @param is_reference `logical`, one per sample.
#' @noRd
references_apart <- function(groups, is_reference) {
  own <- unique(groups[is_reference])
  if (!is.factor(groups) || length(own) != 1 || !own %in% groups[!is_reference]) {
    return(groups)
  }
  levels <- make.unique(c(levels(groups), "reference"))
  factor(levels[replace(as.integer(groups), is_reference, length(levels))], levels)
}

#' `pair_weights()` in which the group of the references has no part
#'
#' @param factors,type,reference As in `pair_weights()`.
#' @param is_reference `logical`, one per sample.
#' @noRd
compared_pairs <- function(factors, type, reference, is_reference) {
  groups <- cross_factors(factors)
  if (!has_reference_group(groups, is_reference)) {
    return(pair_weights(factors, type, reference))
  }
  own <- pair_weights(lapply(factors, function(all) all[!is_reference]), type, reference)
  is_compared <- levels(groups) %in% groups[!is_reference]
  diag(nlevels(groups))[, is_compared, drop = FALSE] %*% own
}

#' `term_hypotheses()` that leave the group of the references out
#'
#' @param fit A `proDAFit`.
#' @param terms `character`, their names.
#' @noRd
compared_terms <- function(fit, terms) {
  design <- fit@design
  is_reference <- reference_samples(fit)
  Map(function(hypothesis, term) {
    values <- variable_values(design, design$terms[[term]]$variables)
    groups <- values[[1]]
    if (length(values) > 1 || !has_reference_group(groups, is_reference) || nlevels(groups) < 3) {
      hypothesis
    } else if (nlevels(groups) == 3) {
      pair <- group_weights(design, groups, compared_pairs(values, "pairwise", NULL, is_reference))
      contrast_hypotheses(stats::setNames(list(c(pair)), term), design)[[1]]
    } else {
      joint_hypothesis(base::cbind(hypothesis$reduced, is_reference), design, term)
    }
  }, term_hypotheses(design, terms), terms)
}
