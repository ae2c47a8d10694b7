test_that("the t test is a fit of two groups and the test of their difference", {
  groups <- rep(c("Condition1", "Condition2"), each = 3)
  fit <- proDA(abc_values[, 1:6], groups, location_prior_df = 9)
  expected <- test_diff(fit, Condition1 - Condition2, alternative = "less")
  t_test_of <- function(...) pd_row_t_test(..., alternative = "less", location_prior_df = 9)
  both <- t_test_of(abc_values[, 1:3], abc_values[, 4:6], return_fit = TRUE)
  expect_identical(both, list(fit = fit, test_results = expected))
  expect_identical(t_test_of(abc_experiment()[, 1:3], abc_experiment()[200:1, 4:6]), expected)
  expect_error(t_test_of(abc_values[, 1:3], abc_values[-1, 4:6]), "199 rows.*200 proteins")
})

test_that("the F test takes several matrices or groups, not both", {
  expected <- test_diff(proDA(abc_values, abc_groups, location_prior_df = 9))
  both <- pd_row_f_test(
    abc_values[, 1:3], abc_values[, 4:6], abc_values[, 7:9],
    location_prior_df = 9, return_fit = TRUE
  )
  expect_identical(both$test_results, expected)
  expect_identical(result_names(both$fit), paste0("condition_", 1:3))
  expect_identical(
    pd_row_f_test(abc_experiment(), groups = abc_groups, location_prior_df = 9), expected
  )
  expect_error(pd_row_f_test(abc_values, abc_values, groups = abc_groups), "not both")
  expect_error(pd_row_f_test(abc_values), "either")
})
