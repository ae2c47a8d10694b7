with_effects <- function(y, units, sd) {
  units <- factor(units)
  y + matrix(stats::rnorm(nrow(y) * nlevels(units), sd = sd), nrow(y))[, units]
}
runs <- data.frame(
  sample = paste0("s", 1:24), group = two_groups_of(12), number = rep(1:4, each = 3),
  origin = paste0("m", rep(1:8, each = 3)), shot = 1:3
)
noise <- function(sheet = runs) simulate_runs(sheet$group, 300, sd = 0.15)
units_in <- function(y, sheet, design = ~ group, ...) {
  fit <- suppressMessages(analyze_abundances(y, sheet, design, ...))$fit
  as.character(names(fit@design$random))
}
findings_in <- function(y, design, sheet, ...) diagnose_fit(fit_adaptive(y, design, sheet, ...))

test_that("repeats of a mouse become a random term, which restores the level", {
  withr::local_seed(1)
  y <- with_effects(simulate_runs(runs$group, 1000, sd = 0.15), runs$origin, 0.4)
  said <- capture_messages(analysis <- analyze_abundances(y, runs, ~ group))
  expect_match(said, "8 units.*\\(1 \\| origin\\).*block = FALSE", all = FALSE)
  expect_lt(mean(analysis$results$pval < 0.05, na.rm = TRUE), 0.075)
  expect_identical(nrow(analysis$findings), 0L)
  plain <- suppressMessages(analyze_abundances(y, runs, ~ group, block = FALSE))
  expect_gt(mean(plain$results$pval < 0.05, na.rm = TRUE), 0.15)
  expect_identical(plain$findings$finding, "related_samples")
})

test_that("numbers that restart are nested, unless they pair the samples", {
  withr::local_seed(2)
  numbered <- runs[names(runs) != "origin"]
  mice <- with_effects(noise(), runs$origin, 0.4)
  expect_identical(units_in(mice, numbered), "group:number")
  expect_identical(units_in(mice, numbered, block = "number"), "group:number")
  expect_identical(units_in(mice, numbered, ~ group + (1 | number)), "group:number")
  by_vector <- suppressMessages(analyze_abundances(mice, runs[1:2], ~ group, block = runs$number))
  expect_identical(nlevels(design_blocks(by_vector$fit@design)), 8L)
  paired <- with_effects(noise(), runs$number, 0.4)
  expect_identical(units_in(paired, numbered, block = "number"), "number")
  expect_identical(units_in(paired, numbered), character())
  expect_identical(findings_in(paired, ~ group, numbered)$finding, "omitted_factor")
  both <- with_effects(mice, runs$number, 0.8)
  expect_identical(units_in(both, numbered, block = "number"), "number")
  found <- findings_in(both, ~ group, numbered, block = "number")
  expect_identical(found$finding, "related_samples")
})

test_that("of nested columns, the largest that has an effect of its own is the unit", {
  withr::local_seed(3)
  sheet <- data.frame(
    sample = paste0("s", 1:32), group = two_groups_of(16), tube = gl(16, 2), box = gl(8, 4)
  )
  tubes <- with_effects(noise(sheet), sheet$tube, 0.3)
  expect_identical(units_in(tubes, sheet), "tube")
  expect_identical(units_in(with_effects(tubes, sheet$box, 0.3), sheet), "box")
  expect_identical(units_in(noise(sheet), sheet), character())
})

test_that("a numbered batch with an effect of its own is not nested in the groups", {
  withr::local_seed(8)
  sheet <- cbind(runs[1:2], day = 1:2)
  y <- with_effects(with_effects(noise(), sheet$day, 0.5), paste(sheet$group, sheet$day), 0.1)
  analysis <- suppressMessages(analyze_abundances(y, sheet, ~ group))
  expect_length(analysis$fit@design$random, 0)
  expect_match(analysis$findings$advice, "add factor(day)", fixed = TRUE, all = FALSE)
})

test_that("a column that only some groups vary in is a finding, and no unit", {
  withr::local_seed(4)
  sheet <- cbind(runs[1:2], stage = c(rep("none", 12), rep(c("I", "II"), 6)))
  analysis <- suppressMessages(
    analyze_abundances(with_effects(noise(), sheet$stage, 0.2), sheet, ~ group)
  )
  expect_length(analysis$fit@design$random, 0)
  expect_true("related_samples" %in% analysis$findings$finding)
})

test_that("proteins that vary together do not make chance labels alike", {
  withr::local_seed(5)
  x <- cbind(1, rep(0:1, each = 9))
  for (n_factors in c(0, 1, 3)) {
    found <- replicate(150, {
      loadings <- matrix(stats::rnorm(n_factors * 60), n_factors, 60)
      y <- matrix(stats::rnorm(18 * 60), 18) + matrix(stats::rnorm(18 * n_factors), 18) %*% loadings
      likeness_test(y, x)(gl(6, 3)) > 0
    })
    expect_lt(mean(found), 0.035)
  }
  y <- t(with_effects(matrix(stats::rnorm(18000), 1000), gl(6, 3), 1))
  expect_equal(likeness_test(y, x)(gl(6, 3)), 0.4, tolerance = 0.15)
})

