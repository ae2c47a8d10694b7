# Reads a collection of sets from a file, a list or a table.

#' A collection as one row for each member of each set
#'
#' @param sets The argument of `test_sets()`, other than an organism package.
#' @return A `list` of the sets' `names`, the distinct `members`, and with an element for each
#'   membership the numbers of its `set` and `member` and its `weight`.
#' @noRd
read_sets <- function(sets) {
  if (is.data.frame(sets) || is(sets, "DataFrame")) {
    sets_from_table(as.data.frame(sets, optional = TRUE))
  } else if (is.list(sets)) {
    sets_from_list(sets)
  } else if (is_string(sets)) {
    read_set_file(sets)
  } else {
    abort(
      "`sets` must be a GMT file, a named list such as list(glycolysis = c(\"PKM\", \"ENO1\")), a ",
      "data frame of `set` and `member`, or an organism package such as \"org.Hs.eg.db\"."
    )
  }
}

#' @param names `character`, the sets'.
#' @param set,member,weight A vector each, with an element for each membership.
#' @noRd
new_collection <- function(names, set, member, weight = NULL) {
  if (length(member) == 0) {
    abort("`sets` has no members.")
  }
  if (!all(is.finite(weight))) {
    abort(
      "Weights must be finite numbers, but are not in the sets ",
      list_names(names[unique(set[!is.finite(weight)])]), ". Fill them in, or drop those members."
    )
  }
  distinct <- unique(member)
  members <- trimws(valid_utf8(distinct), whitespace = "[\\h\\v]")
  member <- match(member, distinct)
  weight <- as.double(weight %||% rep(1, length(member)))
  # PTMsigDB writes the direction after the site.
  if (any(endsWith(members, ";d"), na.rm = TRUE)) {
    weight <- weight * ifelse(grepl(";d$", members), -1, 1)[member]
  }
  list(
    names = valid_utf8(names), members = sub(";[ud]$", "", members), set = set, member = member,
    weight = weight
  )
}

#' @param sets A `list` of members, or of weights that are named by member.
#' @noRd
sets_from_list <- function(sets) {
  labels <- names(sets) %||% character(length(sets))
  if (anyNA(labels) || !all(nzchar(labels))) {
    abort("Each of `sets` needs a name, as in list(glycolysis = c(\"PKM\", \"ENO1\")).")
  }
  if (anyDuplicated(labels)) {
    abort(
      "Several sets are named ", list_names(unique(labels[duplicated(labels)]), 3), ". Give each ",
      "a name of its own. A table with a row for each member needs the headings `set` and `member`."
    )
  }
  weights <- NULL
  other <- which(!vapply(sets, is.character, NA))
  is_usable <- vapply(sets[other], function(own) is.null(own) || is_plain_column(own), NA)
  if (!all(is_usable)) {
    abort(
      "A set must be a vector of its members' names, but ", list_names(labels[other[!is_usable]]),
      " is not. Join several collections with c(), not list()."
    )
  }
  weighted <- Filter(function(k) is.numeric(sets[[k]]) && !is.null(names(sets[[k]])), other)
  if (length(weighted) > 0) {
    weights <- replace(lapply(lengths(sets), rep, x = 1), weighted, sets[weighted])
    sets[weighted] <- lapply(sets[weighted], names)
  }
  sets[other] <- lapply(sets[other], as_identifiers)
  new_collection(
    labels, rep.int(seq_along(sets), lengths(sets)), unlist(sets, use.names = FALSE),
    unlist(weights, use.names = FALSE)
  )
}

#' Identifiers as text; `as.character()` would write the gene 100000 as 1e+05
#'
#' @param values A vector.
#' @noRd
as_identifiers <- function(values) {
  if (!is.double(values)) {
    return(as.character(values))
  }
  replace(sprintf("%.15g", values), is.na(values), NA)
}

#' @param table A `data.frame`.
#' @noRd
sets_from_table <- function(table) {
  columns <- set_columns(table)
  set <- as_identifiers(columns$set)
  if (anyNA(set) || !all(nzchar(set))) {
    abort("Rows ", list_names(which(set %in% c(NA, ""))), " of `sets` name no set. Remove them.")
  }
  if (!is.null(columns$weight) && !is.numeric(columns$weight)) {
    abort("The weights in `sets` must be numbers, such as 1 and -1 for members that rise and fall.")
  }
  member <- as_identifiers(columns$member)
  if (!is.null(columns$position)) member <- paste0(member, "_", as_identifiers(columns$position))
  new_collection(unique(set), match(set, unique(set)), member, columns$weight)
}

