# The columns `plex` and `channel` of the samples: finds them in a sample sheet, and reports them.

#' Channels without the kit's name, so that "TMT10plex-127N", "127_N" and "127n" are equal
#'
#' @param cells An atomic vector.
#' @noRd
channel_keys <- function(cells) {
  words <- "(tmt(pro)?|itraq)([0-9]+plex)?|reporterintensity((not)?corrected)?|channel|abundance"
  keys <- column_key(without_point_zero(valid_utf8(cells)))
  keys <- sub(paste0("^(", words, ")?0*(?=.)"), "", keys, perl = TRUE)
  # The lightest label, and the heaviest of a kit, go with and without their letter.
  sub("^(126)[nc]$|^(13[145])n$", "\\1\\2", keys)
}

#' A sheet's channels in the file's spelling
#'
#' @param cells An atomic vector, a column of the sheet.
#' @param heading `character(1)`, its name.
#' @param channels `character`, the file's distinct ones.
#' @return `character`, with `NA` for what is no channel of the file, and the attribute `note`.
#' @noRd
sheet_channels <- function(cells, heading, channels) {
  keys <- channel_keys(cells)
  own <- channel_keys(channels)
  is_number <- function(keys) grepl("^[0-9]{1,2}$", keys)
  # Replicates and plexes are numbered too.
  if (any(is_number(keys)) && !has_word(heading, "channels?|labels?|tags?|reporters?")) {
    return(rep(NA_character_, length(cells)))
  }
  if (!all(is_number(own))) {
    return(channels[match(keys, own)])
  }
  channels <- channels[order(as.numeric(own))]
  own <- channel_keys(channels)
  if (any(is_number(keys) & !keys %in% own) && xor("0" %in% own, "0" %in% keys)) {
    abort(
      "The file numbers its channels from ", own[1], " to ", own[length(own)], ", but the sample ",
      "sheet's column ", list_names(heading), " has ", list_names(setdiff(keys, own)),
      ". Number them as the file does, or name the labels, as in 127N."
    )
  }
  tags <- grep(paste0("(?i)^", reporter_tag, "$"), keys, value = TRUE, perl = TRUE)
  kit <- Find(function(kit) length(kit) == length(own) && all(tags %in% channel_keys(kit)),
              reporter_kits)
  if (is.null(kit) || length(tags) == 0) {
    return(channels[match(keys, own)])
  }
  structure(channels[match(keys, channel_keys(kit))], note = paste0(
    "Took the channels ", own[1], " to ", own[length(own)], " for the labels ", kit[1], " to ",
    kit[length(kit)], ", by rising mass. If the search had another order, number them in the sheet."
  ))
}

#' Which rows of a sheet's column name the plex of which samples
#'
#' @param cells An atomic vector, a column of the sheet.
#' @param heading `character(1)`, its name.
#' @param details `list`, the file's column data.
#' @return A logical `matrix`, rows by samples.
#' @noRd
sheet_plexes <- function(cells, heading, details) {
  cells <- without_point_zero(valid_utf8(cells))
  if (!has_word(heading, "plex|mixture|experiment|run|file|set|batch")) {
    cells[grepl("^[0-9]+$", cells)] <- NA
  }
  plexes <- unique(details$plex)
  first <- match(plexes, details$plex)
  files <- strsplit(details[["plex_files"]][first] %||% plexes, ";", fixed = TRUE)
  by_plex <- Map(c, plexes, details[["mixture"]][first] %||% plexes, lapply(files, strip_paths))
  names <- unique(unlist(by_plex))
  distinct <- unique(cells[!is.na(cells)])
  named <- names[match_spellings(strip_paths(distinct), names)][match(cells, distinct)]
  hits <- vapply(by_plex, function(own) named %in% stats::na.omit(own), logical(length(cells)))
  matrix(hits, length(cells))[, match(details$plex, plexes), drop = FALSE]
}

#' The columns of a sheet that find most samples by plex and channel
#'
#' @param sheet `list` from `load_sample_sheet()`.
#' @param details `list`, the file's column data.
#' @return `list(hits, headings, note)`, with a logical matrix of rows by samples; or `NULL`.
#' @noRd
match_channels <- function(sheet, details) {
  cells <- Filter(is_plain_column, as.list(sheet$data))
  channels <- Map(sheet_channels, cells, names(cells), list(unique(details$channel)))
  channels <- Filter(function(column) !all(is.na(column)), channels)
  plexes <- if (length(channels) > 0) Map(sheet_plexes, cells, names(cells), list(details))
  plexes <- Filter(any, plexes)
  if (length(plexes) == 0 && length(unique(details$plex)) == 1) {
    plexes <- list(TRUE)
  }
  pairs <- expand.grid(plex = seq_along(plexes), channel = seq_along(channels))
  found <- Map(function(plex, channel) {
    is_channel <- outer(c(channels[[channel]]), details$channel, `==`)
    list(
      hits = plexes[[plex]] & is_channel & !is.na(is_channel),
      headings = c(names(plexes)[plex], names(channels)[channel]),
      note = attr(channels[[channel]], "note")
    )
  }, pairs$plex, pairs$channel)
  rows <- lapply(found, function(pair) apply(pair$hits, 2, match, x = TRUE))
  n_samples <- vapply(rows, function(rows) sum(!is.na(rows)), 0)
  n_hits <- vapply(found, function(pair) sum(pair$hits), 0)
  # Of a mixture and its run, the run tells more samples apart.
  best <- which(n_samples == max(n_samples, 1))
  best <- best[n_hits[best] == min(n_hits[best], Inf)]
  if (length(unique(rows[best])) > 1) {
    abort(
      "The sample sheet is ambiguous: ",
      list_names(unique(unlist(lapply(found[best], `[[`, "headings")))),
      " give the plexes and channels in different orders. Keep one column for each."
    )
  }
  if (length(best) > 0) found[[best[1]]]
}

