# Tells identifiers, annotation and samples apart where the columns' names are not fixed.

#' The quantities of a table whose sample columns may have any name
#'
#' @param table `list`, a table.
#' @param layout `list`, its layout.
#' @param options `list` of the arguments of `read_abundances()`.
#' @return `list` of offers, see `read_offer()`.
#' @noRd
find_plain_offers <- function(table, layout, options) {
  header <- table$header
  is_numeric <- previews_numbers(table)
  level <- find_plain_level(table, layout)
  roles <- find_plain_roles(table, layout, level, is_numeric, options$id_column)
  known <- c(unlist(roles), find_columns(header, layout$other_columns))
  is_candidate <- (table$is_main %||% is_numeric) & nzchar(sample_part(header, layout))
  candidates <- setdiff(which(is_candidate), known)
  check_plain_shape(table, roles, if (is.null(options$sample_columns)) candidates)
  offers <- if (!is.null(options$sample_columns)) {
    list(named_offer(table, options$sample_columns))
  } else {
    plain_template_offers(table, layout, candidates, options) %||%
      list(bare_offer(table, layout, candidates, options))
  }
  lapply(offers, function(offer) {
    offer$left_out <- setdiff(candidates, offer$columns)
    offer[c("level", "roles")] <- list(level, roles)
    offer
  })
}

#' The quantities whose name several columns share
#'
#' @param candidates `integer`, the numeric columns.
#' @param table,layout,options As in `find_plain_offers()`.
#' @return `list` of offers, or `NULL` if the samples go by their own names.
#' @noRd
plain_template_offers <- function(table, layout, candidates, options) {
  names <- table$header[candidates]
  # Hidden, the other columns cannot fit a template.
  table$header[-c(0, candidates)] <- ""
  offers <- if (length(candidates) > 0) {
    find_quantities(table, layout[names(layout) != "levels"], options$quantity)
  }
  if (!is.null(options$quantity)) {
    return(offers)
  }
  is_bare <- !candidates %in% unlist(lapply(offers, `[[`, "columns")) & !names_statistic(names)
  n_listed <- sum(listed_in_sheet(names[is_bare], options))
  n_in_series <- sum(is_in_series(names[is_bare]))
  offers <- Filter(function(offer) {
    # "ctrl Abundance" and "drug Abundance" may be the means of "ctrl_1" to "drug_3".
    is_of_groups <- n_in_series > length(offer$columns) &&
      all(group_stems(paste(offer$labels, 1)) %in% group_stems(names[is_bare]))
    is_unlisted <- n_listed > 1 && !any(listed_in_sheet(offer$labels, options)) &&
      !any(listed_in_sheet(table$header[offer$columns], options))
    sum(!has_word(offer$labels, statistic_words)) > 1 && !is_of_groups && !is_unlisted
  }, offers)
  if (length(offers) > 0) offers
}

#' Which columns hold numbers, or nothing, in the previewed rows
#'
#' Distinct cells are counted, so that a column full of an unknown code for missing is refused as
#' a sample and not passed over as text.
#'
#' @param table `list`, a table.
#' @noRd
previews_numbers <- function(table) {
  vapply(seq_along(table$header), function(column) {
    cells <- unique(table$head[, column])
    is_number <- looks_numeric(cells)
    sum(is_number) >= sum(!is_missing_code(cells[!is_number]))
  }, NA)
}

#' Whether the rows are sites, peptides or proteins
#'
#' @param table `list`, a table.
#' @param layout `list`, its layout.
#' @noRd
find_plain_level <- function(table, layout) {
  if (length(layout$levels) == 1) {
    return(names(layout$levels))
  }
  site_roles <- find_roles(table$header, layout$levels$site)
  if (all(c("id", "residue", "position") %in% names(site_roles))) {
    return("site")
  }
  cells <- table$head[, find_column(table$header, layout$levels$peptide$id)]
  # Tables of proteins can have a column "Sequence" too, or count peptides under "Peptide".
  is_peptide <- nchar(cells) < 100 & !looks_numeric(cells) & nzchar(cells)
  if (isTRUE(mean(is_peptide) > 0.8)) "peptide" else "protein"
}

