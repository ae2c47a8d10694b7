# From a reading to the experiment, and the message that describes it.

#' Build the result of `read_abundances()`
#'
#' @param reading `list`, see import_wide.R.
#' @param table,layout `list` each.
#' @param sheet `list` from `load_sample_sheet()`, or `NULL`.
#' @param options `list` of the arguments of `read_abundances()`.
#' @noRd
build_experiment <- function(reading, table, layout, sheet, options) {
  scale <- reading[["scale"]] %||% options$scale
  if (scale == "auto") scale <- find_scale(reading, table, layout)
  rows <- build_rows(reading, layout, options, table)
  logged <- as_log2(reading$values[rows$kept, , drop = FALSE], scale)
  if (options$filter && (is_plain(layout) || layout$format == "spectronaut")) {
    logged <- without_placeholders(logged, is_known = !is_plain(layout))
  }
  columns <- build_columns(logged$values, reading, layout, sheet, options)
  values <- columns$values
  row_names <- name_features(rows$data, values, table)
  dimnames(values) <- list(row_names$names, columns$names)
  column_data <- S4Vectors::DataFrame(row.names = columns$names)
  for (name in names(columns$data)) {
    column_data[[name]] <- columns$data[[name]]
  }
  experiment <- SummarizedExperiment::SummarizedExperiment(
    list(abundances = values), colData = column_data,
    rowData = S4Vectors::DataFrame(rows$data, row.names = row_names$names, check.names = FALSE),
    metadata = list(import = list(
      format = layout$format, quantity = reading$quantity, level = reading$level, scale = scale,
      title = layout$title, dropped = rows$dropped %||% ""
    ))
  )
  message(paste(collapse = "\n", c(
    describe_import(values, table, layout, reading, scale, options$scale),
    rows$notes, if (reading$level == "site") site_notes(rows$data, options), reading$notes,
    if (!reading$level %in% c("protein", "gene", "site")) phosphopeptide_note(rows$data$id),
    logged$notes, row_names$notes, columns$notes, plex_notes(columns, layout),
    file_notes(table, reading)
  )))
  experiment
}

#' The samples: their values, names and column data
#'
#' @param values `matrix` of log2 values, with the reading's columns.
#' @param reading,layout,sheet,options As in `build_experiment()`.
#' @return `list(values, names, data, notes)`.
#' @noRd
build_columns <- function(values, reading, layout, sheet, options) {
  suffixes <- reading$suffixes %||% ""
  labels <- paste0(reading$labels, suffixes)
  repeated <- unique(labels[duplicated(labels)])
  columns <- list(
    values = values, names = clean_sample_names(reading$labels, layout$name_noise, suffixes),
    data = Filter(function(column) !all(is.na(column)), reading$sample_details),
    notes = note_names("Numbered the samples that share a name", repeated)
  )
  if (!is.null(sheet) && length(repeated) > 0) {
    abort("The file is ambiguous: several samples are called ", list_names(repeated),
          ", so the sample sheet cannot be matched. Give each a name of its own.")
  }
  spellings <- c(list(columns$names, labels), reading$aliases)
  sheet <- with_channel_names(sheet, columns$data, spellings)
  options$sheet_cells <- sheet$cells
  columns$data$plex_files <- NULL
  to_sum <- !isFALSE(options$sum_fractions)
  # The sheet may list the fractions, or the samples that the file itself says they are of.
  if (to_sum && !any(listed_in_sheet(columns$names, options))) {
    columns <- sum_fraction_columns(columns, options$sum_fractions)
    return(with_sheet(columns, sheet, list(columns$names), options))
  }
  experiments <- columns$data[["experiment"]]
  if (!is.null(experiments) && !anyNA(experiments)) {
    spellings <- c(spellings, list(experiments))
  }
  columns <- with_sheet(columns, sheet, spellings, options)
  if (to_sum) {
    return(sum_fraction_columns(columns, options$sum_fractions, isTRUE(sheet$is_sdrf)))
  }
  columns$notes <- c(columns$notes, fraction_note(columns$data))
  columns
}

