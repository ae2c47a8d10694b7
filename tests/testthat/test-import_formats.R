ids <- rownames(export_values)
sequences <- c("AAK", "CCK", "DDR", "EER")

expect_export <- function(experiment, format, row_names = ids, expected = export_log2) {
  expect_equal(values_of(experiment), `rownames<-`(expected, row_names))
  expect_equal(S4Vectors::metadata(experiment)$import$format, format)
}

test_that("MaxQuant's proteins give LFQ values, or the quantity asked for", {
  proteins <- read_export(maxquant_export)
  expect_export(proteins, "maxquant")
  expect_equal(rows_of(proteins)$gene, c("G1", "G2", NA, "G4"))
  expect_identical(rows_of(proteins)$n_peptides, 4:1)
  expect_equal(values_of(read_export(maxquant_export, quantity = "ibaq")), export_log2 - 3)
  expect_error(read_export(maxquant_export, quantity = "Top3"), "It has \"LFQ intensity\", \"Int")
  without_lfq <- maxquant_export[!startsWith(names(maxquant_export), "LFQ")]
  expect_equal(values_of(read_export(without_lfq)), export_log2 + 1)
  totals_only <- without_lfq[!grepl("^(Intensity|iBAQ) ._", names(without_lfq))]
  expect_error(read_export(totals_only), "no quantities by sample")
})

test_that("the filter drops flagged rows, says so, and can be turned off", {
  export <- maxquant_export
  export$Reverse[1] <- export$`Potential contaminant`[1:2] <- "+"
  export$`Only identified by site`[3] <- "+"
  expect_message(
    proteins <- read_abundances(export_file(export)),
    "MaxQuant.*1 protein x 3 samples.*LFQ intensity.*1 decoy, 1 contaminant, 1 only-by-site row"
  )
  expect_equal(rownames(proteins), "P4")
  everything <- read_export(export, filter = FALSE)
  expect_export(everything, "maxquant")
  expect_equal(rows_of(everything)$contaminant, c(TRUE, TRUE, FALSE, FALSE))
  expect_error(read_export(export[1:3, ]), "holds only 1 decoy")
})

test_that("prefixes mark a group by its leading protein, and spare HIV's Rev", {
  export <- plain_export
  export$protein <- c("rev_sp|P1|X", "sp|Cont_P2|Y", "REV_HV1H2", "P4;CON__P5")
  expect_equal(rownames(read_export(export)), c("REV_HV1H2", "P4;CON__P5"))
})

test_that("columns of other versions are not taken for samples", {
  export <- export_table(
    maxquant_export, by_sample("LFQ intensity Heavy *", 7e5), "LFQ intensity Heavy" = 8e5,
    by_sample("LFQ intensity count *", 2), by_sample("LFQ intensity *___1", 5e5)
  )
  expect_export(read_export(export), "maxquant")
})

test_that("a sample whose name sounds like a total stays if other columns vouch for it", {
  export <- maxquant_export
  names(export) <- sub("a_1", "Total", names(export))
  expect_equal(colnames(read_export(export)), c("Total", "a_2", "b_1"))
  numbered <- export_table("Protein IDs" = "P", "LFQ intensity 1" = 900, "LFQ intensity KO 1" = 800)
  expect_equal(colnames(read_export(numbered)), c("1", "KO 1"))
})

test_that("MaxQuant's peptides keep all parents", {
  peptides <- read_export(export_table(
    Sequence = sequences, Proteins = c("P1;P7", "P2", "P3", ""),
    "Leading razor protein" = c("P7", "P2", "P3", "P4"), by_sample("Experiment *", 1),
    Intensity = 1e9, by_sample("Intensity *"), by_sample("LFQ intensity *", 5e5)
  ))
  expect_export(peptides, "maxquant", sequences)
  expect_equal(rows_of(peptides)$proteins, c("P1;P7", "P2", "P3", "P4"))
})

