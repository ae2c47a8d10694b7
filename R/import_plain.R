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
  candidates <- setdiff(which((table$is_main %||% is_numeric) & nzchar(header)), known)
  check_plain_shape(table, roles, if (is.null(options$sample_columns)) candidates)
  # Hidden, the other columns cannot fit a template.
  masked <- utils::modifyList(table, list(header = replace(header, -c(0, candidates), "")))
  offers <- if (length(candidates) > 0) {
    find_quantities(masked, layout[names(layout) != "levels"], options$quantity)
  }
  if (!is.null(options$sample_columns)) {
    offers <- list(named_offer(table, options$sample_columns))
  } else if (is.null(options$quantity)) {
    offers <- Filter(function(offer) length(offer$columns) > 1, offers)
    if (length(offers) == 0) {
      offers <- list(bare_offer(table, layout, candidates, options))
    }
  }
  if (length(offers) == 0 || length(offers[[1]]$columns) == 0) {
    abort_reading(
      table, "it has no quantities: none of its columns (", list_names(header), ") holds the ",
      "abundances of a sample. If some do, name them in `sample_columns`."
    )
  }
  lapply(offers, function(offer) {
    offer$left_out <- setdiff(candidates, offer$columns)
    offer[c("level", "roles")] <- list(level, roles)
    offer
  })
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

#' Whether the rows are peptides or proteins
#'
#' @param table `list`, a table.
#' @param layout `list`, its layout.
#' @noRd
find_plain_level <- function(table, layout) {
  if (length(layout$levels) == 1) {
    return(names(layout$levels))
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
  if (!isTRUE(layout$keeps_other_text)) {
    return(roles)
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
    abort_reading(table, if (length(table$separator) == 0) {
      "this parquet file is not a report of a known format. Save it as text."
    } else {
      "it has a header but no rows. Export it again."
    })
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
  run <- find_column(table$header, c("Sample", "Sample name", "Run", "Raw file", "File name"))
  if (length(candidates) > 0 && length(run) > 0 && !run %in% candidates) {
    abort_reading(
      table, "it has no quantities by sample: its column ", list_names(table$header[run]),
      " suggests that samples are in rows. Give a table with one column per sample."
    )
  }
}

#' The numeric columns that may be samples under their own names
#'
#' @param table `list`, a table.
#' @param layout `list`, its layout.
#' @param candidates `integer`, the numeric columns.
#' @param options `list` of the arguments of `read_abundances()`.
#' @noRd
bare_offer <- function(table, layout, candidates, options) {
  names <- table$header[candidates]
  listed <- lapply(options$sheet_cells, function(cells) !is.na(match_samples(list(names), cells)))
  is_listed <- c(listed[which.max(vapply(listed, sum, 0))], list(logical(length(names))))[[1]]
  is_run <- is_raw_file(names)
  is_sample <- is_listed | is_run | !any(is_run) & !names_statistic(names)
  list(
    name = layout$bare_quantity, columns = candidates[is_sample], labels = names[is_sample],
    is_guess = TRUE, is_certain = (is_listed | is_run)[is_sample]
  )
}

#' Which columns hold values like those of the other samples
#'
#' @param read `list` from `read_columns()`.
#' @param head `matrix` of the columns' previewed cells.
#' @noRd
looks_like_samples <- function(read, head) {
  facts <- as.data.frame(t(vapply(seq_len(ncol(read$values)), function(column) {
    values <- read$values[, column]
    sizes <- abs(values[which(values != 0)])
    c(n = sum(!is.na(values)), n_sizes = length(sizes), typical = stats::median(sizes),
      most = max(sizes, 0), is_whole = all(sizes == trunc(sizes)))
  }, c(n = 0, n_sizes = 0, typical = 0, most = 0, is_whole = 0))))
  filled <- facts[facts$n_sizes > 0, ]
  # Statistics are smaller than abundances, and may be half of the columns.
  typical <- stats::quantile(filled$typical, 0.6, names = FALSE)
  is_count <- facts$is_whole & facts$most < 1e4 & facts$n_sizes >= 10 & mean(filled$is_whole) <= 0.5
  is_off_scale <- if (isTRUE(stats::median(filled$most) < largest_log_value)) {
    facts$typical > largest_log_value | typical > 5 & facts$typical < typical / 3
  } else {
    facts$most < typical / 1000 | facts$most <= 1
  }
  is_blank <- facts$n == 0 & (colSums(head != "") == 0 | read$n_texts > 0)
  !(is_count | is_off_scale & facts$n_sizes >= 3 | is_blank) %in% TRUE
}
