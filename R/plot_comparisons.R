# What the plots of results and the report share.

#' The text by which plots name each protein
#'
#' @param fit A `proDAFit`.
#' @param label `NULL`, the name of a column of `rowData()`, or a value per protein.
#' @return `character`; the row name stands in where a label is empty.
#' @noRd
protein_labels <- function(fit, label) {
  chosen_labels(rownames(fit) %||% as.character(seq_len(nrow(fit))), rowData(fit), label)
}

#' @param names `character`, the rows'.
#' @param annotation A table with a row for each.
#' @param label As in `protein_labels()`.
#' @noRd
chosen_labels <- function(names, annotation, label) {
  label <- label %||% site_labels(annotation) %||%
    if (is.character(annotation[["gene"]])) "gene" else factor(names)
  labels <- vector_or_column(label, "label", annotation, names, length(names), "proteins")
  labels <- as.character(labels)
  unname(ifelse(is.na(labels) | !nzchar(labels), names, labels))
}

#' The rows of the significant proteins, best first
#'
#' @param results `data.frame` from `run_tests()`.
#' @param fdr `numeric(1)`.
#' @noRd
ranked_hits <- function(results, fdr) {
  hits <- which(results$adj_pval <= fdr)
  hits[order(results$pval[hits])]
}

#' A panel for each of several contrasts, or a subtitle for one
#'
#' @param contrast A `factor`.
#' @noRd
contrast_panels <- function(contrast) {
  if (nlevels(contrast) == 1) {
    return(labs(subtitle = shorten(levels(contrast), 70)))
  }
  facet_wrap(vars(.data$contrast), labeller = as_labeller(function(names) shorten(names, 36)))
}

#' Labels such as "MAPK1_T185", or `NULL` for rows that are no sites of known genes
#'
#' @param annotation The row data.
#' @noRd
site_labels <- function(annotation) {
  if (all(c("gene", "residue", "position") %in% names(annotation))) {
    gene <- sub(";.*", "", annotation$gene)
    place <- paste0("_", annotation$residue, annotation$position)
    place[is.na(annotation$residue) | is.na(annotation$position)] <- ""
    factor(ifelse(is.na(gene) | !nzchar(gene), NA, paste0(gene, place)))
  }
}

#' The rows that a user's list of genes or proteins names
#'
#' @param known `character`, the rows' names, or `NULL`.
#' @param names The argument `highlight`.
#' @param labels `character` from `protein_labels()`.
#' @noRd
named_rows <- function(known, names, labels) {
  if (!is.character(names) && !is.factor(names)) {
    abort("`highlight` must be the names of genes or proteins.")
  }
  genes <- sub("_[A-Z][0-9]+$", "", valid_utf8(labels))
  whole <- tolower(valid_utf8(paste(known, labels, genes, sep = ";")))
  members <- accession_table(whole)
  members <- list(
    name = c(members$accession, tolower(valid_utf8(c(labels, known)))),
    row = c(members$row, rep(seq_along(labels), 2))
  )
  wanted <- tolower(trimws(valid_utf8(names)))
  if (!all(wanted %in% members$name)) {
    message("Not found: ", list_names(unique(names[!wanted %in% members$name]), 30), ".")
  }
  members$row[which(members$name %in% wanted)]
}
