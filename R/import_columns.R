# Finds a layout's columns in a header.
#
# Column names match in any letter case and punctuation, and the first one found wins. In a
# template, `*` stands for a sample's name.

#' A column name without letter case, punctuation or the X that `make.names()` puts first
#'
#' @param names `character`.
#' @noRd
column_key <- function(names) {
  tolower(gsub("^X(?=[.0-9])|[^\\p{L}\\p{N}]", "", names, perl = TRUE))
}

#' The positions of those `names` that are in the header, in the order of `names`
#'
#' @param header,names `character`.
#' @noRd
find_columns <- function(header, names) {
  positions <- data.table::fcoalesce(
    match(names, header), match(column_key(names), column_key(header))
  )
  unique(positions[!is.na(positions)])
}

#' The position of the first of `names` that is in the header, or none
#'
#' @param header,names `character`.
#' @noRd
find_column <- function(header, names) utils::head(find_columns(header, names), 1)

#' A quantity's name, without the place of the sample
#'
#' @param templates `character` such as `"LFQ intensity *"`.
#' @noRd
quantity_name <- function(templates) gsub("^\\*[ .]|:?[ _]\\*$", "", templates)

#' The sample in each column name that fits a template, else `NA`
#'
#' @param header `character`.
#' @param template `character(1)` that starts or ends with `*`.
#' @noRd
template_samples <- function(header, template) {
  words <- strsplit(quantity_name(template), "[^\\p{L}\\p{N}]+", perl = TRUE)[[1]]
  name <- paste(words[nzchar(words)], collapse = "[^\\p{L}\\p{N}]*")
  # A name's strongest mark parts its words, so "WT_Total Intensity" is of the sample WT_Total.
  gaps <- ifelse(grepl(".", header, fixed = TRUE), "\\.+", "_+")
  gaps[grepl("[ :]", header)] <- "[ :]+"
  if (startsWith(template, "*.") || endsWith(template, "_*")) {
    gaps[] <- "[ ._]"
  }
  samples <- rep(NA_character_, length(header))
  for (gap in unique(gaps)) {
    pattern <- if (startsWith(template, "*")) {
      paste0("(?i)^(.+?)", gap, name, "[).]?$")
    } else {
      paste0("(?i)^", name, "\\)?", gap, "(.+)$")
    }
    fits <- gaps == gap & grepl(pattern, header, perl = TRUE)
    samples[fits] <- sub(pattern, "\\1", header[fits], perl = TRUE)
  }
  samples
}

#' Whether a layout has its samples in rows
#'
#' @param layout `list`.
#' @noRd
is_long <- function(layout) !is.null(layout[["run"]])

#' Whether a layout is that of any table, and of no program's own columns
#'
#' @param layout `list`.
#' @noRd
is_plain <- function(layout) {
  layout$format %in% c("table", "perseus") || isTRUE(layout$has_plain_rows)
}

#' The positions of the columns that fit any of some names, templates or `^` patterns
#'
#' @param header,marks `character`.
#' @noRd
find_marked_columns <- function(header, marks) {
  unique(unlist(lapply(marks, function(mark) {
    if (startsWith(mark, "^")) {
      grep(mark, header, ignore.case = TRUE)
    } else if (grepl("*", mark, fixed = TRUE)) {
      which(!is.na(template_samples(header, mark)))
    } else {
      find_column(header, mark)
    }
  })))
}

#' The columns that identify and describe the rows at one level
#'
#' @param header `character`.
#' @param level `list` of column names by role.
#' @return Named `list` of positions, flags included, without the roles that have none.
#' @noRd
find_roles <- function(header, level) {
  wanted <- c(level, flag_columns)
  roles <- Map(function(role, names) {
    switch(role, proteins = , id_suffixes = find_columns, localization = find_marked_columns,
           find_column)(header, names)
  }, names(wanted), wanted)
  # Spectronaut's precursor identifiers end in the charge already.
  if (identical(column_key(header[roles$id]), "egprecursorid")) {
    roles$id_suffixes <- setdiff(roles$id_suffixes, find_column(header, "FG.Charge"))
  }
  # A position holds in one protein, so the two columns must be a pair.
  for (protein in rev(setdiff(names(level$position), ""))) {
    pair <- find_columns(header, c(protein, level$position[[protein]]))
    if (length(pair) == 2) roles[c("protein", "position")] <- as.list(pair)
  }
  roles[lengths(roles) > 0]
}

