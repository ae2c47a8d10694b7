# Finds a layout's columns in a header.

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
  positions <- match(column_key(names), column_key(header))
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
quantity_name <- function(templates) gsub("^\\*[ .]|:? \\*$", "", templates)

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
  if (startsWith(template, "*.")) {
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

#' Whether a header has the columns by which a layout is known
#'
#' @param header `character`.
#' @param layout `list`.
#' @param needs_mark `logical(1)`; if not, its identifiers are enough.
#' @noRd
fits_layout <- function(header, layout, needs_mark = TRUE) {
  has <- function(names) length(find_columns(header, names)) > 0
  has_template <- function(template) any(!is.na(template_samples(header, template)))
  is_template <- grepl("*", layout$marks, fixed = TRUE)
  has(unlist(lapply(layout$levels, `[[`, "id"))) &&
    (!is_long(layout) || has(layout[["run"]])) &&
    (!needs_mark || has(layout$marks[!is_template]) ||
       any(vapply(layout$marks[is_template], has_template, NA)))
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
    (if (role %in% c("proteins", "id_suffixes")) find_columns else find_column)(header, names)
  }, names(wanted), wanted)
  # Spectronaut's precursor identifiers end in the charge already.
  if (identical(column_key(header[roles$id]), "egprecursorid")) {
    roles$id_suffixes <- setdiff(roles$id_suffixes, find_column(header, "FG.Charge"))
  }
  roles[lengths(roles) > 0]
}

# Words that make a column a count, a score or a ratio wherever they stand in its name.
statistic_words <- paste0(
  "counts?|scores?|ratios?|[pq] ?val(ues?)?|p ?adj|adj ?p|fdr|log ?(2|10)? ?fc|fold ?change|",
  "difference|peptides|precursors|sequences|psms?|spectra|spectral|coverage|probability|length|",
  "kda|aas|proteotypic|significant|statistic|stdev|variance|variability|missed cleavages"
)

# Words that do so unless a replicate number follows: "Total_1" and "SD_2" are samples.
doubtful_words <- paste0(
  "total|sum|summed|summarized|combined|mean|average|avg|ave ?expr|median|max|min|sd|se|cv|fc|",
  "pep|mw|mass|weight|pi|rt|m ?z|charge|rank|index|number|num|ids?|entrez|taxid|position|start|end"
)

#' Whether names are those of counts, scores, ratios or totals
#'
#' @param names `character`.
#' @noRd
names_statistic <- function(names) {
  words <- gsub("(?<=\\p{Ll})(?=\\p{Lu})", " ", names, perl = TRUE)
  words <- tolower(trimws(gsub("[^\\p{L}\\p{N}]+", " ", words, perl = TRUE)))
  has <- function(choices) grepl(paste0("(^| )(", choices, ")( |$)"), words, perl = TRUE)
  # After a number, "min" is a time.
  words <- sub("([0-9]) min\\b", "\\1min", words)
  is_doubtful <- has(doubtful_words) | grepl("^(N\\.|n_)[A-Za-z]{3}", names)
  has(statistic_words) | is_doubtful & !grepl("[0-9]$", words) | startsWith(names, "#") |
    words %in% c("intensity", "ibaq", "lfq intensity", "top3")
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
  extension %in% shared | spelled %in% shared
}

#' The per-sample columns of each template
#'
#' @param header `character`.
#' @param templates `character`.
#' @param witnesses `character`, templates of other columns that vouch for a sample's name.
#' @return `list` by template of `list(columns, labels, left_out)`.
#' @noRd
find_template_columns <- function(header, templates, witnesses = character()) {
  vouched <- unlist(lapply(witnesses, template_samples, header = header))
  samples <- lapply(templates, template_samples, header = header)
  # A column belongs to the template that explains most of its name.
  shortest <- do.call(pmin, c(lapply(samples, nchar), na.rm = TRUE))
  Map(function(template, samples) {
    columns <- which(nchar(samples) == shortest)
    labels <- samples[columns]
    is_other <- grepl("___[0-9]$", labels) |
      grepl(paste0("(?i)^((", statistic_words, ")([ .:]|$)|(", doubtful_words, ")$)"), labels,
            perl = TRUE)
    is_other[!is_other] <- extends_other_samples(labels[!is_other], template, all(is.na(vouched)))
    is_other <- is_other & !labels %in% vouched
    list(columns = columns[!is_other], labels = labels[!is_other], left_out = columns[is_other])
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
    find_template_columns(table$header, templates, layout$witnesses)
  }
  offers <- Map(function(name, level, offer) c(list(name = name, level = level), offer),
                quantity_name(templates), levels, found)
  offers <- Filter(function(offer) {
    ids <- layout$levels[[offer$level]]$id
    length(offer$columns) > 0 && (is.null(ids) || length(find_column(table$header, ids)) > 0)
  }, offers)
  if (is.null(quantity)) offers else pick_quantity(table, offers, quantity)
}

#' The offer that the user asked for, as a list of one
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
  offers[chosen]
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
