sheet <- withr::with_seed(1, data.frame(
  a = rep(c("u", "v"), c(11, 13)), b = sample(rep(c("k", "l", "m"), 8)), c = c(TRUE, FALSE),
  age = stats::rnorm(24, 50, 10), pair = gl(12, 1, 24)
))
values <- withr::with_seed(2, matrix(stats::rnorm(20 * 24, 20), 20))
plain_fit <- function(design) {
  proDA(values, design, sheet, moderate_location = FALSE, moderate_variance = FALSE)
}
row_of <- function(tests, term) tests[tests$term == term & tests$name == "1", ]

test_that("each term's hypothesis is lm()'s type III test, in any coding and order", {
  centred <- transform(sheet, age = age - mean(age), c = factor(c))
  designs <- c(
    ~ a * b, ~ 0 + b * a + age, ~ a * age + b, ~ a * c * age, ~ splines::ns(age, 3) + b,
    ~ ordered(b) * c, ~ pair + a
  )
  for (design in designs) {
    reference <- withr::with_options(
      list(contrasts = c("contr.sum", "contr.poly")),
      stats::lm(stats::update(design, values[1, ] ~ . + 1), centred)
    )
    expected <- stats::drop1(reference, labels(stats::terms(design)), test = "F")[-1, ]
    built <- plain_fit(design)@design
    for (hypothesis in term_hypotheses(built, rownames(expected))) {
      reduced <- stats::lm.fit(reduced_design(hypothesis, built$matrix), values[1, ])
      expect_equal(sum(reduced$residuals^2), expected[hypothesis$label, "RSS"])
    }
  }
})

test_that("`diff` is the one number of a term that has one", {
  cells <- tapply(values[1, ], sheet[c("a", "c")], mean)
  tests <- test_terms(plain_fit(~ a * c))
  expect_named(tests, c("term", "name", "pval", "adj_pval", "diff"))
  expect_identical(unique(tests$term), c("a:c", "a", "c"))
  expect_equal(row_of(tests, "a")$diff, mean(cells["v", ] - cells["u", ]), tolerance = 1e-5)
  expect_equal(row_of(tests, "a:c")$diff, diff(cells[2, ] - cells[1, ])[[1]], tolerance = 1e-5)
  tests <- test_terms(plain_fit(~ b + age), c("age", "b"))
  expect_identical(row_of(tests, "b")$diff, NA_real_)
  slope <- stats::coef(stats::lm(values[1, ] ~ b + age, sheet))[["age"]]
  expect_equal(row_of(tests, "age")$diff, slope, tolerance = 1e-5)
  expect_error(test_terms(plain_fit(~ b), "age"), "Its terms are \"b\"")
  expect_error(test_terms(plain_fit(~ 1)), "no term")
})

test_that("words name groups wherever a contrast goes", {
  fit <- plain_fit(~ a * b + c)
  cells <- matrix(stats::coef(stats::lm(values[1, ] ~ 0 + a:b + as.numeric(c), sheet))[-1], 2)
  first <- function(contrast) test_diff(fit, contrast)$diff[1]
  expect_equal(first("v, l vs u, k"), cells[2, 2] - cells[1, 1], tolerance = 1e-5)
  expect_equal(first("b: m vs rest"), mean(cells[, 3]) - mean(cells[, 1:2]), tolerance = 1e-5)
  expect_equal(first("TRUE vs FALSE"), first("cTRUE"))
  expect_identical(unique(test_diff(fit, c("v vs u", x = "av"))$contrast), c("v vs u", "x"))
  expect_identical(plot_volcano(fit, "v vs u")$labels$subtitle, "v vs u")
  expect_match(describe_methods(fit, "v vs u")$paragraph, "contrast v vs u was")
  expect_error(first("v vs k"), "The groups are \"u\", \"v\"")
  expect_error(first("v vs v"), "two groups")
  sheet$twin <- rep(c("u", "v", "v"), 8)
  shared <- proDA(values, ~ a + twin, sheet)
  expect_error(test_diff(shared, "v vs u"), "Put one of \"a\", \"twin\" before it")
  expect_equal(test_diff(shared, "twin: v vs u"), test_diff(shared, "twinv"))
})