#' A header without the names from a layout's `ends_before` on
#'
#' @param header `character`.
#' @param layout `list`.
#' @noRd
sample_part <- function(header, layout) {
  replace(header, seq_along(header) >= min(find_column(header, layout$ends_before), Inf), "")
}

#' Which samples are another sample's name with words that all of them share
#'
#' "A Top3 Intensity" beside "A Intensity" is a quantity of its own, not the sample "A Top3".
#'
#' @param samples `character`, what stands for `*` in the columns that fit one template.
#' @param template `character(1)`.
#' @param spares_numbers `logical(1)`, whether "KO 1" beside "1" is taken for a sample.
#' @noRd
extends_other_samples <- function(samples, template, spares_numbers) {
  words <- strsplit(samples, "[ .:]+")
  if (!startsWith(template, "*")) {
    words <- lapply(words, rev)
  }
  spelled <- vapply(words, paste, "", collapse = " ")
  extension <- rep(NA_character_, length(samples))
  for (n in seq_len(max(lengths(words), 1) - 1)) {
    stems <- vapply(words, function(word) paste(utils::head(word, n), collapse = " "), "")
    extends <- is.na(extension) & lengths(words) > n & stems %in% spelled &
      !(spares_numbers & grepl("^[0-9]+$", stems))
    extension[extends] <- substring(spelled[extends], nchar(stems[extends]) + 2)
  }
  # An extension by itself is the total of that quantity.
  is_total <- spelled %in% extension
  counts <- table(extension)
  n_plain <- sum(is.na(extension) & !is_total)
  shared <- grep("^\\D", names(counts)[counts >= n_plain], value = TRUE)
  # Several channels are samples, of which the plain column is the total.
  if (sum(has_word(shared, channel_words)) > 1) shared <- shared[!has_word(shared, channel_words)]
  extension %in% shared | spelled %in% shared
}

#' Which columns are MaxQuant's parts of an intensity, by the number of modifications
#'
#' @param names `character`, the columns that fit one template.
#' @param labels `character`, what stands for `*` in them.
#' @noRd
is_multiplicity <- function(names, labels) {
  # Programs that tidy names make one mark of the three underscores.
  stems <- sub("(^|[ ._]+)[123]$", "", labels)
  is_part <- stems != labels & stems %in% c("", labels)
  grepl("___[0-9]$", names) | is_part & sum(is_part & stems != "") == 3 * sum(!is_part) &
    !all(is_part)
}

#' The per-sample columns of each template
#'
#' @param header `character`.
#' @param templates `character`.
#' @param witnesses `character`, templates of other columns that vouch for a sample's name.
#' @return `list` by template of `list(columns, labels, left_out, is_certain)`.
#' @noRd
find_template_columns <- function(header, templates, witnesses = character()) {
  vouched <- unlist(lapply(witnesses, template_samples, header = header))
  samples <- lapply(templates, template_samples, header = header)
  # A column belongs to the template that explains most of its name.
  shortest <- do.call(pmin, c(lapply(samples, nchar), na.rm = TRUE))
  Map(function(template, samples) {
    columns <- which(nchar(samples) == shortest)
    labels <- samples[columns]
    is_other <- is_multiplicity(header[columns], labels) | names_quantity(labels) |
      grepl(paste0("(?i)^((", statistic_words, ")([ .:]|$)|(", doubtful_words, ")$)"), labels,
            perl = TRUE)
    is_other[!is_other] <- extends_other_samples(labels[!is_other], template, all(is.na(vouched)))
    is_other <- is_other & !labels %in% vouched
    list(columns = columns[!is_other], labels = labels[!is_other], left_out = columns[is_other],
         is_certain = all(labels[!is_other] %in% vouched))
  }, templates, samples)
}

