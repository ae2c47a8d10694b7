# From the numbers in a file to log2 abundances.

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

#' How some numbers are spelled
#'
#' @param cells `character`.
#' @param separator `character(1)` of their file; only with `";"` is "1,234" surely a fraction.
#' @return `list(decimal_comma, grouped, mixed)` for the Rust reader, and `unclear`, cells that
#'   could mean two things.
#' @noRd
infer_notation <- function(cells, separator) {
  cells <- cells[grepl("[.,]", cells) & looks_numeric(cells)]
  clear <- cells[!grepl("^[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}$", cells)]
  marks <- gsub("[^.,]", "", clear)
  # The last mark is the decimal one, unless it repeats.
  is_comma <- xor(endsWith(marks, ","), grepl("^(,{2,}|\\.{2,})$", marks))
  with_comma <- grep(",", cells, value = TRUE, fixed = TRUE)
  mixed <- any(is_comma) && !all(is_comma)
  grouped <- any(nchar(marks) > 1)
  list(
    decimal_comma = if (length(clear) > 0) all(is_comma) else length(with_comma) > 0,
    grouped = grouped, mixed = mixed,
    unclear = if (mixed && grouped) {
      clear[match(c(TRUE, FALSE), is_comma)]
    } else if (length(clear) == 0 && !identical(separator, ";")) {
      utils::head(with_comma, 1)
    }
  )
}

#' How the previewed numbers of some columns are spelled
#'
#' @param table `list`, a table.
#' @param columns `integer`.
#' @param decimal `character(1)`, or `NULL` to find the decimal mark.
#' @noRd
find_notation <- function(table, columns, decimal = NULL) {
  if (!is.null(decimal)) {
    return(list(decimal_comma = decimal == ",", grouped = TRUE, mixed = FALSE))
  }
  notation <- infer_notation(table$head[, columns], table$separator)
  if (length(notation$unclear) > 0) {
    abort_reading(
      table, "numbers such as ", list_names(notation$unclear), " are ambiguous: the comma may ",
      "mark decimals or thousands. Set `decimal` to \",\" or \".\"."
    )
  }
  notation
}

#' Text as numbers, with `NA` for what is none or could mean two things
#'
#' @param cells `character`.
#' @param separator `character(1)`, see `infer_notation()`.
#' @noRd
as_numbers <- function(cells, separator = ";") {
  cells <- replace(cells, is.na(cells), "")
  notation <- infer_notation(cells, separator)
  numbers <- engine_value(.Call(wrap__parse_numbers, cells, notation))
  if (length(notation$unclear) > 0) replace(numbers, grepl("[.,]", cells), NA) else numbers
}

#' Whether values are on a linear or a log scale
#'
#' @param values `matrix`, with at least one value other than zero.
#' @param table `list`, a table.
#' @param layout `list`, its layout.
#' @return `"linear"` or `"log2"`.
#' @noRd
find_scale <- function(values, table, layout) {
  # A few hundred thousand values show the shape as well as all do.
  some <- values[which(values != 0 & is.finite(values))]
  largest <- max(some, -Inf)
  some <- spaced(some, 2e5)
  spread <- stats::quantile(some, c(0.25, 0.9), names = FALSE)
  # Logarithms lie close together, or around zero; intensities span orders of magnitude.
  is_like_logs <- spread[2] < largest_log_value &&
    (mean(some < 0) > 0.05 || spread[2] < 8 * spread[1] && any(some != round(some)))
  is_plain <- layout$format %in% c("table", "perseus")
  if (is_like_logs && largest <= largest_log_value) {
    return("log2")
  }
  if (!is_like_logs && (largest > largest_log_value || !is_plain)) {
    return("linear")
  }
  abort_reading(
    table, "its scale is ambiguous: ", if (is_like_logs) {
      paste("most values look like logarithms, but the largest is", signif(largest, 3))
    } else {
      paste0("the values end at ", signif(largest, 3), " but look like counts or shares")
    }, ". Check them, or set `scale` to \"linear\" or \"log2\"."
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
