# Every real export in the shared folder, against its quantity columns as base R reads them.

format_file <- function(name) shared_path("data", "formats", name)

read_text <- function(name, lines = readLines(format_file(name), warn = FALSE)) {
  separator <- if (grepl("\t", lines[1])) "\t" else if (endsWith(name, "csv")) "," else " "
  quote <- if (separator != "\t" || startsWith(lines[1], "\"")) "\"" else ""
  utils::read.table(
    text = lines[!startsWith(lines, "#!")], sep = separator, quote = quote, header = TRUE,
    check.names = FALSE, comment.char = "", colClasses = "character", row.names = NULL
  )
}

as_expected <- function(cells, is_log = FALSE) {
  values <- suppressWarnings(as.numeric(as.matrix(cells)))
  values[is.nan(values) | values == 0] <- NA
  matrix(if (is_log) values else log2(values), nrow(cells))
}

# By file, a pattern for its quantity columns, which captures the sample, and its identifiers.
raw_file <- "^.*[/\\\\](.*)\\.(?:raw|mzML)$"
wide_files <- rbind(
  c("maxquant/cptac_v1.6.1.0_proteinGroups.txt", "^LFQ intensity (.*)", "Protein IDs"),
  c("maxquant/einprot_proteinGroups.txt", "^LFQ intensity (.*)", "Protein IDs"),
  c("maxquant/proDA_proteinGroups.txt", "^LFQ.intensity.(.*)", "Protein.IDs"),
  c("maxquant/msqrob_cptac_peptides.txt", "^Intensity (.*)", "Sequence"),
  c("maxquant/latosinska_peptides.txt", "^Intensity (.*)", "Sequence"),
  c("diann/einprot_v1.8.2b8_report.pg_matrix.tsv", raw_file, "Protein.Group"),
  c("diann/scpviz_report.pg_matrix.tsv", raw_file, "Protein.Group"),
  c("diann/einprot_v1.8.2b8_report.pr_matrix.tsv", raw_file, "Precursor.Id"),
  c("diann/conduitR_report.pr_matrix.txt", raw_file, "Precursor.Id"),
  c("fragpipe/einprot_combined_protein.tsv", "(.*) MaxLFQ Intensity$", "Protein"),
  c("fragpipe/fragpipeanalyst_old_combined_protein.tsv", "(.*) Razor Intensity$", "Protein"),
  c("fragpipe/protpipe_combined_peptide.tsv", "^(\\S*) Intensity$", "Peptide Sequence"),
  c("fragpipe/semquant_combined_peptide.tsv", "^(\\S*) Intensity$", "Peptide Sequence"),
  c("fragpipe/msreport_combined_peptide.tsv", "^(\\S*) Intensity$", "Peptide Sequence"),
  c("spectronaut/protpipe_protein_pivot.csv", ".* (.*).raw.PG.Quantity$", "PG.ProteinGroups"),
  c("spectronaut/einprot_protein_pivot.tsv", "^X.\\d..(.*).raw.PG.Quantity$", "PG.ProteinGroups"),
  c("proteome_discoverer/wrProteo_v2.4_Proteins.txt", "^Abundances Norm.* (F\\d+) .*", "Accession"),
  c("proteome_discoverer/wrProteo_tiny_Proteins.txt", "^Abundance (.*)", "Accession"),
  c("proteome_discoverer/ProtE_consensus.xlsx", "^Abundance:(.*):Sample", "Accession"),
  c("perseus/cptac_v1.6.0.7_matrix.txt", "^LFQ intensity (.*)", "Protein IDs"),
  c("perseus/promor_prefixed_header_matrix.txt", "^LFQ intensity (.*)", "T: Protein IDs"),
  c("perseus/PerseusR_matrix2.txt", "^(X_.*)", "Protein.IDs")
)

for (row in seq_len(nrow(wide_files))) {
  name <- wide_files[row, 1]
  test_that(paste(name, "reads to its quantity columns"), {
    is_workbook <- endsWith(name, "xlsx")
    if (is_workbook) skip_if_not_installed("readxl")
    cells <- if (is_workbook) {
      readxl::read_excel(format_file(name), col_types = "text")
    } else {
      read_text(name)
    }
    columns <- grep(wide_files[row, 2], names(cells), value = TRUE, perl = TRUE)
    expected <- as_expected(cells[columns], is_log = startsWith(name, "perseus"))
    experiment <- read_quietly(format_file(name), filter = FALSE)
    expect_equal(unname(values_of(experiment)), expected)
    expect_equal(colnames(experiment), sub(wide_files[row, 2], "\\1", columns, perl = TRUE))
    expect_equal(rows_of(experiment)$id, trimws(cells[[wide_files[row, 3]]]))
    expect_equal(S4Vectors::metadata(experiment)$import$format, dirname(name))
  })
}

