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
  texts <- which(!is_numeric & !table$is_main %||% FALSE)
  layout$levels <- find_plain_level(table, layout, texts, options$id_column)
  level <- names(layout$levels)
  roles <- find_plain_roles(table, layout, texts, options)
  roles <- choose_roles(table, layout, level, options, roles)
  roles$reference <- if (!is.null(layout[["reference"]])) find_column(header, layout$reference)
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
  cells <- table$head
  is_new <- data.table::rowid(c(col(cells)), c(cells)) == 1
  is_number <- looks_numeric(cells)
  votes <- is_new * (is_number - (!is_number & !is_missing_code(cells)))
  colSums(array(votes, dim(cells))) >= 0
}

#' The columns that identify and describe the rows of a plain table
#'
#' @param texts `integer`, its columns of text.
#' @param table,layout,options As in `find_plain_offers()`; the layout has one level.
#' @noRd
find_plain_roles <- function(table, layout, texts, options) {
  roles <- find_roles(table$header, layout$levels[[1]])
  if (!is_plain(layout)) {
    return(roles)
  }
  texts <- setdiff(texts, unlist(roles[names(flag_columns)]))
  named <- find_columns(table$header, layout$levels[[1]]$id)
  # Row numbers under "id" are the last resort, and R's row names have no heading.
  ids <- c(intersect(named, texts), texts[!nzchar(table$header[texts])])
  is_distinct <- vapply(texts, function(column) !anyDuplicated(table$head[, column]), NA)
  is_number_id <- !nzchar(table$header[1]) || names_statistic(table$header[1]) || 1 %in% roles$gene
  ids <- c(ids, named[named == 1], texts[is_distinct], texts, named, if (is_number_id) 1)
  roles$id <- if (is.null(options$id_column)) utils::head(ids, 1) else integer()
  # The parts of an identifier stay as columns too.
  taken <- unlist(roles[names(roles) != "id_suffixes"])
  others <- setdiff(texts[nzchar(table$header[texts])], taken)
  reserved <- c(names(roles), reserved_roles)
  names(others) <- make.unique(c(reserved, table$header[others]), "_")[-seq_along(reserved)]
  c(roles, as.list(others))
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

#' The numeric columns that may be samples under their own names
#'
#' @param candidates `integer`, the numeric columns.
#' @param table,layout,options As in `find_plain_offers()`.
#' @noRd
bare_offer <- function(table, layout, candidates, options) {
  names <- table$header[candidates]
  is_run <- is_raw_file(names)
  is_sample <- listed_in_sheet(names, options) | is_run | !any(is_run) & !names_statistic(names)
  # TMT-Integrator's samples follow its reference.
  follows <- candidates > min(find_column(table$header, layout[["reference"]]), Inf)
  is_sample <- is_sample & (follows | !any(follows & is_sample))
  if (!any(is_sample)) {
    refuse_no_samples(table)
  }
  is_certain <- follows | is_run & !anyDuplicated(run_words(names[is_run]))
  list(
    name = layout$bare_quantity, columns = candidates[is_sample], labels = names[is_sample],
    is_bare = TRUE, is_certain = is_certain[is_sample]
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
