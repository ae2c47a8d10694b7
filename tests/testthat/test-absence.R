test_that("proteins that only the bait has are called, however many there are", {
  withr::local_seed(1)
  for (setting in list(c(4, 0.1), c(4, 0.4), c(4, 0.7), c(3, 0.4))) {
    groups <- two_groups_of(setting[1])
    data <- simulate_pull_down(groups, setting[2])
    fit <- fit_adaptive(data$y, groups)
    result <- test_diff(fit, "A - B")
    expect_gt(mean(is_called(result)[data$only]), 0.85)
    expect_lt(false_share(result, data$gain), 0.075)
    expect_gt(stats::median(result$diff[data$only]), 3)
    expect_lt(hyper_parameters(fit)$threshold_sd, 1)
    expect_lt(max(abs(hyper_parameters(fit)$dropout_curve_position - 21.5)), 0.7)
  }
})

test_that("absence is found beside pairs, a covariate, blocks and a third group, in any coding", {
  withr::local_seed(2)
  groups <- two_groups_of(6)
  data <- simulate_pull_down(groups, 0.4)
  sheet <- data.frame(
    bait = as.numeric(groups == "A"), pair = gl(6, 1, 12), age = stats::rnorm(12), mouse = gl(6, 2),
    kind = rep(c("bait", "beads", "igg"), c(6, 3, 3))
  )
  fit <- function(...) fit_adaptive(data$y, ..., col_data = sheet)
  results <- list(
    test_diff(fit(~ pair + bait), "bait"), test_diff(fit(~ age + bait), "bait"),
    test_diff(fit(~ bait, block = "mouse"), "bait"),
    test_diff(fit(cbind(one = 1, age = sheet$age, bait = sheet$bait - 0.5)), "bait"),
    test_diff(fit(~ 0 + kind), "kindbait - (kindbeads + kindigg) / 2")
  )
  for (result in results) {
    expect_gt(mean(is_called(result)[data$only]), 0.9)
    expect_lt(false_share(result, data$gain), 0.075)
  }
})

test_that("stray faint values do not flatten the curves", {
  withr::local_seed(3)
  groups <- two_groups_of(4)
  data <- simulate_pull_down(groups, 0.3)
  strays <- sample(which(is.na(data$y) & !data$only), 25)
  data$y[strays] <- stats::runif(25, 8, 15)
  expect_silent(fit <- fit_adaptive(data$y, groups))
  expect_lt(max(dropout_curves(fit)$width), 1.6)
  expect_gt(mean(is_called(test_diff(fit, "A - B"))[data$only]), 0.85)
})

test_that("bright proteins that vanish are called, and a group that is only shallower is not", {
  withr::local_seed(4)
  y <- simulate_runs(two_groups_of(3))
  off <- stats::complete.cases(y) & rowMeans(y) > 24.5 & stats::runif(1500) < 0.25
  y[off, 4:6] <- NA
  expect_gt(mean(is_called(compare_ab(y, two_groups_of(3)))[off]), 0.9)
  for (n in c(3, 10)) {
    y <- simulate_runs(two_groups_of(n), limit = rep(c(21.5, 23.5), each = n))
    expect_lte(sum(is_called(compare_ab(y, two_groups_of(n)))), 3)
  }
})

test_that("curves that do not follow intensity get a warning and a finding", {
  withr::local_seed(5)
  y <- simulate_runs(two_groups_of(4), limit = 0)
  y[stats::runif(length(y)) < 0.25] <- NA
  expect_warning(fit <- fit_adaptive(y, two_groups_of(4)), "hardly depend on intensity")
  expect_identical(diagnose_fit(fit)$finding, "dropout_curves")
})

