# From a MaxQuant file and a sample sheet to the proteins that differ most, and a report.
suppressPackageStartupMessages(library(proDArs))

example <- system.file("extdata", c("proteinGroups.txt", "samples.csv"), package = "proDArs")
folder <- file.path(getwd(), "example-results")
analysis <- analyze_abundances(
  example[1], example[2], ~ condition,
  output = folder, overwrite = TRUE
)

cat("\nThe top ten:\n\n")
top <- head(analysis$results[c("name", "diff", "se", "pval", "adj_pval", "n_obs")], 10)
print(top, digits = 3, row.names = FALSE)
cat("\nThe report is", file.path(folder, "report.html"), "\n")
