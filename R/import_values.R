# From the numbers in a file to log2 abundances.

log_bases <- c(log2 = 2, log10 = 10, ln = exp(1))

# Fewer rows than this say too little about how columns go together.
fewest_telling_rows <- 20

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
#' The format decides where it fixes the scale, unless the values cannot be on that scale.
#'
#' @param reading `list`, with at least one value other than zero.
#' @param table `list`, a table.
#' @param layout `list`, its layout.
#' @return `character(1)`, one of the choices of `scale`.
#' @noRd
find_scale <- function(reading, table, layout) {
  shape <- value_shape(reading$values)
  named <- named_scale(reading, layout)
  if (!is.na(named) && shape$largest <= largest_log_value) {
    return(named)
  }
  scale <- if (is.na(named)) scale_by_shape(shape, layout)
  if (is.null(scale)) {
    abort_reading(
      table, "its scale is ambiguous: ", if (shape$largest > largest_log_value) {
        paste("the values look like logarithms, but the largest is", signif(shape$largest, 3))
      } else if (shape$is_around_one) {
        "the values lie around 1, like ratios that are not yet logarithms"
      } else {
        paste0("the values end at ", signif(shape$largest, 3), " but may not be logarithms")
      }, ". Check them, or set `scale` to \"linear\" or \"log2\"."
    )
  }
  scale
}

#' What the spread of values says of their scale
#'
#' @param values `matrix`.
#' @noRd
value_shape <- function(values) {
  # A few hundred thousand values show the shape as well as all do.
  some <- values[which(values != 0 & is.finite(values))]
  largest <- max(some, -Inf)
  some <- spaced(some, 2e5)
  spread <- stats::quantile(some, c(0.25, 0.9, 0.5), names = FALSE)
  is_signed <- mean(some < 0) > 0.05
  is_around_one <- !is_signed && abs(log2(abs(spread[3]))) < 1
  # Logarithms lie close together, or around zero; intensities span orders of magnitude.
  is_like_logs <- spread[2] < largest_log_value &&
    (is_signed || spread[2] < 8 * spread[1] && any(some != round(some)) && spread[3] >= 2)
  list(
    largest = largest, is_like_logs = is_like_logs, is_around_one = is_around_one,
    # A few faint proteins can lie close together too, but not a proteome.
    is_excerpt = !is_signed && nrow(values) < fewest_telling_rows,
    is_surely_logs = is_signed || spread[2] < 3 * spread[1]
  )
}

#' The log scale that a quantity's name gives, or `NA`
#'
#' @param reading,layout `list` each.
#' @noRd
named_scale <- function(reading, layout) {
  names_base <- function(base) {
    pattern <- paste0("(^|[^a-z])log[ _.]?", base, "([^0-9]|$)")
    grepl(pattern, tolower(reading$quantity)) || all(grepl(pattern, tolower(reading$labels)))
  }
  is_log2 <- reading$quantity %in% layout$log2_quantities || names_base(2)
  c("log2", "log10", NA)[which.max(c(is_log2, names_base(10), TRUE))]
}

#' The scale of values whose name gives none, or `NULL` if in doubt
#'
#' @param shape `list` from `value_shape()`.
#' @param layout `list`. Every program's quantities are linear unless they are named otherwise.
#' @noRd
scale_by_shape <- function(shape, layout) {
  is_small <- shape$largest <= largest_log_value
  can_be_small <- !is_plain(layout) & (is_long(layout) | isTRUE(layout$has_small_values))
  is_linear <- !shape$is_like_logs & !(is_plain(layout) & is_small) |
    can_be_small & shape$is_excerpt
  is_log <- shape$is_like_logs & is_small & (shape$is_surely_logs | !can_be_small)
  if (is_linear) "linear" else if (is_log) "log2"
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
    values = values * log2(log_bases[[scale]]),
    notes = if (is_code) paste0("Set ", count_of(length(zeros), "zero"), " to NA.")
  )
}

#' Make missing the ones that stand for no value, also where normalisation has scattered them
#'
#' Scattered ones are known as a heap around 1, with a valley between it and the measurements.
#'
#' @param logged `list(values, notes)` from `as_log2()`.
#' @param is_known `logical(1)`, whether the program is known to write such ones.
#' @noRd
without_placeholders <- function(logged, is_known) {
  values <- logged$values
  low <- which(values <= 5)
  # A run that is faint throughout has no valley.
  low <- low[(is_known | colSums(values > 8, na.rm = TRUE) > 0)[(low - 1) %/% nrow(values) + 1]]
  counts <- tabulate(pmax(ceiling(values[low]), 1), 5)
  valley <- max(which(counts[-1] == min(counts[-1])))
  has_heap <- counts[1] >= max(if (is_known) 1 else 10, 4 * counts[valley + 1]) &&
    mean(values > 6, na.rm = TRUE) > 0.5
  filled <- low[if (has_heap) values[low] <= valley else is_known & values[low] == 0]
  if (length(filled) > 0) {
    logged$values[filled] <- NA
    logged$notes <- c(logged$notes, paste0(
      "Set ", count_of(length(filled), "value"), " of up to ", signif(2^max(values[filled]), 2),
      " to NA, as 1 and what lies around it stand for no value. `filter = FALSE` keeps them."
    ))
  }
  logged
}
