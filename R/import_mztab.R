# Reads mzTab 1.0, whose sections are tables of their own and whose samples are in the metadata.

mztab_sections <- list(
  protein = c(header = "PRH", row = "PRT"), peptide = c(header = "PEH", row = "PEP")
)

#' Read the abundances of proteins, else of peptides; by assay, else by study variable
#'
#' @param table `list`, a table.
#' @param layout `list`, its layout.
#' @param options `list` of the arguments of `read_abundances()`.
#' @return A reading, see import_wide.R.
#' @noRd
read_mztab <- function(table, layout, options) {
  if (!is.null(options$sample_columns)) {
    abort_reading(table, "mzTab names its samples itself. Leave `sample_columns` out.")
  }
  table$tags <- c("MTD", "PRH", "PEH")
  rows <- preview_rows(table, Inf, Inf)$rows
  tags <- vapply(rows, `[`, "", 1)
  metadata <- vapply(rows[tags == "MTD"], `[`, "", 3)
  names(metadata) <- vapply(rows[tags == "MTD"], `[`, "", 2)
  offers <- list()
  for (level in names(mztab_sections)) {
    header <- unlist(utils::head(rows[tags == mztab_sections[[level]][["header"]]], 1))
    for (unit in c("assay", "study_variable")) {
      name <- paste0(level, "_abundance_", unit)
      columns <- grep(paste0("^", name, "\\[[0-9]+\\]$"), header, ignore.case = TRUE)
      items <- paste0(unit, sub(".*\\[", "[", header[columns]))
      offers[[name]] <- if (length(columns) > 0) {
        list(name = name, level = level, columns = columns, items = items,
             labels = mztab_labels(items, metadata), is_certain = TRUE)
      }
    }
  }
  if (length(offers) == 0) {
    abort_reading(table, "this mzTab file has no quantities: it has no abundance columns for ",
                  "proteins or peptides. Export it with the type \"Quantification\".")
  }
  if (!is.null(options$quantity)) {
    offers <- pick_quantity(table, offers, options$quantity)
  }
  read_first_offer(table, layout, offers, function(offer) {
    table$tags <- unname(mztab_sections[[offer$level]])
    table$preview <- preview_rows(table)
    reading <- read_offer(set_header(table, 1), layout, offer, options)
    reading$sample_details <- mztab_conditions(offer$items, metadata)
    reading$features <- lapply(reading$features, lapply, sub, pattern = "^null$", replacement = "")
    reading
  })
}

#' The names of assays (their first run's file) or study variables (their description)
#'
#' @param items `character` such as `"assay[1]"`.
#' @param metadata Named `character`.
#' @noRd
mztab_labels <- function(items, metadata) {
  labels <- if (all(startsWith(items, "assay"))) {
    runs <- trimws(sub("[,|].*", "", metadata[paste0(items, "-ms_run_ref")]))
    gsub("%20", " ", metadata[paste0(runs, "-location")], fixed = TRUE)
  } else {
    metadata[paste0(items, "-description")]
  }
  if (anyNA(labels) || anyDuplicated(labels) || any(is_missing_code(labels))) {
    labels <- sub("\\[([0-9]+)\\]", "_\\1", items)
  }
  unname(labels)
}

#' The study variable of each assay, as column data
#'
#' @param items,metadata As in `mztab_labels()`.
#' @noRd
mztab_conditions <- function(items, metadata) {
  members <- metadata[grepl("^study_variable\\[[0-9]+\\]-assay_refs$", names(metadata))]
  conditions <- mztab_labels(sub("-assay_refs$", "", names(members)), metadata)
  members <- strsplit(members, " *[,|] *")
  condition <- rep(conditions, lengths(members))[match(items, unlist(members))]
  if (!all(is.na(condition))) list(condition = condition)
}
