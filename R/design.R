# Turns a formula, a vector of groups or a matrix into a checked design matrix.

#' Build and check a design
#'
#' @param design A formula, a vector or factor, or a matrix.
#' @param input `list` with `values`, `sample_names` and `col_data`, as from `unpack_data()`.
#' @param reference_level `character(1)` or `NULL`.
#' @param name `character(1)`, the argument's name for messages.
#' @return A `list`: `matrix`, and where they apply `formula`, `groups` (a factor),
#'   `factors` (a formula's categorical covariates),
#'   `reference_level` and `reference_names` (what a user might call that level in a contrast).
#' @noRd
build_design <- function(design, input, reference_level = NULL, name = "design") {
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
  x <- diag(nlevels(groups))[as.integer(groups), , drop = FALSE]
  colnames(x) <- levels(groups)
  if (is.null(reference_level)) {
    return(list(matrix = as_one_term(x, has_intercept = FALSE), groups = groups))
  }
  if (!reference_level %in% groups) {
    abort_unknown_level(reference_level, unique(groups))
  }
  others <- levels(groups) != reference_level
  x <- base::cbind(1, x[, others, drop = FALSE])
  colnames(x) <- c("Intercept", sprintf("%s_vs_%s", levels(groups)[others], reference_level))
  list(
    matrix = as_one_term(x, has_intercept = TRUE), groups = groups,
    reference_level = reference_level, reference_names = reference_level
  )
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
  check_no_random_effects(formula, name)
  frame <- covariate_frame(formula, input, name)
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
  check_not_nested(frame[is_categorical], x, name)
  # The formula's own environment would be saved with the fit, with all the data in it.
  environment(formula) <- globalenv()
  list(
    matrix = x, formula = formula, reference_level = reference_level,
    factors = lapply(frame[is_categorical], unname),
    reference_names = if (length(holders) > 0) paste0(c("", holders), reference_level)
  )
}

#' Refuse lme4's notation, which R would read as a logical "or"
#'
#' @param formula,name As in `design_from_formula()`.
#' @noRd
check_no_random_effects <- function(formula, name) {
  find_bar <- function(term) {
    if (is_call_to(term, c("|", "||"))) {
      if (!is_call_to(term[[2]], c("==", "!=", "<", ">", "<=", ">=", "%in%", "!"))) term
    } else if (is_call_to(term, c("+", "-", "*", "("))) {
      Find(Negate(is.null), lapply(as.list(term)[-1], find_bar))
    }
  }
  bar <- find_bar(formula[[2]])
  if (!is.null(bar)) {
    abort(
      "`", name, "` cannot hold the random effect (", deparse1(bar), "). Leave it out, and ",
      advise_block(c(all.vars(bar[[3]]), "subject")[1])
    )
  }
}

#' Refuse subjects that lie within the groups, as the groups' effects are then lost among theirs
#'
#' @param factors Named `list` of factors.
#' @param x Their design `matrix`.
#' @param name `character(1)`, as in `build_design()`.
#' @noRd
check_not_nested <- function(factors, x, name) {
  for (inner in names(factors)) {
    subjects <- droplevels(factors[[inner]])
    outer <- Filter(function(groups) {
      length(unique(groups)) < nlevels(subjects) && refines(subjects, groups)
    }, factors)
    if (length(outer) > 0 && anyDuplicated(subjects) > 0 && qr(x)$rank < ncol(x)) {
      abort(
        "`", name, "` has collinear columns: each level of ", list_names(inner), " lies within ",
        "one of ", list_names(names(outer)[1]), ", so their effects cannot be told apart. If its ",
        "levels are subjects or batches, leave it out, and ", advise_block(inner)
      )
    }
  }
}

#' @param column `character(1)`, the annotation that names the blocks.
#' @noRd
advise_block <- function(column) {
  paste0("give proDA() `model = \"adaptive\", block = ", list_names(column), "`.")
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

#' Refuse a reference level that neither a formula's factors nor the samples' annotation hold
#'
#' @param design `list` from `build_design()`.
#' @param col_data `DataFrame` or `NULL`.
#' @noRd
check_reference_level <- function(design, col_data) {
  level <- design$reference_level
  if (!is.null(level) && is.null(design$reference_names)) {
    annotation <- Filter(Negate(is.numeric), c(design$factors, as.list(col_data)))
    known <- unique(unlist(lapply(annotation, as.character)))
    if (!level %in% known) abort_unknown_level(level, known)
  }
}

#' @param level `character(1)`.
#' @param known The levels there are.
#' @noRd
abort_unknown_level <- function(level, known) {
  abort(
    "`reference_level` is ", list_names(level), ", which no sample has. ",
    if (length(known) > 0) paste0("The levels are ", list_names(known, 20), ".") else
      "It applies to factors and text, and the design has neither."
  )
}

#' Check that every coefficient of a design can be estimated
#'
#' @param x A `matrix` with column names.
#' @param samples `character`, a label for each row.
#' @param name `character(1)`, as in `build_design()`.
#' @param spare `integer(1)`, the fewest residual degrees of freedom.
#' @return `x` as a double matrix without row names.
#' @noRd
check_design_matrix <- function(x, samples, name, spare = 1) {
  storage.mode(x) <- "double"
  rownames(x) <- NULL
  subject <- paste0("`", name, "`")
  check_covariate(x, subject, samples)
  if (ncol(x) == 0) {
    abort(subject, " has no coefficient. The smallest design is ~ 1.")
  }
  if (anyDuplicated(colnames(x))) {
    repeated <- unique(colnames(x)[duplicated(colnames(x))])
    abort(subject, " has several columns named ", list_names(repeated), ". Rename them.")
  }
  empty <- colSums(x != 0) == 0
  if (any(empty)) {
    abort(
      subject, " has empty columns, which apply to no sample: ", list_names(colnames(x)[empty]),
      ". Remove them; droplevels() removes the unused levels of a factor."
    )
  }
  if (nrow(x) - ncol(x) < spare) {
    abort(
      subject, " has ", ncol(x), " coefficients for ", nrow(x), " samples, which leaves no ",
      "residual degrees of freedom. It needs replicates, or fewer coefficients."
    )
  }
  check_full_rank(x, subject)
  x
}

#' @param x A double `matrix` with column names and no empty column.
#' @param subject `character(1)` that opens the message.
#' @noRd
check_full_rank <- function(x, subject) {
  decomposition <- qr(x)
  if (decomposition$rank == ncol(x)) {
    return(invisible())
  }
  redundant <- decomposition$pivot[-seq_len(decomposition$rank)]
  unit <- x / rep(sqrt(colSums(x^2)), each = nrow(x))
  weights <- qr.coef(qr(unit[, -redundant, drop = FALSE]), unit[, redundant, drop = FALSE])
  involved <- rownames(weights)[rowSums(abs(weights) > 1e-6, na.rm = TRUE) > 0]
  abort(
    subject, " has collinear columns: ", list_names(colnames(x)[redundant]), " can be written in ",
    "terms of ", list_names(involved), ", so their effects cannot be told apart. Remove one of ",
    "the confounded covariates. Subjects that lie within the groups belong in `block`."
  )
}
