source_folder <- function() {
  folder <- test_path("..", "..", "R")
  skip_if_not(file.exists(file.path(folder, "AllClasses.R")), "the package's sources are not here")
  skip_if_not_installed("codetools")
  folder
}

test_that("every file has a layer, and calls no higher one", {
  files <- list.files(source_folder(), "[.]R$")
  expect_identical(files[is.na(layer_of(files))], character())
  calls <- calls_between_files(source_folder())
  upwards <- calls[which(layer_of(calls$from) < layer_of(calls$to)), ]
  expect_identical(with(upwards, sprintf("%s calls %s of %s", from, name, to)), character())
})

test_that("no circle of files that call each other exceeds eight", {
  circles <- circles_of_files(calls_between_files(source_folder()))
  expect_identical(circles[lengths(circles) > 8], list())
})

test_that("calls and circles are found, and local variables are not taken for calls", {
  skip_if_not_installed("codetools")
  folder <- withr::local_tempdir()
  writeLines("low <- function() lapply(1, high)", file.path(folder, "utils_a.R"))
  writeLines("high <- function() low()", file.path(folder, "plot_b.R"))
  writeLines("other <- function(low) low + high()", file.path(folder, "plot_c.R"))
  calls <- calls_between_files(folder)
  expect_setequal(paste(calls$from, calls$name), c(
    "utils_a.R high", "plot_b.R low", "plot_c.R high"
  ))
  expect_identical(lapply(circles_of_files(calls), sort), list(c("plot_b.R", "utils_a.R")))
})
