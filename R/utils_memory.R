# Refuses work that cannot fit in memory before any of it is allocated.

#' Stop if a request needs more memory than there is
#'
#' @param bytes `numeric(1)`, what the request needs.
#' @param what `character(1)`, the subject of "would need".
#' @param remedy `character(1)`, a sentence.
#' @noRd
check_memory <- function(bytes, what, remedy) {
  limit <- getOption("proDArs.max_memory")
  # Asking the system takes longer than a small request does.
  if (is.null(limit) && bytes < 1e8) {
    return(invisible())
  }
  limit <- check_number(limit %||% available_memory(), "proDArs.max_memory", min = 0)
  if (bytes > limit) {
    abort(
      what, " would need ", format_bytes(bytes), " of memory, and ", format_bytes(limit),
      " is available. ", remedy, " The option proDArs.max_memory sets the limit, in bytes."
    )
  }
}

#' The bytes of memory that this process can expect to get
#'
#' @importFrom ps ps_is_supported ps_system_memory
#' @param memory What `ps::ps_system_memory()` returns, or `NULL` on a system that it does not know.
#' @param system `character(1)`, the system's name.
#' @noRd
available_memory <- function(memory = if (ps_is_supported()) ps_system_memory(),
                             system = Sys.info()[["sysname"]]) {
  min(
    # Linux kills a process that takes too much, whereas Windows and macOS page the others out.
    # Where the system does not tell, assume a large workstation.
    memory[[if (system == "Linux") "avail" else "total"]] %||% 64e9,
    number_in_file("/sys/fs/cgroup/memory.max"),
    number_in_file("/sys/fs/cgroup/memory/memory.limit_in_bytes"),
    mem.maxVSize() * 2^20
  )
}

#' The number in a file, if there is such a file
#'
#' @param path `character(1)`.
#' @noRd
number_in_file <- function(path) {
  if (!can_open(path, "r")) {
    return(NULL)
  }
  lines <- readLines(path, warn = FALSE)
  as.numeric(regmatches(lines, regexpr("[0-9]+", lines)))
}

#' @param bytes `numeric(1)`.
#' @noRd
format_bytes <- function(bytes) {
  format(structure(bytes, class = "object_size"), units = "auto", standard = "SI")
}

#' @param data Anything with proteins in rows and samples in columns.
#' @param by_sample `logical(1)`.
#' @noRd
check_distance_memory <- function(data, by_sample) {
  size <- as.numeric(if (by_sample) ncol(data) else nrow(data))
  check_memory(
    8 * size * (size - 1),
    paste("The distances between", format_count(size), if (by_sample) "samples" else "proteins"),
    "Select fewer first, such as the significant proteins with fit[rows, ]."
  )
}
