# From a reading's text columns to row data.

# Names of row data that have a meaning, which a table's own columns must not take.
reserved_roles <- c(
  "id", "id_suffixes", "gene", "proteins", "protein_group", "peptides", "n_peptides", "result_type",
  "decoy", "contaminant", "only_by_site", "protein_details", "poorly_localized", "high_q_value",
  "heavy_standard", "key"
)

# Programs keep probabilities in single precision, in which 0.05 lies just above a cut-off of 0.05.
cutoff_slack <- 1 + 2^-23

flag_nouns <- c(
  decoy = "decoy", contaminant = "contaminant", only_by_site = "only-by-site row",
  protein_details = "protein_details row", high_q_value = "high-q-value row",
  poorly_localized = "poorly localised site", heavy_standard = "heavy standard"
)

#' Whether cells of a flag column are set
#'
#' @param cells `character`.
#' @noRd
is_marked <- function(cells) tolower(cells) %in% .Call(wrap__true_codes)

#' Whole numbers without the ".0" that Python writes
#'
#' @param cells `character`.
#' @noRd
without_point_zero <- function(cells) sub("^([0-9]+)\\.0$", "\\1", cells)

#' Join the parts of identifiers, without those that say nothing
#'
#' @param parts `list` of `character`.
#' @return `character`, each starting with `_` unless empty.
#' @noRd
join_parts <- function(parts) {
  parts <- lapply(parts, function(cells) {
    is_idle <- is_missing_code(cells) | cells %in% c("0", "-1", "L", "light", "Unmodified")
    ifelse(is_idle, "", paste0("_", without_point_zero(cells)))
  })
  if (length(parts) > 0) do.call(paste0, unname(parts)) else ""
}

#' The distinct members of some columns of lists, with `;` between
#'
#' @param columns `list` of `character`.
#' @param separator `character(1)`, a regular expression.
#' @noRd
unite_lists <- function(columns, separator = ";") {
  joined <- do.call(paste, c(unname(columns), sep = ";"))
  distinct <- unique(joined)
  members <- strsplit(distinct, paste0(" *", separator, " *"), perl = TRUE)
  united <- vapply(members, function(ids) {
    paste(unique(ids[ids != "" & ids != "NA"]), collapse = ";")
  }, "")
  united[match(joined, distinct)]
}

#' The number of distinct amino acid sequences in lists of peptides or precursors
#'
#' @param lists `character`, with `;` between members.
#' @noRd
count_sequences <- function(lists) {
  bare <- gsub("\\[[^]]*\\]|\\([^)]*\\)|[^A-Z;]", "", lists, perl = TRUE)
  vapply(strsplit(bare, ";", fixed = TRUE), function(members) length(unique(members)), 0L)
}

#' Row data, with a logical column for each reason to filter
#'
#' @param reading `list`.
#' @param layout `list`.
#' @param options `list` of the arguments of `read_abundances()`.
#' @return `data.frame`.
#' @noRd
describe_features <- function(reading, layout, options) {
  features <- reading$features
  rows <- lapply(features[setdiff(names(features), c("id_suffixes", "peptides", "key"))], `[[`, 1)
  is_site <- reading$level == "site"
  keeps_ids <- !is.null(c(options$id_column, features[["key"]]))
  if (!is_site || keeps_ids) {
    rows$id <- ifelse(nzchar(rows$id), paste0(rows$id, join_parts(features$id_suffixes)), "")
  }
  rows$proteins <- find_parents(features, layout, reading$level)
  rows <- lapply(rows, function(cells) replace(cells, cells %in% c("", "NA"), NA))
  if (is_site) {
    rows <- describe_sites(rows, keeps_ids)
  }
  counts <- intersect(grep("^n_", names(rows), value = TRUE), names(layout$levels[[reading$level]]))
  rows[counts] <- lapply(rows[counts], function(cells) as.integer(as_numbers(cells)))
  unknown <- rep(NA, length(rows$id))
  if (all(is.na(rows[["gene"]]))) {
    description <- rows[["description"]] %||% as.character(unknown)
    rows$gene <- ifelse(grepl(" GN=", description), sub(".*? GN=(\\S+).*", "\\1", description),
                        NA_character_)
  }
  if (reading$level %in% c("protein", "gene") && is.null(rows[["n_peptides"]])) {
    peptides <- features[["peptides"]][[1]]
    rows$n_peptides <- if (is.null(peptides)) as.integer(unknown) else count_sequences(peptides)
  }
  rows <- with_flags(with_certainty(rows, reading, layout, options))
  leading <- intersect(c("id", "gene", "proteins", "n_peptides"), names(rows))
  list2DF(rows[union(leading, names(rows))])
}

#' The proteins that each row comes from, or `NULL`
#'
#' @param features `list` of columns by role.
#' @param layout `list`.
#' @param level `character(1)`.
#' @noRd
find_parents <- function(features, layout, level) {
  parents <- features[["proteins"]] %||% if (level %in% c("precursor", "peptide")) {
    features[["protein_group"]]
  }
  if (!is.null(layout$list_noise)) {
    parents <- lapply(parents, sub, pattern = layout$list_noise, replacement = "")
  }
  if (length(parents) > 0) unite_lists(parents, layout$list_separator %||% ";")
}