test_that("FragPipe's layouts give MaxLFQ, else the plain or razor intensity", {
  start <- export_table(Protein = ids, Gene = "G", "Indistinguishable Proteins" = "")
  others <- export_table(
    by_sample("* Total Intensity", 9e5), by_sample("* Unique Intensity", 8e5),
    by_sample("* Spectral Count", 2), by_sample("* Top5 Intensity", 7e5)
  )
  new <- export_table(start, others, by_sample("* Intensity", 2 * export_values))
  expect_export(read_export(export_table(new, by_sample("* MaxLFQ Intensity"))), "fragpipe")
  expect_message(
    plain <- read_abundances(export_file(export_table(new, by_sample("* MaxLFQ Intensity", 0)))),
    "Passed over \"MaxLFQ Intensity\""
  )
  expect_equal(values_of(plain), export_log2 + 1)
  old <- export_table(start, others[1:9], by_sample("* Razor Intensity"))
  expect_export(read_export(old), "fragpipe")
})

test_that("FragPipe's peptides unite the protein and the mapped proteins", {
  for (heading in c("Peptide Sequence", "Sequence")) {
    export <- export_table(
      id = sequences, Protein = paste0("P", 1:4), "Mapped Proteins" = c("P8, P9", "", "", ""),
      by_sample("* Spectral Count", 1), by_sample("* Intensity")
    )
    names(export)[1] <- heading
    peptides <- read_export(export)
    expect_export(peptides, "fragpipe", sequences)
    expect_equal(rows_of(peptides)$proteins, c("P1;P8;P9", "P2", "P3", "P4"))
  }
})

test_that("DIA-NN's matrices have the raw files as samples", {
  runs <- by_sample("/data/*.mzML", ifelse(export_values == 0, NA, export_values))
  proteins <- read_export(export_table(
    Protein.Group = ids, Protein.Names = "X", Genes = "G", N.Sequences = 5:8, Novelty = 12345.6,
    runs
  ))
  expect_export(proteins, "diann")
  expect_identical(rows_of(proteins)$n_peptides, 5:8)
  precursors <- read_export(export_table(
    Protein.Group = "P1", Protein.Ids = "P2;P1", Proteotypic = 0, Precursor.Charge = 2,
    Precursor.Id = sequences, runs
  ))
  expect_export(precursors, "diann", sequences)
  expect_equal(rows_of(precursors)$proteins, rep("P2;P1", 4))
})

test_that("DIA-NN's report is pivoted at the level of its quantity", {
  proteins <- read_export(diann_export)
  expect_export(proteins, "diann")
  expect_identical(rows_of(proteins)$n_peptides, rep(2L, 4))
  precursors <- read_export(diann_export, quantity = "Precursor.Normalised")
  expect_equal(values_of(precursors)["BCR2", ], export_log2[2, ] + log2(3))
  expect_equal(rows_of(precursors)$proteins[4], "P2;P9;Q2")
  expect_equal(dim(precursors), c(12, 3))
})

test_that("long reports are cut at the q-value, line by line", {
  export <- diann_export
  export$PG.Q.Value[export$Protein.Group == "P3" & export$Run == "b_1"] <- 0.04
  export$Q.Value[export$Precursor.Id == "DCR2"] <- 0.011
  expect_message(
    proteins <- read_abundances(export_file(export), q_value = 0.01), "Dropped 6 of 33 lines"
  )
  expect_export(proteins, "diann", expected = replace(export_log2, cbind(3, 3), NA))
  expect_identical(rows_of(proteins)$n_peptides, c(2L, 2L, 2L, 1L))
  expect_export(read_export(export, q_value = 0.05), "diann")
  expect_export(read_export(export, filter = FALSE), "diann")
  expect_error(read_export(export, q_value = 0), "none of its rows")
})

test_that("each of DIA-NN's q-values has its own cut-off", {
  columns <- c(
    "Q.Value", "Global.Q.Value", "Global.PG.Q.Value", "PG.Q.Value", "Lib.Q.Value", "Lib.PG.Q.Value"
  )
  drops <- function(q, ...) {
    unname(vapply(columns, function(column) {
      export <- diann_export
      export[[column]] <- ifelse(export$Protein.Group == "P3", q, 0)
      !"P3" %in% rownames(read_export(export, ...))
    }, NA))
  }
  expect_equal(drops(0.04), rep(c(TRUE, FALSE), c(3, 3)))
  expect_equal(drops(0.06), rep(c(TRUE, FALSE), c(4, 2)))
  # 0.05 in single precision, as parquet holds it
  expect_equal(drops(0.0500000007450581), drops(0.04))
  expect_equal(drops(0.0500001), drops(0.06))
  expect_equal(drops(0.04, q_value = 0.01), rep(TRUE, 6))
  expect_equal(drops(0.04, q_value = c(Q.Value = 0.05, PG.Q.Value = 0.01)),
               c(FALSE, TRUE, TRUE, TRUE, FALSE, FALSE))
  expect_error(read_export(diann_export, q_value = c(QValues = 0.05)), "`q_value` names")
  expect_error(read_export(diann_export, q_value = c(0.01, 0.05)), "one number")
})

