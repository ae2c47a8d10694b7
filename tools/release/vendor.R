# Packs the crates of Cargo.lock into src/rust/vendor.tar.xz and credits them in inst/AUTHORS.
# tools/release/build-tarball.sh runs it from the root of a copy of the sources.

# The lock file also holds large crates for other systems, of which cargo needs only the manifest.
platforms <- c(
  "x86_64-unknown-linux-gnu", "aarch64-unknown-linux-gnu", "x86_64-apple-darwin",
  "aarch64-apple-darwin", "x86_64-pc-windows-gnu", "aarch64-pc-windows-gnullvm"
)

# Files that no build reads, as patterns on "crate-version/path".
unused_files <- c(
  "^[^/]+/(tests?|benches|examples|data|fuzz|ci)/", "/test[-_]?data/", "^[^/]+/\\.",
  "/(Cargo\\.lock|Cargo\\.toml\\.orig)$",
  # libc declares every system's calls, each in a folder that only that system compiles.
  paste0(
    "^libc-[^/]+/src/(.*/)?(aix|android|b32|cygwin|emscripten|freebsdlike|fuchsia|haiku|hurd|",
    "netbsdlike|newlib|nto|nuttx|qurt|redox|solarish|solid|uclibc|vxworks|wasi)/"
  )
)

# Modules of a crate's own tests. They are emptied, as some are declared in every build.
test_modules <- "^src/(.*/)?(tests?/|([a-z]+_)?tests?\\.rs$)"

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

#' The crates that are not ours
#'
#' @param ... `character`, further arguments of `cargo metadata`.
#' @return `list` of its packages, named as their vendored folders.
third_party_crates <- function(...) {
  metadata <- jsonlite::parse_json(cargo("metadata", "--format-version=1", ...))
  crates <- Filter(function(crate) !is.null(crate$source), metadata$packages)
  setNames(crates, vapply(crates, function(crate) paste0(crate$name, "-", crate$version), ""))
}

#' The folder names of the crates that one of the platforms compiles
compiled_crates <- function() {
  on_platform <- function(platform) names(third_party_crates("--filter-platform", platform))
  # Unlike cargo metadata, cargo tree leaves out the crates behind features that are off.
  tree <- cargo("tree", "--workspace", "--target=all", "--edges=normal,build", "--prefix=none")
  intersect(unlist(lapply(platforms, on_platform)), sub("^(\\S+) v(\\S+).*", "\\1-\\2", tree))
}

#' Empty the comments that document a Rust file's items, which are a fifth of the archive
#'
#' Their marks stay, so the tokens and the numbers of the lines do not change. So do all other
#' comments, and any that speaks of a copyright or a licence.
#'
#' @param file `character(1)`.
empty_item_docs <- function(file) {
  lines <- readLines(file, warn = FALSE)
  is_doc <- grepl("^[ \t]*///[^/]", lines, useBytes = TRUE)
  block <- cumsum(!grepl("^[ \t]*///", lines, useBytes = TRUE))
  is_notice <- grepl("copyright|licen[cs]e|\\(c\\)", lines, ignore.case = TRUE, useBytes = TRUE)
  emptied <- is_doc & !block %in% block[is_doc & is_notice]
  lines[emptied] <- sub("///.*", "///", lines[emptied], useBytes = TRUE)
  if (any(emptied)) writeLines(lines, file, useBytes = TRUE)
}

#' Which of a crate's files are prose or scripts that its code does not name
#'
#' @param folder `character(1)`.
#' @param files `character`, paths in it.
is_unread_text <- function(folder, files) {
  sources <- file.path(folder, grep("\\.rs$", files, value = TRUE))
  code <- unlist(lapply(sources, readLines, warn = FALSE))
  includes <- grep("include", code, value = TRUE, fixed = TRUE, useBytes = TRUE)
  is_included <- vapply(basename(files), function(name) {
    any(grepl(name, includes, fixed = TRUE, useBytes = TRUE))
  }, NA)
  grepl("\\.(md|py|sh|css|html|svg)$", files) & !is_included
}

#' Remove from a vendored crate what no build reads; its manifest and licence files stay
#'
#' @param folder `character(1)`.
#' @param compiled `logical(1)`, whether any of the platforms compiles the crate.
#' @param licence `character(1)`. Under MIT's, a changed file needs no notice of its own.
prune_crate <- function(folder, compiled, licence) {
  checksum_file <- file.path(folder, ".cargo-checksum.json")
  checksums <- jsonlite::read_json(checksum_file)
  files <- names(checksums$files)
  unused <- grepl(paste(unused_files, collapse = "|"), file.path(basename(folder), files)) |
    is_unread_text(folder, files)
  # cargo refuses a crate without a library root, even if it never compiles it.
  kept <- files %in% c("Cargo.toml", "src/lib.rs") | (compiled & !unused) |
    grepl("^(licen[cs]e|copying|copyright|notice|unlicense)", basename(files), ignore.case = TRUE)
  unlink(file.path(folder, files[!kept]))
  sources <- grep("\\.rs$", files[kept], value = TRUE)
  file.create(file.path(folder, sources[!compiled | grepl(test_modules, sources)]))
  if (grepl("MIT", licence)) lapply(file.path(folder, sources), empty_item_docs)
  # Hashes do not compress, and cargo verifies only the files that are listed.
  checksums$files <- checksums$files["Cargo.toml"]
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
invisible(cargo("vendor", "--versioned-dirs", vendor))
crates <- third_party_crates()
compiled <- compiled_crates()
for (name in names(crates)) {
  prune_crate(file.path(vendor, name), name %in% compiled, toString(crates[[name]]$license))
}
packed <- system2("tar", shQuote(c(
  "--create", "--sort=name", "--owner=0", "--group=0", "--mtime=@0",
  "--use-compress-program=xz --lzma2=preset=9e,lc=4,pb=0",
  "--file", archive, "--directory", tempdir(), "vendor"
)))
if (packed != 0) stop("The crates could not be packed.", call. = FALSE)

writeLines(c(
  "proDArs is built with the Rust crates below. Their licence texts, and the sources that the",
  "build uses, are in src/rust/vendor.tar.xz of the source package. To save room, these copies",
  "lack the crates' tests and most of their documentation; the code is unchanged.",
  unlist(lapply(crates, credit_crate))
), file.path("inst", "AUTHORS"), useBytes = TRUE)
cat(
  "Copyright: The authors and licences of the bundled Rust crates are in inst/AUTHORS.\n",
  file = "DESCRIPTION", append = TRUE
)
cat(sprintf("%d crates in %.1f MB\n", length(crates), file.size(archive) / 1e6))