#' A sheet that names its samples by plex and channel, as one that names them as the file does
#'
#' @param sheet `list` from `load_sample_sheet()`, or `NULL`.
#' @param details `list`, the file's column data.
#' @param spellings `list` of `character`; the first holds the samples' names.
#' @return The sheet, unchanged if its names find more samples.
#' @noRd
with_channel_names <- function(sheet, details, spellings) {
  found <- if (NROW(sheet$data) > 0 && has_plexes(details)) match_channels(sheet, details)
  if (is.null(found)) {
    return(sheet)
  }
  n_found <- sum(colSums(found$hits) > 0)
  # Where samples are just numbered, any numbering of the rows would pass for their names.
  others <- if (!all(grepl("^[0-9]+$", spellings[[1]]))) sheet$cells
  for (name in setdiff(names(others), found$headings)) {
    rows <- match_samples(spellings, others[[name]])
    if (sum(!is.na(rows)) > n_found) {
      return(sheet)
    }
    is_crossed <- !found$hits[cbind(rows, seq_along(rows))] & colSums(found$hits) > 0
    if (any(is_crossed, na.rm = TRUE)) {
      abort(
        "The sample sheet contradicts itself: its column ", list_names(name), " puts ",
        list_names(spellings[[1]][which(is_crossed)]), " in other rows than ",
        list_names(found$headings), " do. Correct one of them."
      )
    }
  }
  hits <- which(found$hits, arr.ind = TRUE)
  unused <- which(rowSums(found$hits) == 0)
  spelled <- do.call(paste, unname(lapply(sheet$data[found$headings], valid_utf8)))
  names <- c(spellings[[1]][hits[, 2]], sprintf("(%s)", spelled[unused]))
  sheet$cells <- stats::setNames(list(names), paste(found$headings, collapse = " and "))
  sheet$data <- sheet$data[c(hits[, 1], unused), , drop = FALSE]
  sheet$notes <- c(
    sheet$notes, paste0("Matched the sample sheet by ", list_names(found$headings), "."), found$note
  )
  sheet
}

#' Whether column data name a plex and a channel
#'
#' @param data `list` of columns.
#' @noRd
has_plexes <- function(data) all(c("plex", "channel") %in% names(data))

#' How a sheet can name the channels of a file, if that has any
#'
#' @param data `list`, the file's column data.
#' @noRd
channel_hint <- function(data) {
  if (has_plexes(data)) {
    paste0(
      "The sheet may name each sample by the columns plex (", list_names(unique(data$plex)),
      ") and channel (", list_names(unique(data$channel), 18), ")."
    )
  }
}

#' Rename a sheet's plex or channel where it would hide how the file groups the samples
#'
#' @param joined `list` from `join_sample_sheet()`.
#' @param own `list`, the file's column data for the same samples.
#' @param sum_fractions The argument of `read_abundances()`, whose columns stay as they are.
#' @noRd
keeping_plexes <- function(joined, own, sum_fractions) {
  roles <- tolower(valid_utf8(names(joined$data)))
  is_rival <- roles %in% c("plex", "channel") & !names(joined$data) %in% sum_fractions
  for (k in which(is_rival & has_plexes(own))) {
    given <- joined$data[[k]]
    known <- own[[roles[k]]]
    if (anyNA(given) || !identical(match(given, given), match(known, known))) {
      name <- names(joined$data)[k]
      names(joined$data)[k] <- paste0(name, "_in_sheet")
      joined$notes <- c(joined$notes, paste0(
        "The sheet's column ", list_names(name), " does not group the samples as the file does, ",
        "and is kept as ", list_names(names(joined$data)[k]), "."
      ))
    }
  }
  joined
}

#' Notes on the plexes, and on their channels that look empty
#'
#' @param columns `list(values, names, data)`, with log2 values.
#' @param layout `list`.
#' @noRd
plex_notes <- function(columns, layout) {
  if (!has_plexes(columns$data)) {
    return(if (!is.null(layout[["reference"]]) && !"plex" %in% tolower(names(columns$data))) {
      paste("The file does not say which samples share a plex. Give the sample sheet the columns",
            "plex and channel, as FragPipe's experiment_annotation.tsv has them.")
    })
  }
  plexes <- split(seq_along(columns$names), as.character(columns$data$plex))
  is_empty <- logical(length(columns$names))
  for (samples in plexes) {
    is_empty[samples] <- looks_empty(columns$values[, samples, drop = FALSE])
  }
  c(
    paste0(
      "The samples are the channels of ", length(plexes), " plex", if (length(plexes) > 1) "es",
      "; see the columns plex and channel. Co-isolation makes reporter ratios too small."
    ),
    if (any(is_empty)) {
      paste0(
        "These channels look empty, with under a tenth of their plex's usual signal: ",
        list_names(columns$names[is_empty], 20), ". If they are, leave them out of the sample ",
        "sheet and set `drop_unlisted = TRUE`."
      )
    }
  )
}

#' Which channels of a plex have no more signal than the impurities of their neighbours give
#'
#' @param values `matrix` of log2 values.
#' @noRd
looks_empty <- function(values) {
  values <- 2^values[spaced(which(rowSums(!is.na(values)) > 0), 5000), , drop = FALSE]
  shares <- replace(values, is.na(values), 0) / rowSums(values, na.rm = TRUE)
  usual <- apply(shares, 2, stats::median)
  # The upper quartile is a sample's, beside a carrier and also in a plex that is half empty.
  of_sample <- stats::quantile(usual, 0.75, type = 1, na.rm = TRUE)
  colSums(shares) == 0 | (usual < of_sample / 10) %in% TRUE
}
