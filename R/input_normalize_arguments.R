# Checks the arguments of normalize_abundances() that describe the experiment.

#' The positions of the rows that a user knows to be unchanged
#'
#' @param rows The argument.
#' @param input `list` from `unpack_data()`.
#' @param name `character(1)`, the argument's name.
#' @noRd
unchanged_rows <- function(rows, input, name) {
  if (is.logical(rows)) check_size(length(rows), nrow(input$values), name, "values", "rows")
  # NA, as from match() or a comparison with a missing annotation, selects nothing.
  rows <- if (is.logical(rows)) rows & !is.na(rows) else rows[!is.na(rows)]
  selected_positions(rows, nrow(input$values), input$protein_names, paste0("`", name, "`"))
}

#' @param control,method The arguments.
#' @param groups A `factor` or `NULL`.
#' @noRd
check_control <- function(control, groups, method) {
  if (is.null(groups) || method != "background") {
    abort("`control` needs `groups`, and `method = \"background\"`.")
  }
  if (!is_string(control) || !control %in% levels(groups)) {
    abort("`control` must be one of the groups ", list_names(levels(groups), 20), ".")
  }
}

#' The positions of a bait's rows
#'
#' @param bait The argument.
#' @param input `list` from `prepare_input()`.
#' @param threads `integer(1)` or `NULL`.
#' @noRd
bait_rows <- function(bait, input, threads) {
  if (!is.character(bait) || length(bait) == 0 || anyNA(bait)) {
    abort("`bait` must be the name of a protein or of its gene.")
  }
  columns <- intersect(c("gene", "proteins", "protein_group"), names(input$row_data))
  labels <- c(list(input$protein_names), lapply(columns, function(name) input$row_data[[name]]))
  labels <- lapply(Filter(length, labels), function(text) paste0(";", valid_utf8(paste(text)), ";"))
  rows <- lapply(paste0(";", bait, ";"), function(name) {
    unlist(lapply(labels, grep, pattern = name, fixed = TRUE))
  })
  if (any(lengths(rows) == 0)) {
    abort(
      "No row is the `bait` ", list_names(bait[lengths(rows) == 0]), ". Spell it as the row names ",
      "do", if (length(columns) > 0) paste(", or the columns", list_names(columns)), "."
    )
  }
  rows <- sort(unique(unlist(rows)))
  n_missing <- scan_values(load_matrix(input$values[rows, , drop = FALSE]), threads)$n_missing
  if (any(n_missing == length(rows))) {
    abort(
      "The samples ", list_names(sample_labels(input)[n_missing == length(rows)]), " have no ",
      "value of the `bait`. Leave out the controls and failed runs, or normalise without `bait`."
    )
  }
  rows
}

#' Warn of samples that have only a trace of the bait, as controls often do
#'
#' @param shifts `numeric`, one per sample.
#' @param input `list` from `unpack_data()`.
#' @noRd
check_bait_shifts <- function(shifts, input) {
  faint <- shifts < max(shifts) - 5
  if (any(faint)) {
    warn(
      "The samples ", list_names(sample_labels(input)[faint]), " have under 1/32 of the `bait` ",
      "that others have, so all their proteins are raised by as much. If they are controls or ",
      "failed runs, leave them out, or normalise without `bait`."
    )
  }
}

#' Each row's protein, or `NULL`
#'
#' @param proteins The argument.
#' @param input `list` from `unpack_data()`.
#' @noRd
row_parents <- function(proteins, input) {
  parents <- if (is.null(proteins)) {
    input$row_data[["proteins"]]
  } else {
    vector_or_column(
      proteins, "proteins", input$row_data, input$protein_names, nrow(input$values), "rows"
    )
  }
  if (is.atomic(parents) && !is.null(parents)) replace(paste(parents), parents %in% c(NA, ""), NA)
}

#' @param nuisance The argument.
#' @param input `list` from `unpack_data()`.
#' @return A `list` of factors and standardised numbers.
#' @noRd
nuisance_variables <- function(nuisance, input) {
  if (is.atomic(nuisance) && !is.null(nuisance) && !any(nuisance %in% names(input$col_data))) {
    nuisance <- list(nuisance)
  }
  lapply(unname(as.list(nuisance)), function(given) {
    values <- vector_or_column(
      given, "nuisance", input$col_data, input$sample_names, ncol(input$values), "samples"
    )
    groups <- resolve_factor(given, "nuisance", input)
    if (is.numeric(values) && nlevels(groups) > 2) as.vector(scale(values)) else groups
  })
}
