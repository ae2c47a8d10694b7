# Builds the website in site/ without a network, and checks its links.
# Run it from the repository root, with this checkout installed.

sources <- tempfile("site")
dir.create(sources)
pages <- c("README.md", "NEWS.md", "LICENSE.md", list.files("docs", "\\.md$", full.names = TRUE))
parts <- c("DESCRIPTION", "NAMESPACE", "LICENSE", "_pkgdown.yml", "inst", "man", "vignettes")
stopifnot(file.copy(parts, sources, recursive = TRUE))

# The pages link to files of the repository. pkgdown takes only top-level ones, so docs/ moves up.
for (page in pages) {
  text <- readLines(page, encoding = "UTF-8")
  text <- gsub("\\]\\((\\.\\./)?vignettes/([^)#]+)\\.Rmd", "](articles/\\2.html", text)
  text <- gsub("\\]\\((docs/)?([[:alnum:]_-]+)\\.md(?=[)#])", "](\\2.html", text, perl = TRUE)
  writeLines(text, file.path(sources, basename(page)), useBytes = TRUE)
}

options(pkgdown.internet = FALSE, proDArs.threads = 2)
# downlit has no such switch, and would ask CRAN and the site of every package that a page names.
utils::assignInNamespace("package_urls", function(...) character(), "downlit")
pkgdown::build_site(sources, install = FALSE, new_process = FALSE, preview = FALSE)

unlink("site", recursive = TRUE)
stopifnot(file.copy(file.path(sources, "site"), ".", recursive = TRUE))
source("tools/release/check-links.R")
