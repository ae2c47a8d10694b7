test_that("complete data give dist(), without uncertainty", {
  by_sample <- dist_approx(abc_complete)
  expect_named(by_sample, c("mean", "sd"))
  expect_equal(by_sample$mean, dist(t(abc_complete)), ignore_attr = "call")
  expect_identical(c(by_sample$sd), rep(0, 36))
  by_protein <- dist_approx(proDA(abc_complete), by_sample = FALSE)
  expect_equal(by_protein$mean, dist(abc_complete), ignore_attr = "call")
})

test_that("a missing cell counts with the mean and variance of its fitted value", {
  lost <- is.na(abc_values)
  means <- ifelse(lost, predict(abc_fit), abc_values)
  group_variances <- t(vapply(coefficient_variance_matrices(abc_fit), diag, numeric(3)))
  variances <- lost * group_variances[, abc_groups]
  d <- means[, 2] - means[, 7]
  u <- variances[, 2] + variances[, 7]
  distances <- lapply(dist_approx(abc_fit, blind = FALSE), as.matrix)
  expect_equal(distances$mean["A2", "C1"], sqrt(sum(d^2 + u)))
  expect_equal(distances$sd["A2", "C1"], sqrt(sum(4 * d^2 * u + 2 * u^2) / (4 * sum(d^2 + u))))
})

test_that("blind distances come from a refit without the design, and data are fitted first", {
  refitted <- predict(abc_fit, newdesign = ~ 1, type = "feature_parameters")
  expect_identical(dist_approx(abc_fit), dist_approx(refitted, blind = FALSE))
  expect_identical(dist_approx(abc_values, design = abc_groups), dist_approx(abc_fit))
  expect_length(dist_approx(abc_fit[1, ], by_sample = FALSE)$mean, 0)
})
