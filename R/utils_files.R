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

#' Put a copy of a file in the place of another, wholly or not at all
#'
#' @param source,target `character(1)`, paths.
#' @return `target`, invisibly.
#' @noRd
replace_file <- function(source, target) {
  force(source)
  # Renaming is atomic within one folder only.
  partial <- tempfile(".partial", dirname(target))
  on.exit(unlink(partial))
  written <- suppressWarnings(
    file.copy(source, partial, copy.mode = FALSE) && file.size(partial) == file.size(source) &&
      file.rename(partial, target)
  )
  if (!written) {
    abort(
      list_names(target), " could not be written. Check that its folder is writable and has room, ",
      "and that no other program holds the file open."
    )
  }
  invisible(target)
}
