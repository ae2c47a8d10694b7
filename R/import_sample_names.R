# Cleans the names of samples, and matches them with other spellings.

raw_file_ending <- paste0(
  "(?i)(\\.(raw|mzml|mzxml|d|wiff2?|scan|dia|htrms|mgf|tdf|quant)(\\.(gz|zip))?)+",
  "([/\\\\]analysis\\.(tdf|baf))?[/\\\\]?$"
)

#' Whether names are those of raw files
#'
#' @param names `character`.
#' @noRd
is_raw_file <- function(names) {
  # A sample may well be called "mouse.D".
  grepl(raw_file_ending, names, perl = TRUE) & !grepl("^[^/\\\\]*\\.D$", names) |
    grepl("^([A-Za-z]:[/\\\\]|/|\\\\\\\\|file:)", names)
}

#' Names without folders and raw-file endings
#'
#' @param labels `character`.
#' @param n_folders `integer(1)`, how many of the innermost folders to keep.
#' @noRd
strip_paths <- function(labels, n_folders = 0) {
  is_file <- is_raw_file(labels) | all(grepl(raw_file_ending, labels, perl = TRUE))
  parts <- strsplit(sub(raw_file_ending, "", labels[is_file], perl = TRUE), "[/\\\\]+")
  labels[is_file] <- vapply(parts, function(part) {
    paste(utils::tail(part, n_folders + 1), collapse = "_")
  }, "")
  labels
}

#' Take off the folders that all names share, where R has turned their slashes into dots
#'
#' @param names `character`, without endings.
#' @noRd
strip_dotted_folders <- function(names) {
  while (all(grepl(".", names, fixed = TRUE)) && length(unique(sub("\\..*", "", names))) == 1) {
    shorter <- sub("^[^.]*\\.+", "", names)
    # What is left of "run.1" and "run.2" would no longer name a file.
    if (any(grepl("^[0-9]{0,3}$", shorter))) break
    names <- shorter
  }
  names
}

#' Short and unique names of samples
#'
#' Names that would collide keep as much of their path as tells them apart.
#'
#' @param labels `character`, as in the file.
#' @param noise `character(1)` or `NULL`, a regular expression for what a format adds to names.
#' @param suffixes `character`, put after the names.
#' @noRd
clean_sample_names <- function(labels, noise = NULL, suffixes = "") {
  quiet <- if (is.null(noise)) labels else sub(noise, "", labels, perl = TRUE, ignore.case = TRUE)
  names <- strip_paths(quiet)
  if (all(is_raw_file(quiet) & grepl("^([A-Za-z]\\.\\.|X\\.+[A-Za-z])[^/\\\\]*$", quiet))) {
    names <- strip_dotted_folders(names)
  }
  names <- paste0(names, suffixes)
  fuller <- c(lapply(1:3, strip_paths, labels = quiet), list(quiet, labels))
  for (spelling in fuller) {
    collides <- names %in% c(names[duplicated(names)], "")
    names[collides] <- paste0(spelling, suffixes)[collides]
  }
  make.unique(names, sep = "_")
}

#' Texts as the cells of a file are read: trimmed, and with accents composed
#'
#' macOS writes an accent as a character of its own, which looks the same and compares as another.
#'
#' @param texts `character`.
#' @noRd
clean_texts <- function(texts) {
  known <- !is.na(texts)
  texts[known] <- engine_value(.Call(wrap__clean_texts, valid_utf8(texts[known])))
  texts
}

#' Match names exactly or, where that leaves no doubt, in another letter case or punctuation
#'
#' @param names,choices `character`.
#' @return `integer`, positions in `choices` or `NA`.
#' @noRd
match_spellings <- function(names, choices) {
  names <- clean_texts(names)
  choices <- clean_texts(choices)
  key <- function(text) {
    text <- tolower(gsub("^X(?=[.0-9])", "", text, perl = TRUE))
    gsub("[^\\p{L}\\p{N}]+", ".", text, perl = TRUE)
  }
  positions <- match(names, choices)
  name_keys <- replace(key(names), !is.na(positions), NA)
  choice_keys <- replace(key(choices), choices %in% names | duplicated(choices), NA)
  doubtful <- c(NA, name_keys[duplicated(name_keys)], choice_keys[duplicated(choice_keys)])
  loose <- match(name_keys, choice_keys, incomparables = doubtful)
  # "CD4+" is not "CD4-", though R would write both as "CD4.".
  has_plus <- function(text) grepl("+", text, fixed = TRUE)
  lacks_plus <- function(text) !grepl("[+.]", text)
  is_opposite <- has_plus(names) & lacks_plus(choices[loose]) |
    lacks_plus(names) & has_plus(choices[loose])
  ifelse(is.na(positions) & !is_opposite, loose, positions)
}

#' Match samples with one column of a sample sheet, by any of their spellings
#'
#' @param spellings `list` of `character`, each with one name per sample.
#' @param cells An atomic vector, the column.
#' @return `integer`, by sample its row or `NA`. No row serves two samples.
#' @noRd
match_samples <- function(spellings, cells) {
  cells <- if (is.double(cells)) vapply(cells, format_cell, "") else as.character(cells)
  cells <- clean_texts(replace(cells, is.na(cells), ""))
  rows <- rep(NA_integer_, length(spellings[[1]]))
  attempts <- c(
    lapply(spellings, function(names) list(names, cells)),
    lapply(spellings, function(names) list(strip_paths(names), strip_paths(cells)))
  )
  for (attempt in attempts) {
    found <- match_spellings(attempt[[1]], attempt[[2]])
    # Files of one name in two folders must not be told apart by their order.
    is_vague <- found %in% c(rows, found[duplicated(found)]) |
      attempt[[2]][found] %in% attempt[[2]][duplicated(attempt[[2]]) & !duplicated(cells)]
    rows <- ifelse(is.na(rows) & !is_vague, found, rows)
  }
  rows
}

#' A typed cell as text
#'
#' @param cell An atomic value of length one.
#' @noRd
format_cell <- function(cell) {
  if (is.na(cell)) "" else format(cell, digits = 15, scientific = FALSE)
}

#' Which of some columns the sample sheet names, in its column that names most of them
#'
#' @param names `character`.
#' @param options `list` of the arguments of `read_abundances()`.
#' @return `logical`, with the attribute `is_complete`: whether that column names nothing else.
#' @noRd
listed_in_sheet <- function(names, options) {
  listed <- lapply(options$sheet_cells, function(cells) !is.na(match_samples(list(names), cells)))
  best <- which.max(vapply(listed, sum, 0))
  if (length(best) == 0) {
    return(logical(length(names)))
  }
  n_names <- data.table::uniqueN(options$sheet_cells[[best]])
  structure(listed[[best]], is_complete = sum(listed[[best]]) >= n_names)
}
