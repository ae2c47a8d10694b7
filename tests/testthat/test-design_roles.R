design_of <- function(formula, sheet, ...) {
  build_design(formula, list(values = matrix(0, 1, nrow(sheet)), col_data = sheet), ...)
}
roles_of <- function(...) vapply(design_of(...)$variables, `[[`, "", "role")

test_that("only a whole name makes a nuisance", {
  technical <- c(
    "batch", "Batch_ID", "extraction batch", "TMT_plex", "plate2", "run", "runOrder", "prep_day",
    "MS.instrument", "lab"
  )
  expect_identical(technical[!is_technical_name(technical)], character())
  others <- c("lab_diet", "batch_treatment", "complex", "day", "birth_order", "platelets", "set")
  expect_identical(others[is_technical_name(others)], character())
  expect_identical(
    is_subject_name(c("patient", "Patient.ID", "BioReplicate", "patient_group", "mouse_strain")),
    c(TRUE, TRUE, TRUE, FALSE, FALSE)
  )
})

test_that("a factor that pairs the samples is a unit under any name", {
  paired <- expand.grid(b = c("pre", "post"), a = c("Ann", "Bo", "Cy"))
  expect_identical(roles_of(~ a + b, paired), c(a = "unit", b = "interest"))
  course <- expand.grid(a = paste0("P", 1:3), b = c("0h", "6h", "1 d", "2 d"))
  expect_identical(roles_of(~ b + a, course), c(b = "interest", a = "unit"))
  factorial <- expand.grid(a = paste0("x", 1:6), b = c("u", "v"), c = c("m", "n"))
  expect_identical(names(which(roles_of(~ a + b * c, factorial) == "unit")), "a")
  doses <- expand.grid(a = paste0("x", 1:4), b = c(0, 1, 5, 25))
  expect_identical(roles_of(~ a + b, doses), c(a = "unit", b = "interest"))
})

test_that("where the structure leaves doubt, both factors are tested", {
  square <- expand.grid(a = c("u", "v", "w"), b = c("k", "l", "m", "n"))
  expect_identical(unique(roles_of(~ a + b, square)), "interest")
  plates <- expand.grid(plate = c("u", "v"), b = c("k", "l", "m", "n"))
  expect_identical(roles_of(~ plate + b, plates), c(plate = "nuisance", b = "interest"))
  expect_identical(roles_of(~ plate, plates), c(plate = "interest"))
  strains <- data.frame(mouse = rep(c("WT", "KO"), 4), diet = gl(2, 4))
  expect_identical(unique(roles_of(~ mouse + diet, strains)), "interest")
})

test_that("`interest` names terms, in any spelling, and its own result gives the same", {
  sheet <- expand.grid(a = c("u", "v"), b = c("k", "l"), dose = 1:4)
  tested <- function(...) {
    terms_of_interest(design_of(~ a * b + splines::ns(dose, 2), sheet, interest = c(...)))
  }
  expect_identical(tested("b:a"), "a:b")
  expect_identical(tested("a", "b"), c("a:b", "a", "b"))
  expect_identical(tested("dose"), "splines::ns(dose, 2)")
  expect_identical(tested("splines::ns(dose,2)"), tested("dose"))
  expect_identical(tested(tested()), tested())
  expect_error(tested("c"), "Its terms are \"a\", \"b\"")
})

test_that("levels are ordered by controls, then amounts, then as given", {
  expect_order <- function(...) {
    expect_identical(sensible_order(rev(c(...))), c(...))
    expect_identical(sensible_order(c(...)), c(...))
  }
  expect_order("baseline", "30 min", "6h", "24h", "day 2", "1 week", "2 months")
  expect_order("DMSO", "0", "500 pM", "10nM", "0.5 \u00b5M", "2 uM", "1 mM")
  expect_order("D2", "D10", "D100")
  expect_order("day -1", "day 0", "day 3")
  expect_order("pre", "post")
  expect_order("normal", "tumour")
  expect_order("ctrl", "ctrl_LPS", "LPS")
  expect_order("WT_6h", "WT_24h")
  for (as_given in list(c("z", "B", "a"), c("6h", "10 mM", "2h"), c("obese", "pre-diabetic"))) {
    expect_identical(sensible_order(as_given), as_given)
  }
  expect_identical(sensible_order(c("ctrl", "a", "b"), "b"), c("b", "ctrl", "a"))
})

test_that("`level_order` orders the pairs, and leaves the coefficients", {
  fit <- proDA(abc_values, ~ group, abc_samples, level_order = list(group = c("C", "A", "B")))
  expect_identical(colnames(group_contrasts(fit)), c("A vs C", "B vs C", "B vs A"))
  expect_identical(coefficients(fit), coefficients(proDA(abc_values, ~ group, abc_samples)))
  refit <- function(order) proDA(abc_values, ~ group, abc_samples, level_order = order)
  expect_error(refit(list(group = c("C", "A"))), "each level of \"group\" once")
  expect_error(refit(c("C", "A", "B")), "named by the factors \"group\"")
})

test_that("an empty combination is named", {
  sheet <- data.frame(site = rep(c("K", "U", "U"), 2), state = rep(c("well", "well", "ill"), 2))
  expect_error(design_of(~ site * state, sheet), "no sample has the combination \"K, ill\"")
})

test_that("a random intercept in the formula is `block`", {
  withr::local_seed(1)
  sheet <- data.frame(group = two_groups_of(6), mouse = gl(6, 2), number = gl(3, 2, 12))
  y <- simulate_runs(sheet$group, 150) + matrix(stats::rnorm(900, sd = 0.3), 150)[, sheet$mouse]
  fit <- function(design, ...) fit_adaptive(y, design, sheet, ...)
  expected <- test_diff(fit(~ group, block = "mouse"), "B vs A")
  designs <- c(~ group + (1 | mouse), ~ (1 | mouse) + group - 1, ~ group + (1 | group:number))
  for (design in designs) {
    expect_equal(test_diff(fit(design), "B vs A"), expected, tolerance = 1e-3)
  }
  random <- fit(~ group + (1 | mouse))
  expect_equal(test_diff(random, reduced_model = ~ (1 | mouse))$pval, test_diff(random)$pval)
  expect_error(test_diff(random, reduced_model = ~ (1 | number)), "cannot have others")
  expect_error(proDA(y, ~ group + (1 | mouse), sheet), "model = \"adaptive\"")
  expect_error(fit(~ group * (1 | mouse)), "with \\+")
})
