# Simulates the MaxQuant-style export and the sample sheet in inst/extdata.
# Run it from the repository root.
set.seed(2019)
n_proteins <- 600
n_changed <- 60
samples <- data.frame(
  sample = paste0(rep(c("control", "treated"), each = 4), "_", 1:4),
  condition = rep(c("control", "treated"), each = 4)
)
kind <- rep(c("protein", "contaminant", "decoy", "site"), c(n_proteins, 8, 6, 4))
n_rows <- length(kind)

level <- stats::rnorm(n_rows, 25, 2.2)
change <- numeric(n_rows)
change[sample(n_proteins, n_changed)] <- sample(c(-1, 1), n_changed, TRUE) *
  stats::runif(n_changed, 0.8, 3)
noise_sd <- sqrt(0.06 * 6 / stats::rchisq(n_rows, 6))
log_values <- level + outer(change, samples$condition == "treated") +
  noise_sd * matrix(stats::rnorm(n_rows * nrow(samples)), n_rows)
is_seen <- stats::runif(length(log_values)) < stats::pnorm(log_values, 23, 1)
loading <- rep(stats::rnorm(nrow(samples), 0, 0.3), each = n_rows)
n_peptides <- 1 + stats::rpois(n_rows, 2^((level - 21) / 2))

by_sample <- function(prefix, values) {
  stats::setNames(as.data.frame(values), paste(prefix, samples$sample))
}
mark <- function(which) ifelse(kind == which, "+", "")
prefix <- c(protein = "", contaminant = "CON__", decoy = "REV__", site = "")[kind]
ids <- sprintf("%sSIM%04d", prefix, seq_len(n_rows))
intensities <- round(signif(2^(log_values + loading), 5)) * is_seen
export <- data.frame(
  "Protein IDs" = ifelse(seq_len(n_rows) %% 7 == 0, paste0(ids, ";", ids, "-2"), ids),
  "Majority protein IDs" = ids,
  "Protein names" = ifelse(prefix == "", paste("Simulated protein", seq_len(n_rows)), ""),
  "Gene names" = ifelse(prefix == "", paste0("GENE", seq_len(n_rows)), ""),
  "Peptides" = n_peptides,
  "Razor + unique peptides" = n_peptides,
  "Unique peptides" = stats::rbinom(n_rows, n_peptides, 0.9),
  "Score" = round(n_peptides * stats::runif(n_rows, 4, 12), 2),
  "Intensity" = rowSums(intensities),
  by_sample("Intensity", intensities),
  by_sample("LFQ intensity", round(signif(2^log_values, 5)) * is_seen),
  "Only identified by site" = mark("site"),
  "Reverse" = mark("decoy"),
  "Potential contaminant" = mark("contaminant"),
  check.names = FALSE
)
# A search engine reports only what it has seen.
export <- export[export$Intensity > 0, ]
export$id <- seq_len(nrow(export)) - 1

options(scipen = 100)
utils::write.table(export, "inst/extdata/proteinGroups.txt", sep = "\t", quote = FALSE,
                   row.names = FALSE)
utils::write.csv(samples, "inst/extdata/samples.csv", quote = FALSE, row.names = FALSE)
