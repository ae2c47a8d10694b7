# The real exports that are easy to misread, against their cells as base R reads them.

export_path <- function(name) shared_path("data", "exports", name)

read_cells <- function(name, ...) {
  read <- if (endsWith(name, "csv")) utils::read.csv else utils::read.delim
  read(export_path(name), check.names = FALSE, ...)
}

as_logs <- function(values) unname(log2(replace(values, values <= 0, NA)))

test_that("wide exports give their samples' columns", {
  # By file: the lines above its header, and its columns of values.
  files <- list(
    "progenesis/safequant_proteins.csv" = list(2, 10:13),
    "progenesis/safequant_peptide_measurements.csv" = list(2, 17),
    "progenesis/msstatsconvert_peptides.csv" = list(2, 19:30),
    "peaks/pb_lfq.dia.features.csv" = list(0, seq(11, 26, 3)),
    "alphapept/results_proteins.csv" = list(0, 2:3),
    "alphadia/pb_v1.10_precursors.tsv" = list(0, 2:7), "sage/pb_lfq.tsv" = list(0, 7:12),
    "maxquant/galaxy_PhosphoSTYSites.txt" = list(0, 58:63),
    "made_up/fragpipe_combined_site_STY.tsv" = list(0, 13:18),
    "made_up/spectronaut_ptm_pivot.tsv" = list(0, 4:9),
    "made_up/diann_report.phosphosites_90.tsv" = list(0, 7:12),
    "made_up/supplement_group_means.csv" = list(0, 3:8)
  )
  for (name in names(files)) {
    cells <- read_cells(name, skip = files[[name]][[1]], na.strings = c("NA", "-"))
    expected <- as_logs(as.matrix(cells[files[[name]][[2]]]))
    values <- unname(values_of(read_quietly(export_path(name), filter = FALSE)))
    expect_equal(unique(values), unique(expected), label = name)
  }
})

test_that("long exports pivot as tapply() does", {
  transition <- c("Peptide.Modified.Sequence", "Precursor.Charge", "Fragment.Ion")
  # By file: its rows, runs and values, and what stands for several.
  files <- list(
    "maxquant/pb_v2.5.1_evidence.txt" =
      list(c("Modified sequence", "Charge"), "Raw file", "Intensity", sum),
    "skyline/msstatsconvert_msstats_report.csv" = list(transition, "File.Name", "Area", max),
    "skyline/galaxy_msstats_report.csv" = list(transition, "File.Name", "Area", max),
    "openswath/msstatsconvert_openswath.csv" =
      list(c("FullPeptideName", "Charge"), "filename", "Intensity", max),
    "flashlfq/msstatsconvert_AllQuantifiedPeaks.tsv" =
      list(c("Full Sequence", "Precursor Charge"), "File Name", "Peak intensity", sum),
    "alphapept/pb_results_peptides.csv" =
      list(c("sequence", "charge"), "shortname", "ms1_int_sum_apex_dn", max),
    "msstats/galaxy_featurelevel_data.tsv" =
      list("FEATURE", "originalRUN", "ABUNDANCE", function(x) 2^x),
    "made_up/msstats_ProteinLevelData.csv" =
      list("Protein", "originalRUN", "LogIntensities", function(x) 2^x),
    "quantms/PXD016999_ibaq.tsv" = list("ProteinName", "SampleID", "Ibaq", max),
    "spectronaut/protdata_normal_report.tsv" =
      list("PG.ProteinGroups", "R.FileName", "PG.Quantity", max),
    "made_up/spectronaut_ptm_long.tsv" = list("PTM.CollapseKey", "R.FileName", "PTM.Quantity", max),
    "made_up/long_tidy_table.csv" = list("Protein", c("Condition", "Replicate"), "Intensity", max)
  )
  for (name in names(files)) {
    cells <- read_cells(name)
    parts <- files[[name]]
    keys <- lapply(parts[1:2], function(columns) do.call(paste, cells[columns]))
    numbers <- suppressWarnings(as.numeric(sub(",", ".", cells[[parts[[3]]]])))
    known <- !is.na(numbers)
    by <- lapply(keys, function(key) factor(key, unique(key))[known])
    expected <- as_logs(tapply(numbers[known], by, parts[[4]]))
    values <- values_of(read_quietly(export_path(name), filter = FALSE))
    expect_equal(unname(values), expected, label = name)
  }
})

test_that("MaxQuant's real sites are those of class I", {
  name <- "maxquant/galaxy_PhosphoSTYSites.txt"
  cells <- read_cells(name)
  cells <- cells[cells$`Localization prob` >= 0.75 & cells$Reverse == "" &
                   cells$`Potential contaminant` == "", ]
  expect_equal(rownames(read_quietly(export_path(name))),
               paste0(cells$Protein, "_", cells$`Amino acid`, cells$Position))
})

test_that("Proline's workbook gives its abundances, not the raw ones", {
  skip_if_not_installed("readxl")
  file <- export_path("proline/pb_ions.xlsx")
  cells <- readxl::read_excel(file, "Quantified peptide ions")
  expect_equal(unname(values_of(read_quietly(file, filter = FALSE))),
               as_logs(as.matrix(cells[startsWith(names(cells), "abundance_")])))
})

test_that("parquet as DuckDB and pandas save it has the original's values", {
  read <- function(file) values_of(read_quietly(file, quantity = "Precursor.Normalised"))
  original <- read(shared_path("data", "formats", "diann", "scpviz_report.parquet"))
  for (name in c("parquet/duckdb_v2.parquet", "parquet/pandas_list_column.parquet")) {
    values <- read(export_path(name))
    # They are its first 300 lines, of which 273 pass the filter.
    expect_equal(sum(!is.na(values)), 273)
    expected <- original[rownames(values), colnames(values)]
    expect_equal(values[!is.na(values)], expected[!is.na(values)])
  }
})
