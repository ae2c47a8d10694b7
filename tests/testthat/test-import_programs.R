# The formats that test-import_formats.R does not have. test-import_exports.R reads real files.

sequences <- c("AAK", "CCK", "DDR", "EER")
lines <- data.frame(
  sequence = sequences, protein = paste0("P", 1:4), run = rep(colnames(export_values), each = 4),
  value = c(export_values)
)
long_export <- function(...) eval(substitute(export_table(...)), lines)

expect_program <- function(experiment, format, row_names, expected = export_log2) {
  expect_equal(values_of(experiment), `rownames<-`(expected, row_names))
  expect_equal(S4Vectors::metadata(experiment)$import$format, format)
}

test_that("MaxQuant's evidence is summed by precursor and run", {
  evidence <- long_export(
    Sequence = sequence, "Modified sequence" = sequence, "Leading razor protein" = protein,
    "Raw file" = run, Experiment = toupper(run), Charge = 2, Intensity = value / 2, Score = 90
  )
  expect_message(
    precursors <- read_abundances(export_file(rbind(evidence, evidence))), "Summed several"
  )
  expect_program(precursors, "maxquant", paste0(sequences, "_2"))
  expect_equal(rows_of(precursors)$proteins, paste0("P", 1:4))
  evidence$Experiment <- rep(c("x", "y", "z"), each = 4)
  expect_equal(read_export(evidence, data.frame(id = c("z", "y", "x"), k = 3:1))$k, 1:3)
})

test_that("Skyline's reports give transitions, long or pivoted", {
  start <- export_table(
    Protein = "P1", Peptide = sequences, "Precursor Charge" = 2, "Product Mz" = 500,
    "Fragment Ion" = "y3"
  )
  names <- paste0(sequences, "_2_y3_500")
  long <- export_table(start, long_export(Replicate = run, Area = value, Background = value / 3))
  expect_program(read_export(long), "skyline", names)
  wide <- export_table(start, by_sample("* Area"), by_sample("* Background", 1e4))
  expect_program(read_export(wide), "skyline", names)
})

test_that("OpenSWATH gives the best peak group that passes, and its list of proteins", {
  best <- long_export(
    FullPeptideName = sequence, Charge = 2, filename = paste0("/x/", run, ".mzXML.gz"),
    Intensity = value, ProteinName = paste0("2/", protein, "/Q1"), decoy = 0, m_score = 0.001,
    peak_group_rank = 1
  )
  second <- transform(best[-5, ], Intensity = 9e12, peak_group_rank = 2)
  unsure <- transform(best[5, ], Intensity = 9e12, m_score = 0.5)
  for (export in list(rbind(best, second, unsure), rbind(second, best))) {
    expect_program(read_export(export), "openswath", paste0(sequences, "_2"))
  }
  expect_equal(rows_of(read_export(best))$proteins[1], "P1;Q1")
})

test_that("Progenesis gives its normalised block, and the conditions above it", {
  table <- export_table(Accession = paste0("P", 1:4), "Anova (p)" = 0.5, export_values,
                        3 * export_values, export_values * 0 + 5, Tags = "x")
  above <- c(",,Normalized abundance,,,Raw abundance,,,Spectral counts,,,", ",,a,,b,a,,b,a,,b,")
  file <- export_file(c(above, export_lines(table, ",")))
  proteins <- read_quietly(file)
  expect_program(proteins, "progenesis", paste0("P", 1:4))
  expect_equal(proteins$condition, c("a", "a", "b"))
  raw <- read_quietly(file, quantity = "Raw abundance")
  expect_equal(values_of(raw), values_of(proteins) + log2(3))
})

test_that("PEAKS's groups are no samples", {
  for (template in c("* Area", "Area *", "*")) {
    export <- export_table(
      Accession = paste0("P", 1:4), Significance = 200, "Avg. Area" = 5e5, by_sample(template),
      "Sample Profile (Ratio)" = "1:2:3", "Group 1 Area" = 4e5, "Group 2 Area" = 6e5
    )
    expect_program(read_export(export), "peaks", paste0("P", 1:4))
  }
})

test_that("AlphaPept gives its LFQ columns, and its peptides", {
  proteins <- export_table(paste0("P", 1:4), by_sample("*_LFQ"), by_sample("*", 3 * export_values))
  names(proteins)[1] <- ""
  expect_program(read_export(proteins), "alphapept", paste0("P", 1:4))
  peptides <- long_export(
    sequence_naked = sequence, sequence = sequence, charge = "2.0", shortname = run,
    protein = protein, ms1_int_sum_apex_dn = value
  )
  expect_program(read_export(peptides), "alphapept", paste0(sequences, "_2"))
})

