# Reads contrasts as weights on the coefficients. Text is parsed as arithmetic and never run.

contrast_operators <- c("+", "-", "*", "/", "^", "(", ":")

#' Find out what the user passed as `contrast`
#'
#' @param expression The unevaluated argument.
#' @param evaluate `function() contrast`, made in the frame that has the argument.
#' @param design `list` from `build_design()`.
#' @param caller The `environment` of the call.
#' @return The expression itself if it is arithmetic on coefficients, else its value.
#' @noRd
capture_contrast <- function(expression, evaluate, design, caller) {
  # An argument that came through `...` was written further up, among other variables.
  argument <- eval(as.call(list(rlang::enquo0, body(evaluate))), environment(evaluate))
  home <- rlang::quo_get_env(argument)
  read_contrast(expression, evaluate, design, if (identical(home, emptyenv())) caller else home)
}

#' @param expression,design As in `capture_contrast()`.
#' @param evaluate `function()` that evaluates the expression as an ordinary argument.
#' @param caller The `environment` in which it was written.
#' @noRd
read_contrast <- function(expression, evaluate, design, caller) {
  if (is_call_to(expression, c("list", "c"))) {
    parts <- as.list(expression)[-1]
    if (any(vapply(parts, speaks_of_coefficients, TRUE, design))) {
      return(lapply(parts, function(part) {
        read_contrast(part, function() eval(part, caller), design, caller)
      }))
    }
  }
  if (!is.language(expression) || is_call_to(expression, c("<-", "~"))) {
    evaluate()
  } else if (!is_arithmetic(expression)) {
    run_contrast_code(expression, evaluate, design, caller)
  } else if (speaks_of_coefficients(expression, design)) {
    insert_numbers(expression, design, caller)
  } else {
    evaluate_variables(expression, evaluate, design)
  }
}

#' Evaluate arithmetic whose names are no coefficients: they are variables, or else mistakes
#'
#' @param expression,evaluate,design As in `read_contrast()`.
#' @noRd
evaluate_variables <- function(expression, evaluate, design) {
  value <- tryCatch(evaluate(), error = function(error) {
    if (!inherits(error, "simpleError") && !is_not_found(error)) stop(error)
    abort_unknown_names(all.vars(expression), design, error)
  })
  if (is.function(value)) abort_unknown_names(all.vars(expression), design)
  value
}

#' @param expression A language object or a constant.
#' @noRd
is_arithmetic <- function(expression) {
  !is.call(expression) ||
    (is_call_to(expression, contrast_operators) && all(vapply(expression[-1], is_arithmetic, TRUE)))
}

#' @param expression A language object or a constant.
#' @param design `list` from `build_design()`.
#' @noRd
speaks_of_coefficients <- function(expression, design) {
  if (!is_call_to(expression, contrast_operators) || is_call_to(expression, ":")) {
    return(!is.na(coefficient_position(term_name(expression), design)))
  }
  any(vapply(expression[-1], speaks_of_coefficients, TRUE, design))
}

#' The name that a symbol or an interaction `a:b` spells, else `NA`
#'
#' @param expression A language object or a constant.
#' @noRd
term_name <- function(expression) {
  if (is.name(expression)) {
    as.character(expression)
  } else if (is_call_to(expression, ":")) {
    deparse1(expression)
  } else {
    NA_character_
  }
}

#' @param names `character`.
#' @param design `list` from `build_design()`.
#' @return `integer`, `NA` for an unknown name. The intercept is known with and without brackets.
#' @noRd
coefficient_position <- function(names, design) {
  plain <- function(names) replace(names, names %in% "(Intercept)", "Intercept")
  match(plain(names), plain(colnames(design$matrix)))
}

#' Replace the caller's numeric variables in a bare contrast, as in `(A + B) / n - C`
#'
#' @param expression,design,caller As in `read_contrast()`.
#' @noRd
insert_numbers <- function(expression, design, caller) {
  others <- setdiff(all.vars(expression), c(colnames(design$matrix), design$reference_names))
  values <- mget(others, caller, mode = "numeric", ifnotfound = list(NULL), inherits = TRUE)
  do.call(substitute, list(expression, values[lengths(values) == 1]))
}

#' Whether a value can serve as weights; `TRUE` counts as 1
#'
#' @param value Anything.
#' @noRd
is_numbers <- function(value) {
  is.numeric(value) || is.logical(value)
}