test_that("a long report with two values for one cell is refused", {
  export <- diann_export
  export$PG.MaxLFQ[2] <- 77
  expect_error(read_export(export), "ambiguous: \"P1\" has different values of PG.MaxLFQ.*a_1")
})

test_that("shuffled long reports pivot as tapply() does", {
  withr::local_seed(4)
  export <- expand.grid(Run = paste0("r", 1:7), Precursor.Id = paste0("K", 1:60))
  export <- export[sample(nrow(export), 300), ]
  export$Protein.Group <- "P"
  export$Precursor.Quantity <- round(stats::rlnorm(300, 12, 2), 2)
  expected <- log2(tapply(export$Precursor.Quantity, export[2:1], sum))
  values <- values_of(read_export(export))
  expect_equal(values, expected[rownames(values), colnames(values)], ignore_attr = TRUE)
  expect_equal(sum(!is.na(values)), 300)
})

test_that("Spectronaut's pivot and long reports are read", {
  pivot <- sub("\t\t", "\tFiltered\t", export_lines(spectronaut_export))
  expect_export(read_export(pivot), "spectronaut")
  expect_export(read_export(spectronaut_export[c(1, 1:4), ]), "spectronaut")
  long <- with(diann_export, export_table(
    R.Condition = substr(Run, 1, 1), R.FileName = Run, PG.ProteinGroups = Protein.Group,
    PG.Quantity = PG.MaxLFQ, EG.PrecursorId = sub("(.*)(.)", "_\\1[Ox (M)]_.\\2", Precursor.Id),
    EG.Qvalue = 0.001, EG.IsDecoy = "False", FG.Quantity = Precursor.Normalised
  ))
  decoy <- transform(long[1, ], EG.IsDecoy = "True", PG.Quantity = 5, FG.Quantity = 5)
  proteins <- read_export(rbind(decoy, long))
  expect_export(proteins, "spectronaut")
  expect_identical(rows_of(proteins)$n_peptides, rep(2L, 4))
  expect_equal(columns_of(proteins), list(condition = c("a", "a", "b")))
  expect_equal(nrow(read_export(rbind(decoy, long), quantity = "FG.Quantity", filter = FALSE)), 13)
})

test_that("Proteome Discoverer's abundances are told from its ratios, counts and groups", {
  export <- export_table(
    Checked = FALSE, Accession = ids, Description = "Kinase OS=Mus GN=Abc1 PE=1", "# Peptides" = 3,
    "Abundance Ratio: (a) / (b)" = 1.5, "Abundance Ratio P-Value: (a) / (b)" = 0.1,
    "Abundances (Grouped): a" = 100, by_sample("Abundances Count: *: Sample", 3),
    by_sample("Abundance: *: Sample, wt", 2 * export_values)
  )
  expect_equal(values_of(read_export(export)), export_log2 + 1)
  export <- export_table(export, by_sample("Abundances (Normalized): *: Control, wt"))
  proteins <- read_export(export)
  expect_export(proteins, "proteome_discoverer")
  expect_equal(rows_of(proteins)$gene, rep("Abc1", 4))
  nested <- append(export_lines(export), c("\tChecked\tSequence", "\tFALSE\tAAK"), after = 2)
  expect_export(read_export(nested), "proteome_discoverer")
})

test_that("Perseus's annotation rows become column data, and logs stay as they are", {
  export <- export_table(by_sample("*", export_log2), Extra = 25.5, Reverse = "", Proteins = ids)
  lines <- append(export_lines(export, na = "NaN"), after = 1, c(
    "#!{Type}E\tE\tE\tN\tC\tT", "#!{C:Group}a\ta\tb\t\t\t", "#!{N:Weight}70.5\tNaN\t80\t\t\t"
  ))
  proteins <- read_export(lines)
  expect_export(proteins, "perseus")
  expect_equal(columns_of(proteins), list(Group = c("a", "a", "b"), Weight = c(70.5, NA, 80)))
  names(export)[4:6] <- paste0(c("N: ", "C: ", "T: "), names(export)[4:6])
  expect_export(read_export(export), "perseus")
})

