# Numbers and rows that are no measurements.

gaps <- is.na(study_values)
as_pivot <- function(values) {
  export_table(PG.ProteinGroups = rownames(values), study_as("[1] %s.raw.PG.Quantity", values))
}

test_that("ones that stand for no value become missing, also when scattered", {
  for (ones in list(1, withr::with_seed(1, 2^stats::rnorm(sum(gaps))))) {
    filled <- replace(study_values, gaps, ones)
    for (table in list(as_pivot(filled), study_table(values = filled))) {
      expect_message(read <- read_abundances(export_file(table)), "Set 25 values of up to")
      expect_study(read)
      expect_study(read_export(table, filter = FALSE), filled)
    }
  }
})

test_that("faint values that run on from the others stay, but for Spectronaut's exact 1", {
  faint <- study_values
  faint[] <- 2^stats::qnorm(stats::ppoints(360), 7.5, 3)
  expect_study(read_export(as_pivot(faint)), faint)
  expect_study(read_export(as_pivot(replace(faint, 9, 1))), replace(faint, 9, NA))
})

test_that("what Spectronaut marks as imputed is missing", {
  filled <- replace(study_values, gaps, 777)
  long <- export_table(
    R.FileName = rep(colnames(filled), each = 60), PG.ProteinGroups = study_parents,
    EG.PrecursorId = rownames(filled), EG.IsImputed = ifelse(c(gaps), "True", "False"),
    FG.Quantity = c(filled)
  )
  wide <- export_table(
    long[1:60, 2:3], study_as("[1] %s.EG.IsImputed", gaps), study_as("[1] %s.FG.Quantity", filled)
  )
  for (table in list(long, wide)) {
    expect_message(read <- read_abundances(export_file(table)), "25 [a-z]+ marked as imputed")
    expect_study(read)
    expect_study(read_export(table, filter = FALSE), filled)
  }
})

test_that("ratios around 1 are not taken for logarithms", {
  ratios <- study_values / rowMeans(study_values, na.rm = TRUE)
  expect_error(read_export(study_table(values = ratios)), "around 1, like ratios")
  expect_study(read_export(study_table(values = ratios), scale = "linear"), ratios)
})

test_that("decoys and contaminants go under their usual prefixes", {
  marked <- c("REV_P1", "Reverse_sp|P2|X", "#DECOY#P3", "CONT_005|K1", "CON_P00761", "#CONTAM#P4")
  real <- c("REV_HV1H2", "REV3L", "CONTACTIN", "sp|P04618|REV_HV1H2")
  table <- study_table()[1:10, ]
  table$Accession <- c(marked, real)
  expect_message(read <- read_abundances(export_file(table)), "3 decoys, 3 contaminants")
  expect_equal(rownames(read), real)
})

test_that("lines below the table are dropped and named, but not a last protein", {
  lines <- export_lines(study_table())
  with_values <- function(label) paste(c(label, 1000 + 1:6), collapse = "\t")
  footers <- list(
    c("Values are LFQ intensities", "#made by hand"), "Exported by\tAnna",
    c(with_values("Median"), with_values("Number of proteins"), "See methods\t\t\t\t\t\t")
  )
  for (footer in footers) {
    expect_message(read <- read_abundances(export_file(c(lines, footer))), "below the")
    expect_equal(2^values_of(read), study_values)
  }
  expect_equal(rownames(read_export(c(lines, with_values("GFP bait"))))[61], "GFP bait")
  expect_error(read_export(append(lines, "a broken line", 30)), "line 31 has 1 fields")
})

test_that("an empty normalised quantity gives way to the raw one", {
  export <- transform(diann_export, Precursor.Quantity = Precursor.Normalised)
  expected <- values_of(read_export(export, quantity = "Precursor.Quantity"))
  export$Precursor.Normalised <- 0
  expect_message(
    read <- read_abundances(export_file(export), quantity = "Precursor.Normalised"),
    "Quantity: Precursor.Quantity.*Passed over \"Precursor.Normalised\""
  )
  expect_equal(values_of(read), expected)
  export$PG.MaxLFQ <- 0
  expect_error(read_export(export, quantity = "PG.MaxLFQ"), "zero or missing")
})