#' The columns that identify and describe the rows of a plain table
#'
#' @param table `list`, a table.
#' @param layout `list`, its layout.
#' @param level `character(1)`.
#' @param is_numeric `logical`, by column.
#' @param id_column `character(1)` or `NULL`.
#' @noRd
find_plain_roles <- function(table, layout, level, is_numeric, id_column) {
  roles <- find_roles(table$header, layout$levels[[level]])
  roles$q_value <- c(find_column(table$header, names(layout$q_values)), NULL)
  if (!isTRUE(layout$keeps_other_text)) {
    return(roles[lengths(roles) > 0])
  }
  is_text <- !is_numeric & !table$is_main %||% FALSE
  texts <- setdiff(which(is_text), unlist(roles[names(flag_columns)]))
  named <- find_columns(table$header, layout$levels[[level]]$id)
  # Row numbers under "id" are the last resort, and R's row names have no heading.
  ids <- c(intersect(named, texts), texts[!nzchar(table$header[texts])])
  is_distinct <- vapply(texts, function(column) !anyDuplicated(table$head[, column]), NA)
  is_number_id <- !nzchar(table$header[1]) || names_statistic(table$header[1]) || 1 %in% roles$gene
  ids <- c(ids, named[named == 1], texts[is_distinct], texts, named, if (is_number_id) 1)
  roles$id <- utils::head(ids, 1)
  roles$proteins <- utils::head(roles[["proteins"]], 1)
  roles <- with_id_column(roles, table, id_column)
  others <- setdiff(texts[nzchar(table$header[texts])], unlist(roles))
  reserved <- c(names(roles), reserved_roles)
  names(others) <- make.unique(c(reserved, table$header[others]), "_")[-seq_along(reserved)]
  c(roles[lengths(roles) > 0], as.list(others))
}

#' Refuse tables that are not identifiers by samples
#'
#' @param table `list`, a table.
#' @param roles `list` of positions.
#' @param candidates `integer`, the numeric columns, or `NULL` if the user has named the samples.
#' @noRd
check_plain_shape <- function(table, roles, candidates) {
  if (nrow(table$head) == 0) {
    abort_reading(table, "it has a header but no rows. Export it again.")
  }
  if (length(roles[["id"]]) == 0) {
    abort_reading(table, "no column holds identifiers. If one does, name it in `id_column`.")
  }
  names <- table$header[candidates]
  is_value <- looks_numeric(names) & grepl("[.,][0-9]|[0-9]{5}", names) | is_missing_code(names)
  id_heading <- table$header[roles[["id"]]]
  headings <- c("", table_layout$levels$protein$id, table_genes)
  if (isTRUE(mean(is_value) > 0.5) && length(find_columns(headings, id_heading)) == 0) {
    abort_reading(table, "line ", table$skip_lines, " holds numbers where the samples' names ",
                  "should be. Add a header line.")
  }
}

#' Which of some columns the sample sheet names, in its column that names most of them
#'
#' @param names `character`.
#' @param options `list` of the arguments of `read_abundances()`.
#' @return `logical`, with the attribute `is_complete`: whether that column names nothing else.
#' @noRd
listed_in_sheet <- function(names, options) {
  listed <- lapply(options$sheet_cells, function(cells) !is.na(match_samples(list(names), cells)))
  best <- which.max(vapply(listed, sum, 0))
  if (length(best) == 0) {
    return(logical(length(names)))
  }
  n_names <- data.table::uniqueN(options$sheet_cells[[best]])
  structure(listed[[best]], is_complete = sum(listed[[best]]) >= n_names)
}

#' The numeric columns that may be samples under their own names
#'
#' @param candidates `integer`, the numeric columns.
#' @param table,layout,options As in `find_plain_offers()`.
#' @noRd
bare_offer <- function(table, layout, candidates, options) {
  names <- table$header[candidates]
  is_listed <- listed_in_sheet(names, options)
  is_run <- is_raw_file(names)
  is_sample <- is_listed | is_run | !any(is_run) & !names_statistic(names)
  if (!any(is_sample)) {
    refuse_no_samples(table)
  }
  is_one_quantity <- !anyDuplicated(run_words(names[is_run]))
  list(
    name = layout$bare_quantity, columns = candidates[is_sample], labels = names[is_sample],
    is_bare = TRUE, is_certain = (is_listed | is_run & is_one_quantity)[is_sample],
    sheet_is_complete = if (any(is_listed)) attr(is_listed, "is_complete")
  )
}

#' Stop at a table in which no column is a sample
#'
#' @param table `list`, a table.
#' @noRd
refuse_no_samples <- function(table) {
  abort_reading(
    table, "it has no quantities: none of its columns (", list_names(table$header), ") holds the ",
    "abundances of a sample. ",
    if (any(has_word(table$header, test_words))) "It looks like a table of test results. ",
    "If some do, name them in `sample_columns`."
  )
}
