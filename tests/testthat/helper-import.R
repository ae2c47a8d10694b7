# Small exports for the tests of read_abundances().

# Four rows by three samples, with a value past R's integers and one that is missing.
export_values <- matrix(
  c(1024.5, 2e6, 3123456789012, 4000.25, 0, 2.5e6, 3.3e9, 4100, 1300.75, 2.7e6, 3.6e9, 4200.5), 4,
  dimnames = list(c("P1", "P2;P9", "P3", "P4"), c("a_1", "a_2", "b_1"))
)
export_log2 <- log2(replace(export_values, export_values == 0, NA))

# A data frame from columns and data frames, with its names untouched.
export_table <- function(...) data.frame(..., check.names = FALSE)

# The values as columns named after a template, in which * is the sample.
by_sample <- function(template, values = export_values) {
  names <- sprintf(sub("*", "%s", template, fixed = TRUE), colnames(export_values))
  stats::setNames(as.data.frame(matrix(values, 4, 3)), names)
}

export_lines <- function(table, sep = "\t", dec = ".", quote = FALSE, na = "") {
  utils::capture.output(
    utils::write.table(table, sep = sep, dec = dec, quote = quote, na = na, row.names = FALSE)
  )
}

# The path of a file with a table, lines or bytes.
export_file <- function(content, ending = ".txt", ...) {
  if (is.data.frame(content)) content <- export_lines(content, ...)
  if (is.character(content)) content <- charToRaw(enc2utf8(paste0(content, "\n", collapse = "")))
  path <- tempfile(fileext = ending)
  writeBin(content, path)
  path
}

read_quietly <- function(...) suppressMessages(read_abundances(...))
read_export <- function(content, ...) read_quietly(export_file(content), ...)
values_of <- function(experiment) SummarizedExperiment::assay(experiment, "abundances")
rows_of <- function(experiment) as.list(SummarizedExperiment::rowData(experiment))
columns_of <- function(experiment) as.list(SummarizedExperiment::colData(experiment))

plain_export <- export_table(
  protein = rownames(export_values), gene = paste0("G", 1:4), by_sample("*")
)

maxquant_export <- export_table(
  "Protein IDs" = rownames(export_values), "Majority protein IDs" = paste0("P", 1:4),
  "Protein names" = c("Kinase, big", "5'-end", "", "x"), "Gene names" = c("G1", "G2", "", "G4"),
  Peptides = 4:1, by_sample("Peptides *", 1), Score = 300.5, Intensity = 9e9,
  by_sample("Intensity *", 2 * export_values), "iBAQ peptides" = 12, iBAQ = 9e8,
  by_sample("iBAQ *", export_values / 8), by_sample("LFQ intensity *"),
  "Only identified by site" = "", Reverse = "", "Potential contaminant" = "", id = 0:3
)

spectronaut_export <- export_table(
  PG.ProteinGroups = rownames(export_values), PG.Genes = paste0("G", 1:4),
  by_sample("[1] *.raw.PG.NrOfPrecursorsIdentified", 3),
  by_sample("[12] *.raw.PG.Quantity", ifelse(export_values == 0, NaN, export_values))
)

# Two precursors of one peptide, and one of another, for each protein and run.
diann_export <- local({
  at <- expand.grid(precursor = 1:3, protein = 1:4, run = 1:3)
  at <- at[export_values[cbind(at$protein, at$run)] > 0, ]
  quantity <- export_values[cbind(at$protein, at$run)]
  sequence <- paste0(LETTERS[at$protein], c("AK", "AK", "CR")[at$precursor])
  group <- rownames(export_values)[at$protein]
  run <- colnames(export_values)[at$run]
  export_table(
    File.Name = paste0("D:\\raw\\", run, ".raw"), Run = run, Protein.Group = group,
    Protein.Ids = paste0(group, ";Q", at$protein), Genes = paste0("G", at$protein),
    PG.Quantity = 3 * quantity, PG.MaxLFQ = quantity, Stripped.Sequence = sequence,
    Precursor.Id = paste0(sequence, c(2, 3, 2)[at$precursor]), Q.Value = 0.001, PG.Q.Value = 0.002,
    Precursor.Normalised = quantity * at$precursor, RT = 12.5
  )
})

# Sixty proteins in two groups of three, with the correlations and gaps of real ones.
study_values <- withr::with_seed(12, {
  logs <- stats::rnorm(60, 22, 2.5) + matrix(stats::rnorm(360, 0, 0.3), 60)
  logs[sample(360, 25)] <- NA
  dimnames(logs) <- list(paste0("P", 1:60), paste0(rep(c("ctrl_", "drug_"), each = 3), 1:3))
  round(2^logs, 1)
})

study_table <- function(..., values = study_values) {
  export_table(Accession = rownames(study_values), values, ...)
}

# A row for each value; `feature` and `sample` are positions in `study_values`.
study_lines <- data.frame(
  feature = c(row(study_values)), sample = c(col(study_values)),
  protein = rownames(study_values), run = rep(colnames(study_values), each = 60),
  value = c(study_values)
)[!is.na(study_values), ]

# Sixty distinct peptides, four for each of fifteen proteins.
study_peptides <- withr::with_seed(13, vapply(rep_len(7:14, 60), function(n) {
  paste(sample(strsplit("ACDEFGHIKLMNPQRSTVWY", "")[[1]], n, replace = TRUE), collapse = "")
}, ""))
study_parents <- paste0("P", rep(1:15, each = 4))

# The study's values with their samples' names put into a format of sprintf().
study_as <- function(format, values = study_values) {
  `colnames<-`(values, sprintf(format, colnames(study_values)))
}

level_of <- function(experiment) S4Vectors::metadata(experiment)$import$level

expect_study <- function(experiment, values = study_values) {
  expect_equal(2^values_of(experiment)[rownames(values), , drop = FALSE], values)
}

# Runs the call that an error message offers.
follow_advice <- function(code) {
  lines <- strsplit(tryCatch(code, proDArs_error = conditionMessage), "\n")[[1]]
  suppressMessages(eval(str2lang(grep("^  read_abundances", lines, value = TRUE))))
}

gzipped <- function(bytes) {
  path <- tempfile()
  connection <- gzfile(path, "wb")
  writeBin(bytes, connection)
  close(connection)
  readBin(path, "raw", file.size(path))
}
