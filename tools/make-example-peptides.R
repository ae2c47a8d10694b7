# Writes the simulated MaxQuant-style peptide file and its sample sheet, which the peptide vignette
# reads. Run it from the repository root, with the package installed.

set.seed(1)
mice <- paste0(rep(c("wt", "ko"), each = 4), 1:4)
simulated <- proDArs::generate_synthetic_peptides(
  300, 4, 4,
  frac_shared = 0.05, effect_size = c(1, -1), noise_sd = 0.1, protein_sd = 0.25
)

# Each mouse is measured twice, and each run has its own loading, noise and dropout.
mouse <- rep(seq_along(mice), each = 2)
samples <- data.frame(
  sample = paste0(mice[mouse], c("_a", "_b")), genotype = substr(mice[mouse], 1, 2),
  mouse = mice[mouse]
)
values <- sweep(simulated$Z[, mouse], 2, stats::rnorm(length(mouse), 0, 0.3), "+")
values <- values + stats::rnorm(length(values), 0, 0.2)
lost <- stats::runif(length(values)) < 0.05 + proDArs::invprobit(values, 21.5, -1.3)
intensities <- replace(signif(2^values, 4), lost, 0)
colnames(intensities) <- paste("Intensity", samples$sample)

residues <- strsplit("ADEFGHILNPQSTVY", "")[[1]]
sequences <- replicate(nrow(values), {
  paste(c(sample(residues, sample(7:12, 1), replace = TRUE), sample(c("K", "R"), 1)), collapse = "")
})
is_contaminant <- simulated$proteins %in% paste0("protein_", 1:3)
proteins <- paste0(ifelse(is_contaminant, "CON__", ""), simulated$proteins)
is_unique <- ifelse(grepl(";", proteins), "no", "yes")
peptides <- data.frame(
  Sequence = sequences, Proteins = proteins, `Leading razor protein` = sub(";.*", "", proteins),
  `Unique (Groups)` = is_unique, `Unique (Proteins)` = is_unique, intensities,
  Reverse = "", `Potential contaminant` = ifelse(is_contaminant, "+", ""), check.names = FALSE
)

folder <- file.path("inst", "extdata")
utils::write.table(
  peptides[order(sequences), ], gzfile(file.path(folder, "peptides.txt.gz")),
  sep = "\t", quote = FALSE, row.names = FALSE
)
utils::write.csv(
  samples, file.path(folder, "peptide_samples.csv"),
  quote = FALSE, row.names = FALSE
)
