# Saves fits in the current format, with their results, for the test that old fits still open.
# Run it from the repository root after raising the format version. Never replace an older file.
library(proDArs)

set.seed(1)
data <- generate_synthetic_data(60, n_replicates = 4, return_summarized_experiment = TRUE)
data$subject <- rep(1:4, 2)
data$plate <- c(1, 2, 3, 1, 2, 3, 1, 3)
SummarizedExperiment::rowData(data)$n_peptides <- 1 + rpois(60, 4)
peptides <- data[rep(1:60, 3), ]
SummarizedExperiment::assay(peptides) <-
  SummarizedExperiment::assay(peptides) + rnorm(180) + rnorm(180 * 8, sd = 0.2)
fits <- list(
  published = proDA(data, ~ group),
  adaptive = proDA(
    data, ~ group,
    model = "adaptive", block = "subject", variance_covariate = "n_peptides"
  ),
  weighted = proDA(
    normalize_abundances(data, "group"), ~ group,
    model = "adaptive", weights = rep(1:2, 4)
  ),
  peptides = proDA(
    peptides, ~ group,
    model = "adaptive", proteins = rep(rownames(data), 3)
  ),
  crossed = proDA(data, ~ group + (1 | subject) + (1 | plate), model = "adaptive")
)
saved <- lapply(fits, function(fit) {
  list(
    fit = fit, parts = as.list(fit), contrast = test_diff(fit, "groupCondition_2"),
    f_test = test_diff(fit), distances = dist_approx(fit)
  )
})

file <- sprintf("tests/testthat/fixtures/fits-format-%d.rds", fits$published@format_version)
if (file.exists(file)) {
  stop(file, " exists, and stands for the fits that users have saved.", call. = FALSE)
}
saveRDS(saved, file, compress = "xz")
