# The one way into the Rust engine: threads, progress, interrupts and errors.

#' Run an engine entry point
#'
#' @param entry `function(control)` that makes the `.Call()`.
#' @param threads `integer(1)` or `NULL`, see `resolve_threads()`.
#' @param label `character(1)` shown beside the progress bar.
#' @return The entry point's value.
#' @noRd
run_engine <- function(entry, threads = NULL, label = "Working") {
  progress <- progress_bar(label)
  on.exit(progress$close())
  stopped_by <- NULL
  remember <- function(condition) {
    stopped_by <<- condition
    FALSE
  }
  # A jump out of R code must not cross Rust frames, so it waits until the engine has returned.
  poll <- function(fraction) {
    tryCatch({
      allowInterrupts(Sys.sleep(0)) # lets R notice Ctrl-C and time limits
      progress$update(fraction)
      TRUE
    }, interrupt = remember, error = remember)
  }
  control <- list(threads = resolve_threads(threads), poll = poll)
  # Otherwise R could act on a pending Ctrl-C as `poll` starts, before its handler stands.
  response <- suspendInterrupts(entry(control))
  if (!is.null(stopped_by)) {
    resume_if_interrupt(stopped_by)
    abort(conditionMessage(stopped_by))
  }
  engine_value(response)
}

#' Let a Ctrl-C that was held back take its course
#'
#' @param condition A `condition`.
#' @noRd
resume_if_interrupt <- function(condition) {
  if (inherits(condition, "interrupt")) {
    signalCondition(condition)
    invokeRestart("abort")
  }
}

#' Unwrap an entry point's `list(value, error)`
#'
#' @param response `list` from a `.Call()`.
#' @noRd
engine_value <- function(response) {
  if (!is.null(response$error)) {
    abort(response$error)
  }
  response$value
}

#' The number of threads to use
#'
#' @param threads `integer(1)`, or `NULL` for the option `proDArs.threads`, else all cores.
#' @noRd
resolve_threads <- function(threads = NULL) {
  threads <- threads %||% getOption("proDArs.threads") %||% .Call(wrap__available_threads)
  check_number(threads, "threads", min = 1, max = 1024, whole = TRUE)
  check_limit <- tolower(Sys.getenv("_R_CHECK_LIMIT_CORES_"))
  in_check <- nzchar(Sys.getenv("_R_CHECK_PACKAGE_NAME_")) || !check_limit %in% c("", "false")
  as.integer(if (in_check) min(threads, 2) else threads)
}

#' A progress bar that appears once work has lasted a while, in interactive use only
#'
#' @param label `character(1)` shown beside the bar.
#' @param shown `logical(1)`, whether to draw at all.
#' @param delay `numeric(1)`, seconds before the first drawing.
#' @return `list(update, close)` of functions.
#' @noRd
progress_bar <- function(label, shown = interactive() && !isTRUE(getOption("knitr.in.progress")),
                         delay = 1) {
  start <- proc.time()[["elapsed"]]
  width <- 0
  update <- function(fraction) {
    if (shown && proc.time()[["elapsed"]] - start >= delay) {
      line <- sprintf("%s [%-30s] %3.0f%%", label, strrep("=", 30 * fraction), 100 * fraction)
      width <<- nchar(line)
      cat("\r", line, sep = "", file = stderr())
    }
  }
  close <- function() {
    if (width > 0) cat("\r", strrep(" ", width), "\r", sep = "", file = stderr())
  }
  list(update = update, close = close)
}

#' Links between two kinds of item, as the engine takes them
#'
#' @param from,to `integer`, the two ends of each link.
#' @param n_from,n_to `integer(1)`, how many items there are of each kind.
#' @noRd
engine_links <- function(from, to, n_from, n_to) {
  list(from = as.double(from), to = as.double(to), n_from = n_from, n_to = n_to)
}
