quiet_plan <- function(...) suppressMessages(plan_samples(...))

# Values of mice that are each injected `runs` times.
mouse_values <- function(n_mice, runs, between, within, n = 1000) {
  steady_values(n_mice, n, between)[, rep(seq_len(n_mice), each = runs)] +
    matrix(rnorm(n * n_mice * runs, 0, within), n)
}

mouse_fit <- function(y, runs) {
  colnames(y) <- NULL
  samples <- data.frame(group = a_and_b(ncol(y) / 2), mouse = gl(ncol(y) / runs, runs))
  fit_adaptive(y, ~ group + (1 | mouse), samples)
}

# The share that is found when the first tenth of `y` changes by `lfc` in its second half.
found_share <- function(y, lfc, fit) {
  changed <- seq_len(nrow(y) / 10)
  later <- seq_len(ncol(y)) > ncol(y) / 2
  y[changed, ] <- y[changed, ] + outer(rep_len(c(lfc, -lfc), length(changed)), later - 0.5)
  result <- suppressMessages(test_diff(fit(lose_faint(y, 22)), "B vs A"))
  sum(result$adj_pval[changed] < 0.05, na.rm = TRUE) / length(changed)
}

test_that("the planned power is the realised one, dropout included", {
  set.seed(1)
  pilot <- fit_adaptive(lose_faint(steady_values(8, 2000), 22), a_and_b(4))
  plan <- quiet_plan(pilot, n = c(4, 10), lfc = c(0, 1), repeats = 4)
  real <- vapply(c(4, 10), function(n) {
    found_share(steady_values(2 * n, 8000), 1, function(y) fit_adaptive(y, a_and_b(n)))
  }, 1)
  changed <- plan[plan$lfc == 1, ]
  expect_lt(max(abs(changed$power - real)), 0.08)
  expect_lt(max(changed$fdp), 0.08)
  expect_lt(max(plan$power[plan$lfc == 0]), 0.01)
  expect_true(all(changed$power_faint < changed$power_bright - 0.2))
  expect_equal(plan$samples, c(8, 8, 20, 20))
})

test_that("the pilot's own changes are not taken for noise or for truth", {
  set.seed(2)
  y <- steady_values(8)
  power <- function(y) quiet_plan(fit_adaptive(y, a_and_b(4)), 5, 1, repeats = 4)$power
  expect_equal(power(y + outer(rnorm(1000), rep(c(-1, 1), each = 4))), power(y), tolerance = 0.05)
})

test_that("more injections help only where they are the noise", {
  set.seed(3)
  plan <- function(between, within) {
    pilot <- mouse_fit(lose_faint(mouse_values(8, 2, between, within), 22), 2)
    quiet_plan(pilot, n = c(4, 8), lfc = 1, runs = c(1, 4), repeats = 6)
  }
  biological <- plan(0.4, 0.1)
  expect_equal(biological$samples, c(8, 16, 32, 64))
  expect_gt(biological$power[2], biological$power[3] + 0.2)
  technical <- plan(0.1, 0.45)
  expect_gt(technical$power[3], technical$power[1] + 0.4)
  real <- found_share(mouse_values(16, 4, 0.4, 0.1, 5000), 1, function(y) mouse_fit(y, 4))
  expect_lt(abs(biological$power[4] - real), 0.08)
})

test_that("pairs stay pairs, whether fixed or random, and also where one is broken", {
  set.seed(4)
  y <- steady_values(10) + matrix(rnorm(5000), 1000)[, c(1:5, 1:5)]
  samples <- data.frame(group = a_and_b(5), patient = factor(1:5))
  power <- function(formula, kept = 1:10) {
    plan <- quiet_plan(fit_adaptive(y[, kept], formula, samples[kept, ]), c(3, 8), 1, repeats = 3)
    expect_equal(plan$samples, c(6, 16))
    plan$power[2]
  }
  expect_gt(power(~ patient + group), 0.85)
  expect_gt(power(~ group + (1 | patient), -1), 0.85)
  expect_lt(power(~ group), 0.2)
})

