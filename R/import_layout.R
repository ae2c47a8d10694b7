# Recognises which program wrote a table.

# A header further down than this is not looked for.
most_title_rows <- 40

# The layouts that the header alone gives away, in the order in which they are tried.
tool_layouts <- c(
  diann_layouts[1], spectronaut_layouts, msstats_tmt_layouts, list(msstats_layout),
  msstats_output_layouts, maxquant_layouts, list(integrator_layout), fragpipe_layouts,
  diann_layouts[-1], progenesis_layouts, peaks_layouts,
  list(openswath_layout, flashlfq_layout), sage_layouts, alphadia_layouts, alphapept_layouts,
  proline_layouts, skyline_layouts, list(discoverer_spectra_layout), discoverer_layouts
)

format_names <- c(
  unique(vapply(tool_layouts, function(layout) layout$format, "")), "mztab", "perseus", "table"
)

#' Find a table's layout and header
#'
#' @param table `list`, a table with `preview`.
#' @param options `list` of the arguments of `read_abundances()`.
#' @return `list(table, layout)`.
#' @noRd
recognise <- function(table, options) {
  found <- recognise_program(table, options$format)
  layout <- found$layout
  if (!is.null(layout$refusal) && is.null(options$sample_columns)) {
    abort_reading(table, layout$refusal)
  }
  spectra <- spectra_layout(found$table, layout, options)
  if (!is.null(spectra)) {
    return(list(table = found$table, layout = spectra))
  }
  check_channels(found$table, layout, options)
  if (is_long(layout) && !is.null(options$run_column)) {
    runs <- found$table$header[named_columns(found$table, options$run_column, "run_column")]
    found$layout[c("run", "run_suffixes", "run_label")] <- list(runs[1], runs[-1], character())
  } else if (may_be_long(found$table, layout, options)) {
    found$layout <- find_long_layout(found$table, options) %||% layout
  }
  found
}

#' The layout of a table with a row for each spectrum and a column for each channel, or `NULL`
#'
#' @param table,layout `list` each.
#' @param options `list` of the arguments of `read_abundances()`.
#' @noRd
spectra_layout <- function(table, layout, options) {
  if (layout$format == "maxquant" && is_long(layout)) {
    offers <- find_quantities(table, maxquant_spectra_layout, NULL)
    has_values <- any(grepl("[1-9]", table$head[, unlist(lapply(offers, `[[`, "columns"))]))
    asked <- options$quantity %||% names(offers)
    if (has_values && length(find_column(names(offers), asked)) > 0) {
      layout <- maxquant_spectra_layout
    }
  }
  if (is.null(layout$levels$peptide[["plex"]])) {
    return(NULL)
  }
  if (length(options$run_column) > 1 || !is.null(options$sample_columns)) {
    abort_reading(table, "its channels are in columns and its plexes in rows. Leave ",
                  "`sample_columns` out, and name just the plexes' column in `run_column`.")
  }
  if (!is.null(options$run_column)) {
    column <- named_columns(table, options$run_column, "run_column")
    layout$levels$peptide$plex <- table$header[column]
  }
  layout
}

#' Refuse labelled data whose channels would be taken together, unless the user has chosen
#'
#' @param table,layout `list` each.
#' @param options `list` of the arguments of `read_abundances()`.
#' @noRd
check_channels <- function(table, layout, options) {
  # Label-free searches can have such columns too, without values.
  channels <- find_marked_columns(table$header, layout$channels)
  channels <- Filter(function(column) any(grepl("[1-9]", table$head[, column])), channels)
  if (length(channels) > 1 && is.null(c(options$quantity, options$sample_columns))) {
    abort_reading(
      table, "the experiment is labelled, and the usual quantity sums its channels (",
      list_names(table$header[channels], 3), "). Read a table of proteins or peptides, or name ",
      "one channel in `quantity`."
    )
  }
  # Before DIA-NN had a column for it, the channel stood in the name, as in AAK(SILAC-K-H)2.
  tagged <- grep("^\\S*\\(\\w+-[A-Zn]-[A-Z0-9]{1,2}\\)\\S+$", table$head, value = TRUE, perl = TRUE)
  if (length(tagged) > 0 && !"Channel" %in% table$header && is.null(options$id_column)) {
    abort_reading(
      table, "the experiment is labelled, and the channels are inside names such as ",
      list_names(tagged[1]), ", so a run would count as one sample. Read a report of DIA-NN 1.9 ",
      "or later, which has the column Channel. If there is just one channel, give `id_column`."
    )
  }
}

