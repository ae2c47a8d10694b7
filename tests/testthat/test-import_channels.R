# One sample counted twice, and two counted as one.

complete <- replace(study_values, is.na(study_values), 3e5)
scattered <- function(values, sd, seed = 1) {
  values * withr::with_seed(seed, 2^stats::rnorm(length(values), 0, sd))
}
heavy <- round(scattered(complete, 0.5))
proteins <- export_table("Protein IDs" = rownames(complete), "Majority protein IDs" = "P")

test_that("two quantities of a run are known by their values, under any names and in any order", {
  by_protein <- seq(1, 9, length.out = 60)
  pairs <- list(
    list(complete, scattered(complete * by_protein, 0.03)),
    list(study_values, scattered(study_values * by_protein, 0.4))
  )
  for (pair in pairs) {
    values <- cbind(study_as("%s_foo", pair[[1]]), study_as("%s_zap", pair[[2]]))
    for (columns in list(1:12, c(rbind(1:6, 7:12)), c(1:6, 9, 12, 7, 8, 11, 10))) {
      file <- export_file(study_table(values = values[, columns]))
      expect_error(read_quietly(file), "same runs as several quantities")
      expect_study(follow_advice(read_quietly(file)), values[, 1:6])
      second <- values[, intersect(columns, 7:12)]
      expect_study(read_quietly(file, data.frame(sample = colnames(second))), second)
    }
  }
  prefixed <- study_table(values = study_as("Area %s raw"), study_as("Area %s norm"))
  expect_error(read_export(prefixed), "same runs as several quantities")
})

test_that("pairs of samples, close replicates and sparse rows are no repeats", {
  paired <- cbind(study_as("%s_pre", complete), study_as("%s_post", scattered(complete, 0.2)))
  injections <- cbind(study_as("%s_1", complete), study_as("%s_2", scattered(complete, 0.05)))
  sparse <- replace(complete, row(complete) > 15 & col(complete) != row(complete) %% 6 + 1, NA)
  for (values in list(paired, injections, sparse)) {
    expect_study(read_export(study_table(values = values)), values)
  }
})

test_that("SILAC channels are samples, and their totals are not", {
  channels <- cbind(study_as("L %s", complete), study_as("H %s", heavy))
  export <- export_table(
    proteins, study_as("Peptides %s", complete * 0 + 2), "Intensity L" = rowSums(complete),
    "Intensity H" = rowSums(heavy), study_as("Intensity %s", signif(complete + heavy, 5)),
    `colnames<-`(channels, paste("Intensity", colnames(channels)))
  )
  expect_study(read_export(export), channels)
  runs <- data.frame(sample = colnames(complete))
  expect_error(read_export(export, runs, drop_unlisted = TRUE), "does not match")
  bare <- cbind(study_as("%s_L", complete), study_as("%s_H", heavy))
  expect_study(read_export(study_table(bare, values = complete + heavy)), bare)
  # The same names can be a baseline, a low and a high dose.
  doses <- cbind(scattered(complete, 0.3, seed = 2), bare)
  expect_study(read_export(study_table(values = doses)), doses)
})

test_that("reporter channels are not read as their sum, and empty ones mean nothing", {
  channels <- `colnames<-`(complete, paste(1:3, rep(c("x", "y"), each = 3)))
  reporters <- cbind(`colnames<-`(channels[, 1:3] + channels[, 4:6], 1:3), channels)
  colnames(reporters) <- paste("Reporter intensity corrected", colnames(reporters))
  file <- export_file(export_table(proteins, reporters, "Intensity x" = 1e9, "Intensity y" = 2e9))
  expect_study(read_quietly(file), channels)
  file <- export_file(export_table(proteins, 0 * reporters, study_as("Intensity %s")))
  expect_no_match(capture_messages(label_free <- read_abundances(file)), "labelled")
  expect_study(label_free)
})

test_that("channels that a long report sums or hides in its names are refused as such", {
  evidence <- export_table(
    Sequence = study_peptides, "Leading razor protein" = "P1", "Raw file" = "a", Intensity = 3000,
    "Intensity L" = 1000, "Intensity H" = 2000
  )
  expect_error(read_export(evidence), "the experiment is labelled")
  report <- diann_export
  report$Precursor.Id <- paste0("(mTRAQ-n-", c(0, 4, 8), ")", report$Precursor.Id)
  expect_error(read_export(report), "labelled.*inside names")
  expect_error(read_export(report, quantity = "Precursor.Normalised"), "labelled.*inside names")
})

test_that("heavy standards are dropped, or are samples of their own", {
  export <- export_table(
    ProteinName = study_parents, PeptideSequence = study_peptides,
    IsotopeLabelType = rep(c("H", "L"), each = 360), Run = rep(colnames(complete), each = 60),
    Intensity = c(heavy, complete)
  )
  named <- function(values) `rownames<-`(values, study_peptides)
  expect_message(light <- read_abundances(export_file(export)), "Dropped 60 heavy standards")
  expect_equal(2^values_of(light), named(complete))
  both <- read_export(export, run_column = c("Run", "IsotopeLabelType"))
  expect_equal(2^values_of(both), named(cbind(study_as("%s_H", heavy), complete)))
  expect_equal(rows_of(read_export(export, filter = FALSE))$heavy_standard, 1:120 <= 60)
  expect_equal(nrow(read_export(export[1:360, ])), 60)
})

test_that("a protein stays whose value stands on heavy and light rows", {
  export <- export_table(
    Protein = rep(rownames(complete), each = 2), "Isotope Label Type" = c("heavy", "light"),
    study_as("%s Protein Abundance", unname(complete[rep(1:60, each = 2), ]))
  )
  expect_study(read_export(export), complete)
})

test_that("samples in rows are known by the values, and no call is proposed", {
  turned <- t(study_values)
  tables <- list(
    export_table(x = rownames(turned), turned), export_table(turned, site = c("north", "south")),
    export_table(Sample = rownames(turned), Group = c("a", "b"), turned)
  )
  for (table in tables) {
    error <- expect_error(read_export(table), "[Tt]ranspose")
    expect_no_match(conditionMessage(error), "read_abundances")
  }
})