test_that("nested terms and slopes are laid out anew, and drawn with their variances", {
  set.seed(8)
  samples <- data.frame(group = a_and_b(12), cage = gl(4, 6), mouse = gl(8, 3), time = 0:2)
  effects <- function(unit, sd) matrix(rnorm(1000 * nlevels(unit), 0, sd), 1000)[, unit]
  y <- steady_values(24, sd = 0.1) + effects(samples$cage, 0.2) + effects(samples$mouse, 0.4)
  fit <- fit_adaptive(y, ~ group + (1 | cage) + (1 | mouse), samples)
  drawn <- colMeans(draw_proteins(fit, 1000, 100)$variances)
  expect_equal(unname(sqrt(drawn)), c(0.115, 0.2, 0.4), tolerance = 0.15)
  sizes <- function(fit, ...) {
    pilot <- pilot_layout(fit@design, planned_hypothesis(fit, NULL), list(...)$unit)
    layout <- planned_layout(pilot, 6, list(...)$runs %||% NA)
    c(layout$n_samples, unname(vapply(layout$design$random, function(own) nlevels(own$groups), 1)))
  }
  expect_equal(sizes(fit), c(72, 12, 24))
  expect_equal(sizes(fit, unit = "mouse"), c(36, 6, 12))
  expect_equal(sizes(fit, unit = "mouse", runs = 1), c(12, 6))

  power <- function(sd) {
    sloped <- y + effects(samples$mouse, sd) * rep(samples$time - 1, each = 1000)
    fit <- fit_adaptive(sloped, ~ time + (time | mouse), samples)
    quiet_plan(fit, 6, 0.5, contrast = "time", repeats = 1)$power
  }
  expect_gt(power(0.05), power(0.5) + 0.5)
})

test_that("other designs are planned for the contrast that is asked", {
  set.seed(5)
  y <- steady_values(12)
  samples <- data.frame(genotype = a_and_b(6), drug = c("ctrl", "drug"), age = rnorm(12))
  fit <- fit_adaptive(y, ~ genotype * drug + age, samples)
  expect_message(main <- plan_samples(fit, 5, 1, repeats = 3), "in each of 4 groups")
  interaction <- quiet_plan(fit, 5, 1, contrast = "`genotypeB:drugdrug`", repeats = 3)
  expect_equal(main$samples, 20)
  expect_gt(main$power, interaction$power + 0.15)
  additive <- fit_adaptive(y, ~ genotype + drug, samples)
  expect_message(plan_samples(additive, 3, 1, repeats = 1), "drug vs ctrl")
  one <- quiet_plan(fit_adaptive(y, ~ 1), 5, 1, repeats = 3)
  two <- quiet_plan(fit_adaptive(y, a_and_b(6)), 5, 1, repeats = 3)
  expect_equal(one$power, two$power, tolerance = 0.1)
  slope <- fit_adaptive(y, ~ age, samples)
  expect_error(plan_samples(slope), "Give the `contrast`")
  expect_equal(quiet_plan(slope, 20, 1, contrast = "age", repeats = 1)$samples, 20)
  expect_error(plan_samples(slope, 2, contrast = "age"), "too few samples")
})

test_that("pooled references are no replicates, and come once with each plex", {
  set.seed(9)
  simulate <- function(n_plexes, effect, n) {
    sheet <- data.frame(sample = paste0("s", seq_len(5 * n_plexes)), plex = gl(n_plexes, 5))
    sheet$group <- replace(a_and_b(5 * n_plexes / 2), seq_len(n_plexes) * 5, "pool")
    y <- simulate_plexes(effect * (sheet$group == "B"), sheet$plex, n)
    analyze(y, sheet, ~ group, reference_channel = "pool")
  }
  pilot <- simulate(4, 0, 2000)$fit
  expect_message(plan <- plan_samples(pilot, c(8, 16), 0.45, repeats = 4), "each of 2 groups")
  expect_equal(c(plan$samples, plan$runs), c(20, 40, 1, 1))
  real <- vapply(c(4, 8), function(n_plexes) {
    results <- simulate(n_plexes, 0.45, 8000)$results
    mean(results$adj_pval[match(paste0("P", 1:800), results$name)] < 0.05)
  }, 1)
  expect_lt(max(abs(plan$power - real)), 0.1)
})

test_that("a plan says that it lacks the drift of its pilot", {
  set.seed(10)
  y <- steady_values(6, 2000, 0.1)
  said <- function(y) capture_messages(plan_samples(fit_adaptive(y, a_and_b(3)), 3, 1, repeats = 1))
  expect_no_match(said(y), "Drift")
  expect_match(said(y + outer(rnorm(2000, 0, 0.06), rep(0:1, each = 3))), "Drift .* by \\d+%")
})