test_that("singly injected samples are no outliers, with or without their block", {
  withr::local_seed(6)
  sheet <- data.frame(group = two_groups_of(5), mouse = c(1, 1, 1, 2, 3, 4, 4, 4, 5, 6))
  y <- with_effects(simulate_runs(sheet$group, 800, sd = 0.15), sheet$mouse, 0.4)
  expect_identical(nrow(findings_in(y, ~ group + (1 | mouse), sheet)), 0L)
  expect_identical(findings_in(y, ~ group, sheet)$finding, "related_samples")
  y[, 4] <- y[, 4] + stats::rnorm(800, sd = 1.5)
  found <- findings_in(y, ~ group + (1 | mouse), sheet)
  expect_identical(found$samples[found$finding == "outlier"], "s4")
})

test_that("copies and groups that are spelt in two ways are named", {
  withr::local_seed(7)
  y <- simulate_runs(two_groups_of(4), 200)
  y[, 3] <- y[, 1] + 0.1
  found <- diagnose_fit(fit_adaptive(y, two_groups_of(4)))
  expect_identical(found$samples[found$finding == "copied"], "s1, s3")
  misspelt <- function(...) {
    groups <- rep(c(...), 2)
    length(spelling_findings(build_design(groups, list(values = t(seq_along(groups))))))
  }
  expect_identical(misspelt("Ctrl", "ctrl ", "drug_1", "Drug 1", "other"), 2L)
  expect_identical(misspelt("CD4+", "CD4-", "1.5 h", "15 h", "+/+", "-/-", "1-2", "12"), 0L)
})

test_that("repeats within a subject get advice that keeps its term, random or fixed", {
  withr::local_seed(21)
  sheet <- expand.grid(shot = 1:2, time = c("pre", "post"), person = paste0("p", 1:6))[-1]
  y <- with_effects(simulate_runs(sheet$time, 800, sd = 0.15), sheet$person, 0.4)
  y <- with_effects(y, paste(sheet$person, sheet$time), 0.3)
  found <- diagnose_fit(fit_adaptive(y, ~ time + (1 | person), sheet))
  expect_identical(found$finding, "related_samples")
  expect_identical(found$advice, "For repeats, add (1 | time:person) to the design.")
  for (design in c(~ time + person, ~ factor(person) + time)) {
    found <- suppressMessages(analyze_abundances(y, cbind(runs[1], sheet), design))$findings
    expect_match(found$advice, "with \\(1 \\| time:person\\) as its random term\\.$")
  }
  mended <- fit_adaptive(y, ~ time + person + (1 | time:person), sheet)
  expect_identical(nrow(diagnose_fit(mended)), 0L)
  pval <- test_diff(mended, "pre vs post", background = FALSE)$pval
  expect_lt(mean(pval < 0.05, na.rm = TRUE), 0.07)
  independent <- with_effects(simulate_runs(sheet$time, 800, sd = 0.15), sheet$person, 0.4)
  expect_identical(nrow(findings_in(independent, ~ time + person, sheet)), 0L)
})

test_that("subjects with trends of their own get the advice of a random slope", {
  withr::local_seed(22)
  sheet <- data.frame(arm = two_groups_of(16), mouse = gl(8, 4), day = c(0, 1, 3, 7))
  level <- with_effects(simulate_runs(sheet$arm, 400, sd = 0.15), sheet$mouse, 0.4)
  y <- level + sweep(with_effects(0 * level, sheet$mouse, 0.04), 2, sheet$day, "*")
  advice <- function(y, design) {
    with(findings_in(y, design, sheet), advice[finding == "unequal_slopes"])
  }
  expect_match(
    advice(y, ~ arm * day + (1 | mouse)), "(day | mouse) in place of (1 | mouse)", fixed = TRUE
  )
  expect_match(advice(y, ~ mouse + day), "(0 + day | mouse).", fixed = TRUE)
  expect_length(advice(y, ~ arm * day + (day | mouse)), 0)
  expect_length(advice(y, ~ mouse + day + (0 + day | mouse)), 0)
  expect_length(advice(level, ~ arm * day + (1 | mouse)), 0)
})

test_that("the share that slopes explain is that of lm(), beyond what chance gives", {
  withr::local_seed(23)
  mouse <- gl(6, 4)
  day <- c(rep(2, 4), stats::runif(20, 0, 5))
  y <- matrix(stats::rnorm(24 * 50), 24) + day * matrix(stats::rnorm(300), 6)[mouse, ]
  fits <- list(stats::lm(y ~ mouse + day), stats::lm(y ~ mouse * day))
  squares <- lapply(fits, function(fit) colSums(stats::residuals(fit)^2) / fit$df.residual)
  found <- likeness_test(y, stats::model.matrix(fits[[1]]))(mouse, slope = day)
  expect_equal(found, 1 - mean(squares[[2]] / squares[[1]]))
})

test_that("factors that are swept out leave the residuals of lm()", {
  withr::local_seed(24)
  sheet <- data.frame(mouse = gl(12, 3), cage = gl(4, 9), plate = factor(sample(rep(1:4, 9))))
  x <- cbind(1, stats::rnorm(36), as.numeric(sheet$cage == 1))
  y <- matrix(stats::rnorm(72), 36)
  for (names in list(character(), "plate", c("plate", "mouse"), c("cage", "mouse", "plate"))) {
    reference <- stats::lm(stats::reformulate(c("x", names), "y"), sheet)
    found <- leftovers(y, x, as.list(sheet[names]))
    expect_equal(found$residuals, stats::residuals(reference), ignore_attr = TRUE)
    expect_equal(found$df, reference$df.residual)
  }
})
