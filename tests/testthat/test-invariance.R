# Names and orders carry no information, so none may change a result.
study <- withr::with_seed(1, {
  sheet <- expand.grid(shot = 1:2, diet = c("a", "b"), sex = c("f", "m"), copy = 1:2)
  sheet <- data.frame(
    sample = paste0("s", 1:16), diet = as.character(sheet$diet), sex = as.character(sheet$sex),
    origin = paste0("m", rep(1:8, each = 2))
  )
  y <- simulate_runs(sheet$diet, 500, some_effects(500), sd = ifelse(sheet$sex == "m", 0.35, 0.2))
  list(sheet = sheet, y = y + matrix(stats::rnorm(4000, sd = 0.25), 500)[, factor(sheet$origin)])
})

outcome <- function(y = study$y, sheet = study$sheet, design = ~ diet + sex, term = "diet") {
  analysis <- suppressMessages(analyze_abundances(y, sheet, design))
  tests <- analysis$terms[analysis$terms$term == term, ]
  tests <- tests[match(rownames(study$y), tests$name), ]
  list(
    called = is_called(tests), pval = tests$pval, findings = analysis$findings$finding,
    n_units = nlevels(design_blocks(analysis$fit@design))
  )
}

test_that("renaming and reordering change no call", {
  withr::local_seed(2)
  expected <- outcome()
  expect_gt(sum(expected$called), 20)
  expect_identical(expected$n_units, 8L)
  expect_same <- function(...) expect_equal(outcome(...), expected, tolerance = 1e-3)
  renamed <- stats::setNames(study$sheet, c("sample", "lab_diet", "patient_group", "z"))
  expect_same(sheet = renamed, design = ~ lab_diet + patient_group, term = "lab_diet")
  expect_same(design = ~ sex + diet)
  expect_same(design = ~ 0 + sex + diet)
  expect_same(sheet = transform(study$sheet, diet = ifelse(diet == "a", "Z", "ctrl")))
  expect_same(sheet = transform(study$sheet, sex = sex == "f"))
  for (round in 1:3) {
    expect_same(study$y[sample(500), ])
    shuffled <- outcome(study$y[, sample(16)], study$sheet[sample(16), ])
    expect_equal(shuffled, expected, tolerance = 1e-6)
  }
})

test_that("no name or role reaches the model", {
  sheet <- study$sheet
  fit <- function(design, ...) fit_adaptive(study$y, design, sheet, ...)@estimates$s2
  expected <- fit(~ diet + sex)
  sheet$batch <- sheet$sex
  expect_identical(fit(~ diet + batch), expected)
  expect_identical(fit(~ diet + sex, interest = "sex"), expected)
})

test_that("every check sees every factor, in any order", {
  withr::local_seed(3)
  sheet <- data.frame(group = two_groups_of(6), sex = c("f", "m"))
  swapped <- simulate_runs(sheet$group, effect = some_effects(share = 0.2))[, c(7, 2:6, 1, 8:12)]
  noisy <- simulate_runs(sheet$group, sd = rep(c(0.2, 0.45), each = 6))
  shallow <- simulate_runs(sheet$group, limit = rep(c(21, 23.5), each = 6))
  for (design in c(~ sex + group, ~ group + sex)) {
    found <- function(y, ...) suppressWarnings(diagnose_fit(proDA(y, design, ...))$finding)
    expect_identical(found(swapped, sheet, model = "adaptive"), "swapped")
    expect_identical(found(noisy, sheet), "unequal_noise")
    expect_identical(found(shallow, sheet), "unequal_depth")
    expect_true("confounded" %in% found(noisy, cbind(sheet, batch = gl(2, 6))))
  }
})
