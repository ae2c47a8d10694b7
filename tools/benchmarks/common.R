# What the benchmark scripts share. They run from the repository root and source this file.

#' A path in the folder of real data, which is no part of the repository
#'
#' @param ... `character(1)` each, the parts of the path below that folder.
shared_file <- function(...) {
  file.path(Sys.getenv("PRODARS_SHARED", file.path("..", "shared")), ...)
}

#' Whether the real data are there; says so if they are not
has_shared <- function() {
  found <- file.exists(shared_file("data", "SOURCES.md"))
  if (!found) {
    cat("\nSkipped: this part needs the real data. Set PRODARS_SHARED to their folder.\n")
  }
  found
}

#' A two-group case with known truth, which is kept as `changed`
#'
#' @param case `character(1)`, its name.
#' @return `list(y, samples, formula, changed)`.
read_case <- function(case) {
  table <- read.delim(shared_file("data", "cases", paste0(case, ".tsv.gz")), row.names = 1)
  y <- as.matrix(table[-1])
  samples <- data.frame(group = substr(colnames(y), 1, 1), row.names = colnames(y))
  list(y = y, samples = samples, formula = ~ group, changed = table$changed)
}

#' Read `[section ...] [--scale=N] [--repeats=N]` from the command line
#'
#' @param sections `character`, the known sections. All run if none is named.
#' @param repeats `integer(1)`, the default number of repeats.
#' @return `list(sections, scale, repeats)`.
benchmark_arguments <- function(sections, repeats = 5) {
  arguments <- commandArgs(trailingOnly = TRUE)
  option <- function(name, default) {
    prefix <- paste0("--", name, "=")
    given <- substring(arguments[startsWith(arguments, prefix)], nchar(prefix) + 1)
    value <- suppressWarnings(as.numeric(c(given, default)[1]))
    if (!isTRUE(value > 0)) stop("--", name, " must be a positive number.", call. = FALSE)
    value
  }
  named <- grep("^--(scale|repeats)=", arguments, value = TRUE, invert = TRUE)
  if (!all(named %in% sections)) {
    stop(
      "Unknown argument ", toString(setdiff(named, sections)), ". Give --scale=N, --repeats=N ",
      "or sections: ", toString(sections), ".", call. = FALSE
    )
  }
  list(
    sections = if (length(named) > 0) named else sections,
    scale = option("scale", 1),
    repeats = ceiling(option("repeats", repeats))
  )
}

#' Format numbers for a table: whole ones in full, others to a few significant digits
#'
#' @param x `numeric`.
#' @param digits `integer(1)`.
format_number <- function(x, digits = 3) {
  vapply(x, function(value) {
    if (is.na(value)) "" else format(value, digits = digits, big.mark = ",", scientific = FALSE)
  }, character(1), USE.NAMES = FALSE)
}

#' Print a Markdown table
#'
#' @param table `data.frame`; its names are the header.
#' @param title `character(1)` heading, or `NULL`.
#' @param digits `integer(1)`, significant digits of numeric columns.
print_table <- function(table, title = NULL, digits = 3) {
  is_number <- vapply(table, is.numeric, logical(1))
  table[is_number] <- lapply(table[is_number], format_number, digits = digits)
  if (!is.null(title)) cat("\n### ", title, "\n", sep = "")
  writeLines(c("", knitr::kable(
    table, format = "pipe", row.names = FALSE, align = ifelse(is_number, "r", "l")
  )))
  flush(stdout())
}

#' Print the hardware and software that the figures belong to
print_machine <- function() {
  cpu_facts <- if (file.exists("/proc/cpuinfo")) readLines("/proc/cpuinfo")
  cpu <- grep("^model name", cpu_facts, value = TRUE)
  cat(sprintf(
    "%s, %d cores; %s; R %s with %s; proDArs %s\n",
    sub(".*: ", "", c(cpu, Sys.info()[["machine"]])[1]), parallel::detectCores(), utils::osVersion,
    getRversion(), basename(extSoftVersion()[["BLAS"]]), utils::packageVersion("proDArs")
  ))
}

#' Median elapsed seconds of some jobs
#'
#' The jobs take turns, so that a drift in the machine's speed does not bias their ratios.
#'
#' @param jobs Named `list` of functions without arguments.
#' @param repeats `integer(1)`.
#' @return Named `numeric`.
median_seconds <- function(jobs, repeats = 5) {
  time_once <- function(job) {
    gc(full = FALSE)
    start <- Sys.time() # finer than the milliseconds of system.time()
    job()
    as.numeric(Sys.time() - start, units = "secs")
  }
  rounds <- lapply(seq_len(repeats), function(round) vapply(jobs, time_once, numeric(1)))
  apply(do.call(rbind, rounds), 2, stats::median)
}

#' A memory figure of this process, in bytes (Linux only)
#'
#' @param field `character(1)`, a line of /proc/self/status.
process_bytes <- function(field) {
  line <- grep(paste0("^", field, ":"), readLines("/proc/self/status"), value = TRUE)
  1024 * as.numeric(gsub("\\D", "", line))
}

#' Time and peak memory of a job, measured in a fresh R process
#'
#' The peak is counted above what the process holds once proDArs is loaded and the input is made.
#' The global functions of the calling script are available to `prepare` and `job`.
#'
#' @param prepare `function(...)` that makes the input.
#' @param job `function(input)`.
#' @param ... Arguments of `prepare`.
#' @return `list(seconds, bytes)`; `bytes` is `NA` outside Linux.
measure_in_child <- function(prepare, job, ...) {
  in_child <- function(globals, prepare, job, arguments) {
    list2env(globals, globalenv())
    globals$measure_here(prepare, job, arguments)
  }
  globals <- Filter(is.function, as.list(globalenv()))
  callr::r(in_child, list(globals, prepare, job, list(...)))
}

#' The child's side of `measure_in_child()`
#'
#' @param prepare,job As there.
#' @param arguments `list`, the arguments of `prepare`.
measure_here <- function(prepare, job, arguments) {
  suppressMessages(library(proDArs))
  input <- do.call(prepare, arguments)
  gc()
  on_linux <- file.exists("/proc/self/clear_refs")
  if (on_linux) {
    cat("5", file = "/proc/self/clear_refs") # resets the high-water mark, see proc(5)
    before <- process_bytes("VmRSS")
  }
  seconds <- median_seconds(list(function() job(input)), repeats = 1)
  list(seconds = seconds, bytes = if (on_linux) process_bytes("VmHWM") - before else NA_real_)
}
