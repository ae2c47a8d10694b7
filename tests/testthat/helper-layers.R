# A file's prefix is its layer; see docs/architecture.md.
layer_prefixes <- list(
  c("utils", "engine", "AllClasses", "proDArs-package"), c("input", "import"),
  c("design", "hypothesis"), c("fit", "AllGenerics"), "model", c("test", "diagnose"),
  c("plot", "report"), "analyze"
)

layer_of <- function(files) {
  prefixes <- sub("[_.].*", "", files)
  rep(seq_along(layer_prefixes), lengths(layer_prefixes))[match(prefixes, unlist(layer_prefixes))]
}

# A row for each name that one file uses and another defines.
calls_between_files <- function(folder) {
  files <- list.files(folder, "[.]R$")
  code <- lapply(file.path(folder, files), parse, keep.source = FALSE, encoding = "UTF-8")
  defined <- lapply(code, function(statements) {
    definitions <- Filter(function(statement) {
      is.call(statement) && deparse1(statement[[1]]) %in% c("<-", "setGeneric")
    }, as.list(statements))
    vapply(definitions, function(statement) as.character(statement[[2]])[1], "")
  })
  home <- stats::setNames(rep(files, lengths(defined)), unlist(defined))
  calls <- do.call(rbind, Map(function(file, statements) {
    used <- unlist(lapply(statements, function(statement) {
      suppressWarnings(codetools::findGlobals(as.function(list(statement))))
    }))
    used <- intersect(used, names(home))
    data.frame(from = rep(file, length(used)), to = unname(home[used]), name = used)
  }, files, code))
  calls[calls$from != calls$to, ]
}

# The sets of files in which each reaches all the others.
circles_of_files <- function(calls) {
  files <- union(calls$from, calls$to)
  reaches <- table(factor(calls$from, files), factor(calls$to, files)) + diag(length(files)) > 0
  for (step in seq_len(ceiling(log2(length(files))))) reaches <- reaches %*% reaches > 0
  circles <- unique(lapply(files, function(file) files[reaches[file, ] & reaches[, file]]))
  circles[lengths(circles) > 1]
}
