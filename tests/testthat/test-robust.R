test_that("gross values cost little power, are counted, and can be kept", {
  withr::local_seed(1)
  groups <- two_groups_of(10)
  effect <- some_effects() / 3.5
  clean <- simulate_runs(groups, effect = effect, limit = 19)
  hit <- cbind(sample(1500, 500), sample(20, 500, TRUE))
  y <- replace(clean, hit, clean[hit] + c(-4, 4))
  n_true <- function(result) sum(is_called(result) & effect != 0)
  fit <- fit_adaptive(y, groups)
  result <- test_diff(fit, "A - B")
  expect_gt(n_true(result), 0.9 * n_true(compare_ab(clean, groups)))
  expect_gt(n_true(result), 1.2 * n_true(compare_ab(y, groups, robust = FALSE)))
  expect_lt(mean(result$pval[effect == 0] < 0.05, na.rm = TRUE), 0.065)
  expect_equal(hyper_parameters(fit)$gross_share, 500 / 30000, tolerance = 0.4)
  found <- fit@estimates$doubt[hit[, 1]] > 0.5 & fit@estimates$doubted[hit[, 1]] == hit[, 2]
  expect_gt(mean(found[!is.na(y[hit])]), 0.9)
  expect_output(print(fit), "Gross values: [45]\\d\\d discounted; `robust = FALSE`")

  # A value that is beyond doubt is as good as left out.
  row <- which(fit@estimates$doubt > 1 - 1e-6 & stats::complete.cases(y))[1]
  kept <- -fit@estimates$doubted[row]
  plain <- stats::lm.wfit(design(fit)[kept, ], y[row, kept], sample_weights(fit)[kept])
  expect_equal(coefficients(fit)[row, ], plain$coefficients, tolerance = 1e-6)
  prior_df <- hyper_parameters(fit)$variance_prior_df
  expect_equal(fit@estimates$df[row], 17 + prior_df, tolerance = 1e-5)
})

test_that("one very wild value does not hide the mild ones", {
  withr::local_seed(1)
  groups <- two_groups_of(6)
  y <- simulate_runs(groups, limit = 10)
  noise <- sqrt(hyper_parameters(fit_adaptive(y, groups))$variance_prior_scale)
  hit <- cbind(sample(2:1500, 600), sample(12, 600, TRUE))
  y[hit] <- y[hit] + stats::rnorm(600, sd = 2.5 * noise)
  share <- function(y) hyper_parameters(fit_adaptive(y, groups))$gross_share
  expect_gt(share(y), 0.01)
  expect_equal(share(replace(y, 1, y[1] + 8)) / share(y), 1, tolerance = 0.1)
})

test_that("normal errors of equal variance get the plain fit, and triplicates keep every value", {
  withr::local_seed(2)
  groups <- two_groups_of(4, 8)
  y <- simulate_runs(groups, effect = some_effects())
  expect_equal(compare_ab(y, groups), compare_ab(y, groups, robust = FALSE))
  y <- simulate_runs(two_groups_of(3))
  y[1:300, 1] <- y[1:300, 1] + 4
  y[301:600, 5] <- y[301:600, 5] - 4
  expect_identical(max(fit_adaptive(y, two_groups_of(3))@estimates$doubt), 0)
})

test_that("a small group that varies more in some proteins holds the level", {
  withr::local_seed(3)
  groups <- two_groups_of(8, 32)
  y <- simulate_runs(groups, 3000, limit = 20)
  y[, 1:8] <- y[, 1:8] + (stats::runif(3000) < 0.2) * stats::rnorm(24000, sd = 0.8)
  n_small <- function(...) sum(compare_ab(y, groups, ...)$pval < 0.001, na.rm = TRUE)
  expect_lt(n_small(), 10)
  expect_gt(n_small(robust = FALSE), 20)
})

test_that("the scatter of the groups' variances is recovered, and gives nearly Welch's error", {
  withr::local_seed(4)
  groups <- two_groups_of(15, 45)
  sd <- 0.3 * sqrt(matrix(6 / stats::rchisq(2000, 6), 1000))
  y <- 24 + matrix(stats::rnorm(60000), 1000) * sd[, factor(groups)]
  fit <- fit_adaptive(y, groups)
  expect_equal(hyper_parameters(fit)$group_prior_df, 6, tolerance = 0.2)
  welch <- sqrt(apply(y[, 1:15], 1, stats::var) / 15 + apply(y[, -(1:15)], 1, stats::var) / 45)
  error <- function(fit) stats::sd(log(test_diff(fit, "A - B")$se / welch))
  expect_lt(error(fit), 0.5 * error(fit_adaptive(y, groups, robust = FALSE)))
})

