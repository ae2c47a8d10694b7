# What analyze_abundances() makes of a design: the groups to normalise by, and the contrasts.

#' The argument `design` as a formula that means the same in a fresh session
#'
#' @param design The argument, or `NULL` if it is missing.
#' @noRd
analysis_formula <- function(design) {
  if (is_string(design) && !startsWith(trimws(design), "~")) {
    design <- eval(call("~", as.name(design)))
  }
  if (!inherits(design, "formula") || length(design) != 2) {
    abort(
      "`design` must be a formula without quotes over the sample sheet's columns, such as ",
      "~ condition, or the name of one column."
    )
  }
  environment(design) <- topenv()
  unknown <- Filter(function(name) {
    !exists(name, baseenv(), inherits = FALSE) && !name %in% getNamespaceExports("stats")
  }, called_functions(design))
  if (length(unknown) > 0) {
    abort("`design` calls ", unknown[1], "(). Name its package, as in splines::ns(time, 3).")
  }
  design
}

#' The functions that an expression calls without naming their package
#'
#' @param expression A language object or a constant.
#' @noRd
called_functions <- function(expression) {
  if (is.call(expression)) {
    own <- if (is.name(expression[[1]])) as.character(expression[[1]])
    c(own, unlist(lapply(as.list(expression), called_functions)))
  }
}

#' Check a design, and choose the factors whose groups are compared
#'
#' @param data A `SummarizedExperiment`.
#' @param formula,reference_level As in `proDA()`.
#' @param options `list` of its further arguments.
#' @return A `list`: `sets`, each the names of factors that are compared in their combinations; all
#'   `factors`' names; and `groups` for `normalize_abundances()`.
#' @noRd
plan_comparisons <- function(data, formula, reference_level, options) {
  input <- unpack_data(data, options[["assay"]])
  lacking <- setdiff(all.vars(formula), names(input$col_data))
  if (length(lacking) > 0) {
    abort(
      "`design` names ", list_names(lacking), ", but ", if (length(input$col_data) == 0) {
        "the samples have no annotation. Give a sample sheet as `samples`."
      } else {
        paste0("the sample sheet has the columns ", list_names(names(input$col_data), 20), ".")
      }
    )
  }
  design <- build_design(formula, input, reference_level)
  report_slopes(formula, input$col_data)
  factors <- design$factors
  chosen <- factors_of_interest(factors, reference_level)
  sets <- unique(lapply(chosen, interacting_factors, formula, names(factors)))
  used <- unique(unlist(sets))
  groups <- if (length(used) == 1 && used %in% names(input$col_data)) {
    used
  } else if (length(used) > 0) {
    as.character(cross_factors(factors[used]))
  }
  list(sets = sets, factors = names(factors), groups = groups)
}

#' Say which columns are fitted as slopes, since sheets often number their batches or subjects
#'
#' @param formula A `formula`.
#' @param col_data A `DataFrame`.
#' @noRd
report_slopes <- function(formula, col_data) {
  variables <- Filter(is.name, as.list(attr(stats::terms(formula), "variables"))[-1])
  for (name in vapply(variables, as.character, "")) {
    values <- col_data[[name]]
    if (!is.numeric(values)) next
    text <- paste0(
      list_names(name), " holds numbers and is fitted as a slope. If they are labels, write ",
      "factor(", backtick_names(name), ") in `design`."
    )
    steps <- diff(sort(unique(values)))
    is_numbering <- length(steps) > 1 && all(steps == 1) && anyDuplicated(values) > 0
    if (is_numbering) warn(text) else message(text)
  }
}

#' The names of the factors to compare
#'
#' @param factors Named `list` of the design's.
#' @param reference_level `character(1)` or `NULL`.
#' @noRd
factors_of_interest <- function(factors, reference_level) {
  if (!is.null(reference_level)) {
    holders <- Filter(function(groups) reference_level %in% groups, factors)
    if (length(holders) == 0) {
      abort_unknown_level(reference_level, unique(unlist(lapply(factors, levels))))
    }
    factors <- holders
  }
  unless_empty <- function(some) if (length(some) > 0) some else factors
  factors <- unless_empty(factors[!is_technical_name(names(factors))])
  is_subject <- grepl(
    "patient|subject|donor|mouse|animal|individual|pair|replicate|(^|[^a-z])rep([^a-z]|$)",
    tolower(names(factors))
  )
  factors <- unless_empty(factors[!is_subject])
  # Subjects by another name have one sample in each of fewer groups.
  pairs_samples <- vapply(factors, function(own) {
    any(vapply(factors, function(other) {
      nlevels(other) < nlevels(own) && all(table(own, other) <= 1)
    }, NA))
  }, NA)
  names(factors)[!pairs_samples]
}

