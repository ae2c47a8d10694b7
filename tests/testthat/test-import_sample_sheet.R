sheet <- data.frame(sample = c("b_1", "a_1", "a_2"), condition = c("B", "A", "A"), age = 3:1)

with_names <- function(names) stats::setNames(plain_export, c("protein", "gene", names))

test_that("sample names lose folders and endings, and stay unique", {
  names_of <- function(...) colnames(read_export(with_names(c(...))))
  expect_equal(names_of("D:\\x\\a.raw", "/x/b.mzML.dia", "c.d"), c("a", "b", "c"))
  expect_equal(names_of("/1/a.raw", "/2/a.raw", "/2/b.raw"), c("1_a", "2_a", "b"))
  expect_equal(names_of("a.raw", "a.mzML", "b.raw"), c("a.raw", "a.mzML", "b"))
  expect_equal(names_of("D..x.y.a1.raw", "D..x.y.a2.raw", "D..x.y.b.raw"), c("a1", "a2", "b"))
  expect_equal(names_of("wt/ko", "mouse.C", "mouse.D"), c("wt/ko", "mouse.C", "mouse.D"))
  expect_equal(names_of("a", "a", "b"), c("a", "a_1", "b"))
})

test_that("a sheet is matched by name, in any column or in its row names", {
  expected <- as.list(sheet[c(2, 3, 1), ])
  expect_equal(columns_of(read_export(maxquant_export, sheet)), expected)
  expect_equal(columns_of(read_export(maxquant_export, S4Vectors::DataFrame(sheet))), expected)
  expect_equal(columns_of(read_export(diann_export, export_file(sheet, sep = ","))), expected)
  by_row_name <- data.frame(sheet[-1], row.names = sheet$sample)
  expect_equal(columns_of(read_export(plain_export, by_row_name)), expected[-1])
  for (spelling in c("C:/runs/%s.raw", "LFQ intensity %s", " %s ")) {
    respelled <- data.frame(age = sheet$age, where = sprintf(spelling, sheet$sample))
    proteins <- read_export(maxquant_export, respelled)
    expect_equal(columns_of(proteins)$age, expected$age)
    expect_equal(colnames(proteins), expected$sample)
  }
})

test_that("the sheet restores names that R rewrote, but similar names are not confused", {
  names <- c("1-a", "2 b", "CD4+")
  restored <- read_export(with_names(make.names(names)), data.frame(sample = rev(names)))
  expect_equal(colnames(restored), names)
  expect_error(read_export(with_names(names), data.frame(id = c(names[1:2], "CD4-"))), "not match")
  expect_error(read_export(with_names(c("1_11", "x", "y")), data.frame(id = c("11_1", "x", "y"))),
               "not match")
  in_folders <- with_names(c("/1/a.raw", "/2/a.raw", "/2/b.raw"))
  expect_error(read_export(in_folders, data.frame(file = c("a", "a", "b"))), "not match")
})

test_that("a mismatch lists the names on both sides", {
  sheet$sample[1] <- "c_1"
  expect_error(read_export(plain_export, sheet), "the sheet: \"b_1\".*the file: \"c_1\"")
  expect_error(read_export(plain_export, sheet[-1]), "\"a_1\", \"a_2\", \"b_1\"")
  expect_message(
    listed <- read_abundances(export_file(plain_export), sheet, drop_unlisted = TRUE),
    "not in the sheet: \"b_1\".*not in the file: \"c_1\""
  )
  expect_equal(values_of(listed), export_log2[, 1:2])
})

test_that("ambiguous sheets are refused", {
  twice <- rbind(sheet, transform(sheet[1, ], condition = "C"))
  expect_error(read_export(plain_export, twice), "lists \"b_1\" more than once")
  expect_equal(ncol(read_export(plain_export, sheet[c(1:3, 1), ])), 3)
  paired <- data.frame(left = sheet$sample, right = rev(sheet$sample))
  expect_error(read_export(plain_export, paired), "different orders")
  expect_error(read_export(with_names(c("a", "a", "b")), sheet), "several samples are called")
})

test_that("a sheet's codes stay text, and its amounts become numbers", {
  file <- export_file(c(
    "sample;sex;code;drug;dose", "a_1;F;007;none;0,5", "a_2;F;010;x;1.200,5", "b_1;F;100;-;"
  ))
  expect_equal(columns_of(read_export(plain_export, file))[-1], list(
    sex = rep("F", 3), code = c("007", "010", "100"), drug = c("none", "x", "-"),
    dose = c(0.5, 1200.5, NA)
  ))
})

test_that("details above a narrow sheet are not its header", {
  file <- export_file(c("Made by:,the lab", "", export_lines(sheet[1:2], ",")))
  expect_named(columns_of(read_export(plain_export, file)), c("sample", "condition"))
})

test_that("a sheet settles a doubt about a column", {
  export <- with_names(c("a_1", "Total", "b_1"))
  expect_equal(ncol(read_export(export)), 2)
  expect_equal(ncol(read_export(export, data.frame(id = c("a_1", "Total", "b_1")))), 3)
})

