# The variables and terms of a design, however it was given.

#' One variable of a design
#'
#' @param values A vector, factor or matrix with an element or row per sample.
#' @param sources `character`, the columns of the sample sheet that it is made of.
#' @return A `list`. Its `values` are a plain factor, or numbers.
#' @noRd
new_variable <- function(values, sources) {
  coding <- attr(values, "contrasts")
  # A factor with fewer contrasts than its levels need is fitted as those numbers.
  if (is.matrix(coding) && ncol(coding) < nlevels(values) - 1) values <- coding[values, ]
  kind <- if (is.factor(values)) "factor" else if (is.logical(values)) "logical" else "number"
  values <- if (kind != "number" && NCOL(values) == 1) {
    factor(as.vector(values), levels(as.factor(values)), ordered = is.ordered(values))
  } else {
    drop(matrix(as.double(values), NROW(values)))
  }
  list(kind = if (is.factor(values)) kind else "number", values = values, sources = sources)
}

#' @param frame A model frame.
#' @return `list(variables, terms)`.
#' @noRd
formula_variables <- function(frame) {
  layout <- attr(frame, "terms")
  used <- attr(layout, "factors") > 0
  terms <- lapply(seq_along(attr(layout, "term.labels")), function(k) {
    list(variables = names(frame)[used[, k]])
  })
  names(terms) <- vapply(terms, function(term) paste(term$variables, collapse = ":"), "")
  variables <- Map(new_variable, frame, lapply(as.list(attr(layout, "variables"))[-1], all.vars))
  list(variables = variables[names(frame) %in% unlist(terms)], terms = terms)
}

#' Variables that are each a term of their own
#'
#' @param columns Named `list` of their values.
#' @return `list(variables, terms)`.
#' @noRd
additive_variables <- function(columns) {
  names <- stats::setNames(nm = make.unique(as.character(names(columns))))
  list(
    variables = stats::setNames(Map(new_variable, columns, names), names),
    terms = lapply(names, function(name) list(variables = name))
  )
}

#' The factors that a design matrix codes, and its other columns as numbers
#'
#' @param x The design `matrix`.
#' @param annotation A `DataFrame`, a `list` of columns or `NULL`.
#' @return `list(variables, terms)`.
#' @noRd
matrix_variables <- function(x, annotation) {
  columns <- Filter(function(column) {
    is_plain_column(column) && !anyNA(column) && length(unique(column)) <= ncol(x)
  }, as.list(annotation))
  decomposition <- qr(x)
  named <- Filter(function(groups) is_grouping(groups, decomposition), lapply(columns, factor))
  pairs <- if (length(named) > 1) utils::combn(names(named), 2, simplify = FALSE)
  crossed <- lapply(pairs, function(pair) cross_factors(named[pair]))
  factors <- find_groupings(c(named, stats::setNames(crossed, lapply(pairs, toString))), x)
  spanned <- do.call(base::cbind, c(list(rep(1, nrow(x))), lapply(factors, indicators)))
  numbers <- independent_columns(x, spanned)
  additive_variables(c(factors, as.data.frame(numbers, optional = TRUE)))
}

#' The values of some of a design's variables
#'
#' @param design `list` with `variables`.
#' @param names `character`, by default all.
#' @return A named `list`.
#' @noRd
variable_values <- function(design, names = seq_along(design$variables)) {
  lapply(design$variables[names], `[[`, "values")
}

#' The names of the variables that have one of some roles and kinds
#'
#' @param design `list` from `build_design()`.
#' @param role,kind `character`; by default any.
#' @noRd
variables_with <- function(design, role = design_roles, kind = c("factor", "logical", "number")) {
  chosen <- Filter(function(own) own$role %in% role && own$kind %in% kind, design$variables)
  as.character(names(chosen))
}

#' Some variables and those that they interact with, in the design's order
#'
#' @param design `list` with `variables` and `terms`.
#' @param names `character`.
#' @noRd
interacting_variables <- function(design, names) {
  terms <- Filter(function(term) any(names %in% term$variables), design$terms)
  intersect(names(design$variables), unlist(lapply(terms, `[[`, "variables")))
}

#' A variable as a factor, in which samples with the same numbers share a level
#'
#' @param values A variable's.
#' @noRd
as_settings <- function(values) {
  if (is.factor(values)) {
    return(values)
  }
  cross_factors(lapply(asplit(signif(as.matrix(values), 10), 2), function(own) factor(c(own))))
}

#' A row for each variable and random term, to show to the user
#'
#' @param design `list` from `build_design()`.
#' @return A `data.frame` of `variable`, `kind`, `role` and `levels`, which are in their order.
#' @noRd
variable_table <- function(design) {
  random <- lapply(design$random, function(term) {
    kind <- if (is.null(term$slope)) "random term" else "random slope"
    list(kind = kind, role = "unit", values = term$groups)
  })
  all <- c(design$variables, random)
  text <- function(part) vapply(all, part, "", USE.NAMES = FALSE)
  data.frame(
    variable = as.character(names(all)), kind = text(function(own) own$kind),
    role = text(function(own) own$role), levels = text(function(own) {
      if (is.matrix(own$values)) {
        paste("as", count_of(ncol(own$values), "column"))
      } else if (!is.factor(own$values)) {
        describe_values(own$values)
      } else if (nlevels(own$values) > 12 || own$role == "unit") {
        count_of(nlevels(own$values), "level")
      } else {
        paste(levels(own$values), collapse = "; ")
      }
    })
  )
}

#' The plain columns of the sample sheet that a design makes no use of
#'
#' @param design `list` from `build_design()`.
#' @param annotation A `DataFrame` or `NULL`.
#' @return A named `list`.
#' @noRd
unused_columns <- function(design, annotation) {
  used <- unlist(lapply(c(design$variables, design$random), `[[`, "sources"))
  Filter(is_plain_column, as.list(annotation)[!names(annotation) %in% used])
}
