samples <- data.frame(
  condition = rep(c("A", "B", "C"), each = 4),
  patient = paste0("p", rep(1:4, 3)),
  batch = c("x", "x", "x", "y", "x", "y", "y", "y", "x", "x", "y", "y"),
  age = c(31, 45, 52, 60, 38, 41, 70, 66, 29, 55, 47, 58)
)
values <- simulate_fit(60, n_conditions = 3, n_replicates = 4)$Y
fit_to <- function(design, ...) proDA(values, design, col_data = samples, epsilon = 1, ...)
compared_samples <- function(fit, contrast) {
  sort(unlist(read_hypotheses(contrast, fit@design)[[1]]$cells, use.names = FALSE))
}

test_that("a contrast's groups are found however the design is coded", {
  a_and_c <- which(samples$condition != "B")
  expect_equal(compared_samples(fit_to(samples$condition), "A - C"), a_and_c)
  against_c <- fit_to(samples$condition, reference_level = "C")
  expect_equal(compared_samples(against_c, "A_vs_C"), a_and_c)
  for (design in c(~ condition, ~ patient + condition, ~ batch + age + condition)) {
    expect_equal(compared_samples(fit_to(design), "conditionC"), a_and_c)
    unannotated <- proDA(values, model.matrix(design, samples), epsilon = 1)
    expect_equal(compared_samples(unannotated, "conditionC"), a_and_c)
  }
  polynomial <- fit_to(~ ordered(condition) + age)
  expect_equal(compared_samples(polynomial, c(0, 1, 0, 0)), a_and_c)
})

test_that("with an interaction, a main effect compares cells of the reference level", {
  expect_equal(
    compared_samples(fit_to(~ condition * batch + age), "conditionB"),
    which(samples$condition != "C" & samples$batch == "x")
  )
})

test_that("a slope compares no groups, unless they have slopes of their own", {
  expect_null(compared_samples(fit_to(~ condition + age), "age"))
  expect_equal(compared_samples(fit_to(~ condition * age), "age"), 1:4)
  expect_equal(compared_samples(fit_to(~ condition * age), "`conditionC:age`"), c(1:4, 9:12))
})

test_that("the default groups are those of the treatment, under their own names", {
  expected <- factor(samples$condition)
  expect_equal(sample_groups(fit_to(~ condition + patient)), expected)
  expect_equal(sample_groups(fit_to(~ batch + condition, reference_level = "A")), expected)
  expect_equal(sample_groups(fit_to(model.matrix(~ condition, samples))), expected)
  from_environment <- samples$condition
  expect_equal(sample_groups(proDA(values, ~ from_environment, epsilon = 1)), expected)
  expect_equal(nlevels(sample_groups(fit_to(~ condition * batch))), 6)
  expect_equal(levels(sample_groups(fit_to(~ age))), "All samples")
})

test_that("`group` is a column or a vector, which is matched by name", {
  fit <- fit_to(~ condition)
  expect_equal(sample_groups(fit, "batch"), factor(samples$batch))
  reversed <- rev(setNames(samples$batch, colnames(fit)))
  expect_equal(sample_groups(fit, reversed), factor(samples$batch))
  expect_equal(levels(sample_groups(fit, c(NA, samples$batch[-1]))), c("x", "y", "Unknown"))
  expect_error(sample_groups(fit, "btach"), "has only \"condition\", \"patient\"")
  expect_error(sample_groups(fit, 1:3), "3 elements")
  expect_error(sample_groups(fit, samples), "vector")
})
