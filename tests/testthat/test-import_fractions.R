runs <- colnames(study_values)
sheet <- data.frame(
  file = paste0(runs, ".raw"), sample = rep(c("x", "y"), each = 3), fraction = 1:3,
  dose = rep(1:2, each = 3)
)
sums <- cbind(x = rowSums(study_values[, 1:3], TRUE), y = rowSums(study_values[, 4:6], TRUE))
evidence <- with(study_lines, export_table(
  Sequence = protein, "Leading razor protein" = protein, "Raw file" = run,
  Experiment = sheet$sample[sample], Fraction = sheet$fraction[sample], Intensity = value
))

test_that("fractions are summed on request, and the message offers it", {
  file <- export_file(study_table())
  expect_message(read_abundances(file, sheet), "no replicate. `sum_fractions = TRUE` sums them")
  expect_message(read_abundances(file, sheet[-3]), "If they are fractions")
  expect_message(summed <- read_abundances(file, sheet, sum_fractions = TRUE), "6 fractions into 2")
  expect_study(summed, sums)
  expect_equal(columns_of(summed), list(sample = c("x", "y"), dose = 1:2))
  names(sheet)[2] <- "mouse"
  expect_error(read_quietly(file, sheet, sum_fractions = TRUE), "Cannot tell which columns")
  expect_study(read_quietly(file, sheet, sum_fractions = "mouse"), sums)
})

test_that("a value missing from all fractions stays missing", {
  values <- replace(study_values, cbind(1, 1:3), NA)
  summed <- read_export(study_table(values = values), sheet, sum_fractions = TRUE)
  expect_equal(values_of(summed)[1, ], c(x = NA, y = log2(sums[1, "y"])))
})

test_that("a file that names its fractions needs only a sheet of samples", {
  samples <- data.frame(name = c("y", "x"), dose = 2:1)
  expect_error(read_export(evidence, samples), "does not match.*sum_fractions")
  summed <- read_export(evidence, samples, sum_fractions = TRUE)
  expect_study(summed, sums)
  expect_equal(summed$dose, 1:2)
})

test_that("replicates are not summed as fractions", {
  file <- export_file(study_table())
  read <- function(...) read_quietly(file, transform(sheet, ...), sum_fractions = TRUE)
  expect_error(read(fraction = c(1, 2, 1)), "has a fraction twice")
  expect_error(read(dose = 1:6), "with different \"dose\"")
  technical <- read(fraction = c(1, 2, 1), technical_replicate = c(1, 1, 2))
  expect_equal(colnames(technical), c("x_1", "x_2", "y_1", "y_2"))
})