#' Whether a table that has no long layout may yet be long
#'
#' @param table,layout `list` each.
#' @param options `list` of the arguments of `read_abundances()`.
#' @noRd
may_be_long <- function(table, layout, options) {
  if (is_long(layout) || layout$format == "mztab" || !is.null(options$sample_columns)) {
    return(FALSE)
  }
  !is.null(c(options$run_column, options$value_column)) || layout$format == "table" ||
    layout$format != "perseus" && length(find_quantities(table, layout, NULL)) == 0 &&
    is.null(options$quantity)
}

#' Find the program that wrote a table, and the header
#'
#' @param table As in `recognise()`.
#' @param format `character(1)`, `"auto"` or one of `format_names`.
#' @return `list(table, layout)`, with the layout of a plain table if none is known.
#' @noRd
recognise_program <- function(table, format) {
  rows <- utils::head(table$preview$rows, if (is_parquet(table)) 1 else most_title_rows)
  allows <- function(name) format %in% c("auto", name)
  if (allows("mztab") && any(vapply(rows, `[`, "", 1) == "MTD")) {
    return(list(table = table, layout = mztab_layout))
  }
  by_shape <- with_block_names(with_header(table))
  if (is_sdrf(by_shape$header)) {
    abort_reading(table, "it is an SDRF sample sheet and has no quantities. Pass it as `samples`.")
  }
  perseus <- if (allows("perseus")) as_perseus(table)
  if (!is.null(perseus)) {
    return(list(table = perseus, layout = perseus_layout))
  }
  layouts <- Filter(function(layout) allows(layout$format), tool_layouts)
  found <- find_tool_header(table, rows, layouts, is_asked = format != "auto")
  if (is.null(found) && !allows("table")) {
    abort_reading(
      table, "it does not have the columns of the format \"", format, "\". Its columns are ",
      list_names(by_shape$header), ". Try `format = \"auto\"`."
    )
  }
  found %||% list(table = by_shape, layout = table_layout)
}

#' The first row that is the header of one of some layouts
#'
#' @param table `list`, a table with `preview`.
#' @param rows `list` of `character`, its first rows.
#' @param layouts `list`.
#' @param is_asked `logical(1)`, whether the user has named the program.
#' @return `list(table, layout)`, or `NULL`.
#' @noRd
find_tool_header <- function(table, rows, layouts, is_asked) {
  ids <- unlist(lapply(layouts, function(layout) lapply(layout$levels, `[[`, "id")))
  for (row in seq_along(rows)) {
    # Only a first cell can be the empty heading of identifiers.
    if (nzchar(rows[[row]][1]) && length(find_columns(rows[[row]], setdiff(ids, ""))) == 0) next
    marks <- vapply(layouts, count_marks, 0, header = rows[[row]])
    is_fitting <- marks >= !is_asked
    if (!any(is_fitting)) next
    headed <- with_block_names(set_header(table, row))
    by_marks <- which(is_fitting)[order(marks[is_fitting] == 0)]
    layout <- best_layout(headed, layouts[by_marks], marks[by_marks] > 1 | is_asked)
    if (!is.null(layout)) {
      if (isTRUE(layout$nested_rows)) headed <- without_nested_rows(headed)
      return(list(table = headed, layout = layout))
    }
  }
}

#' How many of a layout's marks a header has; -1 if it lacks what the layout cannot do without
#'
#' @param layout `list`.
#' @param header `character`.
#' @noRd
count_marks <- function(layout, header) {
  has <- function(names) length(find_columns(header, names)) > 0
  is_possible <- has(unlist(lapply(layout$levels, `[[`, "id"))) &&
    (!is_long(layout) || has(layout[["run"]])) && all(vapply(layout$needs, has, NA)) &&
    (is.null(layout$confirms) || layout$confirms(header))
  if (!is_possible) {
    return(-1)
  }
  sum(lengths(lapply(layout$marks, find_marked_columns, header = header)) > 0)
}

#' Of the layouts whose marks a table has, the one that it bears out
#'
#' Programs share many names of columns, so one mark is not enough without the quantities.
#'
#' @param table `list`, a table.
#' @param layouts `list`.
#' @param is_sure `logical`, by layout whether the evidence is enough as it is.
#' @return A layout, or `NULL`.
#' @noRd
best_layout <- function(table, layouts, is_sure) {
  is_surely_long <- any(vapply(layouts, is_long, NA) & is_sure)
  has_quantities <- function(layout) {
    !is.null(layout$bare_quantity) && !is_surely_long ||
      length(find_quantities(table, layout, NULL)) > 0
  }
  Find(has_quantities, layouts) %||% Find(function(layout) !is.null(layout$refusal), layouts) %||%
    Find(is.list, layouts[is_sure])
}
