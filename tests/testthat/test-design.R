test_that("each form of design names its coefficients", {
  names_for <- function(...) result_names(proDA(abc_values, ...))
  expect_identical(names_for(), "Intercept")
  expect_identical(names_for(abc_groups), c("A", "B", "C"))
  expect_identical(names_for(factor(abc_groups, c("C", "A", "B"))), c("C", "A", "B"))
  expect_identical(names_for(abc_groups, NULL, "C"), c("Intercept", "A_vs_C", "B_vs_C"))
  expect_identical(names_for(~ group, abc_samples, "B"), c("Intercept", "groupA", "groupC"))
  expect_identical(names_for(cbind(base = 1, 1:9)), c("base", "X2"))
  expect_identical(names_for(~ group * age, abc_samples)[5], "`groupB:age`")
  dose <- rep(1:3, 3)
  expect_identical(
    names_for(~ factor(dose) + age, abc_samples, 3),
    c("Intercept", "`factor(dose)1`", "`factor(dose)2`", "age")
  )
})

test_that("the coding of a design does not change a test", {
  coded <- proDA(abc_values, ~ group, abc_samples, reference_level = "B")
  expect_equal(test_diff(coded, groupA)$diff, test_diff(abc_fit, A - B)$diff, tolerance = 1e-3)
  expect_identical(reference_level(coded), "B")
  expect_equal(design(coded, formula = TRUE), ~ group, ignore_formula_env = TRUE)
  expect_null(design(abc_fit, formula = TRUE))
})

test_that("a named vector or matrix is matched to the samples", {
  expect_same_estimates(proDA(abc_values, rev(setNames(abc_groups, colnames(abc_values)))))
  expect_same_estimates(proDA(abc_values, design(abc_fit)[9:1, ]))
})

test_that("a faulty design is an error that names the samples, columns or sizes", {
  samples <- transform(abc_samples, twin = group, site = "one", dose = replace(age, 4, NA))
  refuses <- function(design, pattern, ...) {
    expect_error(proDA(abc_values, design, samples, ...), pattern, class = "proDArs_error")
  }
  refuses(~ dose, "\"dose\".*\"B1\"")
  refuses(replace(abc_groups, 2, NA), "\"A2\"")
  refuses(cbind(1, samples$dose), "\"B1\"")
  refuses(~ group + twin, "collinear.*\"twinB\", \"twinC\".*\"groupB\", \"groupC\"")
  refuses(factor(abc_groups, c("A", "B", "C", "D")), "empty.*\"D\"")
  refuses(~ group * batch, "9 coefficients for 9 samples")
  refuses(abc_groups[-1], "8 elements.*9 samples")
  refuses(matrix(1, 4), "4 rows.*9 samples")
  short <- 1:4
  refuses(~ short, "4 values.*9 samples")
  refuses(~ site, "\"site\" is the same")
  refuses(~ absent, "absent.*\"group\"")
  refuses("~ group", "without quotes")
  refuses(age ~ group, "left of")
  refuses(~ offset(age), "offset")
  refuses(~ 0, "no coefficient")
  refuses(samples, "col_data")
  refuses(abc_groups, "\"D\".*\"A\", \"B\", \"C\"", reference_level = "D")
  refuses(~ group, "\"D\".*\"A\", \"B\", \"C\"", reference_level = "D")
})

test_that("a design keeps the attributes of model.matrix()", {
  described <- function(x) attributes(x)[c("assign", "contrasts")]
  design_of <- function(...) described(design(proDA(abc_values, ...)))
  x <- model.matrix(~ group + age, abc_samples)
  expect_identical(design_of(~ group + age, abc_samples), described(x))
  expect_identical(design_of(x), described(x))
  groups <- abc_groups
  expect_identical(design_of(groups), described(model.matrix(~ 0 + groups)))
  expect_identical(design_of(groups, reference_level = "A"), described(model.matrix(~ groups)))
})
