# Feeds read_abundances() seeded mutations of the tests' tables and sample sheets. Each must give a
# result or one of the package's own errors, without a warning. tools/fuzz.sh runs it.
# Usage: Rscript tools/fuzz.R ROUNDS SCRATCH_FILE [FILE...]
suppressMessages(library(proDArs))
source("tests/testthat/helper-import.R")
arguments <- commandArgs(TRUE)
input <- arguments[2]

tables <- list(
  plain_export, maxquant_export, spectronaut_export, diann_export, study_table(),
  export_table(Protein = study_lines$protein, study_lines[c("run", "value")]),
  export_table(x = study_parents, y = study_peptides, study_as("%s_L"), study_as("%s_H")),
  export_table(Index = paste0(study_parents, "_S", 1:60), study_values),
  export_table(Protein = paste0("P", 1:4), Residue = "S", Position = 1:4, by_sample("*")),
  export_table(maxquant_export[1:2], by_sample("Reporter intensity 1 *")),
  export_table(
    Sequence = study_peptides[1:30], "Leading razor protein" = "P1", "Raw file" = c("a", "b", "c"),
    `colnames<-`(study_values, paste("Reporter intensity", 1:6)), Intensity = 1e6, row.names = NULL
  ),
  export_table(Index = study_peptides, MaxPepProb = 1, ReferenceIntensity = 22,
               log2(study_values) - 22),
  export_table(
    ProteinName = "P1", PeptideSequence = study_peptides[study_lines$feature], Mixture = 1,
    TechRepMixture = 1, Channel = 125 + study_lines$sample, Intensity = study_lines$value
  )
)
sheet <- export_file(data.frame(sample = colnames(export_values), dose = 1:3, fraction = 1))
files <- c(vapply(tables, export_file, ""), sheet, arguments[-(1:2)])
tokens <- c(
  "", "\"", "\t", ",", ";", "\n", "\r", "0", "-1", "1e999", "NaN", "1,5", "#DIV/0!", "\xff", "*",
  "(", "Sample", "Run", "Intensity", "Protein", "MTD", "#!{Type}", "Normalized abundance"
)

# Changes cells, lines or bytes.
mutate <- function(bytes) {
  # Half of the changes are near the header, where they matter most.
  at <- sample.int(min(length(bytes), sample(c(300, Inf), 1)), 1)
  ends <- c(0, which(bytes %in% charToRaw(sample(c("\t,\n", "\t,\n", "\n"), 1))), length(bytes) + 1)
  part <- findInterval(at - 1, ends)
  before <- bytes[seq_len(ends[part])]
  after <- utils::tail(bytes, length(bytes) + 1 - ends[part + 1])
  switch(
    sample(c("cell", "cell", "cell", "twice", "byte", "cut"), 1),
    cell = c(before, charToRaw(sample(tokens, 1)), after),
    twice = c(utils::head(bytes, ends[part + 1]), bytes[seq_along(bytes) > ends[part]]),
    byte = replace(bytes, at, as.raw(sample(0:255, 1))),
    cut = bytes[seq_len(at)]
  )
}

try_round <- function(round) {
  set.seed(round)
  file <- sample(files, 1)
  bytes <- readBin(file, "raw", file.size(file))
  for (change in seq_len(sample(3, 1))) {
    if (length(bytes) > 0) bytes <- mutate(bytes)
  }
  writeBin(bytes, input)
  setTimeLimit(elapsed = 30, transient = TRUE)
  fault <- function(condition) paste0("Round ", round, ": ", conditionMessage(condition))
  tryCatch({
    if (file == sheet) read_quietly(files[1], input) else read_quietly(input)
    "read"
  }, proDArs_error = function(error) {
    if (grepl("Internal error|time limit", conditionMessage(error))) fault(error) else "refused"
  }, error = fault, warning = fault)
}

outcomes <- vapply(seq_len(as.integer(arguments[1])), try_round, "")
faults <- setdiff(outcomes, c("read", "refused"))
writeLines(faults)
cat(length(outcomes), "inputs:", sum(outcomes == "read"), "read,", length(faults), "faults\n")
quit(status = as.integer(length(faults) > 0))