test_that("mzTab's assays are named after their runs", {
  metadata <- paste("MTD", sep = "\t", c(
    "mzTab-version\t1.0.0", sprintf("assay[%d]-ms_run_ref\tms_run[%d]", 1:3, 3:1),
    sprintf("ms_run[%d]-location\tfile:///x/%s.mzML", 3:1, colnames(export_values)),
    "study_variable[1]-assay_refs\tassay[1], assay[2]", "study_variable[1]-description\ta",
    "study_variable[2]-assay_refs\tassay[3]", "study_variable[2]-description\tb"
  ))
  section <- export_table(PRH = "PRT", accession = ids, unname(by_sample("*")), 5e5, 7)
  names(section)[3:7] <- paste0("protein_abundance_", c(
    sprintf("assay[%d]", 1:3), "study_variable[1]", "stdev_study_variable[1]"
  ))
  proteins <- read_export(c(metadata, "", export_lines(section), "PSH\tsequence", "PSM\tAAK"))
  expect_export(proteins, "mztab")
  expect_equal(columns_of(proteins), list(condition = c("a", "a", "b")))
  expect_error(read_export(c(metadata, export_lines(section[1:2]))), "has no quantities")
})

test_that("MSstats tables unite parents and keep the largest of repeated values", {
  export <- with(diann_export, export_table(
    ProteinName = Protein.Group, PeptideSequence = Stripped.Sequence,
    PrecursorCharge = substring(Precursor.Id, 4), FragmentIon = NA, ProductCharge = 0,
    IsotopeLabelType = "L", Condition = substr(Run, 1, 1), Run = match(Run, unique(Run)),
    Intensity = Precursor.Normalised, Reference = paste0(Run, ".mzML")
  ))
  export <- rbind(export, transform(export[1, ], ProteinName = "P0", Intensity = 4096))
  expect_message(precursors <- read_abundances(export_file(export, sep = ",")), "Kept the largest")
  expect_equal(values_of(precursors)["AAK_2", ], c(a_1 = 12, a_2 = NA, b_1 = log2(1300.75)))
  expect_equal(rows_of(precursors)$proteins[1], "P0;P1")
  expect_equal(columns_of(precursors)$condition, c("a", "a", "b"))
})

test_that("a plain table's counts, scores, ratios and totals are left out, and named", {
  export <- export_table(
    plain_export, note = "x", "Unique peptides" = 3, adj.P.Val = 0.5, logFC = 1.5, Total = 9e9,
    "Ratio a/b" = 2.5, "MW [kDa]" = 55.5, unknown = 0.25
  )
  expect_message(table <- read_abundances(export_file(export)), "Not taken for samples: \"Unique")
  expect_export(table, "table")
  expect_equal(rows_of(table)$note, rep("x", 4))
  named <- read_export(export, sample_columns = c("b_1", "Total"), id_column = "gene")
  expect_equal(dimnames(named), list(paste0("G", 1:4), c("b_1", "Total")))
  names(export)[3:5] <- c("Total_1", "SD 2", "30 min")
  expect_equal(colnames(read_export(export)), c("Total_1", "SD 2", "30 min"))
})

test_that("columns of another magnitude are left out, whatever their names", {
  logs <- export_table(id = ids, by_sample("*", export_log2), t = c(3.2, -1, 2, 0.5), x = 1e6 + 1:4)
  expect_export(read_export(logs), "table")
  expect_export(read_export(export_table(plain_export, N.All = 5000, x = 1:4)), "table")
})

test_that("a plain table's identifiers are found under any heading, or none", {
  expect_export(read_export(export_table(x = ids, by_sample("*"))), "table")
  expect_export(read_export(utils::capture.output(utils::write.table(export_values))), "table")
  expect_export(read_export(utils::capture.output(utils::write.csv(plain_export))), "table")
  expect_export(read_export(export_table(Entrez = 11:14, by_sample("*"))), "table", 11:14)
  expect_error(read_export(by_sample("*")), "no column holds identifiers")
  expect_error(read_export(export_lines(plain_export)[-1]), "Add a header line")
  repeated <- read_export(transform(plain_export, protein = c("P", "P", "", "Q")))
  expect_equal(rownames(repeated), c("P.1", "P", "row_3", "Q"))
})

