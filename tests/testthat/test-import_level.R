expect_rows <- function(table, level, ids, ...) {
  experiment <- read_export(table, ...)
  expect_equal(level_of(experiment), level)
  expect_study(experiment, `rownames<-`(study_values, ids))
  invisible(rows_of(experiment))
}

test_that("peptides are known by their cells, under any heading and in any spelling", {
  spellings <- c(
    "%s", "%s_2", "%s3", "K.%s.A", "_(Acetyl (Protein N-term))%s_.2", "[Acetyl]-%sC[+57]K",
    "SEQ_%s_CHARGE_2_FRGION_y5", "oxM%s"
  )
  for (spelling in spellings) {
    ids <- sprintf(spelling, study_peptides)
    rows <- expect_rows(export_table(x = study_parents, y = ids, study_values), "peptide", ids)
    expect_equal(rows$proteins, study_parents)
  }
  accessions <- sprintf("Q%05d", rep(1:15, each = 4))
  table <- export_table(lab = "north", y = study_peptides, study_values, x = accessions)
  expect_equal(expect_rows(table, "peptide", study_peptides)$proteins, accessions)
  long <- export_table(
    Protein = study_parents[study_lines$feature], y = study_peptides[study_lines$feature],
    Run = study_lines$run, Intensity = study_lines$value
  )
  expect_rows(long, "peptide", study_peptides)
})

test_that("modifications and charges tell equal sequences apart", {
  sequences <- rep(study_peptides[1:15], each = 4)
  table <- export_table(
    protein = "P1", sequence = sequences, my.charge = 2:3, my.mods = c("", "", "Ox", "Ox"),
    study_values
  )
  expect_rows(table, "peptide", paste0(sequences, c("_2", "_3", "_Ox_2", "_Ox_3")))
})

test_that("what only resembles peptides or sites leaves the rows proteins", {
  proteins <- rownames(study_values)
  expect_rows(study_table(best = study_peptides), "protein", proteins)
  expect_rows(study_table(place = c("SECRETED", "PLASTID")), "protein", proteins)
  twice <- study_table(name = paste0("n", 1:60))
  twice$Accession[2] <- "P1"
  expect_rows(twice, "protein", twice$name, id_column = "name")
  transcripts <- paste0("g", 1:30, rep(c("_T1", "_T2"), each = 30))
  for (ids in list(sprintf("ENSDARP%011d", 1:60), transcripts)) {
    expect_rows(export_table(x = ids, study_values), "protein", ids)
  }
})

test_that("sites are known by their keys or their sequence windows", {
  for (spelling in c("%s_S%d", "%s_S%d_M1_3", "%s_1_90_2_2_S%dT88", "%s:s%d", "%s-pS%d")) {
    keys <- sprintf(spelling, study_parents, 1:60)
    table <- export_table(Index = keys, Peptide = rep(study_peptides[1:30], 2), study_values)
    rows <- expect_rows(table, "site", keys)
    expect_equal(rows[c("protein", "position")], list(protein = study_parents, position = 1:60))
  }
  windows <- paste0(substr(study_peptides, 1, 7), "S", "AAAKAAA")
  table <- export_table(Protein = study_parents, x = windows, study_values)
  expect_equal(expect_rows(table, "site", windows)$protein, study_parents)
})

test_that("Spectronaut's keys stay where they tell more sites apart than their parts do", {
  keys <- paste0(study_parents, "_S", rep(1:30, each = 2), "_M1_", 1:2)
  table <- export_table(PTM.CollapseKey = keys, study_as("[1] %s.raw.PTM.Quantity"))
  expect_equal(expect_rows(table, "site", keys)$position, rep(1:30, each = 2))
})

test_that("many repeated identifiers are refused until `id_column` explains them", {
  table <- export_table(Protein = study_parents, feature = paste0("f", 1:60), study_values)
  expect_error(read_export(table), "45 of its 60 rows repeat an identifier.*`id_column`")
  rows <- expect_rows(table, "peptide", table$feature, id_column = "feature")
  expect_equal(rows$proteins, study_parents)
})

test_that("decoys with their targets' identifiers are no unexplained repeats", {
  table <- rbind(study_table(Decoy = ""), study_table(values = study_values / 9, Decoy = "+"))
  expect_equal(nrow(read_export(table, filter = FALSE)), 120)
})

test_that("phosphopeptides draw a note, and can be tested as rows", {
  file_with <- function(ending) {
    export_file(export_table(
      Protein = study_parents, Peptide = paste0(study_peptides, ending), study_values
    ))
  }
  for (ending in c("S[Phospho (STY)]K", "S(UniMod:21)K", "T[+79.966]K", "S(ph)K", "pSK", "sK")) {
    expect_message(read_abundances(file_with(ending)), "100% of the rows are phosphopeptides")
  }
  for (ending in c("M[Oxidation (M)]K", "C(UniMod:214)K", "K[+8]")) {
    expect_no_match(capture_messages(read_abundances(file_with(ending))), "phospho")
  }
  sheet <- data.frame(sample = colnames(study_values), group = rep(c("a", "b"), each = 3))
  analysis <- suppressMessages(analyze_abundances(file_with("pSK"), sheet, ~group, proteins = NULL))
  expect_setequal(analysis$results$name, paste0(study_peptides, "pSK"))
})

test_that("genes are found by a word of their heading or by their cells, or named", {
  genes <- paste0(substr(study_peptides, 1, 3), 1:2)
  genes_of <- function(...) rows_of(read_export(...))$gene
  expect_message(read_abundances(export_file(study_table(Index = genes))), "genes: \"Index\"")
  expect_equal(genes_of(study_table(Index = genes)), genes)
  pivot <- export_table(
    PG.ProteinGroups = rownames(study_values), "PG.Genes (gene names)" = genes,
    mine = tolower(genes), study_as("%s.PG.Quantity")
  )
  expect_equal(genes_of(pivot), genes)
  expect_equal(genes_of(pivot, gene_column = "mine"), tolower(genes))
  expect_error(genes_of(pivot, gene_column = "nope"), "`gene_column` names \"nope\"")
  others <- study_table(tube = paste0("T", 1:60), "Gene ontology" = "nucleus")
  expect_equal(genes_of(others), rep(NA_character_, 60))
})