#' Add how sure the program was of each row, and flags for those it was not sure enough of
#'
#' @param rows `list` of columns.
#' @param reading,layout,options As in `describe_features()`.
#' @noRd
with_certainty <- function(rows, reading, layout, options) {
  if (reading$level == "site" && !is.null(rows[["localization"]])) {
    rows$localization <- best_localization(reading$features$localization)
    rows$poorly_localized <- (rows$localization * cutoff_slack < options$localization) %in% TRUE
  }
  if (!is.null(layout$q_values) && !is.null(rows[["q_value"]])) {
    rows$q_value <- as_numbers(rows$q_value)
    limit <- min(options$q_value %||% layout$q_values) * cutoff_slack
    rows$high_q_value <- (rows$q_value > limit) %in% TRUE
  }
  rows
}

#' Turn flag columns and the prefixes of identifiers into logical columns
#'
#' A group counts by its leading protein, so a real protein stays if a contaminant resembles it.
#'
#' @param rows `list` of columns.
#' @noRd
with_flags <- function(rows) {
  leading <- rows[["protein_group"]] %||% rows[["proteins"]] %||% rows[["protein"]] %||% rows$id
  flags <- lapply(rows[intersect(names(flag_nouns), names(rows))], is_marked)
  if (!is.null(flags$heavy_standard)) {
    is_heavy <- grepl("^(h|heavy|m|medium)$", rows$heavy_standard, ignore.case = TRUE)
    flags$heavy_standard <- is_heavy & !all(is_heavy)
  }
  for (flag in names(flag_prefixes)) {
    # An entry name such as REV_HV1H2, which ends in its organism, is no prefix.
    pattern <- paste0("^((sp|tr)\\|)?(?!(REV|CON)_[A-Z]{2}[A-Z0-9]{3}(;|$))(?i)(",
                      flag_prefixes[[flag]], ")")
    flags[[flag]] <- grepl(pattern, leading, perl = TRUE) | flags[[flag]] %||% FALSE
  }
  if (!is.null(rows[["result_type"]])) {
    flags$protein_details <- rows$result_type %in% "protein_details"
  }
  c(rows[!names(rows) %in% names(flags)], flags[intersect(names(flag_nouns), names(flags))])
}

#' Merge rows that repeat an identifier, or a protein group, with the same values
#'
#' @param rows `data.frame` of row data.
#' @param values `matrix`.
#' @return `list(rows, kept)`, the merged row data and the positions of their rows.
#' @noRd
merge_repeats <- function(rows, values) {
  name <- data.table::fcoalesce(rows[["peaks_group"]] %||% rows$id, rows$id)
  if (!anyDuplicated(name, incomparables = NA)) {
    return(list(rows = rows, kept = seq_along(name)))
  }
  key <- c(list(name), rows[names(rows) %in% c("decoy", "result_type")], as.data.frame(values))
  group <- data.table::frankv(key, ties.method = "dense", na.last = TRUE)
  # A protein's value can stand on the rows of its heavy standards too.
  by_label <- order(rows[["heavy_standard"]] %||% logical(nrow(rows)))
  kept <- sort(by_label[!duplicated(group[by_label])])
  for (role in intersect(c(if (!is.null(rows[["peaks_group"]])) "id", "proteins"), names(rows))) {
    members <- vapply(split(rows[[role]], group), paste, "", collapse = ";")
    rows[[role]] <- unite_lists(list(unname(members)))[group]
  }
  list(rows = rows[kept, , drop = FALSE], kept = kept)
}

#' Unique row names; of a few equal identifiers, the row with most values keeps its own
#'
#' @param rows `data.frame` of row data.
#' @param values `matrix`.
#' @param table `list`, the table that was read.
#' @return `list(names, notes)`.
#' @noRd
name_features <- function(rows, values, table) {
  ids <- rows$id
  names <- ifelse(is.na(ids), paste0("row_", seq_along(ids)), ids)
  n_repeats <- sum(duplicated(names))
  # A decoy can have its target's identifier; isoforms and ambiguous features make a few more.
  is_flagged <- rowSums(rows[intersect(names(flag_nouns), names(rows))]) > 0
  if (sum(duplicated(names[!is_flagged])) > max(3, length(ids) / 5)) {
    abort_reading(
      table, format_count(n_repeats), " of its ", count_of(length(ids), "row"), " repeat an ",
      "identifier, such as ", list_names(names[anyDuplicated(names)]), ". If they are peptides or ",
      "sites, name the columns that tell them apart in `id_column`; if runs, in `run_column`."
    )
  }
  if (n_repeats > 0) {
    by_values <- order(rowSums(is.na(values)))
    names[by_values] <- make.unique(names[by_values])
  }
  list(names = names, notes = c(
    if (anyNA(ids)) paste0("Numbered ", count_of(sum(is.na(ids)), "row"), " without identifier."),
    if (n_repeats > 0) paste0("Numbered ", count_of(n_repeats, "repeated identifier"), ".")
  ))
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