test_that("SDRF files match by data file or source, with names for formulas", {
  sdrf <- export_table(
    "source name" = sheet$sample, "characteristics[age]" = c("not available", 2, 1),
    "comment[data file]" = paste0(sheet$sample, ".raw"), "comment[modification]" = "x",
    "comment[modification]" = "y", "factor value[cell type]" = sheet$condition
  )
  columns <- columns_of(read_export(diann_export, export_file(sdrf)))
  expect_named(columns, c(
    "source_name", "age", "data_file", "modification", "modification_1", "factor_cell_type"
  ))
  expect_equal(columns[c(2, 6)], list(age = c(2, 1, NA), factor_cell_type = c("A", "A", "B")))
  fractions <- rbind(sdrf, sdrf)
  fractions[[3]] <- paste0("fraction_", 1:6, ".raw")
  expect_equal(columns_of(read_export(plain_export, export_file(fractions))), columns[-3])
  expect_error(read_export(sdrf), "SDRF sample sheet")
})

test_that("SDRF values mean what the specification says", {
  sdrf <- export_table(
    "source name" = c("b_1", "a_1", "a_2"), "characteristics[age]" = c("Anonymized", 2, 1),
    "factor value[disease]" = c("NT=Gout;AC=EFO:1", "Normal", "AC=PATO:2; nt=normal")
  )
  expect_equal(columns_of(read_export(plain_export, export_file(sdrf)))[-1],
               list(age = c(2, 1, NA), factor_disease = c("Normal", "Normal", "Gout")))
})

test_that("the search engines' sheets are read, with a sample's files as one row", {
  files <- paste0("D:\\ms\\run", 1:6, ".raw")
  group <- rep(c("b", "a", "a"), each = 2)
  replicate <- rep(c(1, 1, 2), each = 2)
  sample <- paste0(group, "_", replicate)
  sheets <- list(
    manifest = paste(files, group, replicate, "DDA", sep = "\t"),
    annotation = export_lines(data.frame(file = files, sample, experiment = group)),
    maxquant = export_lines(data.frame(Name = 1:6, Fraction = 1:2, Experiment = sample, group)),
    openms = c(
      export_lines(data.frame(Fraction_Group = rep(1:3, each = 2), Fraction = 1:2,
                              Spectra_Filepath = files, Label = 1, Sample = sample)),
      "", "Sample\tMSstats_Condition", "a_2\ta", "a_1\ta", "b_1\tb"
    ),
    trailing_tab = c("sample\tgroup\t", "b_1\tb", "a_1\ta\t", "a_2\ta")
  )
  for (lines in sheets) {
    columns <- columns_of(read_export(plain_export, export_file(lines)))
    group_column <- intersect(c("experiment", "group", "MSstats_Condition"), names(columns))
    expect_equal(columns[[group_column]], c("a", "a", "b"))
  }
  expect_error(read_export(plain_export, export_file(utils::head(sheets$openms, -1))),
               "table of samples lacks \"b_1\"")
  mixed <- data.frame(file = files, sample, dose = 1:6)
  expect_error(read_export(plain_export, mixed), "different \"dose\"")
})

test_that("a spreadsheet's errors leave a column of numbers", {
  spoilt <- data.frame(sample = sheet$sample, bmi = c("#DIV/0!", "21.5", "#REF!"))
  for (samples in list(spoilt, export_file(spoilt))) {
    expect_message(table <- read_abundances(export_file(plain_export), samples), "errors became NA")
    expect_equal(table$bmi, c(21.5, NA, NA))
  }
})

test_that("names with decomposed accents match", {
  composed <- paste0("M\u00fcller_", 1:3)
  decomposed <- paste0("Mu\u0308ller_", 1:3)
  for (names in list(composed, decomposed)) {
    expect_equal(read_export(with_names(names), data.frame(id = rev(decomposed), k = 3:1))$k, 1:3)
    expect_equal(colnames(read_export(with_names(names), sample_columns = decomposed[2:3])),
                 composed[2:3])
  }
})

test_that("a sheet's names may carry what the program puts around them", {
  spellings <- list(
    list(spectronaut_export, c("%s.raw.PG.Quantity", "[12] %s.raw.PG.Quantity", "[3] %s.raw")),
    list(maxquant_export, c("LFQ intensity %s", "Intensity %s", "LFQ.intensity.%s"))
  )
  for (case in spellings) {
    for (spelling in case[[2]]) {
      sheet <- data.frame(x = sprintf(spelling, c("b_1", "a_2", "a_1")), k = 3:1)
      read <- read_export(case[[1]], sheet)
      expect_equal(values_of(read), export_log2)
      expect_equal(read$k, 1:3)
    }
  }
})

test_that("a column of counterparts does not stand in for misspelt names", {
  sheet <- data.frame(sample = c("a_1", "a_2", "b_7"), partner = c("b_1", "a_1", "a_2"))
  expect_error(read_export(plain_export, sheet), "not in the sheet: \"b_1\"")
})

test_that("an error stays short however long the names are", {
  long_names <- function(letter) paste0(strrep(letter, 120), 1:6)
  table <- study_table(values = `colnames<-`(study_values, long_names("x")))
  error <- expect_error(read_export(table, data.frame(sample = long_names("y"))), "and 4 more")
  expect_lt(nchar(conditionMessage(error)), 1000)
})
