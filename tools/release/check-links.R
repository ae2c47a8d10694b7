# Fails if a page in site/ links to a local file or an anchor that does not exist.
# build-site.R runs it. Links to other sites are not followed.

files <- normalizePath(list.files("site", recursive = TRUE, full.names = TRUE))
pages <- lapply(stats::setNames(nm = grep("\\.html$", files, value = TRUE)), xml2::read_html)
stopifnot(length(pages) > 0)
attributes_of <- function(page, path) xml2::xml_text(xml2::xml_find_all(page, path))
anchors <- lapply(pages, attributes_of, "//@id | //a/@name")

is_alive <- function(link, from) {
  path <- xml2::url_unescape(sub("[?#].*", "", link))
  anchor <- xml2::url_unescape(sub("^[^#]*#?", "", link))
  target <- if (nzchar(path)) normalizePath(file.path(dirname(from), path), "/", FALSE) else from
  target %in% files && anchor %in% c("", anchors[[target]])
}

links <- lapply(pages, function(page) {
  targets <- unique(attributes_of(page, "//@href | //@src"))
  targets[!grepl("^([a-z]+:|//)", targets)]
})
from <- rep(names(links), lengths(links))
links <- unlist(links, use.names = FALSE)
is_dead <- !mapply(is_alive, links, from)
writeLines(sprintf("%s: %s", from[is_dead], links[is_dead]))
cat(sum(is_dead), "of", length(links), "local links in", length(pages), "pages are dead\n")
quit(status = as.integer(any(is_dead)))
