# The shell command exec/prodars.

repeated_options <- c("--contrast", "--interest", "--reference-channel", "--set")

#' Run the command
#'
#' @param arguments `character`, those of the shell.
#' @return The exit status: 0, or 1 after a failure.
#' @noRd
run_command <- function(arguments) {
  # Pipelines often run in the C locale, where R would not take an argument's bytes for UTF-8.
  if (Sys.getlocale("LC_CTYPE") %in% c("C", "POSIX") && all(validUTF8(arguments))) {
    before <- Sys.getlocale("LC_CTYPE")
    on.exit(Sys.setlocale("LC_CTYPE", before))
    can_set <- function(name) nzchar(suppressWarnings(Sys.setlocale("LC_CTYPE", name)))
    Find(can_set, c("C.UTF-8", "en_US.UTF-8", "UTF-8"))
  }
  show_warning <- function(warning) {
    message("Warning: ", conditionMessage(warning))
    tryInvokeRestart("muffleWarning")
  }
  tryCatch(
    withCallingHandlers(warning = show_warning, {
      given <- parse_command(arguments)
      if (!is.null(given)) do.call(function(...) analyze_abundances(...), given, quote = TRUE)
      0L
    }),
    error = function(error) {
      message("Error: ", as_shell_advice(conditionMessage(error)))
      1L
    }
  )
}

#' A message with the R arguments that it recommends spelt as options
#'
#' @param text `character(1)`.
#' @noRd
as_shell_advice <- function(text) {
  text <- gsub("`overwrite = TRUE`", "--overwrite", text, fixed = TRUE)
  text <- gsub("`report = FALSE`", "--no-report", text, fixed = TRUE)
  gsub("(?:set )?`(\\w+) = \"?([^`\",]+)\"?`", "--set \\1=\\2", text, perl = TRUE)
}

#' The options, as optparse takes them
#' @noRd
command_options <- function() {
  text <- function(name, metavar, help) {
    optparse::make_option(name, type = "character", metavar = metavar, help = help)
  }
  flag <- function(name, help) optparse::make_option(name, action = "store_true", help = help)
  list(
    text("--samples", "FILE", "The sample sheet: csv, tsv, xlsx or SDRF."),
    text("--design", "TEXT", "A column of the sheet, or a formula such as '~ batch + condition'."),
    text("--output", "FOLDER", "Where the report, tables, fit and script go."),
    text("--reference-level", "GROUP", "Compare each group with this one, not all pairs."),
    text("--contrast", "TEXT", "A comparison such as 'treated vs control'. May be repeated."),
    text("--interest", "TERM", "A term to test, such as 'genotype:drug'. May be repeated."),
    text("--reference-channel", "NAME", "The pooled samples' group or name. May be repeated."),
    text("--block", "COLUMN", "The sheet's column that marks runs of one subject, or FALSE."),
    text("--proteome", "FILE", "The proteins' export, to test FILE's sites relative to them."),
    text("--proteome-samples", "FILE", "The proteome's sample sheet. Default: that of --samples."),
    text("--sets", "FILE", "Sets to test: a GMT file, a csv, or a package like org.Hs.eg.db."),
    text("--fdr", "NUMBER", "The largest adjusted p-value of a hit. Default: 0.05."),
    text("--threads", "NUMBER", "How many cores to use. Default: all."),
    text("--title", "TEXT", "The report's title."),
    text("--set", "NAME=VALUE", "Another argument of analyze_abundances(). May be repeated."),
    flag("--pull-down", "Level the background of an enrichment, from raw quantities."),
    flag("--no-report", "Write no report."),
    flag("--overwrite", "Replace an earlier analysis in the output folder."),
    flag("--version", "Show the version and exit.")
  )
}

