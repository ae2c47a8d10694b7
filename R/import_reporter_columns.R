# Finds the channels of isobaric labels in a header.

# How wide tables name a channel of a plex, whatever program has saved them since.
reporter_headings <- c(
  maxquant = paste0(
    "^Reporter[ ._]intensity(?:(?:[ ._]not)?[ ._]corrected)?[ ._]",
    "(?<channel>[0-9]{1,2})(?:[ ._]+(?<plex>.+?))??(?<part>___[0-9])?$"
  ),
  discoverer = paste0(
    "(?:^|[ :._])(?<plex>F[0-9]+)[ :.,_]+(?<channel>", reporter_tag, ")(?:[ :.,_]|$)"
  )
)

#' What the named groups of a regular expression match
#'
#' @param texts `character`.
#' @param pattern `character(1)`, with the groups `plex` and `channel`.
#' @return `data.frame` with a column for each group: `""` where it is left out, and `NA` for
#'   texts that do not fit.
#' @noRd
match_groups <- function(texts, pattern) {
  found <- regexpr(pattern, texts, perl = TRUE, ignore.case = TRUE)
  starts <- attr(found, "capture.start")
  groups <- substring(texts, starts, starts + attr(found, "capture.length") - 1)
  groups <- matrix(groups, length(texts), ncol(starts), dimnames = list(NULL, colnames(starts)))
  groups[found < 0, ] <- NA
  as.data.frame(groups)
}

#' MaxQuant's columns of one reporter quantity
#'
#' Columns without an experiment are totals, if others have one. Tables of sites may have a channel
#' only in parts, by the number of modifications.
#'
#' @param table `list`, a table.
#' @param template `character(1)`, one of `maxquant_reporters`.
#' @param layout `list`.
#' @return `list(columns, labels, left_out, is_certain, has_parts)`.
#' @noRd
find_reporter_columns <- function(table, template, layout) {
  found <- match_groups(table$header, reporter_headings[["maxquant"]])
  is_own <- !is.na(found$channel) & grepl("^[0-9]", template_samples(table$header, template))
  is_kept <- is_own & (nzchar(found$plex) | !any(nzchar(found$plex[is_own])))
  has_parts <- all(nzchar(found$part[is_kept]))
  is_kept <- is_kept & (has_parts | !nzchar(found$part))
  plexes <- found$plex[is_kept]
  if (!is.null(layout$levels$site) && !any(nzchar(found$part[is_own]))) {
    check_multiplicities(table, setdiff(plexes, unlist(
      lapply(layout$witnesses, template_samples, header = table$header)
    )))
  }
  list(
    columns = which(is_kept), left_out = which(is_own & !is_kept), is_certain = TRUE,
    labels = sub("___[0-9]$", "", template_samples(table$header, template)[is_kept]),
    has_parts = has_parts && any(is_kept)
  )
}

#' Refuse sites whose three multiplicities would pass for three plexes
#'
#' @param table `list`, a table.
#' @param plexes `character`, those for which no other column vouches.
#' @noRd
check_multiplicities <- function(table, plexes) {
  if (all(1:3 %in% sub(".*[ ._]", "", plexes))) {
    abort_reading(
      table, "it is unclear whether ", list_names(plexes, 3), " are plexes, or the numbers of ",
      "modifications that MaxQuant writes as ___1 to ___3. Read the table as MaxQuant wrote it."
    )
  }
}

#' The plex and the channel of each column of a wide table
#'
#' @param headings `character`.
#' @param layout `list`.
#' @return `list(plex, channel)`, or `NULL` unless the headings all name different channels.
#' @noRd
channels_in_headings <- function(headings, layout) {
  for (pattern in c(reporter_headings, layout$reporter_headings)) {
    found <- match_groups(headings, pattern)[c("plex", "channel")]
    is_named <- nzchar(found$plex)
    if (!anyNA(found) && !anyDuplicated(found) && length(unique(is_named)) == 1) {
      return(list(plex = ifelse(is_named, found$plex, "1"), channel = found$channel))
    }
  }
}
