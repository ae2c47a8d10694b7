# Turns a formula, a vector of groups or a matrix into the design object.

#' Build the design object, which is all that a fit knows of the study
#'
#' @param design A formula, a vector or factor, or a matrix.
#' @param input `list` with `values`, `sample_names` and `col_data`, as from `unpack_data()`.
#' @param reference_level `character(1)` or `NULL`.
#' @param name `character(1)`, the argument's name for messages.
#' @param block,interest,level_order As in `proDA()`.
#' @return A `list` of plain data:
#' * `matrix`, and where they apply `formula`, `reference_level` and `reference_names` (what a user
#'   might call that level in a contrast);
#' * `variables`, each with its `kind`, its `values`, the `sources` in the sheet and its `role`;
#' * `terms`, each with its `variables`, and whether it `is_of_interest`;
#' * `random`, the random terms, see `random_terms()`;
#' * `groupings`, `cells` and `replicates`, see `with_groupings()`.
#' @noRd
build_design <- function(design, input, reference_level = NULL, name = "design", block = NULL,
                         interest = NULL, level_order = NULL) {
  built <- read_design(design, input, reference_level, name, block)
  describe_design(built, input$col_data, interest, level_order)
}

#' Add the roles and groupings to a design, and the variables to one that is a mere matrix
#'
#' @param design `list` from `read_design()`.
#' @param annotation A `DataFrame`, a `list` of columns or `NULL`, to name a matrix's groups by.
#' @param interest,level_order As in `proDA()`.
#' @noRd
describe_design <- function(design, annotation = NULL, interest = NULL, level_order = NULL) {
  if (is.null(design$variables)) design <- c(design, matrix_variables(design$matrix, annotation))
  design$variables <- with_level_order(design$variables, level_order)
  with_groupings(with_roles(design, interest))
}

#' The checked matrix of a design, with the variables and terms that it was made of
#'
#' @param design,input,reference_level,name,block As in `build_design()`.
#' @noRd
read_design <- function(design, input, reference_level = NULL, name = "design", block = NULL) {
  if (!is.null(reference_level)) {
    if (!is.atomic(reference_level) || length(reference_level) != 1 || is.na(reference_level)) {
      abort("`reference_level` must be NULL or the name of one level.")
    }
    reference_level <- as.character(reference_level)
  }
  built <- if (inherits(design, "formula")) {
    design_from_formula(design, input, reference_level, name)
  } else if (length(dim(design)) == 2) {
    design_from_matrix(as.matrix(design), input, reference_level, name)
  } else if (is.atomic(design) && !is.null(design)) {
    design_from_groups(design, input, reference_level, name)
  } else {
    abort("`", name, "` must be a formula, a vector with each sample's group, or a matrix.")
  }
  built$matrix <- check_design_matrix(built$matrix, sample_labels(input), name)
  built$random <- random_terms(design, built$matrix, block, input, name)
  built
}

#' @param x A `matrix`.
#' @param input,reference_level,name As in `build_design()`.
#' @noRd
design_from_matrix <- function(x, input, reference_level, name) {
  if (!is.numeric(x) && !is.logical(x)) {
    abort(
      "As a matrix, `", name, "` must be numeric. Pass a table of sample annotation as ",
      "`col_data`, with a formula such as ~ condition."
    )
  }
  if (!is.null(reference_level)) {
    warn("`reference_level` has no effect on a design matrix.")
  }
  check_size(nrow(x), ncol(input$values), name, "rows", "samples")
  # model.matrix() numbers its rows, and those numbers name no samples.
  if (!identical(rownames(x), as.character(seq_len(nrow(x))))) {
    rows <- match_names(rownames(x), input$sample_names, name, "samples")
    x <- take_design_rows(x, rows %||% TRUE)
  }
  labels <- colnames(x) %||% character(ncol(x))
  unnamed <- is.na(labels) | !nzchar(labels)
  labels[unnamed] <- paste0("X", which(unnamed))
  colnames(x) <- labels
  list(matrix = x)
}

#' Rows of a design matrix, with the attributes that describe its columns
#'
#' @param x A `matrix`.
#' @param rows `integer` or `logical`.
#' @noRd
take_design_rows <- function(x, rows) {
  structure(x[rows, , drop = FALSE], assign = attr(x, "assign"), contrasts = attr(x, "contrasts"))
}

