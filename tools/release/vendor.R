# Packs the crates of Cargo.lock into src/rust/vendor.tar.xz and credits them in inst/AUTHORS.
# tools/release/build-tarball.sh runs it from the root of a copy of the sources.

#' Run cargo on the workspace
#'
#' @param ... `character`, the arguments.
#' @return `character`, its standard output.
cargo <- function(...) {
  arguments <- c(..., "--quiet", "--locked", "--manifest-path", "src/rust/Cargo.toml")
  output <- system2("cargo", shQuote(arguments), stdout = TRUE)
  if (!is.null(attr(output, "status"))) stop("cargo ", arguments[1], " failed.", call. = FALSE)
  output
}

#' Remove from a vendored crate what no build reads; its licence files stay
#'
#' @param folder `character(1)`.
prune_crate <- function(folder) {
  unused <- "^(tests?|benches|examples|data|test_?data|fuzz|ci|Cargo\\.lock|CHANGELOG\\.md|\\..+)$"
  checksum_file <- file.path(folder, ".cargo-checksum.json")
  checksums <- jsonlite::read_json(checksum_file)
  entries <- list.files(folder, unused, all.files = TRUE, full.names = TRUE, no.. = TRUE)
  unlink(entries, recursive = TRUE)
  # cargo verifies every file listed here.
  checksums$files <- checksums$files[file.exists(file.path(folder, names(checksums$files)))]
  jsonlite::write_json(checksums, checksum_file, auto_unbox = TRUE)
}

#' The paragraph that credits one crate
#'
#' @param crate `list`, a package in the output of `cargo metadata`.
credit_crate <- function(crate) {
  if (is.null(crate$license)) {
    stop("The crate ", crate$name, " declares no licence, so it cannot be shipped.", call. = FALSE)
  }
  authors <- trimws(gsub("<[^>]*>", "", unlist(crate$authors)))
  authors <- authors[nzchar(authors)]
  if (length(authors) == 0) authors <- paste("the contributors to", crate$name)
  c(
    "", paste(crate$name, crate$version),
    paste("  Authors:", toString(authors)),
    paste("  Licence:", crate$license),
    if (!is.null(crate$repository)) paste("  Source:", crate$repository)
  )
}

archive <- file.path(getwd(), "src", "rust", "vendor.tar.xz")
vendor <- file.path(tempdir(), "vendor")
invisible(cargo("vendor", vendor))
for (folder in list.dirs(vendor, recursive = FALSE)) prune_crate(folder)
packed <- system2("tar", shQuote(c(
  "--create", "--sort=name", "--owner=0", "--group=0", "--mtime=@0",
  "--use-compress-program=xz -9", "--file", archive, "--directory", tempdir(), "vendor"
)))
if (packed != 0) stop("The crates could not be packed.", call. = FALSE)

metadata <- jsonlite::parse_json(cargo("metadata", "--format-version", "1"))
crates <- Filter(function(crate) !is.null(crate$source), metadata$packages)
writeLines(c(
  "proDArs is built with the Rust crates below. Their sources and licence texts are in",
  "src/rust/vendor.tar.xz of the source package, without their tests and examples.",
  unlist(lapply(crates, credit_crate))
), file.path("inst", "AUTHORS"), useBytes = TRUE)
cat(
  "Copyright: The authors and licences of the bundled Rust crates are in inst/AUTHORS.\n",
  file = "DESCRIPTION", append = TRUE
)
cat(sprintf("%d crates in %.1f MB\n", length(crates), file.size(archive) / 1e6))
