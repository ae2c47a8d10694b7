# From the numbers in a file to log2 abundances.

# No instrument reaches 2^50, and no table of raw intensities stays below 50.
largest_logarithm <- 50

#' Whether cells are spelled like numbers, in any notation
#'
#' @param cells `character`.
#' @noRd
looks_numeric <- function(cells) {
  grepl("^[-+\u2212]?[.,]?[0-9][0-9.,' \u00a0\u202f\u2019]*([eE][-+]?[0-9]+)?$", cells, perl = TRUE)
}

#' Whether cells say that there is no value
#'
#' @param cells `character`.
#' @noRd
is_missing_code <- function(cells) {
  tolower(cells) %in% tolower(.Call(wrap__missing_codes))
}

#' How the previewed numbers of some columns are spelled
#'
#' @param table `list`, a table.
#' @param columns `integer`.
#' @param decimal `character(1)`, or `NULL` to find the decimal mark.
#' @return `list(decimal_comma, grouped)`, the latter if marks may group thousands.
#' @noRd
find_notation <- function(table, columns, decimal = NULL) {
  if (!is.null(decimal)) {
    return(list(decimal_comma = decimal == ",", grouped = TRUE))
  }
  cells <- table$head[, columns]
  cells <- cells[grepl("[.,]", cells) & looks_numeric(cells)]
  is_unclear <- grepl("^[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}$", cells)
  clear <- cells[!is_unclear]
  # The last mark is the decimal one, unless it repeats.
  is_comma <- xor(grepl(",[^.]*$", clear), grepl("^[^.]*,[^.]*,[^.]*$|^[^,]*\\.[^,]*\\.[^,]*$", clear))
  if (length(clear) > 0) {
    decimal_comma <- mean(is_comma) > 0.5
  } else {
    with_comma <- grep(",", cells, value = TRUE, fixed = TRUE)
    decimal_comma <- length(with_comma) > 0
    if (decimal_comma && table$separator != ";") {
      abort_reading(
        table, "numbers such as ", list_names(with_comma[1]), " are ambiguous: the comma may ",
        "mark decimals or thousands. Set `decimal` to \",\" or \".\"."
      )
    }
  }
  other_mark <- if (decimal_comma) "." else ","
  list(decimal_comma = decimal_comma, grouped = any(grepl(other_mark, clear, fixed = TRUE)))
}

#' Whether values are on a linear or a log scale
#'
#' @param values `matrix`, with at least one value other than zero.
#' @param table `list`, a table.
#' @param layout `list`, its layout.
#' @return `"linear"` or `"log2"`.
#' @noRd
find_scale <- function(values, table, layout) {
  if (max(values, na.rm = TRUE) > largest_logarithm) {
    return("linear")
  }
  if (min(values, na.rm = TRUE) < 0) {
    return("log2")
  }
  positive <- values[which(values > 0)]
  spread <- stats::quantile(positive, c(0.25, 0.9), names = FALSE)
  if (any(positive != round(positive)) && spread[2] < 8 * spread[1]) {
    return("log2")
  }
  if (!layout$format %in% c("table", "perseus")) {
    return("linear")
  }
  abort_reading(
    table, "its scale is ambiguous: the values end at ", signif(max(positive), 3), ", like ",
    "logarithms, but look like counts or shares. Set `scale` to \"linear\" or \"log2\"."
  )
}

#' Convert values to log2, with `NA` for every code for missing
#'
#' @param values `matrix`.
#' @param scale `character(1)`, the scale they are on.
#' @return `list(values, notes)`.
#' @noRd
as_log2 <- function(values, scale) {
  if (scale == "linear") {
    unusable <- which(values <= 0)
    n_negative <- sum(values[unusable] < 0)
    values[unusable] <- NA
    note <- if (n_negative > 0) paste0("Set ", count_of(n_negative, "negative value"), " to NA.")
    return(list(values = log2(values), notes = note))
  }
  values[is.infinite(values)] <- NA
  # On a log scale, zero is a code for missing only where it lies far below all other values.
  zeros <- which(values == 0)
  is_code <- length(zeros) > 0 && min(values[-zeros], Inf, na.rm = TRUE) >= 2
  if (is_code) {
    values[zeros] <- NA
  }
  list(
    values = values * log2(c(log2 = 2, log10 = 10, ln = exp(1))[[scale]]),
    notes = if (is_code) paste0("Set ", count_of(length(zeros), "zero"), " to NA.")
  )
}
