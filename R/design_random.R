# Random terms: `(1 | subject)` in a formula, or the argument `block`.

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
#' @return A named `list` with the `groups` of each: none, or one.
#' @noRd
random_terms <- function(design, x, block, input, name) {
  bars <- if (inherits(design, "formula")) find_bars(design)
  is_intercept <- vapply(bars, function(bar) {
    identical(bar[[2]], 1) && all(setdiff(all.names(bar[[3]]), all.vars(bar[[3]])) == ":")
  }, NA)
  if (length(bars) + (!is.null(block)) > 1 || !all(is_intercept)) {
    abort(
      "A fit takes one random term: `block`, or in `", name, "` an intercept such as ",
      "(1 | subject) or (1 | group:mouse). Of nested units, keep the largest. Put batches among ",
      "the fixed terms. Slopes that differ between subjects cannot be fitted."
    )
  }
  blocks <- lapply(bars, function(bar) {
    design[[2]] <- bar[[3]]
    columns <- covariate_frame(design, input, name)
    cross_factors(Map(resolve_factor, columns, names(columns), list(input)))
  })
  names(blocks) <- vapply(bars, function(bar) paste(all.vars(bar), collapse = ":"), "")
  if (!is.null(block)) {
    blocks[[if (is_string(block)) block else "block"]] <- resolve_factor(block, "block", input)
  }
  lapply(blocks, function(groups) list(groups = check_blocks(groups, x)))
}

#' @param blocks A `factor`.
#' @param x The design `matrix`.
#' @noRd
check_blocks <- function(blocks, x) {
  if (!anyDuplicated(blocks)) {
    abort(
      "Every sample is a `block` of its own, so there is no correlation to estimate. Give the ",
      "runs of one subject or one biological sample the same block, or leave `block` out."
    )
  }
  if (has_own_means(blocks, qr(x))) {
    abort(
      "The design already has a mean for every `block`, so no variation between blocks is left. ",
      "Name the blocks in the design or in `block`, not in both; and to compare groups of ",
      "blocks, a group needs more than one."
    )
  }
  blocks
}

#' Each sample's level of the random term, or `NULL`
#'
#' @param design `list` from `build_design()`.
#' @noRd
design_blocks <- function(design) {
  if (length(design$random) > 0) design$random[[1]]$groups
}

#' Refuse a random term that is not the fit's, whose variance has not been learnt
#'
#' @param other,design `list`s with `random`: a further design, and the fit's.
#' @param name `character(1)`, the argument that gave the further one.
#' @noRd
check_same_blocks <- function(other, design, name) {
  new <- design_blocks(other)
  old <- design_blocks(design)
  if (!is.null(new) && (is.null(old) || !refines(new, old) || !refines(old, new))) {
    abort("`", name, "` keeps the fit's random term, and cannot have another. Leave it out.")
  }
}