#' The `set`, `member`, `weight` and `position` of a table, by name or else in that order
#'
#' @param table A `data.frame`.
#' @noRd
set_columns <- function(table) {
  roles <- c("set", "member", "weight", "position")
  found <- stats::setNames(match(roles, tolower(names(table))), roles)
  if (anyNA(found[1:2])) {
    free <- setdiff(seq_along(table), found)
    open <- which(is.na(found[1:3]))[seq_along(free)]
    if (anyNA(open) || length(free) < sum(is.na(found[1:2]))) {
      abort(
        "`sets` has the columns ", list_names(names(table), 12), ". Name the one with the sets ",
        "`set`, and the one with their genes or proteins `member`; `weight` and `position` are ",
        "optional."
      )
    }
    found[open] <- free
    message(
      "In `sets`, took ", toString(paste0("\"", names(table)[free], "\" as the ", roles[open])),
      ". To choose others, name the columns `set`, `member`, `weight` and `position`."
    )
  }
  lapply(found[!is.na(found)], function(column) table[[column]])
}

#' A collection from a GMT file, or from a table with the headings `set` and `member`
#'
#' @param path `character(1)`.
#' @noRd
read_set_file <- function(path) {
  if (!can_open(path, "rb")) {
    abort("`sets` names the file ", list_names(path), ", which does not exist or cannot be read.")
  }
  scratch <- tempfile("proDArs")
  dir.create(scratch)
  on.exit(unlink(scratch, recursive = TRUE))
  table <- open_table(path, scratch)
  is_header <- function(cells) all(c("set", "member") %in% tolower(trimws(cells)))
  if (is_parquet(table) || any(vapply(utils::head(table$preview$rows, 10), is_header, NA))) {
    columns <- read_sheet_cells(table)$cells
    is_weight <- tolower(names(columns)) == "weight"
    columns[is_weight] <- lapply(columns[is_weight], as_typed, c(table$separator, ",")[1])
    return(sets_from_table(list2DF(columns)))
  }
  lines <- readLines(unpack_gzip(table, scratch), warn = FALSE, encoding = "UTF-8", skipNul = TRUE)
  sets_from_list(gmt_sets(lines, table))
}

#' The sets of a GMT file: on each line a name, a description and the members, with tabs between
#'
#' @param lines `character`.
#' @param table `list` from `open_table()`.
#' @return A named `list` of `character`.
#' @noRd
gmt_sets <- function(lines, table) {
  lines[!validUTF8(lines)] <- iconv(lines[!validUTF8(lines)], "latin1", "UTF-8")
  lines[1] <- sub("^\ufeff", "", lines[1])
  # Spreadsheets pad short lines and quote cells, and Enrichr gives members the weight 1.0.
  is_dressed <- grepl("\"|\t\\s|\t$|,1\\.0", lines, perl = TRUE)
  fields <- strsplit(lines, "\t", fixed = TRUE)
  fields[is_dressed] <- lapply(fields[is_dressed], plain_cells)
  is_set <- lengths(fields) >= 3
  if (!any(is_set) || sum(is_set) < sum(grepl("\\w", lines, perl = TRUE)) / 2) {
    abort_reading(
      table, "it is no GMT file, whose lines each hold a set's name, a description and the ",
      "members, with tabs between. A table with a row for each member needs the headings `set` ",
      "and `member`."
    )
  }
  fields <- unique(fields[is_set])
  names <- trimws(vapply(fields, `[`, "", 1))
  about <- trimws(vapply(fields, `[`, "", 2))
  sets <- lapply(fields, `[`, -(1:2))
  if (mean(nzchar(about) & about %in% unlist(utils::head(sets, 1000))) > 0.5) {
    message(list_names(table$name), " has no descriptions: took its second column for members.")
    sets <- lapply(fields, `[`, -1)
  }
  # A few pathways may share a name. Where most lines do, they are members and not sets.
  is_shared <- names %in% names[duplicated(names)]
  if (mean(is_shared) <= 0.5) {
    names[is_shared] <- paste0(names[is_shared], " (", about[is_shared], ")")
  }
  stats::setNames(sets, names)
}

#' @param cells `character`, those of one line of a GMT file.
#' @noRd
plain_cells <- function(cells) {
  cells <- trimws(cells)
  is_quoted <- startsWith(cells, "\"") & endsWith(cells, "\"")
  cells[is_quoted] <- gsub("\"\"", "\"", gsub("^\"|\"$", "", cells[is_quoted]), fixed = TRUE)
  members <- sub(",1\\.0$", "", cells[-(1:2)])
  c(utils::head(cells, 2), members[nzchar(members)])
}
