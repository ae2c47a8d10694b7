# Reads tables with one column per sample.
#
# Every reader returns a reading: `values` (a matrix, as in the file), `features` (text by role),
# `labels` (the samples as the file spells them), `aliases` (other spellings), `sample_details`,
# `quantity`, `level`, `notes` and `observed`.

#' Read a wide table's best quantity that has values
#'
#' @param table `list`, a table.
#' @param layout `list`, its layout.
#' @param options `list` of the arguments of `read_abundances()`.
#' @noRd
read_wide <- function(table, layout, options) {
  is_bare <- !is.null(layout$bare_quantity)
  if (is_bare && identical(column_key(options$quantity), column_key(layout$bare_quantity))) {
    options$quantity <- NULL
  }
  offers <- (if (is_bare) find_plain_offers else find_tool_offers)(table, layout, options)
  read_first_offer(table, layout, offers, function(offer) read_offer(table, layout, offer, options))
}

#' The quantities of a table whose program names its columns
#'
#' @param table,layout,options As in `read_wide()`.
#' @return `list` of offers, see `read_offer()`.
#' @noRd
find_tool_offers <- function(table, layout, options) {
  offers <- find_quantities(table, layout, options$quantity)
  named <- options$sample_columns
  if (is.null(named) && length(offers) == 0) {
    # The columns may have been renamed, as in the sample sheet.
    named <- which(listed_in_sheet(table$header, options))
  }
  if (length(named) == 0) {
    return(offers)
  }
  level <- c(lapply(offers, `[[`, "level"), Filter(function(level) {
    length(find_column(table$header, layout$levels[[level]]$id)) > 0
  }, names(layout$levels)))
  list(c(named_offer(table, named), list(level = level[[1]])))
}

#' Read quantities in turn until one has values
#'
#' @param table `list`, a table.
#' @param layout `list`, its layout.
#' @param offers `list` from `find_quantities()`.
#' @param read `function(offer)` that returns a reading.
#' @noRd
read_first_offer <- function(table, layout, offers, read) {
  if (length(offers) == 0) {
    wanted <- quantity_name(unlist(layout$quantities))
    abort_reading(
      table, "it was recognised as ", layout$title, ", but has no quantities by sample, such as ",
      list_names(utils::head(wanted, 3)), ". Export it with them, or name ",
      if (is_long(layout)) "the column in `quantity`." else "the columns in `sample_columns`."
    )
  }
  empty <- character()
  for (offer in offers) {
    reading <- read(offer)
    if (nrow(reading$values) == 0) {
      abort_reading(table, "it has a header but no rows. Export it again.")
    }
    if (any(reading$values != 0, na.rm = TRUE)) {
      if (length(empty) > 0) {
        reading$notes <- c(paste0("Passed over ", list_names(empty), ": no values."), reading$notes)
      }
      return(c(reading, list(quantity = offer$name)))
    }
    empty <- c(empty, offer$name)
  }
  abort_reading(table, "it has no quantities: every value of ", list_names(empty),
                " is zero or missing. Check that the search quantified the runs.")
}

#' Read one quantity of a wide table
#'
#' @param table `list`, a table.
#' @param layout `list`, its layout.
#' @param offer `list(name, level, columns, labels)`, optionally `roles` and `left_out`, and what
#'   `choose_samples()` needs.
#' @param options `list` of the arguments of `read_abundances()`.
#' @noRd
read_offer <- function(table, layout, offer, options) {
  roles <- offer$roles %||% find_roles(table$header, layout$levels[[offer$level]])
  roles <- with_id_column(roles, table, options$id_column)
  texts <- unique(c(1, unlist(roles)))
  read <- read_columns(table, texts, offer$columns, options$decimal)
  is_sample <- choose_samples(offer, read, table)
  if (!any(is_sample)) {
    refuse_no_samples(table)
  }
  if (!all(is_sample)) {
    offer$left_out <- c(offer$left_out, offer$columns[!is_sample])
    offer[c("columns", "labels")] <- list(offer$columns[is_sample], offer$labels[is_sample])
    read$values <- read$values[, is_sample, drop = FALSE]
    read$first_texts <- read$first_texts[is_sample]
  }
  if (any(nzchar(read$first_texts))) {
    abort_reading(
      table, read$first_texts[nzchar(read$first_texts)][1], ", which is not a number. Mend the ",
      "cell, give the decimal mark in `decimal`, or name the samples in `sample_columns`."
    )
  }
  reading <- list(
    values = read$values, level = offer$level, labels = offer$labels,
    features = lapply(roles, function(columns) read$texts[match(columns, texts)]),
    aliases = list(table$header[offer$columns]), observed = read$observed,
    sample_details = lapply(table$column_details, `[`, offer$columns),
    ends_in_quantity = length(table$header) %in% offer$columns,
    notes = note_names("Not taken for samples", table$header[sort(c(0, offer$left_out))])
  )
  without_margins(reading, read$texts[[1]])
}

