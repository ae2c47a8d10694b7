results <- data.frame(name = c("P2", "P1"), pval = c(1 / 3, 1e-300), diff = c(-1.5, NA))

test_that("csv and tsv files read back to the same table", {
  for (ending in c(".csv", ".TSV", ".txt", ".csv.gz")) {
    file <- write_results(results, tempfile(fileext = ending))
    separator <- if (grepl("csv", ending)) "," else "\t"
    expect_equal(utils::read.csv(file, sep = separator), results, tolerance = 1e-14)
  }
})

test_that("no text can start a formula, and negative numbers stay numbers", {
  names <- c("=SUM(1)", "+1", "-1", "@x", " =1", "\t=1", "a=b", "say \"x\",\n=1")
  table <- data.frame(name = names, "=kind" = factor("=A1"), diff = -2, check.names = FALSE)
  written <- utils::read.csv(write_results(table, tempfile(fileext = ".csv")), check.names = FALSE)
  expect_equal(written$name, c(paste0("'", names[1:6]), names[7:8]))
  expect_equal(as.list(written[1, -1]), list("'=kind" = "'=A1", diff = -2))
})

test_that("only text outside ASCII brings a byte-order mark", {
  opening <- function(name) {
    readBin(write_results(data.frame(name), tempfile(fileext = ".csv")), "raw", 3)
  }
  expect_equal(opening("\u00b5"), as.raw(c(0xef, 0xbb, 0xbf)))
  expect_equal(opening("u"), charToRaw("\"na"))
})

test_that("a fit's annotation is matched by name, without its estimates", {
  example <- function(name) system.file("extdata", name, package = "proDArs")
  proteins <- read_quietly(example("proteinGroups.txt"), example("samples.csv"))
  fit <- proDA(proteins, ~condition)
  top <- test_diff(fit, "conditiontreated", sort_by = "pval", n_max = 5)
  written <- utils::read.csv(write_results(top, tempfile(fileext = ".csv"), fit))
  expect_named(written, c("name", names(rows_of(proteins))[-1], names(top)[-1]))
  expect_equal(written$gene, rows_of(proteins[top$name, ])$gene)
  expect_error(write_results(results, tempfile(fileext = ".csv"), fit), "no rows called \"P2\"")
})

test_that("in a workbook, text stays as it is and is no formula", {
  skip_if_not_installed("readxl")
  names <- c(hostile_names, "=SUM(1)", "SEPT2", "007", "a_x0041_b")
  table <- data.frame(name = names, diff = c(-Inf, NA, 1:12 / 7))
  file <- write_results(table, withr::local_tempfile(fileext = ".xlsx"))
  table$diff[1] <- NA
  expect_equal(as.data.frame(readxl::read_xlsx(file)), table)
  sheet <- utils::unzip(file, "xl/worksheets/sheet1.xml", exdir = withr::local_tempdir())
  expect_no_match(readLines(sheet, warn = FALSE), "<f[ >]")
  sheets <- sheet_names(c("a/b", "A:B", "History", strrep("x", 40), "[?]"))
  expect_equal(sheets[-4], c("a b", "A B~2", "History~3", "~5"))
  expect_lte(nchar(sheets[4]), 31)
})

test_that("a refusal leaves an existing file as it was", {
  file <- export_file("precious", ".csv")
  results$table <- diag(2)
  expect_error(write_results(results, file), "tables themselves")
  expect_equal(readLines(file), "precious")
  expect_error(write_results(results, "results.xls"), "ends in .csv")
  expect_error(write_results(results, file.path(file, "absent", "x.csv")), "Cannot write")
})

test_that("a workbook is valid XML whatever a name holds", {
  skip_if_not_installed("xml2")
  table <- data.frame(name = c("a\ufffeb\uffff", "c\001", "\xff"), when = Sys.Date(), is = NA)
  parts <- utils::unzip(write_results(table, tempfile(fileext = ".xlsx")), exdir = tempfile())
  for (part in grep("xml$", parts, value = TRUE)) expect_silent(xml2::read_xml(part))
})

test_that("a table of several pieces, or of no row, is written whole", {
  long <- data.frame(name = "P", matrix(seq_len(2.1e6), ncol = 100))
  expect_equal(utils::read.csv(write_results(long, tempfile(fileext = ".csv.gz"))), long)
  empty <- write_results(results[0, ], tempfile(fileext = ".csv"))
  expect_identical(readLines(empty), "\"name\",\"pval\",\"diff\"")
})

test_that("a replaced file keeps its permissions, and a link stays one", {
  skip_on_os("windows")
  for (ending in c(".csv", ".xlsx")) {
    file <- export_file("old", ending)
    Sys.chmod(file, "640", use_umask = FALSE)
    link <- tempfile(fileext = ending)
    file.symlink(file, link)
    write_results(results, link)
    expect_identical(c(format(file.mode(file)), Sys.readlink(link)), c("640", file))
    expect_gt(file.size(file), 10)
  }
})

test_that("a write that fails, also only at the close, is an error", {
  skip_if_not(file.exists("/dev/full"), "needs a device that is always full")
  writers <- list(
    text_writer(results), workbook_writer(list(a = results)), lines_writer("x"),
    lines_writer(strrep("x", 1e5)), function(connection) saveRDS(1:1e5 / 2, connection)
  )
  for (writer in writers) {
    expect_error(write_checked("/dev/full", writer, like = "x"), "No space|writing")
  }
  file <- export_file("precious", ".csv")
  expect_error(replace_file(file, function(connection) warning("short write")), "short write")
  expect_identical(list.files(dirname(file), "^[.]proDArs", all.files = TRUE), character())
  expect_identical(readLines(file), "precious")
})
