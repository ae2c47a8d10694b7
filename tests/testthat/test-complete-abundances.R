simulated <- simulate_fit(1500, n_replicates = 4, variance_prior_scale = 0.3, variance_prior_df = 8)
fit <- simulated$fit
missing <- is.na(simulated$Y)

test_that("observed values are kept, and missing ones lie below their fitted values", {
  completed <- complete_abundances(fit, blind = FALSE)
  expect_identical(completed$abundances[!missing], simulated$Y[!missing])
  expect_identical(dimnames(completed$abundances), dimnames(simulated$Y))
  expect_identical(completed$se > 0, missing)
  expect_true(all(completed$abundances[missing] < fitted(fit)[missing]))
})

test_that("the moments of a lost value agree with numerical integration", {
  given_mean <- function(mean, power, curve) {
    lost <- function(z, power) z^power * dnorm(z, mean, 0.8) * dropout_probability(curve, z)
    moment <- function(power) integrate(lost, mean - 9, mean + 9, power, rel.tol = 1e-10)$value
    moment(power) / moment(0)
  }
  curve <- data.frame(position = 18, width = 1.1)
  for (centre in c(15, 18, 20.5)) {
    moments <- vapply(1:2, function(power) {
      integrate(function(means) {
        vapply(means, given_mean, 1, power, curve) * dnorm(means, centre, 0.5)
      }, centre - 3.5, centre + 3.5)$value
    }, 1)
    lost <- lost_value_moments(centre, 0.25, 0.64, curve)
    expect_equal(lost$mean, moments[1], tolerance = 1e-5)
    expect_equal(lost$variance, moments[2] - moments[1]^2, tolerance = 1e-3)
  }
})

test_that("a value lost far above a hard limit ends up at the limit", {
  lost <- lost_value_moments(30, 0, 0.01, data.frame(position = 18, width = 1e-4))
  expect_equal(lost$mean, 18, tolerance = 1e-4)
  expect_lt(lost$variance, 1e-4)
})

test_that("completed values predict the lost ones better than fitted values do", {
  # The published location prior biases sparse groups upwards, which is not under test here.
  fit <- proDA(simulated$Y, simulated$groups, moderate_location = FALSE)
  completed <- complete_abundances(fit, blind = FALSE)
  cells <- missing & !is.na(completed$abundances)
  errors <- (completed$abundances - simulated$Z)[cells]
  fitted_errors <- (fitted(fit) - simulated$Z)[cells]
  expect_lt(abs(mean(errors)), abs(mean(fitted_errors)) / 2)
  expect_lt(mean(errors^2), mean(fitted_errors^2))
  coverage <- mean(abs(errors) < 1.96 * completed$se[cells])
  expect_gt(coverage, 0.9)
  expect_lt(coverage, 0.99)
})

test_that("under the adaptive model, lost values are predicted without bias", {
  adaptive <- proDA(simulated$Y, simulated$groups, model = "adaptive")
  completed <- complete_abundances(adaptive, blind = FALSE)
  in_group <- ((!missing) %*% indicators(simulated$groups))[, simulated$groups]
  cells <- missing & in_group > 0
  errors <- (completed$abundances - simulated$Z)[cells]
  expect_lt(abs(mean(errors)), 0.1)
  expect_equal(sd(errors / completed$se[cells]), 1, tolerance = 0.2)
  expect_false(anyNA(complete_abundances(adaptive)$abundances))
})

test_that("blind completion does not depend on the design", {
  relabelled <- predict(fit, newdesign = rep(1:2, 4), type = "feature_parameters")
  expect_equal(complete_abundances(relabelled), complete_abundances(fit))
  expect_false(isTRUE(all.equal(complete_abundances(fit, FALSE), complete_abundances(fit))))
})

test_that("a variance without degrees of freedom does not drag values down", {
  sparse <- simulate_fit(300, n_conditions = 8, n_replicates = 2)
  expect_gt(sum(feature_parameters(sparse$fit)$df < 0.01), 10)
  completed <- complete_abundances(sparse$fit, blind = FALSE)$abundances
  expect_gt(min(completed), min(sparse$Z) - 2)
})

test_that("a missing value without a fitted one stays missing", {
  unbounded <- proDA(simulated$Y[1:200, ], simulated$groups, moderate_location = FALSE)
  completed <- complete_abundances(unbounded, blind = FALSE)
  expect_true(anyNA(completed$abundances))
  expect_identical(is.na(completed$abundances), missing[1:200, ] & is.na(fitted(unbounded)))
  expect_identical(is.na(completed$se), is.na(completed$abundances))
})

test_that("a group without values is filled low where proteins fall, and level where none do", {
  withr::local_seed(4)
  groups <- two_groups_of(4)
  gap_errors <- function(gain) {
    level <- rnorm(1500, 24, 2) - gain
    full <- simulate_runs(groups, effect = gain, level = level, limit = -Inf)
    y <- replace(full, full + rnorm(12000, sd = 0.7) < rnorm(1500, 21.5, 0.6), NA)
    completed <- complete_abundances(fit_adaptive(y, groups), blind = FALSE)
    rows <- rowSums(!is.na(y[, 1:4])) > 0 & rowSums(!is.na(y[, 5:8])) == 0
    errors <- (completed$abundances - full)[rows, 5:8]
    c(bias = mean(errors), covered = mean(abs(errors) < 1.96 * completed$se[rows, 5:8]))
  }
  for (gain in list(0, (1:1500 <= 450) * runif(1500, 2.5, 9))) {
    found <- gap_errors(gain)
    expect_lt(abs(found[["bias"]]), 0.7)
    expect_gt(found[["covered"]], 0.9)
  }
})

test_that("batches are removed as limma does, whether or not the design has them", {
  skip_if_not_installed("limma")
  samples <- data.frame(group = simulated$groups, day = c(1, 1, 2, 3, 1, 2, 3, 3))
  y <- simulated$Z[1:200, ] + outer(sin(1:200), samples$day^2)
  expected <- limma::removeBatchEffect(y, samples$day, design = model.matrix(~ group, samples))
  for (design in c(~ group, ~ 0 + factor(day) + group, ~ day + group)) {
    completed <- complete_abundances(fit_adaptive(y, design, samples, weights = rep(1, 8)),
                                     batch = "day")
    expect_equal(completed$abundances, expected, tolerance = 1e-5)
  }
})

test_that("with missing values, removing a batch gives the values without it", {
  withr::local_seed(5)
  batch <- rep(1:2, 4)
  shifted <- simulated$Z + outer(rnorm(1500), batch - 1.5)
  shifted[shifted + rnorm(12000) < 18] <- NA
  batched <- fit_adaptive(shifted, simulated$groups)
  rows <- rowSums(is.na(shifted)) %in% 1:2
  for (blind in c(TRUE, FALSE)) {
    errors <- complete_abundances(batched, blind, batch = batch)$abundances - simulated$Z
    share_left <- coef(lm(c(errors[rows, ]) ~ c((shifted - simulated$Z)[rows, ])))[[2]]
    expect_lt(abs(share_left), 0.15)
    expect_false(anyNA(errors))
  }
})

test_that("a batch that would take the groups along is refused", {
  expect_error(complete_abundances(fit, batch = simulated$groups), "cannot be told apart")
  expect_error(complete_abundances(fit, batch = rep(1:4, each = 2)), "cannot be told apart")
  expect_error(complete_abundances(fit, batch = rep(1, 8)), "same in all samples")
  expect_error(complete_abundances(fit, batch = c(NA, rep(1:2, length.out = 7))), "missing")
})
