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
  reading <- read_first_offer(table, layout, offers, function(offer) {
    reading <- read_offer(table, layout, offer, options)
    if (isTRUE(offer$has_parts)) sum_parts(reading) else reading
  })
  if (!is.null(layout$levels$peptide[["plex"]])) {
    return(sum_spectra(reading, table, layout))
  }
  channels <- channels_in_headings(reading$aliases[[1]], layout)
  reading$sample_details[names(channels)] <- channels
  if (is.null(layout[["reference"]])) reading else as_abundances(reading, table, options$scale)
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
#' @param read `function(offer)` that returns a reading, or `NULL` to pass the offer over.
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
    if (is.null(reading)) next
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
  roles <- offer$roles %||% choose_roles(table, layout, offer$level, options)
  marks <- if (options$filter && !is.null(layout$imputed) && offer$level != "protein") {
    match(offer$labels, template_samples(table$header, paste0("*.", layout$imputed)))
  }
  texts <- unique(c(1, unlist(roles), stats::na.omit(marks)))
  read <- read_columns(table, texts, offer$columns, options$decimal)
  is_imputed <- is_marked(unlist(read$texts[match(marks, texts)]))
  if (any(is_imputed)) read$values[, !is.na(marks)][is_imputed] <- NA
  channels <- channels_in_headings(table$header[offer$columns], layout)
  offer$is_certain <- offer$is_certain | !is.null(c(channels, layout$levels$peptide[["plex"]]))
  is_sample <- choose_samples(offer, read, table, options)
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
    notes = c(
      role_note(table, layout, roles), imputed_note(sum(is_imputed), "value"),
      note_names("Not taken for samples", table$header[sort(c(0, offer$left_out))])
    )
  )
  without_margins(reading, read$texts[[1]])
}

#' Whether cells label a row of totals
#'
#' @param cells `character`.
#' @noRd
is_total_label <- function(cells) {
  grepl("^(grand )?(totals?|sum|mean|average|median|count):?$", cells, ignore.case = TRUE)
}

#' Drop what users add in spreadsheets: totals and remarks below the rows, and empty rows
#'
#' @param reading `list`.
#' @param first_cells `character`, the table's first column.
#' @noRd
without_margins <- function(reading, first_cells) {
  ids <- reading$features$id[[1]]
  is_unnamed <- ids %in% c("", "-")
  labels <- ifelse(is_unnamed, first_cells, ids)
  is_empty <- rowSums(!is.na(reading$values)) == 0
  is_prose <- grepl("^[#*]| ", labels)
  is_prose <- is_prose & mean(is_prose) < 0.5
  # A last row with values and a name of its own may be a bait or a spike.
  is_prose[is_prose] <- is_empty[is_prose] |
    has_word(labels[is_prose], "totals?|sum|mean|average|median|count|number|missing")
  is_footer <- rev(cumprod(rev(is_total_label(labels) | is_prose | is_unnamed & is_empty))) == 1
  is_footer <- is_footer & !all(is_footer) & nzchar(labels)
  is_void <- is_unnamed & is_empty & !is_footer
  n_void <- sum(is_void)
  notes <- c(
    if (n_void > 0) paste("Dropped", count_of(n_void, "row"), "without identifier or value."),
    note_names("Dropped the totals or remarks below the rows", labels[is_footer])
  )
  if (length(notes) > 0) drop_features(reading, which(is_void | is_footer), notes) else reading
}