test_that("an absent group is named on request, and its side of the interval is open", {
  withr::local_seed(6)
  groups <- rep(c("A", "B", "C"), each = 3)
  y <- simulate_runs(groups, 400)
  y[1:4, ] <- 26 + stats::rnorm(36, sd = 0.2)
  y[1, 4:6] <- y[2, 1:3] <- y[3, 1:6] <- y[4, 7:9] <- NA
  fit <- fit_adaptive(y, groups, reference_level = "B")
  result <- test_diff(fit, "A_vs_B", conf_level = 0.95, mark_absent = TRUE)[1:4, ]
  expect_identical(result$absent_from, c("B", "A", "A; B", NA))
  expect_identical(result$conf_high == Inf, c(TRUE, FALSE, NA, FALSE))
  expect_identical(result$conf_low == -Inf, c(FALSE, TRUE, NA, FALSE))
  expect_gt(result$conf_low[1], 0)
  expect_identical(test_diff(fit, mark_absent = TRUE)$absent_from[1:4], c("B", "A", "A; B", "C"))
  expect_identical(test_diff(fit[1, ], "A_vs_B", mark_absent = TRUE)$absent_from, "B")
  expect_false("absent_from" %in% names(test_diff(fit, "A_vs_B")))
  published <- test_diff(proDA(y, groups), "A - B", conf_level = 0.95, mark_absent = TRUE)[1, ]
  expect_true(published$absent_from == "B" && is.finite(published$conf_high))
  expect_true(any(group_estimates(fit[1, ], factor(groups), 0.95)$conf_low == -Inf))
})

test_that("intervals cover the change of bait-only proteins", {
  withr::local_seed(7)
  data <- simulate_pull_down(two_groups_of(4), 0.4)
  result <- test_diff(fit_adaptive(data$y, two_groups_of(4)), "A - B", conf_level = 0.95)
  expect_gt(mean(covered(result, data$gain)[data$only]), 0.95)
})

test_that("rows without any value are not tested and change nothing for the others", {
  withr::local_seed(8)
  groups <- two_groups_of(4)
  y <- simulate_runs(groups, effect = some_effects())
  y <- y[rowSums(!is.na(y)) > 0, ]
  padded <- rbind(matrix(NA, 700, 8, dimnames = list(paste0("empty", 1:700))), y)
  covariate <- stats::runif(nrow(padded))
  fit <- fit_adaptive(padded, groups, variance_covariate = covariate)
  alone <- fit_adaptive(y, groups, variance_covariate = covariate[-(1:700)])
  for (test in list(test_diff, function(fit) test_diff(fit, "A - B", conf_level = 0.9))) {
    result <- test(fit)
    expect_identical(as.list(result[-(1:700), ]), as.list(test(alone)))
    expect_true(all(is.na(result[1:700, c("pval", "adj_pval", "avg_abundance")])))
  }
  expect_match(describe_methods(fit)$paragraph, "(700) were not tested", fixed = TRUE)
})

test_that("real pull-downs have their baits and bait-only proteins called", {
  read <- function(...) suppressMessages(read_abundances(shared_path("data", "formats", ...)))
  data <- read("fragpipe", "einprot_combined_protein.tsv")[, 4:9]
  expect_true(is_called(compare_ab(data, two_groups_of(3)))[rowData(data)$gene == "Chd4"])
  data <- read("spectronaut", "protpipe_protein_pivot.csv")[, c(7:9, 1:3)]
  result <- test_diff(fit_adaptive(data, two_groups_of(3)), "A - B", mark_absent = TRUE)
  expect_gt(mean(is_called(result)[result$absent_from %in% "B" & result$n_obs == 3]), 0.8)
})

test_that("what several groups or doses lack is called, and sparse groups hold the level", {
  withr::local_seed(9)
  data <- simulate_pull_down(two_groups_of(3, 9), 0.4)
  doses <- data.frame(dose = rep(c(3, 1, 0.5, 0), each = 3))
  for (design in list(gl(4, 3), ~ dose)) {
    expect_silent(result <- test_diff(fit_adaptive(data$y, design, doses)))
    expect_gt(mean(is_called(result)[data$only]), 0.85)
    expect_lt(false_share(result, data$gain), 0.075)
  }
  y <- simulate_runs(gl(8, 3), 3000, limit = 23.5 + stats::rnorm(24, sd = 0.3), sd = 0.3)
  expect_lt(mean(test_diff(fit_adaptive(y, gl(8, 3)))$pval < 0.05, na.rm = TRUE), 0.06)
})
