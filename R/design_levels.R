# The order of a factor's levels, and what their names say.

#' Put the levels of factors in a given order; the design's matrix is made already and stays
#'
#' @param variables `list` of the design's.
#' @param level_order The argument of `proDA()`.
#' @noRd
with_level_order <- function(variables, level_order) {
  factors <- names(Filter(function(own) is.factor(own$values), variables))
  if (length(level_order) > 0 && !(is.list(level_order) && all(names(level_order) %in% factors) &&
                                     !is.null(names(level_order)))) {
    abort("`level_order` must be a list that is named by the factors ", list_names(factors), ".")
  }
  for (name in names(level_order)) {
    values <- variables[[name]]$values
    wanted <- as.character(level_order[[name]])
    if (!setequal(wanted, levels(values)) || anyDuplicated(wanted)) {
      abort(
        "`level_order` must give each level of ", list_names(name), " once: ",
        list_names(levels(values), 20), "."
      )
    }
    variables[[name]]$values <- factor(values, wanted)
  }
  variables
}

#' Levels as a biologist would order them, in every locale: controls, then amounts, else as given
#'
#' @param levels `character`.
#' @param reference_level `character(1)` or `NULL`, which comes before all.
#' @noRd
sensible_order <- function(levels, reference_level = NULL) {
  rank <- control_rank(levels)
  sizes <- numeric(length(levels))
  counted <- rank == 2 | grepl("[0-9]", valid_utf8(levels))
  sizes[counted] <- level_sizes(levels[counted]) %||% 0
  levels[order(!levels %in% reference_level, rank, sizes)]
}

#' 0 for a level that is named as a control, 1 for one that mentions a control, and else 2
#'
#' @param levels `character` or `NULL`.
#' @noRd
control_rank <- function(levels) {
  words <- paste0(control_words, "|controls|normal|healthy|baseline|sham|placebo|unstimulated")
  whole <- paste0("^(", words, "|pre( ?(treatment|dose|op))?|before|none|no|false)$")
  text <- valid_utf8(levels)
  ifelse(grepl(whole, name_words(text)), 0, 2 - has_word(text, words))
}

#' The numbers of levels that differ in nothing else, such as "P1" and "P12"; or `NULL`
#'
#' @param levels `character`.
#' @noRd
level_numbers <- function(levels) {
  amounts <- read_amounts(levels)
  if (!anyNA(amounts$number) && length(unique(amounts$text)) == 1) amounts$number
}

#' The sizes of levels that are all times, all doses or all numbered alike; or `NULL`
#'
#' @param levels `character`.
#' @noRd
level_sizes <- function(levels) {
  amounts <- read_amounts(levels)
  # Zero needs no unit.
  measured <- !amounts$number %in% 0
  sizes <- ifelse(measured, amounts$number * amounts$scale, 0)
  if (!anyNA(sizes) && length(unique(amounts$rest[measured])) == 1) sizes else level_numbers(levels)
}

seconds_per_unit <- c(
  "s|secs?|seconds?" = 1, "mins?|minutes?" = 60, "h|hrs?|hours?|hpi|hpf" = 3600,
  "d|days?|dpi|dpf" = 86400, "w|wks?|weeks?" = 604800, "mo|mos|months?" = 2629800,
  "y|yrs?|years?" = 31557600
)

#' Take apart levels such as "6h", "day 2" or "0.5 mM"
#'
#' @param levels `character`.
#' @return A `list` of each one's `number`, the `text` around it, its unit's `scale`, and the `rest`
#'   of the text with the unit's kind in its place. They are `NA` where there is none.
#' @noRd
read_amounts <- function(levels) {
  text <- gsub("\u00b5|\u03bc", "u", valid_utf8(levels))
  pattern <- "((?<![[:alnum:]])-)?[0-9]+([.,][0-9]+)?"
  found <- regmatches(text, gregexpr(pattern, text, perl = TRUE))
  found[lengths(found) != 1] <- NA
  # A single letter before a number names a series, as in S1 or D2; after it, it is a unit.
  text <- sub("(?<![[:alpha:]])([[:alpha:]])(?=[ _-]?[0-9])", "\\1#", text, perl = TRUE)
  text <- tolower(trimws(gsub("[ _/-]+", " ", sub(pattern, " ", text, perl = TRUE))))
  prefixes <- c(p = 1e-12, n = 1e-9, u = 1e-6, m = 1e-3)
  doses <- stats::setNames(rep(prefixes, 3), outer(names(prefixes), c("m", "g", "l"), paste0))
  scales <- c(seconds_per_unit, doses)
  kinds <- rep(c("time", "molar", "mass", "volume"), c(length(seconds_per_unit), 4, 4, 4))
  scale <- rep(NA_real_, length(text))
  rest <- text
  for (k in seq_along(scales)) {
    unit <- paste0("(?<![^ ])(", names(scales)[k], ")(?![^ ])")
    has <- is.na(scale) & !is.na(found) & grepl(unit, text, perl = TRUE)
    scale[has] <- scales[[k]]
    rest[has] <- paste(kinds[k], trimws(sub(unit, "", text[has], perl = TRUE)))
  }
  number <- as.numeric(chartr(",", ".", unlist(found)))
  list(number = number, text = text, scale = scale, rest = rest)
}
