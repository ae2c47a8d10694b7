# From a MaxQuant file and a sample sheet to the proteins that differ most.
suppressPackageStartupMessages(library(proDArs))

example_file <- function(name) system.file("extdata", name, package = "proDArs", mustWork = TRUE)
proteins <- read_abundances(example_file("proteinGroups.txt"), example_file("samples.csv"))
proteins <- normalize_abundances(proteins, groups = "condition")
fit <- proDA(proteins, ~ condition, reference_level = "control", model = "adaptive")
results <- test_diff(fit, "conditiontreated", sort_by = "pval")

cat(sprintf(
  "\n%d of %d proteins differ between treated and control at 5%% FDR. The top ten:\n\n",
  sum(results$adj_pval < 0.05, na.rm = TRUE), nrow(results)
))
top <- head(results[c("name", "diff", "se", "pval", "adj_pval", "n_obs")], 10)
print(top, digits = 3, row.names = FALSE)