#' Turn the shell's arguments into those of `analyze_abundances()`
#'
#' @param arguments `character`.
#' @return A `list`, or `NULL` if only the help or the version was wanted.
#' @noRd
parse_command <- function(arguments) {
  check_installed("optparse", "for the shell command")
  parser <- optparse::OptionParser(
    "%prog FILE --samples FILE --design TEXT --output FOLDER [options]", command_options(),
    prog = "prodars", description = paste(
      "\nFinds differentially abundant proteins in a search engine's export. Progress goes to the",
      "standard error stream. The exit status is 0 on success, and 1 on failure.", sep = "\n"
    )
  )
  repeated <- take_repeated(arguments, repeated_options)
  parsed <- optparse::parse_args(
    parser, repeated$rest,
    print_help_and_exit = FALSE, positional_arguments = TRUE, convert_hyphens_to_underscores = TRUE
  )
  options <- parsed$options
  if (isTRUE(options$help)) {
    optparse::print_help(parser)
  } else if (isTRUE(options$version)) {
    cat("proDArs", format(utils::packageVersion("proDArs")), fill = TRUE)
  } else {
    values <- repeated$values
    c(
      command_arguments(parsed$args, options), list(contrasts = values[["--contrast"]]),
      Filter(length, list(
        interest = values[["--interest"]], reference_channel = values[["--reference-channel"]]
      )),
      parse_settings(values[["--set"]])
    )
  }
}

#' Take out the options that may be repeated, of which optparse would keep only the last
#'
#' @param arguments,names `character`.
#' @return `list(values, rest)`: each option's values, and the other arguments.
#' @noRd
take_repeated <- function(arguments, names) {
  values <- list()
  rest <- character()
  while (length(arguments) > 0) {
    name <- sub("=.*", "", arguments[1])
    n_used <- 1 + (arguments[1] %in% names)
    if (!name %in% names) {
      rest <- c(rest, arguments[1])
    } else if (length(arguments) < n_used) {
      abort(name, " needs a value.")
    } else {
      value <- if (n_used == 2) arguments[2] else substring(arguments[1], nchar(name) + 2)
      values[[name]] <- c(values[[name]], value)
    }
    arguments <- arguments[-seq_len(n_used)]
  }
  list(values = values, rest = rest)
}

#' @param files `character`, the positional arguments.
#' @param options `list` from optparse.
#' @noRd
command_arguments <- function(files, options) {
  if (any(repeated_options %in% paste0("--", chartr("_", "-", names(options))))) {
    abort("Write ", toString(repeated_options), " in full.")
  }
  if (length(files) != 1 || !all(c("design", "output") %in% names(options))) {
    abort(
      "Give one export, --design and --output", if (length(files) > 1) {
        paste0(", not ", list_names(files), ". Put text with spaces in quotes")
      }, ". See --help."
    )
  }
  numbers <- intersect(c("fdr", "threads"), names(options))
  options[numbers] <- lapply(options[numbers], function(text) suppressWarnings(as.numeric(text)))
  if (identical(options$block, "FALSE")) options$block <- FALSE
  options$design <- parse_design(options$design)
  options$report <- if (isTRUE(options$no_report)) FALSE
  c(list(file = files), options[!names(options) %in% c("help", "no_report")])
}

#' A design from text, which may hold no call but those that build a design
#'
#' @param text `character(1)`.
#' @return A formula, or the name of a column.
#' @noRd
parse_design <- function(text) {
  if (!startsWith(trimws(text), "~")) {
    return(text)
  }
  allowed <- c(
    "~", "+", "-", "*", "/", ":", "^", "(", "|", "||", "I", "factor", "ordered", "log", "log2",
    "log10", "sqrt", "poly", "splines::ns", "splines::bs"
  )
  is_allowed <- function(part) {
    !is.call(part) ||
      (deparse1(part[[1]]) %in% allowed && all(vapply(as.list(part)[-1], is_allowed, NA)))
  }
  parsed <- tryCatch(str2lang(text), error = function(error) NULL)
  if (!is_call_to(parsed, "~") || !is_allowed(parsed)) {
    abort(
      "--design must be a column's name, or a formula of columns, operators and the functions ",
      toString(grep("\\w", allowed, value = TRUE)), "."
    )
  }
  eval(parsed, baseenv())
}

#' @param settings `character` such as "lfc=1", or `NULL`.
#' @return A named `list`, in which numbers, `TRUE` and `FALSE` are no longer text.
#' @noRd
parse_settings <- function(settings) {
  is_valid <- grepl("^[[:alnum:]_]+=.", settings)
  if (!all(is_valid)) {
    abort("--set takes NAME=VALUE, such as lfc=1, not ", list_names(settings[!is_valid]), ".")
  }
  values <- lapply(sub("^[^=]*=", "", settings), function(text) {
    number <- suppressWarnings(as.numeric(text))
    if (text %in% c("TRUE", "FALSE")) as.logical(text) else if (is.na(number)) text else number
  })
  stats::setNames(values, sub("=.*", "", settings))
}
