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

#' Make the sheet and the design ready for the fit
#'
#' @param script From `new_script()`.
#' @param data The experiment.
#' @param asked `list` of the `formula`, `reference_level`, `interest` and `reference_channel`.
#' @param options `list` of further arguments of `proDA()`.
#' @param sheet The sample sheet's columns in its own order, or `NULL`.
#' @return The `list` of `plan_design()`, with the `data`.
#' @noRd
design_step <- function(script, data, asked, options, sheet) {
  lacking <- setdiff(all.vars(asked$formula), names(colData(data)))
  if (length(lacking) > 0) {
    abort(
      "`design` names ", list_names(lacking), ", but ", if (length(colData(data)) == 0) {
        "the samples have no annotation. Give a sample sheet as `samples`."
      } else {
        paste0("the sample sheet has the columns ", list_names(names(colData(data)), 20), ".")
      }
    )
  }
  # The data of an earlier analysis have their references marked.
  references <- asked$reference_channel %||% colnames(data)[reference_samples(data)]
  has_references <- !is.null(asked$reference_channel) || length(references) > 0
  if (has_references || is_multiplexed(data)) {
    is_reference <- if (has_references) find_references(references, data, asked$formula) else FALSE
    data <- empty_channel_step(script, data, asked$formula, options, is_reference)
  }
  data <- plex_label_step(script, data)
  study <- c(asked, list(data = data))
  block <- Filter(is_string, options["block"])
  if (has_references) study <- reference_step(script, study, references, unlist(block))
  study$formula <- with_plex(study, options)
  plan <- plan_design(study, options, sheet)
  report_roles(plan$design, is.null(asked$interest))
  c(plan, study["data"])
}

#' Build the design before any work
#'
#' @param study `list` of the `data`, the `formula`, `reference_level` and `interest`.
#' @param options,sheet As in `design_step()`.
#' @return A `list`: the `design`, the unpacked `input`, and the `arguments` by which `proDA()` gets
#'   the same design.
#' @noRd
plan_design <- function(study, options, sheet) {
  input <- unpack_data(study$data, options[["assay"]])
  formula <- study$formula
  reference_level <- study$reference_level
  block <- if (!isFALSE(options[["block"]])) options[["block"]]
  design <- read_design(formula, input, reference_level, block = block)
  factors <- variable_values(design, vapply(design$variables, `[[`, "", "kind") == "factor")
  if (!is.null(reference_level) && is.null(design$reference_names)) {
    abort_unknown_level(reference_level, unique(unlist(lapply(factors, levels))))
  }
  is_reference <- reference_samples(study$data)
  pools <- Filter(function(values) has_reference_group(values, is_reference), factors)
  pools <- lapply(pools, function(values) as.character(values[is_reference][1]))
  orders <- Map(function(values, name) {
    column <- design$variables[[name]]$sources
    is_text <- is_whole_column(name, column, "ordered") &&
      is.character(input$col_data[[column]])
    given <- if (is_text) c(as.character(sheet[[column]]), input$col_data[[column]])
    given <- setdiff(intersect(c(given, levels(values)), levels(values)), pools[[name]])
    if (is.ordered(values) && !is_text) given else sensible_order(given, reference_level)
  }, factors, names(factors))
  orders <- with_defaults_of(options[["level_order"]], orders)
  orders[names(pools)] <- Map(union, orders[names(pools)], pools)
  design <- describe_design(design, NULL, study$interest, orders)
  check_has_terms(design)
  list(design = design, input = input, arguments = Filter(length, list(
    design = formula, reference_level = reference_level, block = block,
    interest = terms_of_interest(design),
    level_order = orders[!names(orders) %in% variables_with(design, "unit")]
  )))
}

#' Whether a variable is a column as it stands, or within one of some functions
#'
#' @param name `character(1)`, the variable's.
#' @param sources `character`, its columns.
#' @param functions `character`.
#' @noRd
is_whole_column <- function(name, sources, functions) {
  length(sources) == 1 && name %in% c(sources, paste0(functions, "(", backtick_names(sources), ")"))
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
    table$variable, ": ", ifelse(startsWith(table$kind, "random"), table$kind, roles[table$role]),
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

#' @param design `list` with `terms`.
#' @noRd
check_has_terms <- function(design) {
  if (length(design$terms) == 0) {
    abort("`design` has nothing to compare. Give one such as ~ condition.")
  }
}

#' The design's cells as the argument `groups` of `normalize_abundances()`, or `NULL`
#'
#' @param design `list` from `build_design()`.
#' @param columns `character`, the sample sheet's.
#' @param is_reference `logical`, one per sample.
#' @noRd
normalization_groups <- function(design, columns, is_reference) {
  cells <- references_apart(design$cells, is_reference)
  is_same <- function(name) {
    values <- as_settings(design$variables[[name]]$values)
    is_same_grouping(cells, values)
  }
  if (nlevels(cells) > 1) {
    Find(is_same, intersect(names(design$variables), columns)) %||% as.character(cells)
  }
}

#' Make the units that the data show a random term
#'
#' Given random terms stay, but for an intercept of a number that starts anew in each group.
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
  replaced <- if (!is.null(units$numbers)) utils::tail(units$sources, 1)
  kept <- Filter(function(bar) !identical(all.vars(bar), replaced), find_bars(arguments$design))
  kept <- lapply(kept, function(bar) call("(", bar))
  if (all(units$sources %in% names(input$col_data))) {
    kept <- c(kept, str2lang(unit_term(units)))
    if (identical(arguments$block, replaced)) arguments$block <- NULL
  } else {
    arguments$block <- as.integer(units$groups)
  }
  arguments$design <- Reduce(with_term, kept, fixed_part(arguments$design))
  message(
    "Samples with the same ", list_names(units$sources), " are more alike than others of their ",
    "group", if (!is.null(units$numbers)) ", whose numbers start anew", ". They count as ",
    count_of(nlevels(units$groups), "unit"), ", with the random term ", unit_term(units), ". ",
    "If they are independent samples, set `block = FALSE`."
  )
  arguments
}

#' Whether units are plain enough to be fitted unasked; others are left to a finding
#'
#' @param relations `list` from `find_relations()`, with `units`.
#' @param design `list` from `build_design()`.
#' @noRd
is_adopted <- function(relations, design) {
  units <- relations$units
  # A slope or a nesting that names the column is not ours to rewrite.
  column <- utils::tail(units$sources, 1)
  sources <- lapply(design$random, `[[`, "sources")
  sharing <- sources[names(sources) == column | vapply(sources, is.element, NA, el = column)]
  keeps_given <- length(sharing) == 0 ||
    (!is.null(units$numbers) && identical(unname(sharing), list(column)))
  # A patient's stage, which the controls lack, is no unit.
  per_cell <- tabulate(design$cells[!duplicated(cross_factors(list(design$cells, units$groups)))])
  keeps_given && !relations$is_paired && mean(per_cell > 1) > 0.5
}
