#' Contrasts between the groups of a design
#'
#' Makes the contrasts that compare the levels of a factor, however the design codes it. Pass them
#' to [test_diff()], the plots or [write_report()].
#'
#' Other terms, such as a batch, cancel. If the factor interacts with another one, each of its
#' levels is the plain mean over the other's; name both in `group` to compare their combinations. A
#' factor that interacts with a numeric covariate has no single difference, and is refused.
#'
#' @param fit A [proDAFit-class].
#' @param group The groups: `character`, the names of one or more factors of the design or columns
#'   of `colData()`, or a vector with a value per sample. By default, the groups that the plots use.
#' @param type `character(1)`: `"pairwise"` for every later level against every earlier one,
#'   `"reference"` for each level against `reference_level`, or `"rest"` for each level against the
#'   mean of the other levels. More than 300 contrasts are refused.
#' @param reference_level `character(1)`, a level that comes first; by default the fit's. Among
#'   combinations, each is compared with the one that has this level and is otherwise the same.
#' @return A numeric matrix with a row per coefficient and a column per contrast, named like
#'   `"B vs A"`, which is positive where B is higher.
#' @examples
#' simulated <- generate_synthetic_data(200, n_conditions = 3)
#' fit <- proDA(simulated$Y, simulated$groups)
#' group_contrasts(fit)
#' test_diff(fit, group_contrasts(fit, type = "rest"), sort_by = "pval", n_max = 1)
#' @export
group_contrasts <- function(fit, group = NULL, type = c("pairwise", "reference", "rest"),
                            reference_level = NULL) {
  fit <- check_fit(fit)
  type <- match_choice(type, "type", c("pairwise", "reference", "rest"))
  known <- c(names(fit@design$variables), names(colData(fit)))
  is_names <- is.character(group) && length(group) > 0 && all(group %in% known)
  factors <- lapply(if (is_names) group else list(group), sample_groups, data = fit)
  groups <- cross_factors(factors)
  if (nlevels(groups) < 2) {
    abort("There are no groups to compare. ", known_coefficients(fit@design))
  }
  reference <- reference_level %||% fit@design$reference_level
  levels <- unique(unlist(lapply(factors, levels)))
  if (!any(reference %in% levels) && (type == "reference" || !is.null(reference_level))) {
    abort("`reference_level` must be one of the levels ", list_names(levels, 20), ".")
  }
  pairs <- compared_pairs(factors, type, reference, reference_samples(fit))
  group_weights(fit@design, groups, pairs)
}
