# From a reading's text columns to row data.

# Names of row data that have a meaning, which a table's own columns must not take.
reserved_roles <- c(
  "id", "id_suffixes", "gene", "proteins", "protein_group", "peptides", "n_peptides", "result_type",
  "decoy", "contaminant", "only_by_site", "protein_details", "poorly_localized", "high_q_value"
)

# Programs keep probabilities in single precision, in which 0.05 lies just above a cut-off of 0.05.
cutoff_slack <- 1 + 2^-23

flag_nouns <- c(
  decoy = "decoy", contaminant = "contaminant", only_by_site = "only-by-site row",
  protein_details = "protein_details row", high_q_value = "high-q-value row",
  poorly_localized = "poorly localised site"
)

#' Whether cells of a flag column are set
#'
#' @param cells `character`.
#' @noRd
is_marked <- function(cells) {
  tolower(cells) %in% c("+", "'+", "true", "t", "1", "1.0", "yes", "x", "wahr", "vrai")
}

#' Join the parts of identifiers, without those that say nothing
#'
#' @param parts `list` of `character`.
#' @return `character`, each starting with `_` unless empty.
#' @noRd
join_parts <- function(parts) {
  parts <- lapply(parts, function(cells) {
    is_idle <- is_missing_code(cells) | cells %in% c("0", "-1", "L", "light", "Unmodified")
    ifelse(is_idle, "", paste0("_", sub("^([0-9]+)\\.0$", "\\1", cells)))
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
  rows <- lapply(features[setdiff(names(features), c("id_suffixes", "peptides"))], `[[`, 1)
  is_site <- reading$level == "site"
  if (!is_site || !is.null(options$id_column)) {
    rows$id <- ifelse(nzchar(rows$id), paste0(rows$id, join_parts(features$id_suffixes)), "")
  }
  rows$proteins <- find_parents(features, layout, reading$level)
  rows <- lapply(rows, function(cells) replace(cells, cells %in% c("", "NA"), NA))
  if (is_site) {
    rows <- describe_sites(rows, keeps_ids = !is.null(options$id_column))
  }
  counts <- intersect(grep("^n_", names(rows), value = TRUE), names(layout$levels[[reading$level]]))
  rows[counts] <- lapply(rows[counts], function(cells) as.integer(as_numbers(cells)))
  unknown <- rep(NA, length(rows$id))
  if (is.null(rows[["gene"]])) {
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
  parents <- features[["proteins"]] %||% if (level == "precursor") features[["protein_group"]]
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
  leading <- rows[["protein_group"]] %||% rows[["proteins"]] %||% rows$id
  flags <- lapply(rows[intersect(names(flag_nouns), names(rows))], is_marked)
  for (flag in names(flag_prefixes)) {
    pattern <- paste0("^((sp|tr)\\|)?(", flag_prefixes[[flag]], ")")
    flags[[flag]] <- grepl(pattern, leading, perl = TRUE) | flags[[flag]] %||% FALSE
  }
  if (!is.null(rows[["result_type"]])) {
    flags$protein_details <- rows$result_type %in% "protein_details"
  }
  c(rows[!names(rows) %in% names(flags)], flags[intersect(names(flag_nouns), names(flags))])
}

#' Merge rows that repeat an identifier with the same values, keeping all their parents
#'
#' @param rows `data.frame` of row data.
#' @param values `matrix`.
#' @return `list(rows, kept)`, the merged row data and the positions of their rows.
#' @noRd
merge_repeats <- function(rows, values) {
  key <- rows[intersect(c("id", "decoy", "result_type"), names(rows))]
  group <- data.table::frankv(c(key, as.data.frame(values)), ties.method = "dense", na.last = TRUE)
  kept <- which(!duplicated(group))
  if (!is.null(rows[["proteins"]])) {
    parents <- vapply(split(rows$proteins, group), paste, "", collapse = ";")
    rows$proteins <- unite_lists(list(unname(parents)))[group]
  }
  list(rows = rows[kept, , drop = FALSE], kept = kept)
}

#' Unique row names; of equal identifiers, the row with most values keeps its own
#'
#' @param ids `character`.
#' @param values `matrix`.
#' @return `list(names, notes)`.
#' @noRd
name_features <- function(ids, values) {
  names <- ifelse(is.na(ids), paste0("row_", seq_along(ids)), ids)
  n_repeats <- sum(duplicated(names))
  if (n_repeats > 0) {
    by_values <- order(rowSums(is.na(values)))
    names[by_values] <- make.unique(names[by_values])
  }
  list(names = names, notes = c(
    if (anyNA(ids)) paste0("Numbered ", count_of(sum(is.na(ids)), "row"), " without identifier."),
    if (n_repeats > 0) paste0("Numbered ", count_of(n_repeats, "repeated identifier"), ".")
  ))
}
