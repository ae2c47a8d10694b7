# Finds the members of sets among the rows of a fit.

# Below this share of both the members and the rows, the two are named in different ways.
least_matched_share <- 0.02

#' The sets that can be tested, as links to rows
#'
#' @param fit A `proDAFit`.
#' @param sets,match_by,ontology As in `test_sets()`.
#' @param sizes `numeric(2)`, the fewest and most members of a set.
#' @return A `list` of the sets' `names`; for each link, in the order of the sets, its `set`, `row`
#'   and `weight`; and for each row its `label`, and whether it `is_counted`.
#' @noRd
match_sets <- function(fit, sets, match_by, sizes, ontology) {
  candidates <- row_identifiers(fit, match_by)
  if (is_organism(sets)) {
    organism <- organism_sets(sets, candidates, ontology)
    collection <- organism$collection
    candidates <- organism$candidates
  } else {
    collection <- read_sets(sets)
  }
  keys <- member_keys(collection$members)
  by_site <- site_keys(keys)
  if (mean(!is.na(by_site)) > 0.5) candidates <- c(candidates, site_identifiers(fit, candidates))
  wanted <- lapply(candidates, function(own) if (isTRUE(attr(own, "sites"))) by_site else keys)
  n_found <- unlist(Map(function(own, keys) sum(keys %in% own$accession), candidates, wanted))
  best <- which.max(n_found)
  chosen <- best_rows(candidates[[best]], fit)
  rows <- chosen$row[match(wanted[[best]], chosen$accession)]
  check_matches(rows, keys, candidates, fit)

  repeated <- setdiff(candidates[[best]]$row, c(chosen$row, which(fit@estimates$n_obs == 0)))
  matched <- link_sets(collection, rows, sizes, nrow(fit))
  message(
    # An organism's collection holds only the genes that match.
    format_count(sum(!is.na(rows))), if (is_organism(sets)) {
      " genes with terms"
    } else {
      paste0(" of the sets' ", count_of(length(rows), "member"))
    },
    " match ", format_count(length(unique(rows[!is.na(rows)]))), " of the fit's ",
    count_of(nrow(fit), "row"), ", by its ", names(candidates)[best],
    "; `match_by` chooses other names. ",
    if (length(repeated) > 0) {
      paste0(
        "Of rows that share a name the best measured counts, which leaves out ",
        format_count(length(repeated)), ". "
      )
    },
    "Testing ", format_count(length(matched$names)), " of ",
    count_of(length(collection$names), "set"), ": those with ", sizes[1], " to ", sizes[2],
    " measured members (`min_size`, `max_size`)."
  )
  c(matched, list(label = row_labels(fit), is_counted = !seq_len(nrow(fit)) %in% repeated))
}

#' The ways in which a fit names its rows
#'
#' @param fit,match_by As in `test_sets()`.
#' @return A `list` of tables as from `accession_table()`, named for messages.
#' @noRd
row_identifiers <- function(fit, match_by) {
  columns <- if (is.null(match_by)) {
    texts <- Filter(function(own) is.character(own) || is.factor(own), as.list(rowData(fit)))
    names(texts) <- sprintf("column \"%s\"", names(texts))
    c(list("row names" = rownames(fit) %||% seq_len(nrow(fit))), texts)
  } else {
    given <- vector_or_column(match_by, "match_by", rowData(fit), rownames(fit), nrow(fit), "rows")
    label <- if (is_string(match_by)) sprintf("column \"%s\"", match_by) else "given names"
    stats::setNames(list(given), label)
  }
  tables <- lapply(columns[!duplicated(columns)], function(column) {
    column <- valid_utf8(as_identifiers(column))
    parts <- accession_table(column)
    whole <- which(grepl(";", column, fixed = TRUE))
    # An isoform stands in for its protein where no row names that.
    isoforms <- parts[grepl("^[A-Z][0-9][A-Z0-9]{3,7}[0-9]-[0-9]+$", parts$accession), ]
    list2DF(list(
      accession = c(parts$accession, column[whole], sub("-[0-9]+$", "", isoforms$accession)),
      row = c(parts$row, whole, isoforms$row),
      rank = c(parts$rank, rep(1, length(whole)), isoforms$rank + 0.5)
    ))
  })
  tables <- Filter(nrow, tables)
  if (length(tables) == 0) abort("`match_by` holds no names. Choose another column.")
  tables
}

#' Members as `accession_table()` would spell them
#'
#' @param members `character`.
#' @noRd
member_keys <- function(members) {
  sub("^(sp|tr)\\|([^|;]+)(\\|[^;]*)?$", "\\2", members, perl = TRUE)
}

#' Sites in one spelling, P1_S7 or without a residue P1_7; `NA` for other names
#'
#' @param names `character`.
#' @noRd
site_keys <- function(names) {
  pattern <- "^(.+?)[_:;( -]+p?([A-Zsty]?)([1-9][0-9]*)(?:-p|\\)|_M[0-9]+)?$"
  keys <- rep(NA_character_, length(names))
  is_site <- grepl(pattern, names, perl = TRUE)
  keys[is_site] <- sub(pattern, "\\1_\\U\\2\\E\\3", names[is_site], perl = TRUE)
  keys
}

