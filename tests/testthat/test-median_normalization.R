test_that("each sample loses the median of its differences from the row means", {
  shifts <- function(y) apply(y - rowMeans(y, na.rm = TRUE), 2, median, na.rm = TRUE)
  expect_equal(median_normalization(abc_values), sweep(abc_values, 2, shifts(abc_values)))
  expected <- sweep(abc_values, 2, shifts(abc_values[1:30, ]))
  for (rows in list(1:30, 1:200 <= 30, paste0("protein_", 1:30))) {
    expect_equal(median_normalization(abc_values, rows), expected)
  }
  expect_error(median_normalization(abc_values, 201), "beyond the 200")
  expect_error(median_normalization(abc_values, c(TRUE, FALSE)), "2 values")
  expect_error(median_normalization(replace(abc_values, 1, NA), 1), "\"A1\"")
})

test_that("the class is kept", {
  expected <- median_normalization(abc_values)
  expect_identical(median_normalization(as.data.frame(abc_values)), as.data.frame(expected))
  expect_equal(median_normalization(abc_experiment()), abc_experiment(expected))
  skip_if_not_installed("Biobase")
  set <- Biobase::ExpressionSet(abc_values)
  expect_identical(Biobase::exprs(median_normalization(set)), expected)
  expect_identical(Biobase::exprs(set), abc_values)
})

test_that("-Inf is ignored, and data that are not log2 with NA give a warning", {
  lost <- is.na(abc_values)
  expect_identical(
    median_normalization(replace(abc_values, lost, -Inf)),
    replace(median_normalization(abc_values), lost, -Inf)
  )
  expect_warning(median_normalization(2^abc_values), "log2")
  expect_warning(median_normalization(replace(abc_values, lost, 0)), "zeros")
})

test_that("NA among the spike-in rows selects none", {
  expected <- median_normalization(abc_complete, 1:20)
  expect_identical(median_normalization(abc_complete, c(NA, 1:20)), expected)
  expect_identical(median_normalization(abc_complete, rep(c(TRUE, NA), c(20, 180))), expected)
  expect_error(median_normalization(abc_complete, rep(NA, 200)), "Use more rows")
})