test_that("a seed gives one plan, and leaves R's random numbers alone", {
  set.seed(6)
  pilot <- fit_adaptive(lose_faint(steady_values(6, 300)), a_and_b(3))
  state <- .Random.seed
  plan <- function(...) quiet_plan(pilot, c(3, 5), c(1, 2), repeats = 1, ...)
  first <- plan(threads = 1)
  expect_identical(.Random.seed, state)
  expect_identical(plan(threads = 2), first)
  expect_false(identical(plan(seed = 2), first))
  withr::local_pdf(NULL)
  expect_equal(plot(first, by_abundance = FALSE)$data$power, first$power)
  expect_silent(print(plot(first)))
  expect_silent(print(plot(first[1, ])))
})

test_that("small pilots get a warning, and bad arguments an error", {
  set.seed(7)
  y <- steady_values(6, 300)
  expect_warning(quiet_plan(fit_adaptive(y[, 2:5], a_and_b(2)), 3, 1, repeats = 1), "too small")
  expect_warning(quiet_plan(fit_adaptive(y[1:50, ], a_and_b(3)), 3, 1, repeats = 1), "too small")
  pilot <- fit_adaptive(y, a_and_b(3))
  expect_error(plan_samples(pilot, n = 2.5), "whole numbers")
  expect_error(plan_samples(pilot, lfc = NA), "`lfc` must")
  expect_error(plan_samples(pilot, runs = 2), "repeated runs")
  expect_error(plan_samples(pilot, unit = "mouse"), "which has none")
  expect_error(plan_samples(pilot, contrast = c("A - B", "B - A")), "one difference")
  expect_error(plan_samples(suppressMessages(proDA(lose_faint(y), a_and_b(3)))), "adaptive")
})

test_that("plexes that lose proteins whole are planned as they turn out, fixed or random", {
  set.seed(11)
  study <- function(n_plexes, lfc) {
    sheet <- data.frame(plex = gl(n_plexes, 8), group = c("pool", "pool", a_and_b(3)))
    sheet$patient <- ifelse(sheet$group == "pool", NA, paste(sheet$plex, c(0, 0, 1:3, 1:3)))
    y <- simulate_plexes(lfc * (sheet$group == "B"), sheet$plex, 2000, 0.25)
    y[matrix(runif(2000 * n_plexes) < 0.4, 2000)[, sheet$plex]] <- NA
    list(y = y, sheet = cbind(sample = colnames(y), sheet))
  }
  run <- function(study, design) analyze(study$y, study$sheet, design, reference_channel = "pool")
  found <- function(design) {
    results <- run(study(4, 0.5), design)$results
    sum(results$adj_pval[results$name %in% paste0("P", 1:200)] < 0.05, na.rm = TRUE) / 200
  }
  pilot <- study(3, 0)
  for (design in c(~ group + (1 | patient), ~ group + (1 | patient) + (1 | plex))) {
    plan <- quiet_plan(run(pilot, design)$fit, 12, 0.5, repeats = 2)
    expect_equal(plan$samples, 32)
    expect_lt(abs(plan$power - mean(replicate(2, found(design)))), 0.1)
  }
  expect_equal(quiet_plan(run(pilot, ~ group + patient)$fit, 12, 0.5, repeats = 1)$samples, 32)
})

test_that("rows with hardly a value get variances that the priors allow", {
  set.seed(12)
  y <- lose_faint(mouse_values(8, 3, 0.4, 0.2, 600))
  y[1:100, ] <- NA
  y[101:200, -1] <- NA
  fit <- mouse_fit(y, 3)
  expect_lt(max(draw_proteins(fit, 4000, 100)$variances[, 1]), 1)
})

test_that("subjects of different ages are one group, and a batch is no default contrast", {
  set.seed(13)
  samples <- data.frame(mouse = gl(6, 2), age = rep(c(3, 5, 8, 9, 12, 14), each = 2), batch = 1:2)
  y <- unname(mouse_values(6, 2, 0.3, 0.2, 300))
  fit <- fit_adaptive(y, ~ factor(batch) + age + (1 | mouse), samples)
  expect_error(plan_samples(fit), "Give the `contrast`")
  expect_equal(quiet_plan(fit, 9, 0.1, contrast = "age", repeats = 1)$samples, 18)
})
