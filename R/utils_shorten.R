# Names at a length that fits an axis, a tab or a line.

#' Shorten long names, and keep the parts in which they differ
#'
#' @param names `character`.
#' @param width `integer(1)`, the most characters to keep.
#' @noRd
shorten <- function(names, width = 24) {
  names <- gsub("[[:cntrl:]]+", " ", valid_utf8(names))
  is_long <- which(nchar(names) > width)
  long <- unique(names[is_long])
  short <- shorten_together(long, width)
  # What is alike even so gets a number.
  alike <- which(short %in% c(short[duplicated(short)], names))
  short[alike] <- paste0(substr(short[alike], 1, width - 1 - nchar(alike)), "#", alike)
  replace(names, is_long, short[match(names[is_long], long)])
}

#' Leave out what all names share, and then their middles; those that end up alike try again
#'
#' @param names `character`, distinct.
#' @param width As in `shorten()`.
#' @noRd
shorten_together <- function(names, width) {
  short <- if (length(names) > 1) without_shared_parts(names, width) else names
  end <- (width - 3) %/% 2
  cut <- paste0(substr(short, 1, width - 3 - end), "...", substring(short, nchar(short) - end + 1))
  short <- as.character(ifelse(nchar(short) > width, cut, short))
  if (length(names) > 1 && all(short == short[1])) {
    first <- Find(function(k) length(unique(substr(names, k, k))) > 1, seq_len(max(nchar(names))))
    short <- paste0("...", substr(names, first - 3, first + max(width - 7, 0)))
  }
  for (alike in lapply(unique(short[duplicated(short)]), function(own) which(short == own))) {
    short[alike] <- shorten_together(names[alike], width)
  }
  short
}

#' Replace the runs of words that all names have by dots, longest first, until the names fit
#'
#' @param names,width As in `shorten_together()`.
#' @noRd
without_shared_parts <- function(names, width) {
  words <- regmatches(names, gregexpr("[^ _./,-]+[ _./,-]*|[ _./,-]+", names))
  stems <- lapply(words, sub, pattern = "[ _./,-]+$", replacement = "")
  shared <- setdiff(Reduce(intersect, stems), c("vs", ""))
  dropped <- character()
  for (word in shared[order(-nchar(shared))]) {
    if (max(nchar(names)) <= width) break
    dropped <- c(dropped, word)
    names <- unlist(Map(function(own, stem) {
      is_dropped <- stem %in% dropped
      own[is_dropped] <- "..."
      paste(own[!is_dropped | c(TRUE, !utils::head(is_dropped, -1))], collapse = "")
    }, words, stems))
  }
  names
}
