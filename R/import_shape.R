# Recognises a long table, with a row for each feature and run, whatever program wrote it.

#' The layout of a table that has its runs in rows
#'
#' @param table `list`, a table.
#' @param options `list` of the arguments of `read_abundances()`.
#' @return A layout, or `NULL` if the table is wide. A long one with unclear columns is an error.
#' @noRd
find_long_layout <- function(table, options) {
  header <- table$header
  is_numeric <- previews_numbers(table)
  runs <- if (!is.null(options$run_column)) {
    named_columns(table, options$run_column, "run_column")
  } else {
    find_run_columns(table, is_numeric, options)
  }
  if (is.null(runs)) {
    return(NULL)
  }
  layout <- long_table_layout
  texts <- setdiff(which(!is_numeric), runs)
  layout$levels <- find_plain_level(table, layout, texts, options$id_column)
  level <- names(layout$levels)
  values <- if (!is.null(options$quantity)) {
    named_columns(table, options$quantity, "value_column")
  } else {
    setdiff(find_columns(header, value_headings), runs)
  }
  ids <- setdiff(find_column(header, layout$levels[[level]]$id), runs)
  is_settled <- length(values) == 1 && length(c(ids, options$id_column)) > 0 &&
    !isTRUE(attr(runs, "is_guess"))
  if (!is_settled) {
    refuse_long(table, is_numeric, runs, values, ids)
  }
  layout$levels[[level]]$id <- c(options$id_column[1], header[ids])
  c(layout, list(
    run = header[runs[1]], run_suffixes = header[runs[-1]],
    quantities = stats::setNames(list(header[values]), level)
  ))
}

#' The columns that name the runs, if the table is long
#'
#' @param table `list`, a table.
#' @param is_numeric `logical`, by column.
#' @param options `list` of the arguments of `read_abundances()`.
#' @return `integer`, with the attribute `is_guess` if the table could be read otherwise; or `NULL`.
#' @noRd
find_run_columns <- function(table, is_numeric, options) {
  names <- table$header[is_numeric]
  is_forced <- !is.null(options$value_column)
  if (nrow(table$head) == 0 || !is_forced && sum(listed_in_sheet(names, options)) > 1) {
    return(NULL)
  }
  looks_wide <- !is_forced & has_sample_names(names)
  candidates <- run_candidates(table, is_numeric)
  if (length(candidates$sure) > 0) {
    return(structure(candidates$sure, is_guess = looks_wide))
  }
  if (is_forced || !looks_wide && repeats_features(table, which(!is_numeric))) {
    runs <- utils::head(c(candidates$likely, candidates$possible), 1)
    structure(runs, is_guess = length(candidates$likely) == 0)
  }
}

#' The columns that could name runs, by how much their headings and cells say so
#'
#' @param table `list`, a table.
#' @param is_numeric `logical`, by column.
#' @return `list(sure, likely, possible)` of positions, best first.
#' @noRd
run_candidates <- function(table, is_numeric) {
  n_distinct <- apply(table$head, 2, data.table::uniqueN)
  # Numbers name runs only if they repeat.
  possible <- intersect(order(n_distinct == 1, is_numeric, n_distinct),
                        which(!is_numeric | n_distinct <= nrow(table$head) / 2))
  first_of <- function(names) utils::head(intersect(find_columns(table$header, names), possible), 1)
  details <- long_table_layout$run_details
  pair <- c(first_of(details$condition), first_of(details$replicate))
  named <- first_of(run_headings)
  list(
    sure = if (length(named) == 0 && length(pair) == 2) pair else named, possible = possible,
    likely = c(possible[is_raw_file(table$head[1, possible])], first_of(weak_run_headings))
  )
}

#' Whether the names of numeric columns look like those of samples
#'
#' @param names `character`.
#' @noRd
has_sample_names <- function(names) {
  offers <- find_template_columns(names, table_layout$quantities$any)
  names <- names[!names_statistic(names)]
  sum(is_in_series(names) | is_raw_file(names)) > 1 ||
    any(vapply(offers, function(offer) sum(!names_statistic(offer$labels)) > 1, NA))
}

#' Whether no column of text tells the rows apart
#'
#' The whole file is read, as one that is sorted by run repeats nothing in its first rows.
#'
#' @param table `list`, a table.
#' @param texts `integer`, its columns of text.
#' @noRd
repeats_features <- function(table, texts) {
  cells <- read_columns(table, union(texts, find_column(table$header, table_proteins)))$texts
  length(cells) > 0 && length(cells[[1]]) >= 6 &&
    all(vapply(cells, data.table::uniqueN, 0) <= 0.6 * length(cells[[1]]))
}

#' Stop at a long table, with a guess at the call that reads it
#'
#' @param table `list`, a table.
#' @param is_numeric `logical`, by column.
#' @param runs,values,ids `integer`, the likely columns for each part.
#' @noRd
refuse_long <- function(table, is_numeric, runs, values, ids) {
  header <- table$header
  numbers <- utils::head(setdiff(which(is_numeric & nzchar(header)), runs), 200)
  if (length(numbers) == 0) {
    abort_reading(table, "it has no quantities: none of its columns (", list_names(header),
                  ") holds numbers. If it is a sample sheet, pass it as `samples`.")
  }
  is_measure <- has_word(header[numbers], measure_words)
  if (all(length(values) == 0, !is_measure, any(has_word(header, change_words)))) {
    abort_reading(table, "it looks like a table of test results. Read the export that the tests ",
                  "were made from, or name its columns in `run_column` and `value_column`.")
  }
  sizes <- vapply(numbers, function(k) stats::median(as_numbers(table$head[, k]), na.rm = TRUE), 0)
  is_quantity <- (!names_statistic(header[numbers]) | names_quantity(header[numbers])) &
    (is_measure | (sizes > largest_log_value) %in% TRUE)
  values <- unique(c(values, numbers[is_quantity][order(!is_measure[is_quantity])]))
  texts <- if (length(ids) == 0) setdiff(which(!is_numeric), runs)
  n_distinct <- vapply(texts, function(k) data.table::uniqueN(table$head[, k]), 0)
  is_transposed <- all(length(runs) == 1, !anyDuplicated(table$head[, runs]), length(values) > 1)
  abort_reading(
    table, "its samples are in rows, to judge by ",
    if (length(runs) > 0) paste("its column", list_names(header[runs])) else "its identifiers",
    if (is_transposed) ". If each protein has a column, transpose the table",
    ". If each line is one value, name the columns in `run_column`, `value_column` and ",
    "`id_column`. Numbers are in ", list_names(header[union(values, which(is_numeric))]), ".",
    if (isTRUE(attr(runs, "is_guess"))) " If several are samples, name them in `sample_columns`.",
    guess = if (!is_transposed && length(values) > 0) {
      spell_columns(table, run_column = runs, value_column = values[1],
                    id_column = texts[which.max(n_distinct)])
    }
  )
}
