test_that("a small noisy group, or a single replicate, holds the false discovery rate", {
  withr::local_seed(1)
  settings <- list(
    list(two_groups_of(12, 3), sd = rep(c(0.2, 0.4), c(12, 3))), list(two_groups_of(3, 1), sd = 0.2)
  )
  for (setting in settings) {
    figures <- replicate(6, {
      y <- do.call(simulate_runs, c(setting, list(effect = some_effects())))
      result <- compare_ab(y, setting[[1]])
      c(false_share(result, some_effects()), sum(is_called(result)))
    })
    expect_lt(mean(figures[1, ]), 0.07)
    expect_gt(mean(figures[2, ]), 60)
  }
})

test_that("weights follow the noise of groups and of one bad run, and equal noise costs nothing", {
  withr::local_seed(2)
  groups <- two_groups_of(5)
  sd <- c(0.2, 0.2, 0.8, 0.2, 0.2, rep(0.3, 5))
  weights <- hyper_parameters(fit_adaptive(simulate_runs(groups, sd = sd), groups))$sample_weights
  expect_lt(max(abs(log(weights * sd^2) - mean(log(weights * sd^2)))), 0.3)
  y <- simulate_runs(groups, effect = some_effects())
  expect_equal(
    compare_ab(y, groups)$pval, compare_ab(y, groups, weights = rep(3, 10))$pval,
    tolerance = 0.02
  )
})

test_that("a noisy group of blocks holds the level", {
  withr::local_seed(3)
  mice <- rep(1:12, each = 2)
  y <- simulate_runs(two_groups_of(9, 3), 3000, sd = rep(c(0.2, 0.5), c(9, 3)), limit = 0)[, mice]
  y <- unname(y) + stats::rnorm(length(y), sd = 0.1)
  expect_lt(mean(compare_ab(y, two_groups_of(18, 6), block = mice)$pval < 0.05), 0.07)
})

test_that("given weights give weighted least squares, also with blocks", {
  withr::local_seed(4)
  sheet <- data.frame(group = two_groups_of(4), w = c(1, 4, 2, 1, 0.5, 3, 1, 2), id = gl(4, 1, 8))
  y <- simulate_runs(sheet$group, 200, limit = 0)
  fit <- fit_adaptive(y, ~ group, sheet, weights = "w")
  x <- design(fit)
  expect_equal(t(coefficients(fit)), stats::lm.wfit(x, t(y), sheet$w)$coefficients)
  variance <- coefficient_variance_matrices(fit)[[1]] / feature_parameters(fit)$s2[1]
  expect_equal(variance, solve(crossprod(x, x * sheet$w)) * exp(mean(log(sheet$w))))

  y <- y + stats::rnorm(800, sd = 0.3)
  blocked <- fit_adaptive(y, ~ group, sheet, weights = "w", block = "id")
  hyper <- hyper_parameters(blocked)
  for (row in 1:3) {
    covariance <- diag(1 / hyper$sample_weights) +
      blocked@estimates$term_ratios[row, 1] * outer(sheet$id, sheet$id, "==")
    information <- crossprod(x, solve(covariance, x))
    expected <- solve(information, crossprod(x, solve(covariance, abundances(blocked)[row, ])))
    expect_equal(coefficients(blocked)[row, ], expected[, 1])
  }
})

test_that("weights that cannot work are refused with their cause", {
  fit <- function(weights) fit_adaptive(abc_values, abc_groups, weights = weights)
  expect_error(fit(c(0, rep(1, 8))), "\"A1\".*remove it")
  expect_error(fit(c(rep(1, 8), NA)), "\"C3\"")
  expect_error(fit(1:3), "3 elements")
  expect_error(fit(letters[1:9]), "must be numeric")
  expect_error(fit(abc_complete), "an element for each of the samples")
  expect_error(proDA(abc_values, abc_groups, weights = 1:9), "need the adaptive model")
})

test_that("a noisy group is found beside another factor, whichever comes first", {
  withr::local_seed(5)
  sheet <- data.frame(group = two_groups_of(10, 4), sex = c("f", "m"))
  y <- simulate_runs(sheet$group, sd = rep(c(0.2, 0.3), c(10, 4)))
  for (design in c(~ group + sex, ~ sex + group)) {
    weights <- hyper_parameters(fit_adaptive(y, design, sheet))$sample_weights
    expect_equal(weights[1] / weights[14], 2.25, tolerance = 0.15)
  }
})

test_that("a sample that was run twice does not outweigh the others", {
  withr::local_seed(6)
  y <- simulate_runs(two_groups_of(3))
  y[, 2] <- y[, 1] + stats::rnorm(1500, sd = 0.02)
  weights <- hyper_parameters(fit_adaptive(y, two_groups_of(3)))$sample_weights
  expect_lt(max(weights) / weights[6], 2)
})