#' Turn one contrast or several into weights
#'
#' @param contrast The value of `capture_contrast()`.
#' @param design `list` from `build_design()`.
#' @return A `list` of weight vectors, which has names if the contrasts came as a collection.
#' @noRd
contrast_list <- function(contrast, design) {
  if (is.factor(contrast)) {
    contrast <- as.character(contrast)
  }
  if (is.matrix(contrast) && is_numbers(contrast)) {
    contrast <- contrast_columns(contrast, design)
  }
  is_several <- is.list(contrast) || (is.character(contrast) && length(contrast) > 1)
  parts <- if (is_several) as.list(contrast) else list(contrast)
  if (length(parts) == 0) {
    abort("`contrast` is empty. Leave it out for the F test.")
  }
  labels <- if (is_several) contrast_labels(parts)
  worded <- vapply(parts, is_worded, NA, design)
  if (any(worded)) parts[worded] <- worded_weights(unlist(parts[worded], use.names = FALSE), design)
  stats::setNames(lapply(parts, contrast_weights, design), labels)
}

#' The hypotheses of one contrast or several
#'
#' @param contrast,design As in `contrast_list()`.
#' @return A `list`, which has names if the contrasts came as a collection.
#' @noRd
read_hypotheses <- function(contrast, design) {
  hypotheses <- contrast_hypotheses(contrast_list(contrast, design), design)
  if (is_worded(contrast, design)) hypotheses[[1]]$label <- unname(contrast)
  hypotheses
}

#' A name for each of several contrasts: the one it was given, else its text, else its position
#'
#' @param contrast A `list` or `character` vector of contrasts.
#' @noRd
contrast_labels <- function(contrast) {
  labels <- names(contrast) %||% character(length(contrast))
  for (k in which(is.na(labels) | !nzchar(labels))) {
    part <- contrast[[k]]
    labels[k] <- if (is.character(part)) part else if (is.language(part)) deparse1(part) else k
  }
  if (anyDuplicated(labels)) {
    abort("Several contrasts are named ", list_names(labels[duplicated(labels)]), ". Rename them.")
  }
  labels
}

#' @param weights A numeric `matrix` with a column per contrast, or a single row.
#' @param design `list` from `build_design()`.
#' @return A `list` of `numeric` vectors.
#' @noRd
contrast_columns <- function(weights, design) {
  names_coefficients <- function(names) {
    length(names) > 0 && !anyNA(coefficient_position(names, design))
  }
  by_row <- !names_coefficients(rownames(weights)) &&
    (names_coefficients(colnames(weights)) || (nrow(weights) == 1 && ncol(design$matrix) > 1))
  if (by_row) weights <- t(weights)
  columns <- lapply(seq_len(ncol(weights)), function(k) {
    stats::setNames(weights[, k], rownames(weights))
  })
  stats::setNames(columns, colnames(weights))
}

#' @param contrast A string, an expression, a one-sided formula or a vector of weights.
#' @param design `list` from `build_design()`.
#' @return `numeric`, a weight per coefficient.
#' @noRd
contrast_weights <- function(contrast, design) {
  if (is_string(contrast)) {
    contrast <- parse_contrast(contrast, design)
  } else if (inherits(contrast, "formula") && length(contrast) == 2) {
    contrast <- contrast[[2]]
  }
  weights <- if (is_numbers(contrast)) {
    numeric_weights(contrast, design)
  } else if (is.language(contrast)) {
    expression_weights(if (is.expression(contrast)) contrast[[1]] else contrast, design)
  } else {
    abort(
      "A contrast must be an expression or a string such as \"A - B\", or a numeric vector. ",
      known_coefficients(design)
    )
  }
  if (!all(is.finite(weights)) || all(weights == 0)) {
    abort("A contrast's weights must be finite and not all 0, but are ", toString(weights), ".")
  }
  weights
}

#' @param text `character(1)`.
#' @param design `list` from `build_design()`.
#' @return A language object.
#' @noRd
parse_contrast <- function(text, design) {
  if (text %in% c(colnames(design$matrix), design$reference_names)) {
    return(as.name(text))
  }
  parsed <- tryCatch(str2lang(text), error = function(error) {
    abort("The contrast ", list_names(text), " cannot be read. ", known_coefficients(design))
  })
  call("(", parsed)
}