test_that("AlphaDIA's rows are precursors, and Sage's peptides that pass", {
  alphadia <- export_table(
    mod_seq_charge_hash = 1e14 + 1:4, by_sample("*"), genes = "G", sequence = "AMK",
    mods = c("", "", "Ox@M", "Ox@M"), mod_sites = c("", "", 2, 2), charge = 2:3
  )
  expect_program(read_export(alphadia[c(1:4, 1), ]), "alphadia",
                 paste0("AMK_", c("2", "3", "Ox@M_2_2", "Ox@M_2_3")))
  sage <- export_table(
    peptide = sequences, charge = -1, proteins = "P1;P2", q_value = c(0, 0, 0, 0.02), score = 0.9,
    spectral_angle = 0.8, by_sample("*.mzML")
  )
  expect_program(read_export(sage), "sage", sequences[1:3], export_log2[1:3, ])
  expect_program(read_export(sage, q_value = 0.05), "sage", sequences)
  sage$q_value[4] <- 0.0500000007450581
  expect_program(read_export(sage, q_value = 0.05), "sage", sequences)
})

test_that("MSstats' output gives logarithms that were not imputed", {
  lines$log <- c(export_log2)
  features <- with(lines, export_table(
    PROTEIN = protein, FEATURE = sequence, LABEL = "L", RUN = rep(1:3, each = 4), originalRUN = run,
    INTENSITY = 7 * value, ABUNDANCE = log, newABUNDANCE = replace(log, 5, 9)
  ))
  expect_program(read_export(features), "msstats", sequences)
  proteins <- with(lines, export_table(Protein = protein, originalRUN = run, LogIntensities = log))
  expect_program(read_export(proteins), "msstats", paste0("P", 1:4))
})

test_that("Skyline's pivots give proteins, or peptides if they have them", {
  pivot <- export_table(
    Protein = paste0("P", 1:4), ProteinGene = "G", by_sample("* Sum NormalizedArea")
  )
  expect_program(read_export(pivot), "skyline", paste0("P", 1:4))
  expect_program(read_export(export_table(pivot, Peptide = sequences)), "skyline", sequences)
})

test_that("Proline gives its abundances, not the raw ones or the counts", {
  export <- export_table(
    protein_set_id = 1:4, accession = paste0("P", 1:4), by_sample("psm_count_*.raw.mzDB.t.xml", 2),
    by_sample("raw_abundance_*.raw.mzDB.t.xml", 3 * export_values),
    by_sample("abundance_*.raw.mzDB.t.xml")
  )
  expect_program(read_export(export), "proline", paste0("P", 1:4))
})

test_that("AlphaDIA's intensity is the protein's if its precursors agree on it", {
  first <- long_export(
    run = run, pg = protein, sequence = sequence, charge = 2, mod_seq_charge_hash = 1e14,
    pg_qval = 0, intensity = value
  )
  second <- transform(first, charge = 3)
  expect_program(read_export(rbind(first, second)), "alphadia", paste0("P", 1:4))
  second$intensity <- 2 * second$intensity
  expect_program(read_export(rbind(first, second)), "alphadia",
                 paste0(sequences, rep(c("_2", "_3"), each = 4)),
                 rbind(export_log2, export_log2 + 1))
})

test_that("AlphaDIA 2 gives precursors without decoys, and its matrix peptides", {
  targets <- long_export(
    raw.name = run, precursor.sequence = sequence, precursor.charge = 2, pg.name = protein,
    precursor.mod_seq_charge_hash = 1e14, precursor.decoy = 0, precursor.intensity = value,
    pg.intensity = 5e6
  )
  decoys <- transform(targets, precursor.decoy = 1, precursor.intensity = 900)
  expect_program(read_export(rbind(decoys, targets)), "alphadia", paste0(sequences, "_2"))
  peptides <- read_export(export_table(mod_seq_hash = 101:104, pg.name = "P1", by_sample("*")))
  expect_program(peptides, "alphadia", 101:104)
  expect_equal(rows_of(peptides)$proteins, rep("P1", 4))
})

test_that("Sage's long table and Proteome Discoverer's proteins are cut at their q-values", {
  sage <- long_export(
    peptide = sequence, stripped_peptide = sequence, proteins = protein, q_value = c(0, 0, 0, 0.02),
    filename = run, intensity = value
  )
  expect_program(read_export(sage), "sage", sequences[1:3], export_log2[1:3, ])
  discoverer <- export_table(
    Accession = paste0("P", 1:4), "Exp. q-value: Combined" = c(0, 0, 0, 0.02),
    by_sample("Abundance: *: Sample")
  )
  expect_program(read_export(discoverer), "proteome_discoverer", paste0("P", 1:3),
                 export_log2[1:3, ])
  expect_equal(nrow(read_export(discoverer, q_value = 0.05)), 4)
})

test_that("the members of a group of PEAKS are one row", {
  rows <- c(1, 2, 2, 3, 4)
  export <- export_table(
    "Protein Group" = rows, Accession = c("P1", "P2", "P9", "P3", "P4"),
    by_sample("* Area")[rows, ], "Sample Profile (Ratio)" = "1:2:3"
  )
  expect_program(read_export(export), "peaks", rownames(export_values))
})
