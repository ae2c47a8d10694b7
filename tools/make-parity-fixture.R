# Writes tests/testthat/fixtures/proDA-results.rds: simulated inputs, and what Bioconductor's
# proDA 1.17.1 made of them. They are cut from the shared reference cases, which were simulated for
# this project. Run it from the repository root.
folder <- file.path(Sys.getenv("PRODARS_SHARED", "../shared"), "data", "reference")
read_reference <- function(name, ...) {
  jsonlite::fromJSON(readLines(file.path(folder, paste0(name, ".json.gz"))), ...)
}
# Five digits are far finer than the tests' tolerances, and compress better.
numbers <- function(x) signif(suppressWarnings(as.numeric(unlist(x))), 5)

whole_fit <- function(name) {
  reference <- read_reference(name)
  values <- as.matrix(utils::read.delim(file.path(folder, paste0(name, ".tsv")), row.names = 1))
  kept <- c("design", "col_data", "arguments", "result_names", "contrast", "reduced_model")
  c(reference[intersect(kept, names(reference))], list(
    values = values, columns = names(reference$wald),
    hyper_parameters = lapply(reference$hyper_parameters, numbers),
    diff = numbers(reference$wald$diff), pval = numbers(reference$wald$pval),
    f_pval = numbers(reference$f_test$pval), distances = lapply(reference$sample_dist, numbers)
  ))
}

cases <- c("two_groups", "covariate", "paired", "no_location_prior", "no_variance_prior")
saveRDS(sapply(cases, whole_fit, simplify = FALSE),
        "tests/testthat/fixtures/proDA-results.rds", compress = "xz")