#' @param weights `numeric`: one per coefficient, or named by coefficient.
#' @param design `list` from `build_design()`.
#' @noRd
numeric_weights <- function(weights, design) {
  n_coefficients <- ncol(design$matrix)
  if (is.null(names(weights))) {
    if (length(weights) != n_coefficients) {
      abort(
        "The contrast has ", length(weights), " weights for ", n_coefficients, " coefficients. ",
        known_coefficients(design)
      )
    }
    return(as.numeric(weights))
  }
  positions <- coefficient_position(names(weights), design)
  if (anyNA(positions)) {
    abort_unknown_names(names(weights)[is.na(positions)], design)
  }
  vapply(seq_len(n_coefficients), function(k) as.numeric(sum(weights[positions == k])), 1)
}

#' @param expression A language object.
#' @param design `list` from `build_design()`.
#' @noRd
expression_weights <- function(expression, design) {
  check_no_reference(expression, design)
  form <- linear_form(expression, design)
  if (!isTRUE(form[1] == 0) && all(is.finite(form))) {
    abort(
      "A contrast cannot hold a number as a term of its own, as ", deparse1(expression), " does. ",
      "To test against a fold change, use `lfc`. ", known_coefficients(design)
    )
  }
  form[-1] + form[1]
}

#' @param expression,design As in `expression_weights()`.
#' @noRd
check_no_reference <- function(expression, design) {
  references <- setdiff(design$reference_names, colnames(design$matrix))
  if (any(references %in% all.vars(expression))) {
    abort_unknown_names(intersect(references, all.vars(expression)), design)
  }
}

#' Reduce arithmetic to a constant followed by a weight per coefficient
#'
#' @param expression A language object or a constant.
#' @param design `list` from `build_design()`.
#' @noRd
linear_form <- function(expression, design) {
  form <- numeric(1 + ncol(design$matrix))
  if (is.numeric(expression) && length(expression) == 1) {
    return(replace(form, 1, expression))
  }
  name <- if (is.character(expression)) expression else term_name(expression)
  if (!is.na(name)) {
    position <- coefficient_position(name, design)
    if (is.na(position)) abort_unknown_names(name, design)
    return(replace(form, 1 + position, 1))
  }
  result <- if (is_call_to(expression, contrast_operators) && length(expression) %in% 2:3) {
    operands <- lapply(expression[-1], linear_form, design)
    apply_operator(as.character(expression[[1]]), operands)
  }
  result %||% abort(
    "A contrast can only add and subtract coefficients, and multiply or divide them by numbers, ",
    "but it holds ", deparse1(expression), ". ", known_coefficients(design)
  )
}

#' @param operator `character(1)`.
#' @param operands `list` of one or two linear forms.
#' @return A linear form, or `NULL` if the result is not linear.
#' @noRd
apply_operator <- function(operator, operands) {
  left <- operands[[1]]
  if (length(operands) == 1) {
    return(switch(operator, "-" = -left, "+" = left, "(" = left))
  }
  right <- operands[[2]]
  is_number <- vapply(operands, function(form) isTRUE(all(form[-1] == 0)), TRUE)
  switch(operator,
    "+" = left + right,
    "-" = left - right,
    "*" = if (is_number[1]) left[1] * right else if (is_number[2]) left * right[1],
    "/" = if (is_number[2]) left / right[1],
    "^" = if (all(is_number)) replace(left, 1, left[1]^right[1])
  )
}

#' @param names `character`, which are not coefficients.
#' @param design `list` from `build_design()`.
#' @param error The `condition` met when they were tried as variables, or `NULL`.
#' @noRd
abort_unknown_names <- function(names, design, error = NULL) {
  if (any(names %in% design$reference_names) && "Intercept" %in% colnames(design$matrix)) {
    abort(
      "The contrast names the reference level ", list_names(design$reference_level), ", which is ",
      "already in the intercept: the other levels' coefficients are differences from it, so leave ",
      "it out. ", known_coefficients(design)
    )
  }
  abort(
    "The contrast names ", list_names(names), ", but the fit has no such coefficient",
    if (!is.null(error)) paste0(" (and as R code it fails: ", conditionMessage(error), ")"), ". ",
    known_coefficients(design)
  )
}
