diagnose <- function(y, ...) diagnose_fit(fit_adaptive(y, ...))
expect_finding <- function(found, finding, samples = "") {
  testthat::expect_identical(found$finding, finding)
  testthat::expect_identical(found$samples, samples)
}

test_that("clean data have no finding, in any design", {
  withr::local_seed(1)
  for (groups in list(two_groups_of(2), two_groups_of(3, 1), two_groups_of(4), gl(5, 3))) {
    for (limit in c(0, 21.5, 24)) {
      found <- diagnose(simulate_runs(groups, effect = some_effects(), limit = limit), groups)
      expect_identical(dim(found), c(0L, 4L))
    }
  }
  for (layout in c("paired", "covariate")) {
    data <- simulate_comparison(1500, 4, 0.3, layout, changed = 0.1)
    expect_identical(nrow(diagnose(data$y, data$x)), 0L)
  }
  y <- simulate_runs(two_groups_of(4))
  expect_identical(nrow(diagnose(y, ~ 1)), 0L)
  expect_identical(nrow(diagnose(y[1:3, ], two_groups_of(4))), 0L)
  expect_false(any(grepl("Findings", utils::capture.output(proDA(y, two_groups_of(4))))))
})

test_that("swapped and mislabelled samples are named, and printing mentions them", {
  withr::local_seed(2)
  for (groups in list(two_groups_of(3), two_groups_of(6), rep(c("A", "B", "C"), each = 4))) {
    y <- simulate_runs(groups, effect = some_effects(share = 0.2))
    last <- length(groups)
    y[, c(2, last)] <- y[, c(last, 2)]
    found <- diagnose(y, groups)
    expect_match(found$samples[found$finding == "swapped"], "s2", all = FALSE)
    expect_match(found$samples[found$finding == "swapped"], paste0("s", last), all = FALSE)
  }
  y <- simulate_runs(two_groups_of(5, 3), effect = some_effects(share = 0.2))
  fit <- fit_adaptive(y, two_groups_of(4))
  expect_finding(diagnose_fit(fit), "swapped", "s5")
  expect_output(print(fit), "Findings: swapped. See diagnose_fit", fixed = TRUE)
  expect_false(any(grepl("Findings", utils::capture.output(fit[1:150, ]))))
  expect_message(diagnose_fit(fit[1:150, ]), "selection")
})

test_that("failed and noisy runs are named, but not the sparse controls of a pull-down", {
  withr::local_seed(3)
  groups <- two_groups_of(4)
  failed <- simulate_runs(groups, limit = replace(rep(21.5, 8), 3, 27))
  expect_finding(diagnose(failed, groups), "failed_run", "s3")
  noisy <- simulate_runs(groups, sd = replace(rep(0.25, 8), 6, 0.8))
  expect_finding(diagnose(noisy, groups), "outlier", "s6")
  expect_identical(nrow(diagnose(simulate_pull_down(groups, 0.7)$y, groups)), 0L)
})

test_that("differences in loading are found, unless the user chose to keep them", {
  withr::local_seed(4)
  groups <- two_groups_of(4)
  y <- simulate_runs(groups, effect = 0.5)
  expect_finding(diagnose(y, groups), "not_normalized")
  expect_identical(nrow(diagnose(normalize_abundances(y, groups), groups)), 0L)
  expect_identical(nrow(diagnose(normalize_abundances(y, groups, "within_groups"), groups)), 0L)
  y <- simulate_runs(groups, load = c(0.45, -0.45, rep(0, 6)))
  expect_finding(diagnose(y, groups), "not_normalized", "s1, s2")
})

test_that("a shift between batches that the design adjusts for is no finding", {
  withr::local_seed(4)
  sheet <- data.frame(group = two_groups_of(6), plex = gl(3, 1, 12))
  y <- simulate_runs(sheet$group, load = c(0, 0.6, -0.5)[sheet$plex])
  expect_false("not_normalized" %in% diagnose(y, ~ group + plex, sheet)$finding)
  expect_false("not_normalized" %in% diagnose(y, ~ group + (1 | plex), sheet)$finding)
  y[, 1:6] <- y[, 1:6] + 0.5
  expect_true("not_normalized" %in% diagnose(y, ~ group + plex, sheet)$finding)
})

test_that("filled tables are recognised, and the methods text does not deny it", {
  withr::local_seed(5)
  groups <- two_groups_of(3)
  y <- simulate_runs(groups, limit = 22.5)
  y <- y[rowSums(!is.na(y)) > 0, ]
  fill <- function(values) ifelse(is.na(y), values, y)
  filled <- list(
    fill(min(y, na.rm = TRUE)), normalize_abundances(fill(20), groups),
    fill(apply(y, 1, min, na.rm = TRUE)), fill(stats::rnorm(length(y), 21.5, 0.5))
  )
  for (table in filled) {
    fit <- fit_adaptive(table, groups)
    expect_true("imputed" %in% diagnose_fit(fit)$finding)
    expect_match(describe_methods(fit)$paragraph, "imputed beforehand")
    expect_false(grepl("without imputation", describe_methods(fit)$paragraph))
  }
  complete <- y[stats::complete.cases(y), ]
  expect_identical(nrow(diagnose(round(complete, 1), groups)), 0L)
  expect_match(describe_methods(fit_adaptive(y, groups))$paragraph, "without imputation")
})

test_that("unequal noise and depth are findings only where the fit cannot take them", {
  withr::local_seed(6)
  groups <- two_groups_of(8, 3)
  y <- simulate_runs(groups, sd = rep(c(0.2, 0.4), c(8, 3)))
  expect_finding(diagnose_fit(proDA(y, groups)), "unequal_noise", "s9, s10, s11")
  expect_identical(diagnose(y, groups, weights = rep(1, 11))$finding, "unequal_noise")
  expect_identical(nrow(diagnose(y, groups)), 0L)
  y <- simulate_runs(groups, limit = rep(c(21.5, 23.5), c(8, 3)))
  expect_warning(fit <- proDA(y, groups), "depth.*adaptive")
  expect_finding(diagnose_fit(fit), "unequal_depth", "s9, s10, s11")
  expect_identical(nrow(diagnose(y, groups)), 0L)
})

test_that("a batch or a run order that follows the groups is found", {
  y <- withr::with_seed(7, simulate_runs(two_groups_of(6), 300))
  found <- function(..., design = ~ group) {
    diagnose(y, design, data.frame(group = two_groups_of(6), ...))$finding
  }
  expect_identical(found(batch = rep(1:2, each = 6)), "confounded")
  expect_identical(found(ms_plate = rep(1:4, each = 3)), "confounded")
  expect_identical(found(runOrder = 12:1), "confounded")
  lopsided <- rep(c("x", "y"), c(7, 5))
  expect_identical(found(Batch = lopsided), "confounded")
  expect_length(found(Batch = lopsided, design = ~ group + Batch), 0)
  expect_length(found(batch = rep(1:2, 6), run_order = c(1:6, 1:6 + 0.5), label = gl(2, 6)), 0)
})

test_that("a fit that did not converge has that finding", {
  expect_warning(fit <- proDA(abc_values, abc_groups, max_iter = 1), "converge")
  expect_true("not_converged" %in% diagnose_fit(fit)$finding)
})

test_that("data that were normalised by group are not told to normalise", {
  withr::local_seed(8)
  groups <- two_groups_of(4)
  y <- normalize_abundances(simulate_runs(groups, 400), groups)
  y[, 1:4] <- y[, 1:4] + 1
  expect_match(diagnose_fit(fit_adaptive(y, groups))$advice, "^They were normalised")
})