#' Each way of naming rows, with their positions in their proteins
#'
#' @param fit A `proDAFit`.
#' @param candidates `list` from `row_identifiers()`.
#' @noRd
site_identifiers <- function(fit, candidates) {
  position <- rowData(fit)[["position"]]
  residue <- rowData(fit)[["residue"]]
  sites <- lapply(candidates, function(own) {
    keys <- site_keys(own$accession)
    if (!is.null(position) && mean(is.na(keys)) > 0.5) {
      # The position is that in the leading protein.
      own <- own[own$rank < 2, ]
      places <- paste0(residue, as_identifiers(position))
      keys <- sprintf("%s_%s", own$accession, places[own$row])
    }
    own <- list2DF(list(
      accession = c(keys, sub("_[A-Z]([0-9]+)$", "_\\1", keys)), row = rep(own$row, 2),
      rank = rep(own$rank, 2)
    ))
    structure(own[!is.na(own$accession), ], sites = TRUE)
  })
  stats::setNames(sites, paste(names(candidates), "and positions"))
}

#' One row with a value for each identifier, chosen without a look at the groups
#'
#' @param identifiers One table from `row_identifiers()`.
#' @param fit A `proDAFit`.
#' @noRd
best_rows <- function(identifiers, fit) {
  identifiers <- identifiers[fit@estimates$n_obs[identifiers$row] > 0, ]
  rows <- identifiers$row
  ranking <- order(identifiers$rank, -fit@estimates$n_obs[rows], -average_abundances(fit)[rows])
  identifiers[ranking[!duplicated(identifiers$accession[ranking])], ]
}

#' Stop where the sets and the fit name their proteins differently
#'
#' @param rows `integer`, each member's, or `NA`.
#' @param keys `character`, the members.
#' @param candidates `list` from `row_identifiers()`.
#' @param fit A `proDAFit`.
#' @noRd
check_matches <- function(rows, keys, candidates, fit) {
  n_found <- sum(!is.na(rows))
  most <- min(length(keys), sum(fit@estimates$n_obs > 0))
  if (n_found > most / 2) {
    return(invisible())
  }
  capitals <- toupper(keys)
  in_any_case <- vapply(candidates, function(own) sum(capitals %in% toupper(own$accession)), 1)
  in_this_case <- vapply(candidates, function(own) sum(keys %in% own$accession), 1)
  is_case <- max(in_any_case) > 2 * max(n_found, in_this_case)
  if (is_case || n_found < least_matched_share * most) {
    shown <- candidates[utils::head(order(-in_any_case), 3)]
    abort(
      if (n_found > 0) paste("Only", format_count(n_found)) else "None", " of the sets' ",
      count_of(length(keys), "member"), " match a row with values. The sets have ",
      list_names(spaced(keys, 3)), ". The fit has ", describe_identifiers(shown), ". ",
      if (is_case) {
        paste0(
          format_count(max(in_any_case)), " would match but for their letter case, so the sets ",
          "may be another species'. Use those of yours. To take genes of one name for the same, ",
          "write the sets' in capitals, and give the fit's in capitals as `match_by`."
        )
      } else {
        "Use sets with such names, or give each row's name of the sets' kind as `match_by`."
      }
    )
  }
}

#' @param candidates `list` from `row_identifiers()`.
#' @noRd
describe_identifiers <- function(candidates) {
  examples <- vapply(candidates, function(own) list_names(spaced(own$accession, 3)), "")
  paste(examples, "in its", names(candidates), collapse = "; ")
}

#' @param collection `list` from `read_sets()`.
#' @param rows `integer`, each member's, or `NA`.
#' @param sizes As in `match_sets()`.
#' @param n_rows `integer(1)`, the fit's.
#' @noRd
link_sets <- function(collection, rows, sizes, n_rows) {
  links <- list(set = collection$set, row = rows[collection$member], weight = collection$weight)
  links <- take_rows(links, order(links$set, links$row, na.last = NA, method = "radix"))
  # A row that a set names twice counts once, by the mean of its weights.
  pair <- links$set * as.double(n_rows) + links$row
  is_first <- pair != c(0, pair[-length(pair)])
  if (!all(is_first)) {
    run <- cumsum(is_first)
    shared <- which(!is_first | c(!is_first[-1], FALSE))
    sums <- rowsum(base::cbind(links$weight[shared], 1), run[shared], reorder = FALSE)
    links$weight[shared[is_first[shared]]] <- sums[, 1] / sums[, 2]
  }
  counts <- is_first & links$weight != 0
  n <- tabulate(links$set[counts], length(collection$names))
  is_kept <- n >= sizes[1] & n <= sizes[2]
  if (!any(is_kept)) {
    abort(
      "No set has ", sizes[1], " to ", sizes[2], " measured members; they have ",
      paste(unique(range(n)), collapse = " to "), ". Change `min_size` or `max_size`."
    )
  }
  counts <- counts & is_kept[links$set]
  if (!all(counts)) links <- take_rows(links, which(counts))
  links$set <- cumsum(is_kept)[links$set]
  c(list(names = collection$names[is_kept]), links)
}

#' What to call a set's members: their genes, and for sites also their places
#'
#' @param fit A `proDAFit`.
#' @noRd
row_labels <- function(fit) {
  annotation <- rowData(fit)
  names <- valid_utf8(rownames(fit) %||% seq_len(nrow(fit)))
  genes <- valid_utf8(annotation[["gene"]] %||% rep(NA, nrow(fit)))
  is_known <- !genes %in% c(NA, "")
  genes <- sub(";.*", "", genes)
  if (!is.null(annotation[["position"]])) {
    genes <- paste0(genes, "_", annotation[["residue"]], annotation[["position"]])
    is_known <- is_known & !is.na(annotation[["position"]])
  }
  ifelse(is_known, genes, sub(";.*", "", names))
}