#' A factor and those that it interacts with, in the formula's order
#'
#' @param name `character(1)`.
#' @param formula A `formula`.
#' @param factors `character`, the names of all its factors.
#' @noRd
interacting_factors <- function(name, formula, factors) {
  used <- attr(stats::terms(formula), "factors") > 0
  variables <- sub("^`(.*)`$", "\\1", rownames(used))
  terms <- colSums(used[variables == name, , drop = FALSE]) > 0
  intersect(factors, c(name, variables[rowSums(used[, terms, drop = FALSE]) > 0]))
}

#' The code that makes an analysis' contrasts
#'
#' @param script From `new_script()`.
#' @param fit,given,compared As in `test_step()`.
#' @noRd
contrast_code <- function(script, fit, given, compared) {
  names <- colnames(fit@design$matrix)
  if (is.null(given) && length(compared$sets) > 0) {
    calls <- vapply(compared$sets, function(set) {
      call_code(script, "group_contrasts", quote(fit), pair_arguments(fit, set))
    }, "")
    if (length(calls) == 1) {
      return(calls)
    }
    # Factors can share levels, such as yes and no, and their contrasts then share names.
    given <- do.call(c, lapply(compared$sets, function(set) {
      own <- do.call(group_contrasts, c(list(fit), pair_arguments(fit, set)))
      own <- contrast_list(own, fit@design)
      stats::setNames(own, paste0(toString(set), ": ", names(own)))
    }))
  }
  given <- given %||% as.list(stats::setNames(nm = setdiff(names, "Intercept")))
  if (length(given) == 0) {
    abort("`design` has nothing to compare. Give one such as ~ condition.")
  }
  given <- with_group_contrasts(given, fit, compared)
  contrasts <- contrast_list(given, fit@design)
  names(contrasts) <- names(contrasts) %||% describe_contrast(contrasts[[1]], names)
  value_code(script, name = "contrasts", lapply(contrasts, function(weights) {
    stats::setNames(weights, names)[weights != 0]
  }))
}

#' The arguments of `group_contrasts()` for some factors, with a plain control as the denominator
#'
#' @param fit A `proDAFit`.
#' @param set `character`, the factors' names.
#' @noRd
pair_arguments <- function(fit, set) {
  levels <- unlist(lapply(fit@design$factors[set], levels), use.names = FALSE)
  control <- levels[has_word(levels, control_words)]
  c(list(group = set), if (!is.null(reference_level(fit))) {
    list(type = "reference")
  } else if (length(control) == 1) {
    list(reference_level = control)
  })
}

#' Replace the contrasts that are written as "B vs A" or "B vs rest" by their weights
#'
#' @param given,fit,compared As in `test_step()`.
#' @noRd
with_group_contrasts <- function(given, fit, compared) {
  if (!is.character(given) && !is.list(given)) {
    return(given)
  }
  is_worded <- function(part) is_string(part) && grepl(" vs ", part, fixed = TRUE)
  given <- stats::setNames(as.list(given), contrast_labels(as.list(given)))
  lapply(given, function(part) {
    if (is_worded(part)) worded_contrast(part, fit, c(compared$sets, compared$factors)) else part
  })
}

#' @param text `character(1)` with " vs " in it.
#' @param fit A `proDAFit`.
#' @param sets `list` of the names of factors, whose groups may be meant.
#' @return `numeric`, a weight per coefficient.
#' @noRd
worded_contrast <- function(text, fit, sets) {
  groupings <- lapply(unique(sets), function(set) cross_factors(compared_factors(fit, set)))
  found <- lapply(groupings, function(groups) {
    levels <- levels(groups)
    pair <- which(outer(levels, c(levels, "rest"), paste, sep = " vs ") == text, arr.ind = TRUE)
    if (nrow(pair) > 0) {
      sides <- base::cbind(diag(length(levels)), (seq_along(levels) != pair[1, 1]))
      weights <- sides[, pair[1, 1]] - proportions(sides[, pair[1, 2]])
      zapsmall(drop(level_means(fit, groups) %*% weights), 14)
    }
  })
  found <- Filter(Negate(is.null), found)
  if (length(found) != 1) {
    abort(
      "The contrast ", list_names(text), " must name two groups of exactly one factor. The groups ",
      "are ", list_names(unlist(lapply(groupings, levels)), 30), "."
    )
  }
  found[[1]]
}
