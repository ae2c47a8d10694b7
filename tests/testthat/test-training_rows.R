test_that("a large table's hyper-parameters come from typical rows, in whatever order it is", {
  withr::local_seed(1)
  groups <- rep(c("A", "B"), each = 24)
  values <- simulate_runs(groups, 5000, some_effects(5000))
  fit <- fit_adaptive(values, groups)
  expect_equal(fit@settings$n_subsample, 2500)
  sorted <- fit_adaptive(values[order(rowMeans(values, na.rm = TRUE)), ], groups)
  expect_equal(
    hyper_parameters(sorted)$dropout_curve_position, hyper_parameters(fit)$dropout_curve_position,
    tolerance = 1e-8
  )
})

test_that("the published model's p-values hardly change with them, and `n_subsample` takes all", {
  withr::local_seed(2)
  groups <- rep(c("A", "B"), each = 160)
  values <- simulate_runs(groups, 5000, some_effects(5000))
  fits <- list(proDA(values, groups), proDA(values, groups, n_subsample = Inf))
  expect_equal(vapply(fits, function(fit) fit@settings$n_subsample, 1), c(2500, 5000))
  statistics <- lapply(fits, function(fit) test_diff(fit, "A - B")$t_statistic)
  expect_equal(statistics[[1]], statistics[[2]], tolerance = 0.01)
})

test_that("the rows' levels are their means, also of a matrix that shares its values", {
  values <- matrix(c(1, NA, NaN, 4, 5, NA), 3)
  named <- `rownames<-`(values[rep(1:3, 700), ], seq_len(2100))
  expect_identical(row_levels(named), rep(c(2.5, 5, NA), 700))
  expect_identical(row_levels(values[0, ]), numeric())
})
