# The Gene Ontology's sets, from an organism package of Bioconductor.

#' @param sets The argument of `test_sets()`.
#' @noRd
is_organism <- function(sets) {
  is_name <- is_string(sets) && grepl("^org\\.[[:alnum:].]+\\.db$", sets) && !file.exists(sets)
  is_name || (isS4(sets) && is(sets, "OrgDb"))
}

#' @param organism An `OrgDb`, or its package's name.
#' @noRd
check_organism <- function(organism) {
  for (package in c(if (is.character(organism)) organism, "AnnotationDbi", "GO.db")) {
    suppressMessages(check_installed(package, "for the sets of the Gene Ontology"))
  }
}

#' The terms of the genes that a fit has
#'
#' @param organism An `OrgDb`, or its package's name.
#' @param candidates `list` from `row_identifiers()`.
#' @param ontology As in `test_sets()`.
#' @return A `list` of the `collection`, and the one of the `candidates` that fits best. Both name
#'   genes by the package's own key, so that a gene with several accessions counts once.
#' @noRd
organism_sets <- function(organism, candidates, ontology) {
  check_organism(organism)
  if (is.character(organism)) organism <- getExportedValue(organism, organism)
  look_up <- function(...) suppressMessages(AnnotationDbi::select(...))
  available <- AnnotationDbi::keytypes(organism)
  central <- intersect(c("GID", "ENTREZID", "TAIR", "ORF"), available)[1]
  kinds <- intersect(
    c("SYMBOL", "UNIPROT", "ENSEMBL", "ENSEMBLPROT", "TAIR", "ORF", "COMMON", central), available
  )
  known <- lapply(stats::setNames(nm = kinds), AnnotationDbi::keys, x = organism)
  best <- best_key_kind(known, candidates)
  rows <- candidates[[best$candidate]]
  genes <- look_up(organism, best$keys, unique(c(best$kind, central)), best$kind)
  rows$accession <- genes[[central]][match(rows$accession, genes[[best$kind]])]
  rows <- rows[!is.na(rows$accession), ]

  terms <- look_up(organism, unique(rows$accession), "GOALL", central)
  terms <- terms[terms$ONTOLOGYALL %in% ontology, ]
  ids <- unique(terms$GOALL)
  titles <- look_up(GO.db::GO.db, ids, "TERM", "GOID")$TERM
  titles <- ifelse(is.na(titles) | duplicated(titles), ids, titles)
  list(
    collection = new_collection(titles, match(terms$GOALL, ids), terms[[central]]),
    candidates = stats::setNames(list(rows), names(candidates)[best$candidate])
  )
}

#' Which of an organism's kinds of name the fit has, and where
#'
#' @param known Named `list` of `character`, the organism's names of each kind.
#' @param candidates `list` from `row_identifiers()`.
#' @return A `list` of the `candidate`'s number, the `kind`, and the `keys` that both have.
#' @noRd
best_key_kind <- function(known, candidates) {
  pairs <- expand.grid(candidate = seq_along(candidates), kind = names(known))
  shared <- Map(function(candidate, kind) {
    intersect(candidates[[candidate]]$accession, known[[kind]])
  }, pairs$candidate, as.character(pairs$kind))
  # Any running number is some gene's, so numbers count only where the user chose them.
  is_number <- vapply(shared, function(keys) !any(grepl("\\D", keys)), NA)
  counts <- lengths(shared) * (!is_number | !"row names" %in% names(candidates))
  best <- which.max(counts)
  if (counts[best] <= least_matched_share * max(0, candidates[[1]]$row)) {
    abort(
      "The organism package knows only ", format_count(counts[best]), " of the fit's names. It ",
      "has names like ", list_names(vapply(known, `[`, "", 1)), ". The fit has ",
      describe_identifiers(utils::head(candidates, 3)), ". Check the species, whose genes differ ",
      "in letter case, or give each row's gene as `match_by`."
    )
  }
  list(
    candidate = pairs$candidate[best], kind = as.character(pairs$kind[best]), keys = shared[[best]]
  )
}
