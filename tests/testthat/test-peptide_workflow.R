# The route through a summary, from an experiment of peptides to a fit.
summarised <- function(peptides) {
  suppressMessages(summarize_peptides(median_normalization(filter_features(peptides, 2))))
}

group_test <- function(proteins, groups, ...) {
  fit <- proDA(proteins, groups, model = "adaptive", variance_covariate = "n_peptides", ...)
  test_diff(fit, c(-1, 1))
}

test_that("the example peptide file leads to its changed proteins", {
  example <- function(file) system.file("extdata", file, package = "proDArs")
  proteins <- summarised(suppressMessages(
    read_abundances(example("peptides.txt.gz"), example("peptide_samples.csv"))
  ))
  result <- group_test(proteins, proteins$genotype, block = "mouse")
  changed <- result$name[which(result$adj_pval < 0.05)] %in% paste0("protein_", 271:300)
  expect_gt(sum(changed), 22)
  expect_lt(mean(!changed), 0.15)
})

test_that("blocks keep Francisella's technical replicates from making false calls", {
  skip_if_not_installed("limma")
  path <- function(file) shared_path("data", "peptides", "francisella", file)
  proteins <- summarised(suppressMessages(
    read_abundances(path("peptides200.txt"), path("samples.tsv"))
  ))
  expect_equal(ncol(proteins), 18)
  expect_gt(nrow(proteins), 150)
  blocked <- group_test(proteins, proteins$condition, block = "biorep")
  unblocked <- group_test(proteins, proteins$condition)

  # The means of each culture's runs are independent, so limma on them is a valid reference.
  means <- limma::avearrays(SummarizedExperiment::assay(proteins), proteins$biorep)
  design <- cbind(1, proteins$condition[!duplicated(proteins$biorep)] == "WT")
  reference <- limma::eBayes(suppressWarnings(limma::lmFit(means, design)))
  expected <- which(p.adjust(reference$p.value[, 2], "BH") < 0.05)
  expect_gt(mean(blocked$adj_pval[expected] < 0.05), 0.5)
  expect_gt(cor(blocked$diff, reference$coefficients[, 2], "complete.obs", "spearman"), 0.9)
  n_calls <- function(result) sum(result$adj_pval < 0.05, na.rm = TRUE)
  expect_lt(n_calls(blocked), n_calls(unblocked) / 2)

  # Splits of the cultures that are balanced in genotype hold no true difference.
  table <- read.delim(path("peptides_log2_preprocessed.tsv.gz"), check.names = FALSE)
  samples <- read.delim(path("samples.tsv"))
  proteins <- summarised(SummarizedExperiment::SummarizedExperiment(
    list(as.matrix(table[samples$sample])),
    rowData = table["proteins"], colData = samples
  ))
  share_small <- function(...) {
    mean(vapply(1:3, function(culture) {
      proteins$split <- proteins$biorep %in% paste0("b_", c(culture, 4 + culture %% 3))
      fit <- proDA(proteins, ~ condition + split, model = "adaptive", ...)
      mean(test_diff(fit, "splitTRUE")$pval < 0.05, na.rm = TRUE)
    }, 1))
  }
  expect_lt(share_small(block = "biorep"), min(0.07, share_small()))
})
