# Writes inst/extdata/example_sets.gmt, a made-up collection for data(example_proteins).
# Usage: Rscript tools/make-example-sets.R

data(example_proteins, package = "proDArs")
suppressMessages(library(SummarizedExperiment))
set.seed(1)
change <- stats::setNames(rowData(example_proteins)$true_diff, rownames(example_proteins))
steady <- names(which(change == 0))
draw <- function(changed, n_changed, n_steady) {
  c(sample(names(which(changed)), n_changed), sample(steady, n_steady))
}

induced <- draw(change > 0, 20, 10)
repressed <- draw(change < 0, 14, 8)
sets <- c(
  list(
    "induced pathway" = induced,
    "induced pathway, core" = induced[1:10],
    "induced pathway, regulation" = c(induced[8:24], sample(steady, 6)),
    "repressed complex" = repressed,
    "repressed complex, assembly" = c(repressed[1:9], sample(steady, 5))
  ),
  stats::setNames(
    lapply(sample(8:40, 25, TRUE), sample, x = steady), sprintf("steady pathway %d", 1:25)
  )
)
writeLines(
  paste(names(sets), "made up", vapply(sets, paste, "", collapse = "\t"), sep = "\t"),
  file.path("inst", "extdata", "example_sets.gmt")
)