#' The columns that the user has named as samples, without a quantity's name that all share
#'
#' @param table `list`, a table.
#' @param sample_columns `character` or `numeric`.
#' @noRd
named_offer <- function(table, sample_columns) {
  columns <- named_columns(table, sample_columns, "sample_columns")
  names <- table$header[columns]
  labels <- lapply(table_layout$quantities$any, template_samples, header = names)
  labels <- Find(Negate(anyNA), labels) %||% names
  list(name = "the named columns", columns = columns, labels = labels, is_certain = TRUE)
}

#' Let the user's choice of identifiers replace the layout's
#'
#' @param roles `list` of positions.
#' @param table `list`, a table.
#' @param id_column `character` or `NULL`.
#' @noRd
with_id_column <- function(roles, table, id_column) {
  if (is.null(id_column)) {
    return(roles)
  }
  columns <- named_columns(table, id_column, "id_column")
  roles$id <- columns[1]
  roles$id_suffixes <- if (length(columns) > 1) columns[-1]
  roles
}

#' The positions of columns that an argument names
#'
#' @param table `list`, a table.
#' @param names `character`, or `numeric` positions.
#' @param argument `character(1)`, the argument's name.
#' @noRd
named_columns <- function(table, names, argument) {
  positions <- if (is.numeric(names)) {
    match(names, seq_along(table$header))
  } else {
    match_spellings(names, table$header)
  }
  if (anyNA(positions)) {
    abort_reading(
      table, "`", argument, "` names ", list_names(names[is.na(positions)]), ", but its columns ",
      "are ", list_names(table$header, 30), "."
    )
  }
  positions
}

#' Whether cells label a row of totals
#'
#' @param cells `character`.
#' @noRd
is_total_label <- function(cells) {
  grepl("^(grand )?(totals?|sum|mean|average):?$", cells, ignore.case = TRUE)
}

#' Drop what users add in spreadsheets: totals in the last row, and rows with no identifier or value
#'
#' @param reading `list`.
#' @param first_cells `character`, the table's first column.
#' @noRd
without_margins <- function(reading, first_cells) {
  ids <- reading$features$id[[1]]
  last <- length(ids)
  unnamed <- which(ids %in% c("", "-"))
  dropped <- unnamed[rowSums(!is.na(reading$values[unnamed, , drop = FALSE])) == 0]
  notes <- if (length(dropped) > 0) {
    paste0("Dropped ", count_of(length(dropped), "row"), " without identifier or value.")
  }
  if (last > 1 && is_total_label(if (last %in% unnamed) first_cells[last] else ids[last])) {
    dropped <- c(dropped, last)
    notes <- c(notes, "Dropped the totals in the last row.")
  }
  if (length(dropped) > 0) drop_features(reading, dropped, notes) else reading
}

#' Take rows out of a reading
#'
#' @param reading `list`.
#' @param rows `integer`, at least one.
#' @param notes `character` that say so.
#' @noRd
drop_features <- function(reading, rows, notes) {
  reading$values <- reading$values[-rows, , drop = FALSE]
  reading$features <- lapply(reading$features, lapply, `[`, -rows)
  reading$notes <- c(reading$notes, notes)
  reading
}
