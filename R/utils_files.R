# Opening and replacing files. Access is tried, as `file.access()` errs on Windows shares.

#' @param path `character(1)`.
#' @param mode `character(1)`, as in `file()`.
#' @noRd
can_open <- function(path, mode) {
  # file() would take an address, "stdin" or "clipboard" for something else.
  utils::file_test("-f", path) && tryCatch(error = function(error) FALSE, {
    close(suppressWarnings(file(normalizePath(path), mode)))
    TRUE
  })
}

#' @param folder `character(1)`.
#' @noRd
can_write_in <- function(folder) {
  probe <- tempfile(".proDArs", path.expand(folder))
  on.exit(unlink(probe))
  file.create(probe, showWarnings = FALSE)
}

#' Write a new file, and check every write and the close
#'
#' @param path `character(1)`.
#' @param write `function(connection)`.
#' @param like `character(1)`, the file that it is to replace, whose permissions it gets.
#' @noRd
write_checked <- function(path, write, like = path) {
  # R only warns of a write that failed.
  checked <- function(code) {
    problem <- NULL
    keep <- function(condition) problem <<- problem %||% conditionMessage(condition)
    value <- tryCatch(withCallingHandlers(code, simpleWarning = function(warning) {
      keep(warning)
      invokeRestart("muffleWarning")
    }), simpleError = keep)
    if (!is.null(problem)) {
      abort(
        list_names(like), " could not be written (", problem, "), so nothing was replaced. Check ",
        "that its folder is writable and has room."
      )
    }
    value
  }
  connection <- checked(file(path, "wb", raw = TRUE))
  is_open <- TRUE
  on.exit(if (is_open) suppressWarnings(close(connection)))
  if (utils::file_test("-f", like)) Sys.chmod(path, file.mode(like), use_umask = FALSE)
  checked(write(connection))
  is_open <- FALSE
  checked(close(connection))
  invisible(path)
}

#' Write a file in the place of another, wholly or not at all
#'
#' @param target `character(1)`, a path.
#' @param write `function(connection)`.
#' @return `target`, invisibly.
#' @noRd
replace_file <- function(target, write) {
  # A link stays a link, and renaming is atomic within one folder only.
  place <- normalizePath(target, "/", mustWork = FALSE)
  draft <- tempfile(".proDArs", dirname(place))
  on.exit(unlink(draft))
  write_checked(draft, write, like = place)
  if (!suppressWarnings(file.rename(draft, place))) {
    abort("Cannot replace ", list_names(target), ". Close it in other programs, and try again.")
  }
  invisible(target)
}

#' What writes lines, or a copy of a file, to a connection
#'
#' @param lines `character`, in UTF-8.
#' @param source `character(1)`, a path.
#' @noRd
lines_writer <- function(lines) {
  force(lines)
  function(connection) writeLines(lines, connection, useBytes = TRUE)
}

copy_writer <- function(source) {
  bytes <- readBin(source, "raw", file.size(source))
  function(connection) writeBin(bytes, connection)
}
