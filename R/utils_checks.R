# Conditions and argument checks that every topic shares.

`%||%` <- function(x, fallback) if (is.null(x)) fallback else x

#' The call by which the user entered the package
#' @noRd
user_call <- function() {
  namespace <- topenv()
  for (frame in seq_len(sys.nframe())) {
    if (identical(environment(sys.function(frame)), namespace)) {
      return(sys.call(frame))
    }
  }
}

#' Raise an error or a warning that names the user's call
#'
#' @param ... `character` pieces of the text: the cause, then the remedy.
#' @param class `character` or `NULL`, a further class of the warning.
#' @noRd
abort <- function(...) {
  stop(errorCondition(paste0(...), class = "proDArs_error", call = user_call()))
}

warn <- function(..., class = NULL) {
  warning(warningCondition(paste0(...), class = c(class, "proDArs_warning"), call = user_call()))
}

#' Whether a condition is one of R's own messages, in the user's language
#'
#' @param condition A `condition`.
#' @param template `character(1)`, the English text, with `%s` where it varies.
#' @param domain `character(1)`, as in `gettext()`.
#' @noRd
has_wording <- function(condition, template, domain) {
  pieces <- strsplit(gettext(template, domain = domain), "%([0-9][$])?s")[[1]]
  all(vapply(pieces, grepl, TRUE, conditionMessage(condition), fixed = TRUE))
}

#' Check that an argument is one number in a range
#'
#' @param value The argument.
#' @param name `character(1)`, its name.
#' @param min,max `numeric(1)`, inclusive bounds.
#' @param whole `logical(1)`, whether fractions are refused.
#' @noRd
check_number <- function(value, name, min = -Inf, max = Inf, whole = FALSE) {
  is_number <- is.numeric(value) && length(value) == 1 && !is.na(value)
  if (!is_number || !all(value >= min, value <= max, !whole | value == round(value))) {
    bounds <- c(if (min > -Inf) paste("at least", min), if (max < Inf) paste("at most", max))
    abort(
      "`", name, "` must be one ", if (whole) "whole ", "number",
      if (length(bounds) > 0) ", ", paste(bounds, collapse = " and "), "."
    )
  }
  invisible(value)
}

#' Check that an argument is one number above zero
#'
#' @param value The argument.
#' @param name `character(1)`, its name.
#' @noRd
check_positive <- function(value, name) {
  if (check_number(value, name) <= 0) {
    abort("`", name, "` must be above 0.")
  }
  invisible(value)
}

#' `match.arg()` with an error that names the argument
#'
#' @param value The argument; all of `choices` stands for the first.
#' @param name `character(1)`, its name.
#' @param choices `character`.
#' @return The choice, written out.
#' @noRd
match_choice <- function(value, name, choices) {
  if (identical(value, choices)) {
    return(choices[1])
  }
  position <- if (is.character(value) && length(value) == 1) pmatch(value, choices) else NA
  if (is.na(position)) {
    abort("`", name, "` must be one of ", list_names(choices, 20), ".")
  }
  choices[position]
}

#' Whether a value is one text that is not empty
#'
#' @param value Anything.
#' @noRd
is_string <- function(value) {
  is.character(value) && length(value) == 1 && !is.na(value) && nzchar(value)
}

#' Check that an argument is `TRUE` or `FALSE`, for which 1 and 0 may stand
#'
#' @param value The argument.
#' @param name `character(1)`, its name.
#' @return `logical(1)`.
#' @noRd
check_flag <- function(value, name) {
  if (!(is.logical(value) || is.numeric(value)) || !isTRUE(value %in% 0:1)) {
    abort("`", name, "` must be TRUE or FALSE.")
  }
  invisible(as.logical(value))
}

#' Check that a suggested package is installed
#'
#' @param package `character(1)`.
#' @param purpose `character(1)` that completes "is needed ...".
#' @noRd
check_installed <- function(package, purpose) {
  if (!requireNamespace(package, quietly = TRUE)) {
    abort(
      "The package ", package, " is needed ", purpose, ". Install it with ",
      "BiocManager::install(\"", package, "\")."
    )
  }
}

#' Whether values are numbers; a column that is all `NA` is read from a file as `logical`
#'
#' @param values A vector or matrix.
#' @noRd
holds_numbers <- function(values) {
  is.numeric(values) || (is.logical(values) && all(is.na(values)))
}

#' @param actual,size `integer(1)`, the size found and the size needed.
#' @param name,what As in `align_table()`.
#' @param unit `character(1)`, the plural of what was counted.
#' @noRd
check_size <- function(actual, size, name, unit, what) {
  if (actual != size) {
    abort(
      "`", name, "` has ", actual, " ", unit, ", but the data have ", size, " ", what,
      ". It needs one for each."
    )
  }
}

#' @param values A vector, factor or matrix with an element or row per sample.
#' @param subject `character(1)` that opens the message.
#' @param samples `character`, the samples' labels.
#' @noRd
check_covariate <- function(values, subject, samples) {
  unknown <- if (is.numeric(values)) !is.finite(values) else is.na(values)
  if (any(unknown)) {
    abort(
      subject, " is missing (NA) or infinite for the samples ",
      list_names(samples[rowSums(as.matrix(unknown)) > 0]), ". Fill it in, or remove those samples."
    )
  }
}

#' Check a prior's degrees of freedom, and stand in a large number for `Inf`
#'
#' @param value The argument.
#' @param name `character(1)`, its name.
#' @noRd
check_prior_df <- function(value, name) {
  min(check_positive(value, name), 1e7)
}

#' Check a confidence level
#'
#' @param level The argument.
#' @param name `character(1)`, its name.
#' @noRd
check_level <- function(level, name) {
  if (check_number(level, name) <= 0 || level >= 1) {
    abort("`", name, "` must lie between 0 and 1, such as 0.95.")
  }
  invisible(level)
}

#' @param expression A language object or a constant.
#' @param functions `character`.
#' @noRd
is_call_to <- function(expression, functions) {
  is.call(expression) && is.name(expression[[1]]) && as.character(expression[[1]]) %in% functions
}

#' Whether a column is a plain vector
#'
#' @param column A column of a data frame.
#' @noRd
is_plain_column <- function(column) is.atomic(column) && is.null(dim(column))
