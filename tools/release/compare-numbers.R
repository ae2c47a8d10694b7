# Compares two outputs of the engine's example `numbers`, and fails if they differ too much.
# Usage: Rscript tools/release/compare-numbers.R FILE FILE

# Fits also call the system's logarithm and faer, which round differently between processors.
fit_tolerance <- 1e-9

read_lines <- function(path) {
  words <- strsplit(readLines(path), " ", fixed = TRUE)
  setNames(lapply(words, `[`, -1), vapply(words, `[`, "", 1))
}

outputs <- lapply(commandArgs(trailingOnly = TRUE), read_lines)
stopifnot("lanes" %in% names(outputs[[1]]), identical(lengths(outputs[[1]]), lengths(outputs[[2]])))
agrees <- vapply(names(outputs[[1]]), function(name) {
  first <- outputs[[1]][[name]]
  second <- outputs[[2]][[name]]
  differs <- first != second
  size <- pmax(1, abs(as.numeric(first[differs])))
  gap <- max(0, abs(as.numeric(first[differs]) - as.numeric(second[differs])) / size)
  cat(sprintf("%-20s %5d of %5d differ, by at most %.1g\n", name, sum(differs), length(first), gap))
  if (name == "lanes") !any(differs) else isTRUE(gap <= fit_tolerance)
}, TRUE)
quit(status = as.integer(!all(agrees)))