#' The quantities that a file offers, best first, or the one asked for
#'
#' @param table `list`, a table.
#' @param layout `list`, its layout.
#' @param quantity `character(1)` or `NULL`.
#' @return `list` of `list(name, level, columns, labels)`.
#' @noRd
find_quantities <- function(table, layout, quantity) {
  templates <- unlist(layout$quantities, use.names = FALSE)
  levels <- rep(names(layout$quantities), lengths(layout$quantities))
  is_asked <- function(names) column_key(quantity_name(names)) == column_key(quantity)
  if (!is.null(quantity) && !any(is_asked(templates))) {
    own <- if (is_long(layout)) quantity else paste0(c("", "* ", "*."), quantity, c(" *", "", ""))
    templates <- c(templates, own)
    levels <- c(levels, rep(level_of_quantity(quantity, layout), length(own)))
  }
  found <- if (is_long(layout)) {
    lapply(templates, function(name) list(columns = find_column(table$header, name)))
  } else if (length(templates) > 0) {
    find_template_columns(sample_part(table$header, layout), templates, layout$witnesses)
  }
  is_reporter <- templates %in% layout[["reporters"]]
  found[is_reporter] <- lapply(templates[is_reporter], find_reporter_columns, table = table,
                               layout = layout)
  offers <- Map(function(name, level, offer) c(list(name = name, level = level), offer),
                quantity_name(as.character(templates)), levels, found)
  # Beside reporters, the other quantities are sums over a plex.
  offers <- offers[order(!is_reporter)]
  offers <- Filter(function(offer) {
    ids <- layout$levels[[offer$level]]$id
    length(offer$columns) > 0 && (is.null(ids) || length(find_column(table$header, ids)) > 0)
  }, offers)
  if (is.null(quantity)) offers else pick_quantity(table, offers, quantity)
}

#' The offer that the user asked for, and behind a normalised one the others of its level
#'
#' @param table `list`, a table.
#' @param offers `list`, named by quantity.
#' @param quantity `character(1)`.
#' @noRd
pick_quantity <- function(table, offers, quantity) {
  chosen <- find_column(names(offers), quantity)
  if (length(chosen) == 0) {
    abort_reading(
      table, "it has no quantity ", list_names(quantity), " by sample. ",
      if (length(offers) > 0) paste0("It has ", list_names(unique(names(offers)), 20), "."),
      if (length(offers) == 0) "Leave `quantity` out."
    )
  }
  levels <- vapply(offers, `[[`, "", "level")
  is_spare <- has_word(quantity, "normali[sz]ed") & levels == levels[chosen] |
    names(offers) == names(offers)[chosen]
  offers[c(chosen, which(is_spare & seq_along(offers) > chosen))]
}

#' The level of a quantity that a layout does not list: that of those which start like it
#'
#' @param quantity `character(1)`.
#' @param layout `list`.
#' @noRd
level_of_quantity <- function(quantity, layout) {
  first_word <- function(names) tolower(sub("[ ._].*", "", quantity_name(names)))
  is_alike <- vapply(layout$quantities, function(names) {
    first_word(quantity) %in% first_word(names)
  }, NA)
  finest <- intersect(c("precursor", "peptide"), names(layout$quantities))
  c(names(which(is_alike)), finest, names(layout$quantities), names(layout$levels))[1]
}

#' The positions of columns that an argument names
#'
#' @param table `list`, a table.
#' @param names `character`, or `numeric` positions.
#' @param argument `character(1)`, the argument's name.
#' @noRd
named_columns <- function(table, names, argument) {
  positions <- if (is.numeric(names)) {
    match(names, seq_along(table$header))
  } else {
    match_spellings(names, table$header)
  }
  if (anyNA(positions)) {
    abort_reading(
      table, "`", argument, "` names ", list_names(names[is.na(positions)]), ", but its columns ",
      "are ", list_names(table$header, 30), "."
    )
  }
  positions
}
