values <- rbind(
  full = c(1, 1, 1, 1), one_group = c(1, 1, NA, NA), scattered = c(1, NA, 1, NA),
  once = c(NA, NA, NaN, 1), never = NA
)
colnames(values) <- c("a1", "a2", "b1", "b2")
groups <- c("a", "a", "b", "b")
kept <- function(...) rownames(suppressMessages(filter_features(...)))

test_that("rows are counted overall, in some group or in every group", {
  expect_equal(kept(values), c("full", "one_group", "scattered"))
  expect_equal(kept(values, 4), "full")
  expect_equal(kept(values, 2, groups), c("full", "one_group"))
  expect_equal(kept(values, 1, factor(groups, c("a", "b", "c")), "all"), c("full", "scattered"))
  expect_equal(kept(values, 2, c(a1 = "a", b1 = "b", a2 = "a", b2 = "b")), c("full", "one_group"))
  expect_message(filter_features(values, 2, groups), "Kept 2 of 5 rows .* in some group")
})

test_that("the class and the annotation stay", {
  experiment <- SummarizedExperiment::SummarizedExperiment(
    values, colData = data.frame(groups), rowData = data.frame(number = 1:5)
  )
  expect_equal(suppressMessages(filter_features(experiment, 2, "groups")), experiment[1:2, ])
  expect_s3_class(suppressMessages(filter_features(as.data.frame(values))), "data.frame")
  expect_error(filter_features(experiment, 2, "group"), "has only \"groups\"")
})

test_that("requests that cannot be met are refused", {
  expect_error(filter_features(values, 3, groups), "the largest group has 2 samples")
  expect_error(filter_features(values, 5), "the data have 4 samples")
  expect_error(filter_features(values, 1, c("a", NA, "b", "b")), "missing.*\"a2\"")
  misspelt <- stats::setNames(rev(groups), c("b 2", rev(colnames(values))[-1]))
  expect_error(filter_features(values, 1, misspelt), "it has \"b 2\" instead")
  expect_error(filter_features(values, 1.5), "whole number")
})