#' @param groups A vector or factor.
#' @param input,reference_level,name As in `build_design()`.
#' @noRd
design_from_groups <- function(groups, input, reference_level, name) {
  if (is.character(groups) && length(groups) == 1 && ncol(input$values) > 1) {
    abort(
      "`", name, "` has 1 element, but the data have ", ncol(input$values), " samples. Give each ",
      "sample's group, or a formula such as ~ condition without quotes."
    )
  }
  check_size(length(groups), ncol(input$values), name, "elements", "samples")
  groups <- groups[match_names(names(groups), input$sample_names, name, "samples") %||% TRUE]
  check_covariate(replace(groups, groups %in% "", NA), paste0("`", name, "`"), sample_labels(input))
  groups <- unname(as.factor(groups))
  x <- indicators(groups)
  colnames(x) <- levels(groups)
  described <- additive_variables(if (nlevels(groups) > 1) list(groups = groups))
  if (is.null(reference_level)) {
    return(c(list(matrix = as_one_term(x, has_intercept = FALSE)), described))
  }
  if (!reference_level %in% groups) {
    abort_unknown_level(reference_level, unique(groups))
  }
  others <- levels(groups) != reference_level
  x <- base::cbind(1, x[, others, drop = FALSE])
  colnames(x) <- c("Intercept", sprintf("%s_vs_%s", levels(groups)[others], reference_level))
  c(described, list(
    matrix = as_one_term(x, has_intercept = TRUE),
    reference_level = reference_level, reference_names = reference_level
  ))
}

#' Give the design of one factor the attributes that `model.matrix()` would
#'
#' @param x A `matrix`.
#' @param has_intercept `logical(1)`.
#' @noRd
as_one_term <- function(x, has_intercept) {
  assign <- c(if (has_intercept) 0L, rep(1L, ncol(x) - has_intercept))
  structure(x, assign = assign, contrasts = list(groups = "contr.treatment"))
}

#' @param formula A `formula`.
#' @param input,reference_level,name As in `build_design()`.
#' @noRd
design_from_formula <- function(formula, input, reference_level, name) {
  if (length(formula) != 2) {
    abort("`", name, "` must have nothing left of the ~, as in ~ condition.")
  }
  frame <- covariate_frame(fixed_part(formula), input, name)
  is_categorical <- vapply(frame, function(column) is.character(column) || is.factor(column), TRUE)
  holders <- character()
  for (variable in names(frame)[is_categorical]) {
    column <- as.factor(frame[[variable]])
    if (isTRUE(reference_level %in% levels(column))) {
      holders <- c(holders, variable)
      if (levels(column)[1] != reference_level) {
        column <- factor(column, union(reference_level, levels(column)))
      }
    }
    frame[[variable]] <- column
  }
  x <- model_matrix(frame, sample_labels(input), name)
  described <- formula_variables(frame)
  check_not_nested(frame[is_categorical], x, name)
  check_combinations(described, x, name)
  # The formula's own environment would be saved with the fit, with all the data in it.
  environment(formula) <- globalenv()
  c(described, list(
    matrix = x, formula = formula, reference_level = reference_level,
    reference_names = if (length(holders) > 0) paste0(c("", holders), reference_level)
  ))
}

#' The variables of a formula, from the sample annotation or else the formula's environment
#'
#' @param formula,input,name As in `design_from_formula()`.
#' @return A model frame.
#' @noRd
covariate_frame <- function(formula, input, name) {
  n_samples <- ncol(input$values)
  annotation <- if (!is.null(input$col_data)) as.list(input$col_data)
  used <- names(annotation) %in% all.vars(formula) | "." %in% all.vars(formula)
  columns <- lapply(annotation[used], function(x) if (isS4(x)) S4Vectors::decode(x) else x)
  table <- structure(columns, class = "data.frame", row.names = seq_len(n_samples))
  frame <- tryCatch(
    stats::model.frame(formula, table, na.action = stats::na.pass),
    error = function(error) {
      abort(
        "`", name, "` cannot be evaluated for the ", n_samples, " samples: ",
        conditionMessage(error), ". ", if (length(annotation) == 0) {
          "Pass the samples' annotation as `col_data`."
        } else {
          paste0("The samples' annotation has the columns ", list_names(names(annotation), 20), ".")
        }
      )
    }
  )
  for (variable in names(frame)) {
    check_size(NROW(frame[[variable]]), n_samples, variable, "values", "samples")
  }
  frame
}

#' `model.matrix()` with errors that name the variable, and `Intercept` without brackets
#'
#' @param frame A model frame.
#' @param samples `character`, a label for each row.
#' @param name `character(1)`, as in `build_design()`.
#' @noRd
model_matrix <- function(frame, samples, name) {
  terms <- attr(frame, "terms")
  if (!is.null(attr(terms, "offset"))) {
    abort("`", name, "` cannot hold an offset(). Subtract it from the data instead.")
  }
  for (variable in setdiff(names(frame), names(frame)[attr(terms, "response")])) {
    column <- frame[[variable]]
    check_covariate(column, paste("The covariate", list_names(variable)), samples)
    if ((is.character(column) || is.factor(column)) && nlevels(as.factor(column)) < 2) {
      abort(
        "The covariate ", list_names(variable), " is the same in all samples. Remove it from `",
        name, "`."
      )
    }
  }
  x <- stats::model.matrix(terms, frame)
  colnames(x)[colnames(x) == "(Intercept)"] <- "Intercept"
  x
}