test_that("presence counts under flat curves as in Fisher's test, also within batches", {
  withr::local_seed(5)
  # Without its wider anchor, the model itself makes little of these rows.
  withr::local_options(proDArs.tuning = list(usual_width = Inf))
  sheet <- data.frame(group = two_groups_of(6), batch = c("b1", "b2"))
  y <- simulate_runs(sheet$group, sd = 1.5, limit = 0)
  y[stats::runif(length(y)) < stats::runif(1500, 0, 0.5)] <- NA
  y[1:10, ] <- cbind(matrix(stats::rnorm(60, 24, 1.5), 10), matrix(NA, 10, 6))
  test <- function(design, ...) {
    fit <- suppressWarnings(fit_adaptive(y, design, sheet, ...))
    # Equal depths make the test Fisher's.
    fit@hyper_parameters$dropout_curve_position[] <- mean(dropout_curves(fit)$position)
    test_diff(fit, "groupB")$pval
  }
  seen <- factor(!is.na(y[1, ]))
  pval <- test(~ group)
  # The mid-p-value of the most extreme table is half of the usual one.
  expect_equal(max(pval[1:10]), stats::fisher.test(seen, sheet$group)$p.value / 2)
  expect_lt(mean(pval[-(1:10)] < 0.05, na.rm = TRUE), 0.06)
  stratified <- stats::mantelhaen.test(seen, sheet$group, sheet$batch, exact = TRUE)
  expect_equal(max(test(~ batch + group)[1:10]), stratified$p.value / 2)
})

test_that("presence that a batch, a block or depth explains is no evidence", {
  withr::local_seed(6)
  sheet <- data.frame(group = two_groups_of(12), mouse = gl(6, 4))
  sheet$batch <- rep(c("b1", "b2", "b1", "b2"), c(11, 1, 1, 11))
  y <- simulate_runs(sheet$group, 600)
  y[1:100, sheet$batch == "b2"] <- NA
  pval <- test_diff(fit_adaptive(y, ~ batch + group, sheet), "groupB")$pval
  expect_lt(mean(pval[1:100] < 0.05, na.rm = TRUE), 0.12)

  y <- simulate_runs(sheet$group, 600)
  y[1:30, 13:24] <- NA
  blocked <- function() compare_ab(y, sheet$group, block = sheet$mouse)$pval
  expect_identical(blocked(), withr::with_options(list(proDArs.tuning = c(tests_presence = 0)), {
    blocked()
  }))

  y <- simulate_runs(sheet$group, 3000, limit = rep(c(21, 24), each = 12))
  expect_lt(mean(compare_ab(y, sheet$group)$pval < 0.005, na.rm = TRUE), 0.01)
})

test_that("the background is reported, can be turned off, and fades with the replicates", {
  withr::local_seed(7)
  drifting <- function(n) {
    groups <- two_groups_of(n)
    drift <- stats::rnorm(1500, sd = sqrt(0.01 / n))
    fit_adaptive(simulate_runs(groups, effect = drift, sd = 0.07, limit = 19), groups)
  }
  fit <- drifting(3)
  expect_message(result <- test_diff(fit, "A - B"), "\"A - B\".*wider.*`background = FALSE`")
  expect_silent(plain <- test_diff(fit, "A - B", background = FALSE))
  found <- attr(result, "background")
  expect_equal(found$widening, stats::median(result$se / plain$se, na.rm = TRUE), tolerance = 0.02)
  expect_gt(mean(plain$pval < 0.05, na.rm = TRUE), 2 * mean(result$pval < 0.05, na.rm = TRUE))
  expect_equal(test_terms(fit, background = FALSE)$pval, plain$pval)
  expect_no_match(describe_methods(fit, "A - B", background = FALSE)$paragraph, "background var")
  expect_lt(attr(test_diff(drifting(24), "A - B"), "background")$constant, found$constant / 8)
})

test_that("a large study allows for the scatter of proteins that vary together", {
  withr::local_seed(7)
  groups <- two_groups_of(24)
  y <- simulate_runs(groups, 4000, sd = 0.6, limit = 10)
  noise <- apply(y, 1, stats::sd)
  # A difference between the groups' people that adds 20% to the variance of every comparison.
  y <- y + outer(stats::rnorm(nrow(y), sd = noise * sqrt(0.2 / 12)), groups == "A")
  fit <- fit_adaptive(y, groups)
  level <- function(...) mean(suppressMessages(test_diff(fit, "A - B", ...))$pval < 0.05)
  expect_gt(level(background = FALSE), 0.065)
  expect_lt(level(), 0.055)
})

test_that("a fit keeps the constants that it was made with", {
  y <- withr::with_seed(8, simulate_runs(two_groups_of(3), 300))
  other <- withr::with_options(list(proDArs.tuning = list(continuity_correction = 0)), {
    fit_adaptive(y, two_groups_of(3))
  })
  expect_identical(hyper_parameters(other)$tuning$continuity_correction, 0)
  gain <- compare_ab(y, two_groups_of(3))$pval - test_diff(other, "A - B")$pval
  expect_true(all(gain >= 0, na.rm = TRUE) && max(gain, na.rm = TRUE) > 0.01)
  withr::local_options(proDArs.tuning = list(typo = 1))
  expect_error(fit_adaptive(y, two_groups_of(3)), "unknown constants: \"typo\"")
})
