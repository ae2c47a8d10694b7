# What the peptide methods share: their data, the peptides' parents and the samples' groups.

#' Unpack and check peptide data
#'
#' @param data,proteins,assay,threads As in `summarize_peptides()`.
#' @param is_log `logical(1)`, whether the values are logarithms already.
#' @return The `list` of `prepare_input()` with `values` in memory, and `parents` as from
#'   `parse_parents()`.
#' @noRd
prepare_peptides <- function(data, proteins, assay, is_log, threads) {
  input <- prepare_input(data, assay, is_log, threads)
  input$values <- load_matrix(input$values)
  input$parents <- resolve_parents(proteins, input)
  input
}

#' Each peptide's parents, as from `parse_parents()`
#'
#' @param proteins The argument of `summarize_peptides()`.
#' @param input `list` from `unpack_data()`.
#' @noRd
resolve_parents <- function(proteins, input) {
  # For a single peptide, one string can be its parents rather than the name of a column.
  if (nrow(input$values) == 1 && !any(proteins %in% names(input$row_data))) {
    proteins <- factor(proteins)
  }
  proteins <- vector_or_column(
    proteins, "proteins", input$row_data, input$protein_names, nrow(input$values), "peptides"
  )
  parse_parents(as.character(proteins))
}

#' A number for each row, which the charge states of one peptide share
#'
#' It comes from the column `sequence`, or else from names that are a sequence and a charge.
#'
#' @param input `list` from `unpack_data()`.
#' @return `numeric`.
#' @noRd
peptide_numbers <- function(input) {
  sequences <- input$row_data[["sequence"]]
  if (!is.character(sequences) && !is.factor(sequences)) {
    sequences <- without_charges(input$protein_names)
  }
  own <- as.double(seq_len(nrow(input$values)))
  known <- which(!is.na(sequences) & sequences != "")
  replace(own, known, known[match(sequences[known], sequences[known])])
}

#' Names such as `ELVISK2`, `_ELVISK_.2` or `ELVISK|Z=2` without their charge
#'
#' @param names `character` or `NULL`.
#' @return `character`, or `NULL` unless they are charged as peptides are, mostly twice or thrice.
#' @noRd
without_charges <- function(names) {
  text <- valid_utf8(as.character(names))
  if (sum(grepl("[A-Z]{4}.*(?<![0-9])[23]\\+?$", text, perl = TRUE)) > 0.75 * length(text)) {
    sub("(?<![0-9])[1-9]\\+?$", "", text, perl = TRUE)
  }
}

#' Split lists of parents. Each distinct entry is split once, since most peptides repeat one.
#'
#' @param proteins `character`, each peptide's parents with `;` between them.
#' @return A `list`: `entry` (each peptide's number among the distinct entries), `names` (the
#'   proteins) and `links` (from entries to proteins, in the entries' order).
#' @noRd
parse_parents <- function(proteins) {
  entries <- unique(proteins)
  if (!all(validEnc(entries))) {
    abort(
      "`proteins` has invalid text in row ", which.min(validEnc(proteins)),
      ". Read the file with its right encoding."
    )
  }
  parts <- strsplit(entries, ";", fixed = TRUE)
  parent <- trimws(unlist(parts))
  is_named <- !is.na(parent) & nzchar(parent)
  if (!any(is_named)) {
    abort("`proteins` names no protein. Give each peptide's parents, with ; between them.")
  }
  names <- unique(parent[is_named])
  from <- rep(seq_along(entries), lengths(parts))[is_named]
  entry <- match(proteins, entries)
  report_left_out(tabulate(from, length(entries))[entry] == 0, "that have no parent protein")
  links <- engine_links(from, match(parent[is_named], names), length(entries), length(names))
  list(entry = entry, names = names, links = links)
}

#' Links from each peptide to all its parents
#'
#' @param parents `list` from `parse_parents()`.
#' @noRd
parent_links <- function(parents) {
  sizes <- tabulate(parents$links$from, parents$links$n_from)
  starts <- cumsum(sizes) - sizes + 1L
  entry <- parents$entry
  engine_links(
    rep(seq_along(entry), sizes[entry]), parents$links$to[sequence(sizes[entry], starts[entry])],
    length(entry), length(parents$names)
  )
}

#' Give each peptide to one protein group, or to none
#'
#' @param parents `list` from `parse_parents()`.
#' @param grouping The argument of `summarize_peptides()`.
#' @return A `list`: the groups' `names`, and `links` from groups to peptides.
#' @noRd
group_peptides <- function(parents, grouping) {
  grouping <- match_choice(grouping, "grouping", c("smallest", "specific", "all"))
  links <- parents$links
  sets <- engine_value(.Call(wrap__compare_parent_sets, links))
  is_new <- !duplicated(links$from * links$n_to + links$to)
  sizes <- tabulate(links$from[is_new], links$n_from)
  is_allowed <- switch(grouping, smallest = sets$is_smallest, specific = sizes <= 1, all = TRUE)
  is_kept <- sizes > 0 & is_allowed
  if (!any(is_kept)) {
    abort("Every peptide has several parents. Use `grouping = \"smallest\"`, or pepa_test().")
  }
  report_left_out(
    (sizes > 0 & !is_kept)[parents$entry],
    paste0("that are shared between protein groups (grouping = \"", grouping, "\")")
  )
  firsts <- unique(sets$first_alike[is_kept])
  group <- match(sets$first_alike, firsts)[parents$entry]
  rows <- which(!is.na(group))
  list(
    names = join_names(parents$names[links$to[is_new]], links$from[is_new], links$n_from)[firsts],
    links = engine_links(group[rows], rows, length(firsts), length(group))
  )
}

#' The members' names of each set, with `;` between them
#'
#' @param names `character`.
#' @param set `integer`, the set that each name belongs to.
#' @param n_sets `integer(1)`.
#' @noRd
join_names <- function(names, set, n_sets) {
  joined <- character(n_sets)
  joined[set] <- names
  has_several <- tabulate(set, n_sets) > 1
  members <- split(names[has_several[set]], as.integer(set[has_several[set]]))
  joined[has_several] <- vapply(members, paste, "", collapse = ";")
  joined
}

#' @param is_left_out `logical`, per peptide.
#' @param reason `character(1)` that completes "peptides ...".
#' @noRd
report_left_out <- function(is_left_out, reason) {
  if (any(is_left_out)) {
    message(
      "Leaving out ", format_count(sum(is_left_out)), " of ", format_count(length(is_left_out)),
      " peptides ", reason, "."
    )
  }
}

#' Each sample's group as 1 or 2
#'
#' @param groups The argument of `pepa_test()`.
#' @param input `list` from `prepare_peptides()`.
#' @noRd
two_groups <- function(groups, input) {
  groups <- vector_or_column(
    groups, "groups", input$col_data, input$sample_names, ncol(input$values), "samples"
  )
  is_unknown <- is.na(groups) | groups %in% c("", NA)
  if (any(is_unknown)) {
    abort(
      "`groups` is missing for the samples ", list_names(sample_labels(input)[is_unknown]),
      ". Give their group, or remove them from the data."
    )
  }
  groups <- factor(groups)
  if (nlevels(groups) != 2) {
    abort(
      "`groups` must hold two groups, but it has ", nlevels(groups), ": ",
      list_names(levels(groups)), ". Keep the samples of two groups, or use ",
      "summarize_peptides() and proDA() for other designs."
    )
  }
  if (length(groups) < 3) {
    abort("Two groups of one sample each cannot be tested. At least one needs replicates.")
  }
  as.double(groups)
}
