long_table <- function(...) eval(substitute(export_table(...)), study_lines)

test_that("tidy tables are pivoted, whatever else they hold", {
  expect_study(read_export(long_table(
    Protein = protein, Sample = run, Background = value / 9, Intensity = value, correlation = 0.9
  )))
  expect_study(read_export(long_table(Protein = protein, name = run, value = value)))
  expect_study(read_export(long_table(Gene = protein, where = paste0(run, ".raw"), Area = value)))
  expect_study(read_export(long_table(Protein = protein, Run = run, log2_intensity = log2(value))))
  replicates <- read_export(long_table(
    Protein = protein, Condition = sub("_.*", "", run), Replicate = sub(".*_", "", run),
    Intensity = value
  ))
  expect_study(replicates)
  expect_equal(replicates$condition, rep(c("ctrl", "drug"), each = 3))
  numbered <- read_export(long_table(Protein = protein, Run = sample, Intensity = value))
  expect_study(numbered, `colnames<-`(study_values, 1:6))
})

test_that("an unknown long table is refused, with a call that reads it", {
  tables <- list(
    long_table(Protein = protein, Messung = run, Signal = value, Rauschen = value / 7),
    long_table(Protein = protein, Sample = run, Intensity = value, Area = 3 * value),
    long_table(Eiweiss = protein, Sample = run, Intensity = value),
    long_table(Protein = protein, "File Name" = run, scan = feature, "Apex Intensity" = value)
  )
  for (table in tables) {
    file <- export_file(table)
    expect_error(read_quietly(file), "samples are in rows")
    expect_study(follow_advice(read_quietly(file)))
  }
})

test_that("a long table is known by its repeats, even if they come late", {
  late <- export_table(
    Protein = paste0("P", 1:1500), Messung = rep(c("x", "y"), each = 1500), Signal = 1000 + 1:3000,
    Rauschen = 900 + 1:3000
  )
  expect_error(read_export(late), "samples are in rows")
})

test_that("several columns can name a run or a row", {
  table <- long_table(
    a = substr(protein, 1, 2), b = substring(protein, 3), group = sub("_.*", "", run),
    mouse = sub(".*_", "", run), "Area %" = 1, Area = value
  )
  table$b <- paste0("x", table$b)
  read <- function(...) read_export(table, value_column = "Area", ...)
  expected <- `rownames<-`(study_values, sub("^(..)", "\\1_x", rownames(study_values)))
  expect_study(read(id_column = c("a", "b"), run_column = c("group", "mouse")), expected)
  expect_error(read(id_column = c("a", "b"), run_column = "group"), "tell its lines apart")
  expect_error(read(run_column = "nope"), "`run_column` names \"nope\"")
})

test_that("a wide table with a column of file names needs the user's word", {
  table <- study_table("Raw file" = "best.raw", Intensity = 5e6)
  expect_error(read_export(table), "name them in `sample_columns`")
  expect_study(read_export(table, sample_columns = colnames(study_values)))
  expect_study(read_export(table, data.frame(sample = colnames(study_values))))
})

test_that("a table with proteins in columns is told to turn round", {
  turned <- export_table(Sample = colnames(study_values), t(study_values))
  expect_error(read_export(turned), "transpose")
})

test_that("`run_column` overrules a known report's runs", {
  export <- transform(diann_export, Label = toupper(Run))
  expect_equal(colnames(read_export(export, run_column = "Label")), c("A_1", "A_2", "B_1"))
})

test_that("a row of totals is no run, and a misspelt run is pointed out", {
  table <- long_table(Protein = protein, Sample = run, Intensity = value)
  expect_equal(dim(read_export(rbind(table, list("Total", "", 9e12)))), dim(study_values))
  table$Sample[1] <- "Ctrl_1"
  expect_message(read_abundances(export_file(table)), "check their spelling: \"Ctrl_1\"")
})

test_that("no call is proposed that reads scores, or that fails", {
  tables <- list(
    long_table(Protein = protein, Run = run, Score = 20 + sample / 7, Delta = 30 + feature / 7),
    long_table(Protein = sub("P(.).*", "P\\1", protein), Run = run, Signal = value)
  )
  for (table in tables) {
    error <- expect_error(read_export(table), "samples are in rows")
    expect_no_match(conditionMessage(error), "read_abundances")
  }
})

test_that("a proposed call keeps the arguments that were given", {
  file <- export_file(long_table(Protein = protein, Run = run, Signal = value))
  expect_error(read_quietly(file, decimal = "."), "decimal = \".\", run_column = \"Run\"")
})

test_that("a name is one however its accents are stored", {
  table <- long_table(Protein = protein, Sample = sub("^ctrl", "t\u00e9moin", run), Area = value)
  table$Sample[1] <- "te\u0301moin_1"
  expect_equal(unname(2^values_of(read_export(table))[rownames(study_values), ]),
               unname(study_values))
})
