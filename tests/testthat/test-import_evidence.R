renamed <- function(names, values = study_values) `colnames<-`(values, names)
ctrl <- study_values[, 1:3]
drug <- study_values[, 4:6]
tests <- withr::with_seed(1, export_table(
  logFC = stats::rnorm(60), AveExpr = rowMeans(log2(study_values), na.rm = TRUE),
  t = 3 * stats::rnorm(60), P.Value = stats::runif(60), B = stats::rnorm(60, -4, 2)
))

test_that("ordinary tables read whatever their samples are called, on either scale", {
  namings <- list(
    LETTERS[1:6], c("liver", "kidney", "heart", "lung", "brain", "skin"),
    c("WT", "WT.1", "WT.2", "KO", "KO.1", "KO.2"),
    c("ctrlA", "ctrlB", "ctrlC", "kdA", "kdB", "kdC"),
    c("DMSO", "5min", "10min", "30min", "60min", "120min"), c(paste0("S", 1:5), "QC"),
    c("AB12", "CD34", "XY7", "Q88", "Z1x", "K9k"), paste0(rep(c("Norm_", "Raw_"), each = 3), 1:3),
    paste0("MS", 1:6), paste0(rep(c("Ref_", "Trt_"), each = 3), c("a", "b", "c")),
    paste0("p", 1:3, rep(c("_pre", "_post"), each = 3)), paste0("t", 0:5), as.character(1:6)
  )
  for (names in namings) {
    expect_study(read_export(study_table(values = renamed(names))), renamed(names))
    expect_study(read_export(study_table(values = log2(renamed(names)))), renamed(names))
  }
})

test_that("centred values, unrelated rows and made-up steps are still samples", {
  centred <- log2(study_values) - rowMeans(log2(study_values), na.rm = TRUE)
  tissues <- renamed(c("liver", "kidney", "heart", "lung", "brain", "skin"), centred)
  expect_equal(values_of(read_export(study_table(values = tissues))), tissues)
  steps <- outer(1:60 * 1000, 1:6, `*`)
  dimnames(steps) <- dimnames(tissues)
  expect_study(read_export(study_table(values = steps)), steps)
})

test_that("sums and means of samples are left out, under any name", {
  summaries <- list(
    list(ctrl = rowMeans(ctrl, na.rm = TRUE), drug = rowMeans(drug, na.rm = TRUE)),
    list("Group 1" = signif(rowMeans(ctrl), 3), "Group 2" = signif(rowMeans(drug), 3)),
    list(all = rowSums(study_values, na.rm = TRUE)),
    list(level = 2^rowMeans(log2(study_values), na.rm = TRUE)),
    list("ctrl Abundance" = rowMeans(ctrl), "drug Abundance" = rowMeans(drug)),
    list(Mean_day1 = rowMeans(ctrl) * 1.3, Mean_day2 = rowMeans(drug) * 1.3)
  )
  for (columns in summaries) {
    file <- export_file(do.call(study_table, columns))
    expect_message(table <- read_abundances(file), "Not taken")
    expect_study(table)
  }
  logs <- log2(study_values)
  expect_study(read_export(study_table(values = logs, first = round(rowMeans(logs[, 1:2]), 2))))
  prefixed <- renamed(paste("Intensity", colnames(study_values)))
  expect_study(read_export(study_table(values = prefixed, "Intensity ctrl" = rowMeans(ctrl))))
})

test_that("a reference channel, a length and test statistics are left out", {
  withr::local_seed(2)
  reference <- study_values[, 1] * stats::runif(60, 0.8, 1.2)
  expect_study(read_export(study_table(ReferenceIntensity = reference)))
  expect_study(read_export(study_table(Ref = reference)))
  expect_study(read_export(study_table(Groesse = round(stats::rlnorm(60, 11, 1)))))
  expect_study(read_export(study_table(tests, values = log2(study_values))))
})

test_that("a failed run stays with its siblings", {
  failed <- study_values
  failed[, "drug_3"] <- failed[, "drug_3"] / 2^22
  expect_study(read_export(study_table(values = failed)), failed)
})

test_that("a doubtful column is refused, with a call that settles it, or settled by the sheet", {
  medians <- apply(ctrl, 1, stats::median)
  tables <- list(
    study_table(ctrl = medians), study_table(Pool = medians), study_table(ctrl_std = medians / 3)
  )
  for (table in tables) {
    file <- export_file(table)
    expect_error(read_quietly(file), paste0("unclear whether.*\"", names(table)[8]))
    expect_study(follow_advice(read_quietly(file)))
    expect_study(read_quietly(file, data.frame(sample = colnames(study_values))))
    expect_equal(ncol(read_quietly(file, data.frame(sample = names(table)[-1]))), 7)
    misspelt <- data.frame(sample = c(colnames(study_values), "Pol"))
    expect_error(read_quietly(file, misspelt), "does not match")
  }
})

test_that("two quantities of the same runs are refused", {
  withr::local_seed(3)
  other <- study_values * stats::runif(360, 0.5, 2)
  seconds <- list(
    renamed(paste0(colnames(other), "_norm"), other),
    renamed(paste0("LFQ_", colnames(other)), other), renamed(paste0(colnames(other), ".1"), other),
    renamed(paste0(colnames(other), "x"), sweep(study_values, 2, 1 + 1:6 / 10, `*`))
  )
  for (second in seconds) {
    file <- export_file(study_table(second))
    expect_error(read_quietly(file), "same runs as several quantities")
    expect_study(follow_advice(read_quietly(file)))
  }
})

test_that("the call for many or equal names gives positions", {
  many <- study_values[, rep(1:6, 8)] * withr::with_seed(4, stats::runif(60 * 48, 0.7, 1.4))
  colnames(many) <- paste0("patient_", 1:48)
  file <- export_file(study_table(values = many, Bridge = study_values[, 1]))
  expect_error(read_quietly(file), "sample_columns = 2:49", fixed = TRUE)
  expect_study(follow_advice(read_quietly(file)), many)
})

test_that("tables of results, and of one sample's properties, are refused", {
  ids <- rownames(study_values)
  expect_error(read_export(export_table(ID = ids, tests)), "test results")
  means <- export_table(ID = ids, ctrl = rowMeans(ctrl), drug = rowMeans(drug), pvalue = 0.5)
  expect_error(read_export(means), "test results")
  by_contrast <- export_table(ID = ids, Coef.1 = tests$logFC, Coef.2 = rev(tests$logFC),
                              t.1 = tests$t, t.2 = rev(tests$t), P.value.1 = tests$P.Value)
  expect_error(read_export(by_contrast), "test results")
  stacked <- export_table(Protein = rep(ids, 2), Label = rep(c("B-A", "C-A"), each = 60),
                          log2FoldChange = tests$logFC, pvalue = tests$P.Value)
  expect_error(read_export(stacked), "test results")
  properties <- withr::with_seed(5, export_table(
    ID = ids, Signal = study_values[, 1], Dalton = stats::rlnorm(60, 10.5, 0.5)
  ))
  expect_error(read_export(properties), "neither names nor values")
  quantities <- export_table(ID = ids, renamed(c("Peak Area", "MS1 Area", "emPAI"), ctrl))
  expect_error(read_export(quantities), "no quantities")
})
