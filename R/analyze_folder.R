# The folder of an analysis. It holds the old analysis or the new one, and no file of the user's own
# is ever replaced: the script lists the checksums of what was written.

analysis_files <- c(
  "fit.rds", "inputs.rds", "analysis.R", "results.csv", "terms.csv", "findings.csv",
  "abundances.csv", "results.xlsx", "report.html", "protein_fit.rds", "sets.csv"
)
checksum_mark <- "# Written with MD5 "

#' Check before any work that the output can be written, and replaces nothing unasked
#'
#' @param output,overwrite As in `analyze_abundances()`.
#' @param unwritten `character`, those of `analysis_files` that this analysis does without.
#' @param inputs `list` of its arguments that may be paths.
#' @noRd
check_output <- function(output, overwrite, unwritten, inputs) {
  if (!is_string(output) || utils::file_test("-f", output)) {
    abort("`output` must be the path of a folder.")
  }
  paths <- normalizePath(as.character(Filter(is_string, inputs)), "/", FALSE)
  files <- setdiff(analysis_files, unwritten)
  is_input <- normalizePath(file.path(output, files), "/", FALSE) %in% paths
  if (any(is_input)) {
    abort("The input ", list_names(files[is_input]), " lies in `output`. Choose another.")
  }
  replaced_files(output, files, overwrite)
  parent <- output
  while (!file.exists(parent) && dirname(parent) != parent) parent <- dirname(parent)
  if (!can_write_in(parent)) {
    abort("Nothing can be written in ", list_names(parent), ". Choose another `output`.")
  }
}

#' The files of an earlier analysis that a new one replaces; refuses any other that is in its way
#'
#' @param output,overwrite As in `analyze_abundances()`.
#' @param wanted `character`, the new one's files.
#' @noRd
replaced_files <- function(output, wanted, overwrite) {
  existing <- analysis_files[file.exists(file.path(output, analysis_files))]
  earlier <- intersect(existing, written_files(output))
  others <- setdiff(intersect(existing, wanted), earlier)
  if (length(others) > 0) {
    abort(
      list_names(output), " already holds ", list_names(others), ", which no analysis wrote or ",
      "which has been changed since. Move that away, or choose another folder."
    )
  }
  if (length(earlier) > 0 && !overwrite) {
    abort(
      list_names(output), " already holds ", list_names(earlier), ". Choose another folder, or ",
      "set `overwrite = TRUE`."
    )
  }
  earlier
}

#' The files in a folder that are as an analysis wrote them
#'
#' @param folder `character(1)`.
#' @noRd
written_files <- function(folder) {
  script <- file.path(folder, "analysis.R")
  lines <- if (can_open(script, "r")) valid_utf8(readLines(script, warn = FALSE, skipNul = TRUE))
  if (!isTRUE(startsWith(c(lines, "")[1], script_opening))) {
    return(character())
  }
  files <- Filter(function(name) utils::file_test("-f", file.path(folder, name)), analysis_files)
  is_checksum <- startsWith(lines, checksum_mark)
  # The script of an earlier release has no checksums, and then vouches for all.
  files[!any(is_checksum) | checksum_lines(folder, files, lines[!is_checksum]) %in% lines]
}

#' @param folder `character(1)`.
#' @param files `character`, names in it.
#' @param script `character`, the script's other lines, which stand for its file.
#' @noRd
checksum_lines <- function(folder, files, script) {
  copy <- write_checked(tempfile(), lines_writer(script))
  on.exit(unlink(copy))
  paths <- replace(file.path(folder, files), files == "analysis.R", copy)
  paste0(checksum_mark, tools::md5sum(paths), ": ", files)
}

#' Write all files beside the folder's own, and then exchange them
#'
#' @param output,overwrite As in `analyze_abundances()`.
#' @param writers Named `list` with a `function(connection)` for each file but the script.
#' @param script `character`, its lines.
#' @noRd
write_folder <- function(output, overwrite, writers, script) {
  drafts <- tempfile(".proDArs", path.expand(output))
  dir.create(drafts, showWarnings = FALSE, recursive = TRUE)
  on.exit(unlink(drafts, recursive = TRUE))
  write <- function(name, writer) {
    write_checked(file.path(drafts, name), writer, like = file.path(output, name))
  }
  for (name in names(writers)) write(name, writers[[name]])
  files <- c(names(writers), "analysis.R")
  write("analysis.R", lines_writer(c(script, checksum_lines(drafts, files, script))))
  with_lock(output, exchange_files(output, drafts, files, replaced_files(output, files, overwrite)))
}

#' Run code while no other analysis changes a folder, and hold Ctrl-C back until it is done
#'
#' @param folder `character(1)`.
#' @param code An expression.
#' @noRd
with_lock <- function(folder, code) {
  lock <- file.path(path.expand(folder), ".proDArs-lock")
  locked <- function() {
    if (!dir.create(lock, showWarnings = FALSE)) {
      return(FALSE)
    }
    on.exit(unlink(lock, recursive = TRUE))
    force(code)
    TRUE
  }
  for (attempt in seq_len(50)) {
    if (suspendInterrupts(locked())) {
      return(invisible())
    }
    Sys.sleep(0.1)
  }
  abort("Another analysis is writing there. If none is, remove ", list_names(lock), ".")
}

#' Move the old files out and the new ones in; if one move fails, undo all
#'
#' @param output,drafts `character(1)`, the folders.
#' @param new,old `character`, the files' names.
#' @noRd
exchange_files <- function(output, drafts, new, old) {
  aside <- tempfile(".proDArs-old", path.expand(output))
  from <- c(file.path(output, old), file.path(drafts, new))
  to <- c(file.path(aside, old), file.path(output, new))
  move <- function(from, to) suppressWarnings(file.rename(from, to))
  dir.create(aside, showWarnings = FALSE)
  failed <- Position(function(k) !move(from[k], to[k]), seq_along(from))
  undone <- if (!is.na(failed)) rev(seq_len(failed - 1))
  is_whole <- all(move(to[undone], from[undone]))
  if (is_whole) unlink(aside, recursive = TRUE)
  if (!is.na(failed)) {
    abort(
      "Cannot replace ", list_names(basename(from[failed])), " in ", list_names(output), ", so ",
      if (is_whole) "the folder is as it was" else paste("the old files are in", list_names(aside)),
      ". Close it in other programs, and try again."
    )
  }
}
