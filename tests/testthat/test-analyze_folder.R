sheet <- data.frame(sample = paste0("s", 1:6), group = two_groups_of(3))
values <- withr::with_seed(1, simulate_runs(sheet$group, 60))
run <- function(folder, rows = 1:60, ...) {
  suppressMessages(analyze_abundances(values[rows, ], sheet, ~ group, output = folder, ...))
}
contents <- function(folder) {
  tools::md5sum(list.files(folder, all.files = TRUE, full.names = TRUE, no.. = TRUE))
}

test_that("only what an earlier analysis wrote is replaced or removed", {
  folder <- withr::local_tempdir()
  writeLines("mine", file.path(folder, "report.html"))
  expect_error(run(folder, overwrite = TRUE), "\"report.html\", which no analysis wrote")
  for (round in 1:2) run(folder, report = FALSE, overwrite = TRUE)
  expect_identical(readLines(file.path(folder, "report.html")), "mine")

  unlink(file.path(folder, "report.html"))
  run(folder, overwrite = TRUE)
  run(folder, 1:50, report = FALSE, overwrite = TRUE)
  expect_false(file.exists(file.path(folder, "report.html")))
  for (name in c("results.csv", "analysis.R")) {
    cat("# my note\n", file = file.path(folder, name), append = TRUE)
    before <- contents(folder)
    expect_error(run(folder, overwrite = TRUE), paste0(name, "\".*changed since"))
    expect_identical(contents(folder), before)
  }
})

test_that("the folder of an earlier release is replaced, and keeps its permissions", {
  folder <- withr::local_tempdir()
  writeLines(paste0(script_opening, "0.99.0 made in R 4.2.2."), file.path(folder, "analysis.R"))
  writeLines("old", results <- file.path(folder, "results.csv"))
  Sys.chmod(results, "600")
  before <- file.mode(results)
  run(folder, overwrite = TRUE)
  expect_identical(nrow(utils::read.csv(results)), 60L)
  expect_identical(file.mode(results), before)
})

test_that("an input is never replaced", {
  folder <- withr::local_tempdir()
  utils::write.csv(sheet, input <- file.path(folder, "findings.csv"))
  expect_error(analyze_abundances(values, input, ~ group, NULL, folder, overwrite = 1), "lies in")
})

test_that("a failure, an interrupt or a rival leaves one whole analysis", {
  folder <- withr::local_tempdir()
  run(folder)
  before <- contents(folder)
  write <- function(last, overwrite = TRUE, into = folder) {
    write_folder(into, overwrite, list(results.csv = lines_writer("new"), terms.csv = last), "#")
  }
  expect_error(write(function(connection) warning("disk full")), "disk full")
  interrupt <- structure(list(), class = c("interrupt", "condition"))
  tryCatch(write(function(connection) signalCondition(interrupt)), interrupt = identity)
  expect_identical(contents(folder), before)

  # A file that is not there cannot be moved, like one that Excel holds open.
  drafts <- withr::local_tempdir()
  writeLines("new", file.path(drafts, "results.csv"))
  old <- basename(names(before))
  expect_error(exchange_files(folder, drafts, c("results.csv", "terms.csv"), old), "as it was")
  expect_identical(contents(folder), before)

  other <- withr::local_tempdir()
  expect_error(write(function(connection) run(other), FALSE, other), "already holds")
  expect_identical(nrow(utils::read.csv(file.path(other, "results.csv"))), 60L)
})
