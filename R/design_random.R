# Random terms: `(1 | subject)` or `(time | subject)` in a formula, or the argument `block`.

#' Whether a term is in lme4's notation, which R would read as a logical "or"
#'
#' @param term A language object or a constant.
#' @noRd
is_random_term <- function(term) {
  if (is_call_to(term, "(")) {
    return(is_random_term(term[[2]]))
  }
  is_call_to(term, c("|", "||")) &&
    !is_call_to(term[[2]], c("==", "!=", "<", ">", "<=", ">=", "%in%", "!"))
}

#' The random terms of a formula, as calls of `|` or `||`
#'
#' @param term A formula, or a part of one.
#' @noRd
find_bars <- function(term) {
  if (is_call_to(term, c("~", "+", "-", "*", ":", "("))) {
    unlist(lapply(as.list(term)[-1], find_bars))
  } else if (is_random_term(term)) {
    list(term)
  }
}

#' A formula without its random terms
#'
#' @param formula A one-sided `formula`.
#' @noRd
fixed_part <- function(formula) {
  without <- function(term) {
    if (is_call_to(term, c("+", "-")) && length(term) == 3) {
      sides <- lapply(as.list(term)[-1], without)
      if (is.null(sides[[2]])) sides[[1]] else as.call(c(term[[1]], sides[[1]], sides[[2]]))
    } else if (!is_random_term(term)) {
      term
    }
  }
  formula[[2]] <- without(formula[[2]]) %||% 1
  if (length(find_bars(formula)) > 0) {
    abort("A random term must be added to the others with +, as in ~ condition + (1 | subject).")
  }
  formula
}

#' The random terms of a design
#'
#' @param design,block,input,name As in `build_design()`.
#' @param x The design `matrix`.
#' @return A named `list`. Each term has its `groups`, the `sources` in the sheet, any `slope` by
#'   sample as in `move_origin()`, and whether it `is_nested`, as subjects are in the groups that
#'   they belong to.
#' @noRd
random_terms <- function(design, x, block, input, name) {
  bars <- if (inherits(design, "formula")) find_bars(design)
  terms <- do.call(c, c(list(list()), lapply(bars, terms_of_bar, design, input, name)))
  labels <- sprintf("The random term %s", vapply(names(terms), term_label, ""))
  if (!is.null(block)) {
    source <- if (is_string(block)) block else "block"
    given <- list(groups = resolve_factor(block, "block", input), sources = source)
    terms <- c(terms, stats::setNames(list(given), source))
    labels <- c(labels, "`block`")
  }
  terms <- with_standard_slopes(terms)
  if (length(terms) > 0) check_random_terms(terms, x, labels)
  lapply(terms, function(term) c(term, list(is_nested = holds_fixed_effect(term$groups, x))))
}

#' A random term as lme4 writes it
#'
#' @param name `character(1)`, its name in the design.
#' @noRd
term_label <- function(name) {
  paste0("(", if (!grepl(" | ", name, fixed = TRUE)) "1 | ", name, ")")
}

#' The independent terms that one bar stands for
#'
#' A number left of the bar gives a slope. A factor gives an effect for each of its levels in each
#' group, which unlike slopes of its contrasts does not depend on their coding.
#'
#' @param bar A call of `|` or `||`.
#' @param formula,input,name As in `design_from_formula()`.
#' @noRd
terms_of_bar <- function(bar, formula, input, name) {
  read_side <- function(side) {
    formula[[2]] <- side
    frame <- covariate_frame(formula, input, name)
    used <- attr(attr(frame, "terms"), "factors") > 0
    parts <- lapply(colnames(used), function(term) names(frame)[used[, term]])
    list(frame = frame, parts = parts, has_intercept = attr(attr(frame, "terms"), "intercept") == 1)
  }
  left <- read_side(bar[[2]])
  right <- read_side(bar[[3]])
  effects <- c(if (left$has_intercept) list(character()), left$parts)
  if (length(effects) == 0 || length(right$parts) == 0) {
    abort("(", deparse1(bar), ") is no random term. Write (1 | subject) or (time | subject).")
  }
  terms <- do.call(c, lapply(right$parts, function(grouping) {
    do.call(c, lapply(effects, function(effect) {
      effect_terms(as.list(left$frame)[effect], as.list(right$frame)[grouping], input)
    }))
  }))
  lapply(terms, c, list(sources = all.vars(bar)))
}

