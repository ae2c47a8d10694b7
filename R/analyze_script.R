# Runs the steps of an analysis from the very lines that its script will hold, so that the two
# cannot differ.

#' @return An `environment` of the `lines` so far, the `inputs` that they read, the `values` that
#'   they have made, and the name of the `data` that the next steps work on.
#' @noRd
new_script <- function() {
  list2env(list(
    lines = character(), inputs = list(), values = new.env(parent = topenv()), data = "data"
  ))
}

#' Add a line to a script, and run it
#'
#' @param script From `new_script()`.
#' @param target `character(1)`, the variable to assign.
#' @param code `character(1)`.
#' @return The value.
#' @noRd
run_line <- function(script, target, code) {
  line <- paste(target, "<-", code)
  script$lines <- c(script$lines, line)
  script$values$inputs <- script$inputs
  eval(str2lang(line), script$values)
}

#' Add a call to a script, and run it
#'
#' @param script,target As in `run_line()`.
#' @param name `character(1)`, the function's.
#' @param first Its first argument; a symbol stands for an earlier target.
#' @param arguments Named `list` of the others.
#' @noRd
run_step <- function(script, target, name, first, arguments = list()) {
  run_line(script, target, call_code(script, name, first, arguments))
}

#' Add a call that changes the data, and run it
#'
#' @param script,name,arguments As in `run_step()`.
#' @noRd
data_step <- function(script, name, arguments) {
  run_step(script, script$data, name, as.name(script$data), arguments)
}

#' Add a line that sets a column of the sample sheet, unless it has these values already
#'
#' @param script From `new_script()`.
#' @param name `character(1)`.
#' @param values A vector.
#' @return The experiment.
#' @noRd
set_column <- function(script, name, values) {
  if (!identical(script$values[[script$data]][[name]], values)) {
    run_line(script, column_code(script, name), value_code(script, values, "column"))
  }
  script$values[[script$data]]
}

#' @param script,name As in `set_column()`.
#' @noRd
column_code <- function(script, name) {
  paste0(script$data, "[[", value_code(script, name, "column"), "]]")
}

#' @param script,name,first,arguments As in `run_step()`.
#' @return `character(1)`.
#' @noRd
call_code <- function(script, name, first, arguments) {
  parts <- c(value_code(script, first, "file"), vapply(names(arguments), function(argument) {
    paste(argument, "=", value_code(script, arguments[[argument]], argument))
  }, ""))
  if (sum(nchar(parts) + 2) < 60) {
    paste0(name, "(", toString(parts), ")")
  } else {
    paste0(name, "(\n  ", paste(parts, collapse = ",\n  "), "\n)")
  }
}

#' Code for a value: a literal if one gives it back exactly, else a reference to the saved inputs
#'
#' @param script From `new_script()`.
#' @param value Anything.
#' @param name `character(1)`, under which to save it.
#' @noRd
value_code <- function(script, value, name) {
  if (is.name(value)) {
    return(as.character(value))
  }
  literal <- literal_code(value)
  if (!is.null(literal)) {
    return(literal)
  }
  is_other <- name %in% names(script$inputs) && !identical(script$inputs[[name]], value)
  if (is_other) name <- paste0(name, "_", length(script$inputs))
  script$inputs[[name]] <- value
  paste0("inputs$", name)
}

#' A short value as code in ASCII, which reads the same in every locale, or `NULL`
#'
#' @param value Anything.
#' @noRd
literal_code <- function(value) {
  is_formula <- inherits(value, "formula")
  if (!is_formula && (!is_constant(value) || utils::object.size(value) > 1e5)) {
    return(NULL)
  }
  code <- paste(trimws(deparse(value, 80, backtick = TRUE), "right"), collapse = "\n  ")
  points <- utf8ToInt(valid_utf8(code))
  characters <- ifelse(points > 126, sprintf("\\U{%x}", points), intToUtf8(points, TRUE))
  code <- paste(characters, collapse = "")
  read <- tryCatch(eval(str2lang(code), baseenv()), error = identity, warning = identity)
  if (is_formula) environment(read) <- environment(value)
  if (nchar(code) <= 3000 && identical(read, value)) code
}

#' Whether a value holds nothing but numbers and text
#'
#' @param value Anything.
#' @noRd
is_constant <- function(value) {
  is_plain <- is.null(value) || is.atomic(value) ||
    (is.list(value) && all(vapply(value, is_constant, NA)))
  is_plain && all(vapply(attributes(value), is_constant, NA))
}

script_opening <- "# Repeats an analysis that proDArs "

#' The whole text of a script
#'
#' @param script From `new_script()`.
#' @param notes `character`, comments for its head.
#' @noRd
script_text <- function(script, notes) {
  has_inputs <- length(script$inputs) > 0
  c(
    paste0(
      script_opening, utils::packageVersion("proDArs"), " made in R ",
      getRversion(), " on ", Sys.Date(), "."
    ),
    "# Run it with source(\"analysis.R\", chdir = TRUE). It writes no file.",
    "# The design's variables:",
    paste0("#   ", iconv(shorten(notes, 200), "UTF-8", "ASCII", "byte")),
    "library(proDArs)", if (has_inputs) "inputs <- readRDS(\"inputs.rds\")", "",
    unlist(strsplit(script$lines, "\n", fixed = TRUE)), ""
  )
}

#' Arguments, with defaults for those that were not given
#'
#' @param given,defaults Named `list` each.
#' @noRd
with_defaults_of <- function(given, defaults) {
  c(defaults[!names(defaults) %in% names(given)], given)
}
