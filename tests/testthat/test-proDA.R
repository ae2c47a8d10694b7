test_that("the arguments of proDA's interface keep their order", {
  leading <- list(
    proDA = c(
      "data", "design", "col_data", "reference_level", "data_is_log_transformed",
      "moderate_location", "moderate_variance", "location_prior_df", "n_subsample", "max_iter",
      "epsilon", "verbose", "..."
    ),
    test_diff = c(
      "fit", "contrast", "reduced_model", "alternative", "pval_adjust_method", "sort_by",
      "decreasing", "n_max", "verbose"
    ),
    dist_approx = c("object", "by_sample", "blind", "..."),
    predict.proDAFit = c("object", "newdata", "newdesign", "type", "..."),
    pd_row_t_test = c(
      "X", "Y", "moderate_location", "moderate_variance", "alternative", "pval_adjust_method",
      "location_prior_df", "max_iter", "epsilon", "return_fit", "verbose"
    )
  )
  for (name in names(leading)) {
    expect_identical(head(names(formals(name)), length(leading[[name]])), leading[[name]])
  }
})

test_that("without missing values and priors, the fit and both tests are those of lm()", {
  fit <- proDA(
    abc_complete, ~ group + age, abc_samples,
    moderate_location = FALSE, moderate_variance = FALSE
  )
  wald <- test_diff(fit, groupC, conf_level = 0.9)
  for (row in c(1, 77, 200)) {
    full <- lm(abc_complete[row, ] ~ group + age, abc_samples)
    expect_equal(coefficients(fit)[row, ], coef(full), tolerance = 1e-6, ignore_attr = TRUE)
    expect_equal(
      coefficient_variance_matrices(fit)[[row]], vcov(full),
      tolerance = 1e-6, ignore_attr = TRUE
    )
    expect_equal(
      unlist(wald[row, c("diff", "se", "t_statistic", "pval", "conf_low", "conf_high")]),
      c(coef(summary(full))["groupC", ], confint(full, "groupC", 0.9)),
      tolerance = 1e-6, ignore_attr = TRUE
    )
    table <- anova(lm(abc_complete[row, ] ~ age, abc_samples), full)
    f_test <- test_diff(fit[row, ], reduced_model = ~ age)
    expect_equal(
      c(f_test$f_statistic, f_test$pval), c(table$F[2], table$`Pr(>F)`[2]),
      tolerance = 1e-6
    )
    expect_equal(predict(fit)[row, ], fitted(full), tolerance = 1e-6)
  }
  hyper <- hyper_parameters(fit)
  expect_true(all(is.na(unlist(hyper[names(hyper) != "location_prior_df"]))))
})

test_that("with the variance prior alone, s2 is limma's posterior variance", {
  skip_if_not_installed("limma")
  fit <- proDA(abc_complete, abc_groups, moderate_location = FALSE, epsilon = 1e-10)
  hyper <- hyper_parameters(fit)
  plain <- limma::lmFit(abc_complete, design(fit))
  # Smyth (2004): the mean of the two variances, weighted by their degrees of freedom.
  posterior <- (plain$df.residual * plain$sigma^2 +
                  hyper$variance_prior_df * hyper$variance_prior_scale) /
    (plain$df.residual + hyper$variance_prior_df)
  expect_equal(feature_parameters(fit)$s2, unname(posterior), tolerance = 1e-5)
  expect_equal(hyper$variance_prior_scale, limma::eBayes(plain)$s2.prior, tolerance = 0.15)
})

test_that("the hyper-parameters of simulated data are recovered", {
  simulated <- simulate_proteins(3000, n_replicates = 6, frac_changed = 0)
  hyper <- hyper_parameters(proDA(simulated$Y, simulated$groups))
  expect_lt(abs(hyper$location_prior_mean - 20), 0.3)
  expect_lt(abs(mean(hyper$dropout_curve_position) - 18.5), 0.3)
  expect_lt(abs(mean(hyper$dropout_curve_scale) + 1.2), 0.3)
})

test_that("a call gives identical results each time and leaves the random state alone", {
  withr::local_seed(5)
  before <- .Random.seed
  expect_identical(proDA(abc_values, abc_groups), proDA(abc_values, abc_groups))
  expect_identical(test_diff(abc_fit), test_diff(abc_fit))
  expect_identical(dist_approx(abc_fit), dist_approx(abc_fit))
  expect_identical(.Random.seed, before)
})

