samples <- data.frame(
  group = c("A", "A", "A", "A", "A", "B", "B", "B", "B", "C", "C", "C", "C", "C"),
  sex = c("f", "f", "f", "m", "m", "f", "f", "m", "m", "f", "f", "m", "m", "m"),
  age = c(31, 58, 44, 62, 25, 39, 50, 47, 36, 29, 61, 55, 42, 33)
)
values <- withr::with_seed(1, matrix(rnorm(30 * 14, 20), 30))
fit_of <- function(design, ...) fit_adaptive(values, design, samples, weights = rep(1, 14), ...)
first_protein <- function(fit, ...) drop(coef(fit)[1, ] %*% group_contrasts(fit, ...))
pairs_of <- function(means) {
  c("B vs A" = means[[2]] - means[[1]], "C vs A" = means[[3]] - means[[1]],
    "C vs B" = means[[3]] - means[[2]])
}

test_that("pairs are lm()'s differences in every coding of the design", {
  expected <- pairs_of(coef(lm(values[1, ] ~ 0 + group + sex + age, samples)))
  samples$group <- factor(samples$group)
  summed <- model.matrix(~ group + sex + age, samples, contrasts.arg = list(group = "contr.sum"))
  for (design in list(~ group + sex + age, ~ 0 + sex + age + group, summed)) {
    expect_equal(first_protein(fit_of(design), "group"), expected, tolerance = 1e-5)
  }
  plain <- pairs_of(tapply(values[1, ], samples$group, mean))
  expect_equal(first_protein(fit_of(samples$group)), plain, tolerance = 1e-5)
  expect_equal(first_protein(fit_of(~ ordered(group))), plain, tolerance = 1e-5)
})

test_that("each group is compared with a reference, or with the mean of the others", {
  means <- tapply(values[1, ], samples$group, mean)
  fit <- fit_of(~ group, reference_level = "B")
  expect_equal(
    first_protein(fit, type = "reference"),
    c("A vs B" = means[[1]] - means[[2]], "C vs B" = means[[3]] - means[[2]]), tolerance = 1e-5
  )
  expect_equal(
    first_protein(fit, type = "rest")[["C vs rest"]], means[[3]] - mean(means[1:2]),
    tolerance = 1e-5
  )
  expect_equal(colnames(group_contrasts(fit, reference_level = "C"))[1:2], c("B vs C", "A vs C"))
  tested <- test_diff(fit, group_contrasts(fit))$contrast
  expect_equal(unique(tested), colnames(group_contrasts(fit)))
})

test_that("interacting factors are averaged over, or compared in their combinations", {
  cells <- tapply(values[1, ], samples[c("group", "sex")], mean)
  fit <- fit_of(~ group * sex)
  expect_equal(first_protein(fit, "group"), pairs_of(rowMeans(cells)), tolerance = 1e-5)
  within <- first_protein(fit, c("group", "sex"), "reference", "f")
  expect_named(within, c("A, m vs A, f", "B, m vs B, f", "C, m vs C, f"))
  expect_equal(unname(within), unname(cells[, "m"] - cells[, "f"]), tolerance = 1e-5)
})

test_that("groups without a single difference are refused", {
  expect_error(group_contrasts(fit_of(~ group * age), "group"), "depends on \"age\"")
  expect_error(group_contrasts(fit_of(~ group + group:age), "group"), "depends on")
  expect_error(group_contrasts(fit_of(~ group), "sex"), "no mean for each")
  expect_error(group_contrasts(fit_of(~ age)), "no groups")
  expect_error(group_contrasts(fit_of(~ group), type = "reference"), "one of the levels \"A\"")
  expect_error(level_weights(paste(1:30), "pairwise"), "435 contrasts")
})