# By file, its quantity, its run and its identifiers.
msstats_id <- "PeptideSequence PrecursorCharge"
long_files <- rbind(
  c("diann/einprot_v1.8.2b8_report.tsv", "PG.MaxLFQ", "Run", "Protein.Group"),
  c("diann/proteobench_v1.9beta_report.tsv", "PG.MaxLFQ", "Run", "Protein.Group"),
  c("diann/diannR_old_report.tsv", "PG.Normalised", "File.Name", "Protein.Group"),
  c("spectronaut/msstatsconvert_long.csv", "PG.Quantity", "R.FileName", "PG.ProteinGroups"),
  c("spectronaut/alphapeptstats_long.tsv", "PG.Quantity", "R.FileName", "PG.ProteinGroups"),
  c("spectronaut/spectropiper_v18_long.tsv", "PG.Quantity", "R.FileName", "PG.ProteinGroups"),
  c("spectronaut/prolfquapp_long.xls", "PG.Quantity", "R.FileName", "PG.ProteinAccessions"),
  c("msstats/quantms_PXD040438_msstats_in.csv", "Intensity", "Reference", msstats_id),
  c("msstats/openms_ProteomicsLFQ.csv", "Intensity", "Reference", msstats_id),
  c("msstats/semquant_fragpipe_MSstats.csv", "Intensity", "Run", msstats_id),
  c("msstats/msstatsconvert_fragpipe.csv", "Intensity", "Run", msstats_id)
)

for (row in seq_len(nrow(long_files))) {
  name <- long_files[row, 1]
  test_that(paste(name, "pivots to its quantity column"), {
    cells <- read_text(name)
    ids <- do.call(paste, c(cells[strsplit(long_files[row, 4], " ")[[1]]], sep = "_"))
    runs <- gsub(".*\\\\|\\.mzML.*", "", cells[[long_files[row, 3]]])
    in_order <- list(factor(ids, unique(ids)), factor(runs, unique(runs)))
    expected <- tapply(c(as_expected(cells[long_files[row, 2]])), in_order, max)
    unnamed <- which(rownames(expected) == "")
    rownames(expected)[unnamed] <- paste0("row_", unnamed)
    expect_equal(values_of(read_quietly(format_file(name), filter = FALSE)), expected)
  })
}

mztab_files <- c(
  "mztab/openms_ProteomicsLFQ.mzTab" = "assay", "mztab/psi_labelfree_CQI.mzTab" = "assay",
  "mztab/psi_labelfree_SQI.mzTab" = "study_variable"
)

test_that("mzTab files read to their protein abundances", {
  for (name in names(mztab_files)) {
    cells <- read_text(name, grep("^PR[HT]", readLines(format_file(name)), value = TRUE))
    columns <- startsWith(names(cells), paste0("protein_abundance_", mztab_files[[name]]))
    experiment <- read_quietly(format_file(name), filter = FALSE)
    expect_equal(unname(values_of(experiment)), as_expected(cells[columns]))
    expect_equal(rows_of(experiment)$id, cells$accession)
  }
})

parquet_file <- "diann/scpviz_report.parquet"

test_that("DIA-NN's parquet report has the values that Apache's parquet library reads", {
  # Counts and sums of log2 values, from a dump of the file by the parquet crate 60.2.
  dumped <- list(
    list("PG.MaxLFQ", c(2141, 12, 10989, 774604788.16607)),
    list("Precursor.Normalised", c(7688, 12, 32459, 9776313827.38494))
  )
  for (expected in dumped) {
    values <- values_of(read_quietly(format_file(parquet_file), quantity = expected[[1]],
                                     filter = FALSE))
    # The weights tie each value to its row and column.
    weighted <- sum(values * row(values) * col(values), na.rm = TRUE)
    expect_equal(c(dim(values), sum(!is.na(values)), weighted), expected[[2]], tolerance = 1e-12)
  }
})

test_that("DIA-NN's cut-offs leave as many values as they do in pandas", {
  expect_equal(sum(!is.na(values_of(read_quietly(format_file(parquet_file))))), 10292)
})

identifications <- "mztab/alphapeptstats_maxquant_v1.6.3.4.mzTab"
sdrf_files <- paste0(
  "sdrf/", c("bigbio_PXD001819", "bigbio_PXD004436", "quantms_PXD040438"), ".sdrf.tsv"
)

test_that("files without quantities are refused as such", {
  for (name in c(identifications, sdrf_files)) {
    expect_error(read_quietly(format_file(name)), "has no quantities")
  }
})

test_that("real SDRF files annotate their runs", {
  for (name in sdrf_files) {
    cells <- read_text(name)
    runs <- rev(cells[["comment[data file]"]])
    export <- export_file(c(toString(c("id", runs)), toString(c("P", seq_along(runs) * 1000))))
    columns <- columns_of(read_quietly(export, format_file(name)))
    expect_equal(columns$source_name, rev(cells[["source name"]]))
  }
  msstats <- format_file("msstats/quantms_PXD040438_msstats_in.csv")
  columns <- columns_of(read_quietly(msstats, format_file(sdrf_files[3])))
  expect_equal(columns$assay_name, c("03COVID", "05COVID"))
})

test_that("no shared export is left out of these tests", {
  expect_setequal(list.files(format_file(""), recursive = TRUE), c(
    wide_files[, 1], long_files[, 1], names(mztab_files), parquet_file, identifications, sdrf_files
  ))
})
