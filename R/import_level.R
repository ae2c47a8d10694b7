# Tells from their cells what a plain table's rows are, and which columns describe them.

uniprot_accession <- "(?<![A-Za-z0-9])([OPQ]\\d[A-Z\\d]{3}\\d|[A-NR-Z]\\d[A-Z][A-Z\\d]{2}\\d)"

#' Whether most of some distinct cells name modification sites, by key or by sequence window
#'
#' @param cells `character`.
#' @noRd
holds_sites <- function(cells) {
  keys <- grep(site_key, cells, value = TRUE, perl = TRUE)
  residues <- toupper(sub(site_key, "\\2", keys, perl = TRUE))
  half <- stats::median(nchar(cells)) %/% 2
  is_window <- half >= 5 & nchar(cells) == 2 * half + 1 & grepl("^[A-Za-z_]+$", cells) &
    grepl("[STYKsty]", substr(cells, half + 1, half + 1))
  # Genomes number a gene's transcripts T1, T2, and a peptide has the fragment y5.
  are_keys <- sum(grepl("[STYKRCMN]", residues)) > length(cells) / 2 && any(residues != "T") &&
    !holds_sequences(cells)
  are_keys || mean(is_window) > 0.8
}

#' Whether most of some distinct cells hold a peptide, with whatever modifications and charge
#'
#' @param cells `character`.
#' @noRd
holds_sequences <- function(cells) {
  bare <- gsub("\\[[^]]*\\]+|\\([^)]*\\)+|[a-z]", "", cells, perl = TRUE)
  peptide <- "^(?:\\S*?[^A-Z ;])??([AC-IK-NP-TVWY]{6,60})(?:[^A-Z ;][^ ;]*)?$"
  found <- sub(peptide, "\\1", grep(peptide, bare, value = TRUE, perl = TRUE), perl = TRUE)
  # Accessions can share a prefix that spells a peptide, such as ENSDARP.
  length(found) > 0.8 * length(cells) && length(unique(found)) > max(1, length(found) / 30)
}

#' Whether most of some distinct cells hold UniProt accessions
#'
#' @param cells `character`.
#' @noRd
holds_accessions <- function(cells) mean(grepl(uniprot_accession, cells, perl = TRUE)) > 0.5

#' Whether most of some distinct cells are spelled like gene symbols
#'
#' @param cells `character`.
#' @noRd
holds_genes <- function(cells) {
  symbols <- grep("^[A-Z][A-Za-z0-9.-]{1,11}(;|$)", cells, value = TRUE)
  # Labels that count the rows share their letters.
  length(unique(sub("[0-9].*", "", symbols))) >= 10 && length(symbols) > 0.8 * length(cells) &&
    mean(grepl("[0-9]", symbols)) > 0.2 && !holds_accessions(cells) && !holds_sequences(cells)
}

#' Those of some columns whose previewed cells pass a test
#'
#' @param table `list`, a table.
#' @param columns `integer`.
#' @param holds `function(cells)`, of distinct cells.
#' @noRd
columns_holding <- function(table, columns, holds) {
  Filter(function(column) isTRUE(holds(setdiff(table$head[, column], c("", "NA")))), columns)
}

