# Runs a contrast that was written as R code, such as `(A - B) / length(x)`. Text never comes here.

#' Evaluate code in which the coefficients' names stand for their weights
#'
#' @param expression A call.
#' @param evaluate `function()` that evaluates it as an ordinary argument.
#' @param design `list` from `build_design()`.
#' @param caller The `environment` in which it was written.
#' @return The code's value.
#' @noRd
run_contrast_code <- function(expression, evaluate, design, caller) {
  used <- character()
  scope <- coefficient_scope(design, caller, function(name) used <<- c(used, name))
  value <- tryCatch(eval(name_interactions(expression, design), scope), error = identity)
  if (is_weights(value)) {
    return(unclass(value))
  }
  if (is.list(value) && any(vapply(value, is_weights, TRUE))) {
    return(lapply(value, function(part) if (is_weights(part)) unclass(part) else part))
  }
  if (is_ordinary_code(expression, value, used, design, caller)) {
    value <- tryCatch(evaluate(), error = identity)
  }
  if (inherits(value, "error")) abort_failed_code(value, expression, design, length(used) > 0)
  value
}

#' Whether code that gave no weights must be run again, without the coefficients in scope
#'
#' @param expression,design,caller As in `run_contrast_code()`.
#' @param value What it gave, or its error.
#' @param used `character`, the coefficients that it read.
#' @noRd
is_ordinary_code <- function(expression, value, used, design, caller) {
  if (length(used) == 0) {
    # missing() and its kind work only in their own frame.
    return(inherits(value, "simpleError"))
  }
  # In paste(drug, "- control"), `drug` is the user's variable even if a coefficient has its name.
  !speaks_of_coefficients(expression, design) && any(vapply(used, is_variable, TRUE, caller))
}

#' @param name `character(1)`.
#' @param caller An `environment`.
#' @noRd
is_variable <- function(name, caller) {
  exists(name, caller) && !is.function(tryCatch(get(name, caller), error = function(error) NULL))
}

#' An environment that holds the weights of each coefficient
#'
#' @param design,caller As in `run_contrast_code()`.
#' @param on_use `function(name)`, called whenever one is read.
#' @noRd
coefficient_scope <- function(design, caller, on_use) {
  scope <- new.env(parent = caller)
  coefficients <- colnames(design$matrix)
  names <- union(coefficients, c("Intercept", "(Intercept)"))
  lapply(names[!is.na(coefficient_position(names, design))], function(name) {
    makeActiveBinding(name, function() {
      on_use(name)
      as_weights(linear_form(as.name(name), design)[-1], coefficients)
    }, scope)
  })
  scope
}

#' Turn each `a:b` that spells a coefficient into that name
#'
#' @param expression A language object or a constant.
#' @param design `list` from `build_design()`.
#' @noRd
name_interactions <- function(expression, design) {
  if (is_call_to(expression, ":") && speaks_of_coefficients(expression, design)) {
    return(as.name(term_name(expression)))
  }
  for (k in which(vapply(as.list(expression), is.call, TRUE))) {
    expression[[k]] <- name_interactions(expression[[k]], design)
  }
  expression
}

#' A vector of weights whose arithmetic must stay linear
#'
#' @param weights `numeric`.
#' @param coefficients `character`, their names.
#' @noRd
as_weights <- function(weights, coefficients) {
  structure(weights, names = coefficients, class = "proDArs_weights")
}

is_weights <- function(value) inherits(value, "proDArs_weights")

#' @param operand One side of an operation on weights.
#' @param operator `character(1)`.
#' @param coefficients `character`.
#' @return A linear form, or `NULL` if it is neither weights nor one number.
#' @noRd
operand_form <- function(operand, operator, coefficients) {
  # A flag may be a factor. As a term it is a slip, as in M - F.
  if (!is.numeric(operand) && !(is.logical(operand) && operator == "*")) {
    return(NULL)
  }
  # rowMeans(cbind(A, B)) has lost the class, but not the names.
  if (identical(names(operand), coefficients)) {
    c(0, as.numeric(operand))
  } else if (length(operand) == 1) {
    c(as.numeric(operand), numeric(length(coefficients)))
  }
}

#' @export
Ops.proDArs_weights <- function(e1, e2) {
  operator <- get(".Generic")
  operands <- if (missing(e2)) list(e1) else list(e1, e2)
  coefficients <- names(if (is_weights(e1)) e1 else e2)
  forms <- lapply(operands, operand_form, operator, coefficients)
  form <- if (all(lengths(forms) > 0)) apply_operator(operator, forms)
  if (!isTRUE(form[1] == 0)) refuse_nonlinear()
  as_weights(form[-1], coefficients)
}

#' @export
Math.proDArs_weights <- function(x, ...) {
  refuse_nonlinear()
}

# Several contrasts stay several, where one long vector would be read as their sum.
#' @export
c.proDArs_weights <- function(...) {
  list(...)
}

refuse_nonlinear <- function() {
  stop("it can only add and subtract coefficients, and multiply or divide them by a finite number")
}

#' Whether R could not find a name; its class for that error depends on its version
#'
#' @param error A `condition`.
#' @noRd
is_not_found <- function(error) {
  has_wording(error, "object '%s' not found", "R")
}

#' @param error The `condition` that the code raised.
#' @param expression,design As in `run_contrast_code()`.
#' @param used_coefficients `logical(1)`, whether it read a coefficient.
#' @noRd
abort_failed_code <- function(error, expression, design, used_coefficients) {
  # An error of the user's own, such as that of Shiny's req(), must reach its handler as it is.
  if (!is_not_found(error) && !(used_coefficients && inherits(error, "simpleError"))) {
    stop(error)
  }
  check_no_reference(expression, design)
  abort(
    "The contrast ", deparse1(expression), " cannot be computed: ", conditionMessage(error), ". ",
    known_coefficients(design)
  )
}
