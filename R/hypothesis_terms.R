# Tests of whole terms, and means of groups, that no coding of the design changes.

#' The design's columns, coded so that a term's effect is its mean over what it interacts with
#'
#' The levels of a factor count equally, and a number is taken at its mean.
#'
#' @param design `list` from `build_design()`.
#' @param at Named `list` with values of some variables, one per row; by default the samples'. The
#'   other variables are averaged over.
#' @return A `matrix`, whose attribute `term` names each column's term.
#' @noRd
effect_columns <- function(design, at = variable_values(design)) {
  x <- design$matrix
  n <- if (length(at) > 0) NROW(at[[1]]) else nrow(x)
  has_constant <- in_span(rep(1, nrow(x)), qr(x))
  margins <- c(if (has_constant) list(character()), lapply(design$terms, `[[`, "variables"))
  spread <- function(values) if (is.factor(values)) indicators(values) else as.matrix(values)
  code <- function(name, term) {
    values <- design$variables[[name]]$values
    own <- spread(values)
    centre <- if (is.factor(values)) rep(1 / ncol(own), ncol(own)) else colMeans(own)
    columns <- if (name %in% names(at)) spread(at[[name]]) else matrix(centre, n, ncol(own), TRUE)
    if (!any(vapply(margins, setequal, NA, setdiff(term$variables, name)))) {
      return(columns)
    }
    # Centring changes no effect of a variable that stands alone, and would fill in its zeros.
    if (length(interacting_variables(design, name)) > 1) columns <- sweep(columns, 2, centre)
    if (is.factor(values)) columns[, -1, drop = FALSE] else columns
  }
  products <- function(a, b) {
    a[, rep(seq_len(ncol(a)), ncol(b)), drop = FALSE] * b[, rep(seq_len(ncol(b)), each = ncol(a))]
  }
  blocks <- c(
    if (has_constant) list(matrix(1, n)),
    lapply(design$terms, function(term) Reduce(products, lapply(term$variables, code, term)))
  )
  term <- rep(names(blocks) %||% "", vapply(blocks, ncol, 1L))
  structure(do.call(base::cbind, unname(blocks)), term = term)
}

#' Take weights on the effect columns to weights on the design's coefficients
#'
#' @param weights A `matrix`, effect columns by contrasts.
#' @param effects,x The `effect_columns()` of the samples, and the design `matrix`.
#' @return A `matrix`, coefficients by contrasts; `NULL` if the samples do not determine them.
#' @noRd
coefficient_weights <- function(weights, effects, x) {
  decomposition <- qr(effects)
  if (decomposition$rank == ncol(effects) || all(in_span(weights, qr(t(effects))))) {
    of_coefficients <- qr.coef(decomposition, x)
    found <- crossprod(replace(of_coefficients, is.na(of_coefficients), 0), weights)
    # Rounding would make every coefficient part of the contrast.
    sizes <- abs(found) / sqrt(colSums(x^2))
    signif(found, 13) * (sizes > 1e-10 * rep(apply(sizes, 2, max), each = nrow(found)))
  }
}

#' A hypothesis for each of some terms: a contrast if one number says it all, else a joint test
#'
#' @param design `list` from `build_design()`.
#' @param terms `character`, their names.
#' @noRd
term_hypotheses <- function(design, terms) {
  x <- design$matrix
  effects <- effect_columns(design)
  hypotheses <- lapply(terms, function(name) {
    is_own <- attr(effects, "term") == name
    weights <- if (sum(is_own) == 1) coefficient_weights(as.matrix(1 * is_own), effects, x)
    if (!is.null(weights)) {
      return(contrast_hypotheses(stats::setNames(list(c(weights)), name), design)[[1]])
    }
    reduced <- independent_columns(effects[, !is_own, drop = FALSE])
    if (ncol(reduced) == ncol(x)) {
      abort(
        "The design's other terms can stand in for ", list_names(name), ", so it has no test of ",
        "its own. Leave it out of the design, or name the other terms in `interest`."
      )
    }
    joint_hypothesis(reduced, design, name)
  })
  stats::setNames(hypotheses, terms)
}

#' Contrasts between groups, as weights on the design's coefficients
#'
#' A group's mean is the plain mean of the design's cells within it.
#'
#' @param design `list` from `build_design()`.
#' @param groups A `factor`.
#' @param weights A `matrix`, groups by contrasts.
#' @param at_means `logical(1)`: whether groups with slopes of their own are compared at the
#'   numbers' means, with a message, or refused.
#' @return A `matrix`, coefficients by contrasts.
#' @noRd
group_weights <- function(design, groups, weights, at_means = FALSE) {
  x <- design$matrix
  refuse <- function(...) abort(..., " ", known_coefficients(design))
  k <- Position(function(cells) refines(cells, groups), design$groupings)
  if (is.na(k)) {
    refuse(
      "The design has no mean for each of the groups ", list_names(levels(groups)), ". Put them ",
      "into it as a factor."
    )
  }
  cells <- design$groupings[[k]]
  first <- match(levels(cells), cells)
  adjusted <- adjusted_markers(design, groups)
  at <- variable_values(design, setdiff(names(design$variables), adjusted))
  at <- Filter(function(values) refines(cells, as_settings(values)), at)
  numbers <- setdiff(colnames(own_slopes(design, qr(x))[[k]]), adjusted)
  shares <- indicators(groups[first]) %*% (weights / tabulate(groups[first]))
  found <- if (all(numbers %in% if (at_means) interacting_variables(design, names(at)))) {
    rows <- effect_columns(design, take_rows(at, first))
    coefficient_weights(crossprod(rows, shares), effect_columns(design), x)
  }
  if (is.null(found)) {
    refuse(
      "The difference between the groups depends on ",
      if (length(numbers) > 0) list_names(numbers[1]) else "another factor",
      ". Write the contrasts yourself."
    )
  }
  if (length(numbers) > 0) {
    message("The groups are compared at the mean of ", list_names(numbers), ".")
  }
  `dimnames<-`(found, list(colnames(x), colnames(weights)))
}

#' The factors and the numbers of two values that a comparison of groups is only adjusted for
#'
#' One that marks part of a group, such as the smokers among the controls, splits it into cells. It
#' is no part of that group's mean all the same.
#'
#' @param design,groups As in `group_weights()`.
#' @return `character`, their names.
#' @noRd
adjusted_markers <- function(design, groups) {
  settings <- lapply(variable_values(design), as_settings)
  own <- Filter(function(part) refines(groups, part), settings)
  if (length(own) > 0 && refines(cross_factors(own), groups)) {
    markers <- Filter(function(name) nlevels(settings[[name]]) == 2, names(settings))
    markers <- union(markers, variables_with(design, kind = "factor"))
    setdiff(markers, interacting_variables(design, names(own)))
  }
}
