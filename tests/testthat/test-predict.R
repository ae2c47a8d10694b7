test_that("fitted values are the design times the coefficients", {
  expect_equal(predict(abc_fit), coefficients(abc_fit) %*% t(design(abc_fit)))
  expect_identical(predict(abc_fit, type = "feature_parameters"), abc_fit)
})

test_that("new proteins are fitted under the fit's hyper-parameters, matched by sample", {
  newdata <- abc_experiment(abc_values[11:20, ])
  new <- predict(abc_fit, newdata[, 9:1], type = "feature_parameters")
  expect_true(validObject(new))
  expect_identical(abundances(new), abc_values[11:20, ])
  expect_identical(new$age, abc_samples$age)
  expect_identical(rowData(new)$gene, rowData(newdata)$gene)
  single <- do.call(pd_lm, c(list(abc_values[12, ] ~ 0 + abc_groups), hyper_parameters(abc_fit)))
  expect_equal(coefficients(new)[2, ], single$coefficients, ignore_attr = TRUE)
  added <- predict(abc_fit, abc_values[1:3, ], type = "feature_parameters")
  expect_identical(nrow(rbind(abc_fit, added)), 203L)
  expect_error(predict(abc_fit, abc_values[, 1:4]), "4 columns.*9 samples")
  expect_error(predict(proDA(abc_complete), abc_values), "\"A1\".*no dropout curve")
})

test_that("a new design is a formula or a matrix", {
  fit <- proDA(abc_values, ~ group, abc_samples, reference_level = "B")
  new <- predict(fit, newdesign = ~ group + age, type = "feature_parameters")
  expect_identical(result_names(new), c("Intercept", "groupA", "groupC", "age"))
  expect_identical(hyper_parameters(new), hyper_parameters(fit))
  expect_identical(predict(fit, newdesign = design(new)), predict(new))
  expect_identical(predict(fit, newdesign = ~ 1), predict(fit, newdesign = matrix(1, 9)))
})

test_that("a selection of rows keeps its p-values under a new design", {
  withr::local_seed(1)
  sheet <- data.frame(group = two_groups_of(4), sex = c("f", "m"))
  y <- simulate_runs(sheet$group, 800, stats::rnorm(800, sd = 0.08), sd = 0.05, limit = 19)
  fit <- fit_adaptive(y, ~ group + sex, sheet)
  test <- function(fit) {
    test_diff(predict(fit, newdesign = ~ group, type = "feature_parameters"), "B vs A")$pval
  }
  expect_identical(test(fit[1:4, ]), test(fit)[1:4])
})