#' @param effect,grouping Named `list`s of the variables left and right of a bar.
#' @param input As in `build_design()`.
#' @return A named `list` of one term, or of one for each column of a spline or a polynomial.
#' @noRd
effect_terms <- function(effect, grouping, input) {
  # Dates and time spans are numbers too, as they are among the fixed terms.
  is_slope <- vapply(effect, function(own) !is.factor(own) && is.numeric(unclass(own)), NA)
  numbers <- effect[is_slope]
  factors <- c(grouping, effect[!is_slope])
  groups <- cross_factors(Map(resolve_factor, factors, names(factors), list(input)))
  name <- paste(names(factors), collapse = ":")
  if (length(numbers) == 0) {
    return(stats::setNames(list(list(groups = groups)), name))
  }
  slope <- paste(names(numbers), collapse = ":")
  columns <- stats::model.matrix.lm(
    stats::reformulate(paste0("0 + ", paste0("x", seq_along(numbers), collapse = ":"))),
    stats::setNames(numbers, paste0("x", seq_along(numbers))), na.action = stats::na.pass
  )
  check_covariate(columns, paste("The covariate", list_names(slope)), sample_labels(input))
  terms <- lapply(seq_len(ncol(columns)), function(k) {
    list(groups = groups, slope = unname(columns[, k]))
  })
  stats::setNames(terms, paste0(slope, if (length(terms) > 1) seq_along(terms), " | ", name))
}

#' Centre each slope that has an intercept beside it
#'
#' @param terms `list` of random terms.
#' @noRd
with_standard_slopes <- function(terms) {
  lapply(terms, function(term) {
    if (is.null(term$slope)) {
      return(term)
    }
    centre <- if (has_random_intercept(term, terms)) mean(term$slope) else 0
    move_origin(c(term, origin = 0, unit = 1), centre)
  })
}

#' Measure a slope's covariate from another point, and scale it to a mean square of 1
#'
#' So its variance is what it adds to a typical sample's, in whatever unit the covariate is.
#'
#' @param term A random term, whose covariate is `origin + unit * slope`.
#' @param to `numeric(1)`, that point on the scale of `slope`.
#' @noRd
move_origin <- function(term, to) {
  size <- max(sqrt(mean((term$slope - to)^2)), .Machine$double.xmin)
  term$origin <- term$origin + term$unit * to
  term$unit <- term$unit * size
  term$slope <- (term$slope - to) / size
  term
}

#' @param term,intercept A random term each.
#' @noRd
is_slope_of <- function(term, intercept) {
  !is.null(term$slope) && identical(term$groups, intercept$groups)
}

#' Whether a random term is a slope whose levels have intercepts too
#'
#' @param term One of `terms`.
#' @param terms `list` of random terms.
#' @noRd
has_random_intercept <- function(term, terms) {
  any(vapply(random_intercepts(terms), is_slope_of, NA, term = term))
}

#' @param terms `list` of random terms.
#' @return Those that are no slopes.
#' @noRd
random_intercepts <- function(terms) {
  Filter(function(term) is.null(term$slope), terms)
}

#' @param terms `list` of random terms.
#' @return A named `list` of the intercepts' factors.
#' @noRd
intercept_groups <- function(terms) {
  lapply(random_intercepts(terms), `[[`, "groups")
}

#' The levels of the random intercepts that cross the groups, as batches and pairs do
#'
#' @param design `list` from `build_design()`.
#' @return A named `list` of factors.
#' @noRd
crossing_groups <- function(design) {
  intercept_groups(Filter(function(term) !term$is_nested, design$random))
}

#' Whether some effect of a design is the same throughout each group
#'
#' @param groups A `factor`.
#' @param x The design `matrix`.
#' @noRd
holds_fixed_effect <- function(groups, x) {
  effects <- qr.Q(qr(base::cbind(1, independent_columns(x, 1))))[, -1, drop = FALSE]
  between <- group_means(effects, groups) * sqrt(tabulate(groups))
  ncol(effects) > 0 && svd(between, 0, 0)$d[1] > 1 - 1e-8
}

#' Each sample's level of the coarsest term within the groups, else of the first; or `NULL`
#'
#' @param design `list` from `build_design()`.
#' @noRd
design_blocks <- function(design) {
  sizes <- vapply(design$random, function(term) {
    if (term$is_nested) nlevels(term$groups) else Inf
  }, 1)
  if (length(sizes) > 0) design$random[[which.min(sizes)]]$groups
}

#' Refuse random terms that are not the fit's, whose variances have not been learnt
#'
#' @param other,design `list`s with `random`: a further design, and the fit's.
#' @param name `character(1)`, the argument that gave the further one.
#' @noRd
check_same_terms <- function(other, design, name) {
  shape <- function(term) list(match(term$groups, term$groups), term$slope)
  if (length(other$random) > 0) {
    shapes <- lapply(list(other$random, design$random), lapply, shape)
    if (!setequal(shapes[[1]], shapes[[2]])) {
      abort("`", name, "` keeps the fit's random terms, and cannot have others. Leave them out.")
    }
  }
}