#' Add a sample sheet's columns, which come before the file's
#'
#' @param columns `list(values, names, data, notes)`.
#' @param sheet,spellings As in `join_sample_sheet()`; `sheet` may be `NULL`.
#' @param options `list` of the arguments of `read_abundances()`.
#' @noRd
with_sheet <- function(columns, sheet, spellings, options) {
  if (is.null(sheet)) {
    return(columns)
  }
  hint <- c(channel_hint(columns$data), fraction_note(columns$data))[1]
  joined <- join_sample_sheet(sheet, spellings, options$drop_unlisted, hint)
  own <- lapply(columns$data, `[`, joined$kept)
  joined <- keeping_plexes(joined, own, options$sum_fractions)
  if (length(joined$kept) < ncol(columns$values)) {
    columns$values <- columns$values[, joined$kept, drop = FALSE]
  }
  list(
    values = columns$values, names = joined$names, notes = c(joined$notes, columns$notes),
    data = c(joined$data, own[!names(own) %in% names(joined$data)])
  )
}

#' The row data, and which rows stay
#'
#' @param reading `list`, see import_wide.R.
#' @param layout `list`.
#' @param options `list` of the arguments of `read_abundances()`.
#' @param table `list`, the table that was read.
#' @return `list(kept, data, dropped, notes)`.
#' @noRd
build_rows <- function(reading, layout, options, table) {
  merged <- merge_repeats(describe_features(reading, layout, options), reading$values)
  data <- merged$rows
  kept <- merged$kept
  n_merged <- nrow(reading$values) - length(kept)
  notes <- if (n_merged > 0) paste0("Merged ", count_of(n_merged, "repeated row"), ".")
  if (!options$filter) {
    return(list(kept = kept, data = data, notes = notes))
  }
  flags <- intersect(names(flag_nouns), names(data))
  # A row with several flags counts under its first.
  reason <- max.col(cbind(as.matrix(data[flags]), TRUE), ties.method = "first")
  counts <- tabulate(reason, length(flags))
  dropped <- toString(count_of(counts, flag_nouns[flags])[counts > 0])
  stays <- reason > length(flags)
  if (!any(stays)) {
    abort_reading(table, "it holds only ", dropped, ". Set `filter = FALSE` to keep them.")
  }
  list(
    kept = kept[stays], data = data[stays, !names(data) %in% flags, drop = FALSE],
    dropped = dropped,
    notes = c(
      if (!all(stays)) paste0("Dropped ", dropped, "."), notes,
      if (any(data[["heavy_standard"]]) && is_long(layout)) {
        "To read each label as a sample, add the column of labels to `run_column`."
      }
    )
  )
}

#' The first line of the message
#'
#' @param values `matrix` of the result.
#' @param table,layout,reading `list` each.
#' @param scale,asked_scale `character(1)`, the scale that was used and the argument.
#' @noRd
describe_import <- function(values, table, layout, reading, scale, asked_scale) {
  conversion <- if (scale != "log2") {
    paste0("converted ", if (scale != "linear") paste("from", scale, ""), "to log2")
  } else if (asked_scale == "auto" && !is.na(named_scale(reading, layout))) {
    "which is log2 already"
  } else if (asked_scale == "auto" && max(values, -Inf, na.rm = TRUE) < 14) {
    "taken as log2 already (if they are log10, set `scale`)"
  } else {
    "taken as log2 already"
  }
  paste0(
    "Read ", list_names(table$name), " as ", layout$title, ": ",
    count_of(nrow(values), reading$level), " x ", count_of(ncol(values), "sample"), ", ",
    round(100 * mean(is.na(values))), "% missing.\n",
    "Quantity: ", reading$quantity, ", ", conversion, "."
  )
}

#' Notes on what may be wrong with the file as a whole
#'
#' @param table,reading `list` each.
#' @noRd
file_notes <- function(table, reading) {
  n_remarks <- reading$observed$footer_lines
  c(
    encoding_note(table, reading$observed),
    note_names("Passed over columns that hold neither text nor numbers", table$preview$passed_over),
    if (reading$observed$unterminated && reading$ends_in_quantity) {
      "The last line has no line end. If the file was cut short, its last value is wrong."
    },
    if (n_remarks > 0) paste("Passed over", count_of(n_remarks, "line"), "of text below the table.")
  )
}
