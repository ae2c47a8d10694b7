# What analyze_abundances() makes of a design: its roles, the order of its levels, and its units.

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

#' Build the design before any work, and say what is made of each variable
#'
#' @param data A `SummarizedExperiment`.
#' @param formula,reference_level,interest As in `proDA()`.
#' @param options `list` of its further arguments.
#' @param sheet The sample sheet's columns in its own order, or `NULL`.
#' @return A `list`: the `design`, and the `arguments` by which `proDA()` gets the same.
#' @noRd
plan_design <- function(data, formula, reference_level, interest, options, sheet) {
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
  block <- if (!isFALSE(options[["block"]])) options[["block"]]
  design <- read_design(formula, input, reference_level, block = block)
  factors <- variable_values(design, vapply(design$variables, `[[`, "", "kind") == "factor")
  if (!is.null(reference_level) && is.null(design$reference_names)) {
    abort_unknown_level(reference_level, unique(unlist(lapply(factors, levels))))
  }
  orders <- Map(function(values, name) {
    given <- if (is.character(input$col_data[[name]])) {
      intersect(c(as.character(sheet[[name]]), input$col_data[[name]]), levels(values))
    }
    given <- given %||% levels(values)
    if (is.ordered(values)) given else sensible_order(given, reference_level)
  }, factors, names(factors))
  orders <- with_defaults_of(options[["level_order"]], orders)
  design <- describe_design(design, NULL, interest, orders)
  if (length(design$terms) == 0) {
    abort("`design` has nothing to compare. Give one such as ~ condition.")
  }
  report_roles(design, is.null(interest))
  list(design = design, arguments = Filter(length, list(
    design = formula, reference_level = reference_level, block = block,
    interest = terms_of_interest(design),
    level_order = orders[!names(orders) %in% variables_with(design, "unit")]
  )))
}

#' A line on each variable's role
#'
#' @param design `list` from `build_design()`.
#' @noRd
role_lines <- function(design) {
  table <- variable_table(design)
  roles <- c(
    interest = "of interest", nuisance = "adjusted for, not tested",
    unit = "pairs the samples, not tested"
  )
  paste0(
    table$variable, ": ", ifelse(table$kind == "random term", "random term", roles[table$role]),
    " (", ifelse(table$kind == "number", "a number, ", ""), shorten(table$levels, 80), ")"
  )
}

#' @param design `list` from `build_design()`.
#' @param is_guess `logical(1)`, whether the user left the roles open.
#' @noRd
report_roles <- function(design, is_guess) {
  message(paste(collapse = "\n  ", c(
    "The design's variables:", role_lines(design),
    if (is_guess && length(design$terms) > 1) {
      "To change these roles, name the terms to test in `interest`."
    }
  )))
  # Sheets often number their batches or subjects.
  for (name in variables_with(design, kind = "number")) {
    variable <- design$variables[[name]]
    if (!identical(variable$sources, name)) next
    text <- paste0(
      list_names(name), " holds numbers and is fitted as a slope. If they are labels, write ",
      "factor(", backtick_names(name), ") in `design`."
    )
    steps <- diff(sort(unique(variable$values)))
    is_numbering <- length(steps) > 1 && all(steps == 1) && anyDuplicated(variable$values) > 0
    if (is_numbering) warn(text) else message(text)
  }
}

#' The design's cells as the argument `groups` of `normalize_abundances()`, or `NULL`
#'
#' @param design `list` from `build_design()`.
#' @param columns `character`, the sample sheet's.
#' @noRd
normalization_groups <- function(design, columns) {
  cells <- design$cells
  is_same <- function(name) {
    values <- as_settings(design$variables[[name]]$values)
    refines(cells, values) && refines(values, cells)
  }
  if (nlevels(cells) > 1) {
    Find(is_same, intersect(names(design$variables), columns)) %||% as.character(cells)
  }
}

#' Make the units that the data show a random term
#'
#' A given random term stays, unless it is a number that starts anew in each group.
#'
#' @param plan `list` from `plan_design()`.
#' @param data The normalised experiment.
#' @param options `list` of arguments of `proDA()`.
#' @return `plan$arguments`, with that term.
#' @noRd
with_units <- function(plan, data, options) {
  arguments <- plan$arguments
  input <- suppressMessages(suppressWarnings(prepare_input(
    data, options[["assay"]], options[["data_is_log_transformed"]] %||% TRUE, options[["threads"]]
  )))
  y <- unname(load_matrix(observed_rows(input$values, 3000, options[["threads"]])$values))
  relations <- find_relations(y, plan$design, input$col_data)
  units <- relations$units
  if (is.null(units) || !is_adopted(relations, plan$design)) {
    return(arguments)
  }
  message(
    "Samples with the same ", list_names(units$sources), " are more alike than others of their ",
    "group", if (!is.null(units$numbers)) ", whose numbers start anew", ". They count as ",
    count_of(nlevels(units$groups), "unit"), ", with the random term ", unit_term(units), ". ",
    "If they are independent samples, set `block = FALSE`."
  )
  arguments$design <- fixed_part(arguments$design)
  arguments$block <- if (!all(units$sources %in% names(input$col_data))) as.integer(units$groups)
  if (is.null(arguments$block)) {
    arguments$design[[2]] <- call("+", arguments$design[[2]], str2lang(unit_term(units)))
  }
  arguments
}

#' Whether units are plain enough to be fitted unasked; others are left to a finding
#'
#' @param relations `list` from `find_relations()`, with `units`.
#' @param design `list` from `build_design()`.
#' @noRd
is_adopted <- function(relations, design) {
  units <- relations$units
  keeps_given <- all(names(design$random) %in% if (!is.null(units$numbers)) units$sources)
  # A patient's stage, which the controls lack, is no unit.
  per_cell <- tabulate(design$cells[!duplicated(cross_factors(list(design$cells, units$groups)))])
  keeps_given && !relations$is_paired && mean(per_cell > 1) > 0.5
}