test_that("the hyper-parameters come from the first n_subsample rows, and all rows are fitted", {
  fit <- proDA(abc_values, abc_groups, n_subsample = 100)
  leading <- proDA(abc_values[1:100, ], abc_groups)
  expect_identical(nrow(fit), 200L)
  expect_same_estimates(fit[1:100, ], leading)
  expect_same_estimates(proDA(abc_values, abc_groups, n_subsample = Inf))
})

test_that("a sample that is complete or empty only within the subsample gets a curve", {
  values <- abc_values
  values[1:100, 2] <- abc_complete[1:100, 2]
  values[1:100, 5] <- NA
  fit <- proDA(values, abc_groups, n_subsample = 100, max_iter = 100)
  expect_true(all(is.finite(hyper_parameters(fit)$dropout_curve_position)))
  expect_false(anyNA(coefficients(fit)))
})

test_that("awkward rows get a fit without warnings", {
  values <- abc_values
  values[1, ] <- NA
  values[2, ] <- 20
  values[3, ] <- c(21, rep(NA, 8))
  rownames(values)[5] <- rownames(values)[4]
  fit <- expect_silent(proDA(values, abc_groups))
  results <- expect_silent(test_diff(fit, A - B))
  expect_false(anyNA(results$pval))
  expect_identical(results$name, rownames(values))
  expect_identical(nrow(feature_parameters(fit)), 200L)
  expect_false(anyNA(expect_silent(test_diff(fit))$pval))

  one_each <- abc_complete
  one_each[col(one_each) != row(one_each) %% 9 + 1] <- NA
  some <- expect_silent(proDA(rbind(one_each[1:30, ], abc_values), abc_groups))
  expect_false(anyNA(test_diff(some, A - B)$pval))
  # With no replicate in any row, nothing bounds the variance prior, and the warning is due.
  expect_warning(only <- proDA(one_each, abc_groups), "did not converge")
  expect_s4_class(only, "proDAFit")
  constant <- matrix(20 + 1:50 / 10, 50, 9)
  expect_s4_class(expect_silent(proDA(constant, abc_groups)), "proDAFit")
})

test_that("one protein gets a fit, with or without a missing value", {
  for (row in list(abc_complete[1, ], replace(abc_complete[1, ], 2, NA))) {
    fit <- expect_silent(proDA(rbind(only = row), abc_groups))
    expect_identical(dimnames(coefficients(fit)), list("only", c("A", "B", "C")))
    expect_true(is.finite(test_diff(fit, A - B)$diff))
  }
})

test_that("a hard detection limit is found", {
  fit <- expect_silent(proDA(replace(abc_complete, abc_complete < 19, NA), abc_groups))
  expect_lt(max(abs(hyper_parameters(fit)$dropout_curve_position - 19)), 0.3)
})

test_that("coefficients keep their names where the first protein has no fit", {
  values <- abc_values
  values[1, ] <- NA
  fit <- proDA(values, abc_groups, moderate_location = FALSE, moderate_variance = FALSE)
  expect_identical(coefficients(fit)[1, ], c(A = NA_real_, B = NA_real_, C = NA_real_))
  expect_identical(colnames(coefficient_variance_matrices(fit)[[1]]), c("A", "B", "C"))
  expect_identical(test_diff(fit, A - B)$pval[1], NA_real_)
  expect_identical(test_diff(fit)$pval[1], NA_real_)
})

test_that("no convergence is a warning", {
  expect_warning(fit <- proDA(abc_values, abc_groups, max_iter = 1, epsilon = 0), "max_iter")
  expect_identical(convergence(fit)[1:2], list(successful = FALSE, iterations = 1L))
  expect_output(show(fit), "Not converged")
})

test_that("nothing is printed unless verbose", {
  expect_silent(test_diff(proDA(abc_values, abc_groups)))
  expect_match(capture_messages(proDA(abc_values, verbose = TRUE)), "Iteration 1", all = FALSE)
  expect_message(test_diff(abc_fit, A - B, verbose = TRUE), "Wald")
})

test_that("bad settings are named", {
  bad <- list(
    moderate_location = NA, moderate_variance = "yes", location_prior_df = 0, n_subsample = 0,
    max_iter = 1.5, epsilon = -1, verbose = NULL, threads = 0, BPPARAM = 4, desing = abc_groups
  )
  for (name in names(bad)) {
    expect_error(do.call(proDA, c(list(abc_values), bad[name])), name, class = "proDArs_error")
  }
})