test_that("the scale is recognised, or asked for", {
  table <- function(values) export_table(id = ids, by_sample("*", values))
  expect_export(read_export(table(export_log2)), "table")
  expect_export(read_export(table(replace(export_log2, 5, 0))), "table")
  expect_export(read_export(table(log10(export_values)), scale = "log10"), "table")
  centred <- export_log2 - export_log2[2, 2]
  expect_export(read_export(table(centred)), "table", expected = centred)
  expect_error(read_export(table(1:12)), "scale is ambiguous")
  expect_equal(c(values_of(read_export(table(1:12), scale = "linear"))), log2(1:12))
  with_typo <- table(export_log2)[rep(1:4, 5), ]
  with_typo$a_1[1] <- 2345
  expect_error(read_export(with_typo), "the largest is 2340")
})

test_that("a format or a name fixes the scale, unless the values cannot be on it", {
  faint <- 60 + export_log2 / 4
  pivot <- function(quantity, values) {
    export_table(PG.ProteinGroups = ids, by_sample(paste0("*.", quantity), values))
  }
  expect_export(read_export(pivot("PG.Quantity", faint)), "spectronaut", expected = log2(faint))
  whole <- round(export_log2)
  expect_export(read_export(pivot("PG.Log2Quantity", whole)), "spectronaut", expected = whole)
  expect_error(read_export(pivot("PG.Log2Quantity", export_values)), "scale is ambiguous")
  logged <- export_table("Protein IDs" = ids, by_sample("LFQ intensity *", export_log2))
  expect_export(read_export(logged), "maxquant")
  proteome <- pivot("PG.Quantity", export_log2 / 4 + 10)[rep(1:4, 10), ]
  proteome[[1]] <- paste0("P", 1:40)
  expect_equal(S4Vectors::metadata(read_export(proteome))$import$scale, "log2")
  tens <- read_export(export_table(id = ids, by_sample("log10 *", log10(export_values))))
  expect_equal(values_of(tens), export_log2, ignore_attr = TRUE)
})

test_that("a program is not named for one common column", {
  format_of <- function(...) S4Vectors::metadata(read_export(export_table(...)))$import$format
  expect_equal(format_of(sequence = sequences, all_spectral_count = 3, by_sample("*")), "table")
  expect_equal(format_of(Accession = ids, by_sample("abundance_*")), "table")
  expect_equal(format_of(Accession = ids, Master = "x", by_sample("*")), "table")
  expect_equal(format_of(Accession = ids, by_sample("Abundance: F1: *")), "proteome_discoverer")
  single <- export_table(
    Protein = ids, "Protein ID" = ids, "Entry Name" = "X", "Top Peptide Probability" = 1,
    by_sample("* Intensity"), "Indistinguishable Proteins" = ""
  )
  names(single)[5:7] <- paste(c("Total", "Unique", "Razor"), "Intensity")
  expect_error(read_export(single), "table of a single experiment")
})

test_that("arguments are checked", {
  file <- export_file(plain_export)
  expect_error(read_abundances("absent.txt"), "is not a file")
  expect_error(read_abundances(plain_export), "must be the path")
  expect_error(read_abundances(file, format = "mascot"), "must be one of")
  expect_error(read_abundances(file, format = "spectronaut"), "does not have the columns")
  expect_error(read_abundances(file, qvalue = 1), "Unknown argument \"qvalue\"")
  expect_error(read_abundances(file, samples = 1:3), "must be a data frame")
  expect_error(read_abundances(file, id_column = "nope"), "names \"nope\"")
  expect_error(read_abundances(tempdir()), "is not a file")
  expect_error(read_abundances(file, sample_columns = 3:9), "names \"6\"")
  expect_error(read_abundances(file, sample_columns = "a_1", run_column = "gene"), "not both")
  expect_error(read_abundances(file, localization = 75), "at most 1")
  expect_error(read_abundances(file, encoding = "klingon"), "is unknown")
})

test_that("the example files lead to a fit", {
  example <- function(name) system.file("extdata", name, package = "proDArs")
  proteins <- read_quietly(example("proteinGroups.txt"), example("samples.csv"))
  results <- test_diff(proDA(proteins, ~condition), "conditiontreated")
  # 60 of the simulated proteins change.
  expect_gt(sum(results$adj_pval < 0.05), 30)
  expect_lt(sum(results$adj_pval < 0.05), 66)
})
