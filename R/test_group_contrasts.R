# More contrasts than these are unlikely to be meant, and each refits every protein.
most_group_contrasts <- 300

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
  check_fit(fit)
  type <- match_choice(type, "type", c("pairwise", "reference", "rest"))
  factors <- compared_factors(fit, group)
  groups <- cross_factors(factors)
  cells <- lapply(factors, function(levels) as.character(levels)[match(levels(groups), groups)])
  reference <- reference_level %||% fit@design$reference_level
  partners <- reference_partners(cells, reference)
  if (is.null(partners) && (type == "reference" || !is.null(reference_level))) {
    abort(
      "`reference_level` must be one of the levels ", list_names(unique(unlist(cells)), 20), "."
    )
  }
  weights <- level_weights(levels(groups), type, partners)
  zapsmall(level_means(fit, groups) %*% weights, 14)
}

#' @param fit,group As in `group_contrasts()`.
#' @return A `list` of factors.
#' @noRd
compared_factors <- function(fit, group) {
  input <- unpack_data(fit)
  own <- fit@design$factors
  is_names <- is.character(group) &&
    (length(group) == 1 || all(group %in% c(names(own), names(input$col_data))))
  factors <- if (is.null(group)) {
    list(sample_groups(fit))
  } else if (is_names) {
    lapply(group, function(name) own[[name]] %||% resolve_factor(name, "group", input))
  } else {
    list(resolve_factor(group, "group", input))
  }
  if (length(factors) == 0 || nlevels(cross_factors(factors)) < 2) {
    abort("There are no groups to compare. ", known_coefficients(fit@design))
  }
  factors
}

#' For each group, the one that has the reference level and is otherwise the same
#'
#' @param cells `list` with each factor's level in each group.
#' @param reference `character(1)` or `NULL`.
#' @return `integer`, or `NULL` if no factor has that level.
#' @noRd
reference_partners <- function(cells, reference) {
  holder <- Position(function(levels) isTRUE(reference %in% levels), cells)
  if (!is.na(holder)) {
    key <- function(cells) do.call(paste, c(unname(cells), sep = "\r"))
    match(key(replace(cells, holder, list(rep(reference, length(cells[[1]]))))), key(cells))
  }
}

#' The weights of the levels in each contrast
#'
#' @param levels `character`.
#' @param type As in `group_contrasts()`.
#' @param partners The value of `reference_partners()`.
#' @return A `matrix`, levels by contrasts.
#' @noRd
level_weights <- function(levels, type, partners = NULL) {
  n <- length(levels)
  if (type == "rest") {
    return(structure((n * diag(n) - 1) / (n - 1), dimnames = list(NULL, paste(levels, "vs rest"))))
  }
  others <- which(partners != seq_len(n))
  pairs <- if (type == "reference") {
    base::rbind(partners[others], others)
  } else {
    utils::combn(order(seq_len(n) %in% others), 2)
  }
  if (ncol(pairs) > most_group_contrasts) {
    abort(
      n, " groups make ", format_count(ncol(pairs)), " contrasts, and the limit is ",
      most_group_contrasts, ". Compare each with a reference level, or choose the contrasts."
    )
  }
  weights <- diag(n)[, pairs[2, ], drop = FALSE] - diag(n)[, pairs[1, ], drop = FALSE]
  colnames(weights) <- make.unique(paste(levels[pairs[2, ]], "vs", levels[pairs[1, ]]))
  weights
}

#' Each level's mean as weights on the coefficients, apart from terms that all levels share
#'
#' @param fit A `proDAFit`.
#' @param groups A `factor`.
#' @return A `matrix`, coefficients by levels.
#' @noRd
level_means <- function(fit, groups) {
  x <- fit@design$matrix
  formula <- fit@design$formula
  is_additive <- !is.null(formula) &&
    all(attr(stats::terms(formula, allowDotAsName = TRUE), "order") == 1)
  is_same <- function(other) refines(other, groups) && refines(groups, other)
  cells <- if (is_additive && any(vapply(fit@design$factors, is_same, TRUE))) {
    groups
  } else {
    Find(function(cells) refines(cells, groups), fit_factors(fit)) %||% abort(
      "The design has no mean for each of the groups ", list_names(levels(groups)), ". Put them ",
      "into it as a factor. ", known_coefficients(fit@design)
    )
  }
  is_own <- colSums(abs(x - x[match(cells, cells), , drop = FALSE]) > 1e-10) == 0
  if (!is_additive) check_no_interaction(x, is_own, groups)
  first <- !duplicated(cells)
  means <- rowsum(x[first, , drop = FALSE], as.integer(groups[first])) / c(table(groups[first]))
  t(means) * is_own
}

#' Refuse groups whose difference depends on another column of the design
#'
#' @param x The design `matrix`.
#' @param is_own `logical`, the columns that the groups' cells determine.
#' @param groups A `factor`.
#' @noRd
check_no_interaction <- function(x, is_own, groups) {
  decomposition <- qr(x)
  for (column in which(!is_own)) {
    parts <- x[, column] * indicators(groups)
    parts <- parts[, colSums(parts != 0) > 1, drop = FALSE]
    # A batch may lie wholly within one group.
    is_nested <- ncol(parts) <= 1 && all(x[, column] %in% 0:1)
    if (!is_nested && any(colSums(qr.resid(decomposition, parts)^2) < 1e-12 * colSums(parts^2))) {
      abort(
        "The difference between the groups depends on ", list_names(colnames(x)[column]), ". ",
        "Write the contrasts yourself. ", known_coefficients(list(matrix = x))
      )
    }
  }
}
