test_that("the shares are the simulated ones, with dropout", {
  set.seed(1)
  sheet <- data.frame(
    group = rep(c("a", "b"), each = 48), mouse = gl(24, 4), age = stats::rnorm(96), time = 1:4
  )
  effects <- function(s2) matrix(stats::rnorm(600 * 24, 0, sqrt(s2)), 600)[, sheet$mouse]
  y <- stats::rnorm(600, 24) + rep(sqrt(0.4) * 2 * (sheet$group == "b"), each = 600) +
    effects(0.3) + sweep(effects(0.1 / 1.25), 2, sheet$time - 2.5, "*") +
    stats::rnorm(600 * 96, 0, sqrt(0.2))
  y[y < stats::rnorm(length(y), 22.5, 0.7)] <- NA
  fit <- proDA(y, ~ group + age + (time | mouse), sheet, model = "adaptive")
  shares <- variance_shares(fit)
  expected <- c(group = 0.4, age = 0, mouse = 0.3, `time | mouse` = 0.1, Residual = 0.2)
  expect_named(shares, names(expected))
  expect_lt(max(abs(vapply(shares, stats::median, 1) - expected)), 0.03)
  expect_equal(unname(rowSums(shares)), rep(1, 600))
  expect_equal(variance_shares(fit[c(9, 2), ]), shares[c(9, 2), ], ignore_attr = TRUE)
  expect_draws(plot(shares))
})

test_that("fixed terms get their mean square less the residual's, under either model", {
  complete <- which(stats::complete.cases(abc_values))
  shares <- variance_shares(abc_fit)
  expect_identical(rownames(shares), rownames(abc_values))
  means <- t(rowsum(t(abc_values[complete, ]), abc_groups)) / 3
  s2 <- feature_parameters(abc_fit)$s2[complete]
  between <- pmax(rowMeans((means - rowMeans(means))^2) - 2 / 9 * s2, 0)
  expect_equal(shares[complete, 1], unname(between / (between + s2)), tolerance = 0.05)
  expect_named(variance_shares(proDA(abc_values)), "Residual")
  expect_identical(dim(variance_shares(abc_fit[0, ])), c(0L, 2L))
  expect_error(plot(shares[0, ]), "No protein")
})