test_that("groups with slopes of their own are compared at the mean, and that is said", {
  expect_message(result <- test_diff(plain_fit(~ a * age), "v vs u"), "mean of \"age\"")
  expected <- stats::coef(stats::lm(values[1, ] ~ a * I(age - mean(age)), sheet))[["av"]]
  expect_equal(result$diff[1], expected, tolerance = 1e-5)
  unnamed <- proDA(values, stats::model.matrix(~ a * age, sheet), sheet["a"])
  expect_error(test_diff(unnamed, "v vs u"), "depends on")
})

test_that("what a group without values cannot show is NA, and its absence is still tested", {
  withr::local_seed(3)
  sheet <- expand.grid(copy = 1:2, hours = 0:2, condition = c("ctrl", "drug"))
  y <- simulate_runs(sheet$condition, 300)
  y[1, ] <- c(24 + sheet$hours[1:6] + stats::rnorm(6, sd = 0.1), rep(NA, 6))
  pval <- function(fit, ...) test_diff(fit, ...)$pval[1]
  slopes <- fit_adaptive(y, ~ condition * hours, sheet)
  expect_identical(pval(slopes, "`conditiondrug:hours`"), NA_real_)
  expect_identical(pval(slopes, "hours + `conditiondrug:hours`"), NA_real_)
  expect_identical(pval(slopes, reduced_model = ~ condition + hours), NA_real_)
  expect_lt(max(pval(slopes, "hours"), pval(slopes, "conditiondrug"), pval(slopes)), 0.01)
  for (design in c(~ condition * factor(hours), ~ condition * poly(hours, 2))) {
    tests <- test_terms(fit_adaptive(y, design, sheet))
    expect_identical(is.na(tests$pval[tests$name == "p1"]), c(TRUE, FALSE, TRUE))
  }
  expect_lt(pval(fit_adaptive(y, ~ condition + hours, sheet), "hours"), 0.01)
})

test_that("an F test marks absence by the factor that it tests", {
  sheet <- data.frame(condition = two_groups_of(4), sex = c("f", "m"))
  y <- withr::with_seed(4, simulate_runs(sheet$condition, 200))
  y[1:2, ] <- 26 + (1:16) / 100
  y[1, 5:8] <- y[2, c(2, 4, 6, 8)] <- NA
  for (design in c(~ condition + sex, ~ sex + condition)) {
    fit <- fit_adaptive(y, design, sheet)
    marks <- function(model) test_diff(fit, reduced_model = model, mark_absent = TRUE)$absent_from
    expect_identical(marks(~ sex)[1:2], c("B", NA))
    expect_identical(marks(~ condition)[1:2], c(NA, "m"))
    expect_identical(marks(~ 1)[1:2], c("B", "m"))
  }
})

test_that("a covariate that marks part of one group is adjusted for, as in lm()", {
  set.seed(9)
  sheet <- data.frame(
    group = rep(c("ctrl", "sick"), each = 6), age = c(31, 45, 52, 38, 60, 47),
    smoker = rep(c(TRUE, FALSE), c(2, 10))
  )
  sheet$packs <- as.numeric(sheet$smoker)
  y <- matrix(stats::rnorm(600, 24, 0.3), 50) + rep(2 * sheet$smoker, each = 50)
  designs <- c(~ group + smoker, ~ group + smoker + age, ~ group + packs, ~ group + packs + age)
  for (design in designs) {
    fit <- fit_adaptive(y, design, sheet, weights = rep(1, 12), robust = FALSE)
    expected <- stats::coef(stats::lm(stats::update(design, t(y) ~ .), sheet))["groupsick", ]
    result <- test_diff(fit, "sick vs ctrl", background = FALSE)
    expect_equal(result$diff, expected, tolerance = 1e-5, ignore_attr = TRUE)
  }
  expect_equal(levels(fit@design$groupings$group), c("ctrl", "sick"))
  # Doses are the group's own, and it is compared at their mean.
  sheet$dose <- c(numeric(6), rep(1:2, 3))
  fit <- fit_adaptive(y, ~ group + dose, sheet)
  expect_equal(test_diff(fit, "sick vs ctrl")$diff, test_diff(fit, groupsick + 1.5 * dose)$diff)
})