#' The one level of a layout that a table's rows are at, with the columns that were found for it
#'
#' The rows are sites or peptides if a column of those tells more rows apart than the proteins do.
#'
#' @param table,layout `list` each.
#' @param texts `integer`, the columns that can describe rows.
#' @param id_column The argument of `read_abundances()`.
#' @return A `list` like a layout's `levels`, of length one.
#' @noRd
find_plain_level <- function(table, layout, texts, id_column) {
  levels <- layout$levels
  header <- table$header
  has_positions <- all(c("id", "residue", "position") %in% names(find_roles(header, levels$site)))
  if (length(levels) == 1 || has_positions) {
    return(levels[1])
  }
  n_distinct <- function(columns) nrow(unique(table$head[, columns, drop = FALSE]))
  chosen <- if (!is.null(id_column)) named_columns(table, id_column, "id_column")
  # Tables of proteins can have a column "Sequence" too, or count peptides under "Peptide".
  named <- intersect(find_column(header, levels$peptide$id), chosen %||% texts)
  named <- columns_holding(table, named, function(cells) mean(nchar(cells) < 100) > 0.8)
  sites <- columns_holding(table, chosen %||% texts, holds_sites)
  parts <- unique(c(sites, named, columns_holding(table, chosen %||% texts, holds_sequences)))
  id <- chosen %||% parts[which.max(vapply(parts, n_distinct, 0))]
  parent <- find_parent_column(table, setdiff(texts, parts), is_needed = length(parts) > 0)
  # Without sequences to show for it, a few repeated proteins do not make peptides.
  coarse <- n_distinct(parent) * if (length(parts) > 0) 1 else 1.25
  is_finer <- if (length(parent) > 0) n_distinct(id) > coarse else length(parts) > 0
  if (length(id) == 0 || !any(is_finer, id %in% c(sites, named))) {
    return(levels["protein"])
  }
  if (any(id %in% sites)) {
    return(list(site = c(list(id = header[id[1]], protein = header[parent], key = header[id[1]]),
                         levels$site[c("localization", "gene", "description")])))
  }
  levels$peptide[c("id", "proteins")] <- list(header[id[1]], header[parent])
  if (n_distinct(id) < nrow(table$head)) {
    endings <- c("mods|modifications?|mod sites", "charge( state)?|^z", "(fragment|frg) ion")
    levels$peptide$id_suffixes <- unlist(lapply(paste0("(^| )(", endings, ")$"), function(ending) {
      header[grepl(ending, name_words(header)) & seq_along(header) != id[1]]
    }))
  }
  levels["peptide"]
}

#' The column of the proteins that a table's rows belong to, or none
#'
#' @param table `list`, a table.
#' @param texts `integer`, the columns to choose from.
#' @param is_needed `logical(1)`, whether the rows are known to be parts, so that a hint is enough.
#' @noRd
find_parent_column <- function(table, texts, is_needed) {
  utils::head(intersect(c(
    find_columns(table$header, table_proteins), columns_holding(table, texts, holds_accessions),
    if (is_needed) c(which(has_word(table$header, "proteins?|accessions?|pg|genes?")), 1)
  ), texts), 1)
}

#' The columns of a table that identify and describe its rows, with the user's choices
#'
#' @param table,layout `list` each.
#' @param level `character(1)`.
#' @param options `list` of the arguments of `read_abundances()`.
#' @param roles `list` of positions, if some are known.
#' @noRd
choose_roles <- function(table, layout, level, options, roles = NULL) {
  header <- table$header
  roles <- roles %||% find_roles(header, layout$levels[[level]])
  if (!is.null(options$id_column)) {
    columns <- named_columns(table, options$id_column, "id_column")
    roles[c("id", "id_suffixes")] <- list(columns[1], columns[-1])
  }
  roles$q_value <- if (!is_long(layout)) find_column(header, names(layout$q_values))
  if (!is.null(options$gene_column)) {
    roles$gene <- named_columns(table, options$gene_column, "gene_column")
  } else if (is.null(roles[["gene"]])) {
    named <- which(has_word(header, "genes?|genenames?|symbols?"))
    named <- named[!has_word(header[named], "ontology|go|description|biotype|type|sets?")]
    guessed <- if (is_plain(layout) && !any(grepl(" GN=", table$head[, roles$description]))) {
      columns_holding(table, unlist(roles[!names(roles) %in% reserved_roles]), holds_genes)
    }
    has_text <- function(cells) !all(looks_numeric(cells))
    roles$gene <- utils::head(c(columns_holding(table, named, has_text), guessed), 1)
  }
  roles[lengths(roles) > 0]
}

#' A note on the columns that were taken to describe a plain table's rows
#'
#' @param table,layout `list` each.
#' @param roles `list` of positions.
#' @noRd
role_note <- function(table, layout, roles) {
  columns <- Filter(length, list(
    Identifiers = c(roles[["id"]], roles$id_suffixes),
    proteins = c(roles[["protein"]], roles[["proteins"]]), genes = roles[["gene"]]
  ))
  if (is_plain(layout)) {
    named <- vapply(columns, function(positions) list_names(table$header[positions]), "")
    paste0(paste0(names(named), ": ", named, collapse = "; "),
           ". `id_column` and `gene_column` choose others.")
  }
}
