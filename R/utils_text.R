# Names and numbers as text, for messages and labels.

#' Quote the first few names for a message
#'
#' @param names `character`.
#' @param most `integer(1)`, how many to show. Long ones are fewer, as R cuts long messages short.
#' @noRd
list_names <- function(names, most = 8) {
  shown <- encodeString(as.character(utils::head(names, most)), quote = "\"")
  shown <- shorten(shown, 300)[cumsum(nchar(shown) + 2) <= 300 | seq_along(shown) == 1]
  n_more <- length(names) - length(shown)
  paste0(toString(shown), if (n_more > 0) paste(" and", n_more, "more"))
}

#' @param count `numeric(1)`, a whole number.
#' @noRd
format_count <- function(count) {
  formatC(count, format = "f", digits = 0, big.mark = ",")
}

#' A number with its noun
#'
#' @param n `numeric`.
#' @param noun `character`, in the singular.
#' @noRd
count_of <- function(n, noun) {
  paste0(format_count(n), " ", noun, ifelse(n == 1, "", "s"))
}

#' Shares as percentages
#'
#' @param share `numeric`.
#' @noRd
as_percent <- function(share) {
  paste0(signif(100 * share, 3), "%")
}

#' Text in UTF-8, with bytes that are not valid shown by their codes
#'
#' @param text A vector.
#' @noRd
valid_utf8 <- function(text) {
  text <- as.character(text)
  # In a C locale, enc2utf8() would spell out the bytes of text that is UTF-8 already.
  needs_conversion <- Encoding(text) == "latin1" | !validUTF8(text)
  text[needs_conversion] <- enc2utf8(text[needs_conversion])
  iconv(text, "UTF-8", "UTF-8", sub = "byte")
}

#' Put backticks round the names that R would not read as one name
#'
#' @param names `character`.
#' @noRd
backtick_names <- function(names) {
  ifelse(make.names(names) == names, names, paste0("`", gsub("([`\\\\])", "\\\\\\1", names), "`"))
}

#' One value, or the range of several, as text
#'
#' @param values A hyper-parameter.
#' @noRd
describe_values <- function(values) {
  values <- unlist(values)
  if (all(is.na(values))) {
    return("not used")
  }
  if (!is.numeric(values)) {
    return(list_names(unique(values), 4))
  }
  paste(unique(signif(range(values, na.rm = TRUE), 3)), collapse = " to ")
}

#' Names as words in lower case with spaces between
#'
#' @param names `character`.
#' @noRd
name_words <- function(names) {
  words <- gsub("(?<=\\p{Ll})(?=\\p{Lu})", " ", names, perl = TRUE)
  tolower(trimws(gsub("[^\\p{L}\\p{N}]+", " ", words, perl = TRUE)))
}

#' Whether names hold one of some words
#'
#' @param names `character`.
#' @param choices `character(1)`, a regular expression.
#' @noRd
has_word <- function(names, choices) {
  grepl(paste0("(^| )(", choices, ")( |$)"), name_words(names), perl = TRUE)
}
