simulated <- simulate_fit(200)
fit <- simulated$fit

test_that("without missing values and priors, the methods agree with lm()", {
  values <- simulated$Z[1:20, ]
  samples <- data.frame(group = simulated$groups, dose = c(1, 3, 4, 2, 2, 7))
  plain <- proDA(
    values, ~ 0 + group + dose,
    col_data = samples, moderate_location = FALSE, moderate_variance = FALSE
  )
  by_lm <- lm(t(values) ~ 0 + group + dose, samples)
  expect_equal(coef(plain), t(coef(by_lm)), tolerance = 1e-6)
  expect_equal(confint(plain, level = 0.9), confint(by_lm, level = 0.9), tolerance = 1e-6)
  expect_equal(fitted(plain), t(fitted(by_lm)), tolerance = 1e-6, ignore_attr = "dimnames")
  expect_equal(resid(plain), t(resid(by_lm)), tolerance = 1e-6, ignore_attr = "dimnames")
  third <- lm(values[3, ] ~ 0 + group + dose, samples)
  expect_equal(vcov(plain)$protein_3, vcov(third), tolerance = 1e-6)
  tidied <- subset(tidy(plain), name == "protein_3")
  expect_equal(
    as.matrix(tidied[c("estimate", "std.error", "statistic", "p.value")]), coef(summary(third)),
    tolerance = 1e-6, ignore_attr = TRUE
  )
})

test_that("residuals are missing where values are, and fitted values are not", {
  expect_equal(is.na(residuals(fit)), is.na(simulated$Y))
  expect_false(anyNA(fitted(fit)))
})

test_that("confint() and tidy() give the intervals of test_diff()", {
  expected <- as.matrix(test_diff(fit, B, conf_level = 0.8)[c("conf_low", "conf_high")])
  expect_equal(confint(fit, "B", 0.8), expected, ignore_attr = TRUE)
  expect_equal(confint(fit, 2), confint(fit, "B"))
  tidied <- tidy(fit, conf.int = TRUE, conf.level = 0.8)
  expect_named(tidied, c(
    "name", "term", "estimate", "std.error", "statistic", "df", "p.value", "conf.low", "conf.high"
  ))
  expect_equal(tidied$conf.low[tidied$term == "B"], expected[, 1])
  expect_error(confint(fit, "C"), "unknown names: \"C\"")
  expect_error(confint(fit, level = 95), "`level` must lie between 0 and 1")
})

test_that("an adaptive fit has the same methods, with its own intervals", {
  adaptive <- proDA(simulated$Y, simulated$groups, reference_level = "A", model = "adaptive")
  expected <- test_diff(adaptive, B_vs_A, conf_level = 0.95)
  expect_equal(unname(confint(adaptive, "B_vs_A")[, 1]), expected$conf_low)
  expect_equal(subset(tidy(adaptive), term == "B_vs_A")$df, expected$df)
  expect_equal(fitted(adaptive), coef(adaptive) %*% t(design(adaptive)))
  expect_output(print(summary(adaptive)), "adaptive model converged.*threshold_sd")
})

test_that("confint() takes a coefficient's name with or without backticks", {
  spaced <- proDA(simulated$Y, rep(c("wild type", "mutant"), each = 3))
  expect_equal(confint(spaced, "`wild type`"), confint(spaced, "wild type"))
})

test_that("as.data.frame() keeps annotation, odd names and repeated proteins", {
  annotated <- proDA(
    simulated$Y, rep(c("wild type", "name"), each = 3),
    rowData = data.frame(gene = paste0("g", 1:200))
  )[c(2, 2, 1), ]
  table <- base::as.data.frame(annotated)
  expect_named(table, c("name", "gene", "n_approx", "df", "s2", "n_obs", "name.1", "wild type"))
  expect_equal(table$name, paste0("protein_", c(2, 2, 1)))
  expect_equal(table$`wild type`, unname(coef(annotated)[, 2]))
  expect_identical(BiocGenerics::as.data.frame(annotated), table)
})

test_that("glance() and summary() describe the data", {
  observed <- !is.na(simulated$Y)
  expect_equal(
    as.list(glance(fit)[c("n_proteins", "n_samples", "nobs", "share_missing", "converged")]),
    list(
      n_proteins = 200, n_samples = 6, nobs = sum(observed), share_missing = mean(!observed),
      converged = TRUE
    )
  )
  about <- base::summary(fit)
  expect_identical(S4Vectors::summary(fit), about)
  expect_equal(about$samples$n_obs, unname(colSums(observed)))
  expect_equal(about$samples$median, unname(apply(simulated$Y, 2, median, na.rm = TRUE)))
  expect_equal(about$proteins[["complete"]], sum(complete.cases(simulated$Y)))
  expect_equal(about$coefficients["B", "median"], median(coef(fit)[, "B"]))
  expect_output(print(about), "200 proteins in 6 samples.*Condition_2-3.*variance_prior_df")
  expect_output(print(about, n = 2), "2 samples with the most missing")
})

test_that("the methods are found from outside the package", {
  outside <- list2env(list(fit = fit), parent = baseenv())
  expect_s3_class(evalq(summary(fit), outside), "summary.proDAFit")
  expect_equal(evalq(as.data.frame(fit), outside)$name, rownames(fit))
  expect_equal(evalq(generics::glance(fit), outside)$n_proteins, 200)
  expect_equal(evalq(stats::coef(fit), outside), coefficients(fit))
})

test_that("a fit of no proteins gives empty tables", {
  none <- fit[0, ]
  expect_equal(c(nrow(tidy(none)), nrow(confint(none)), nrow(as.data.frame(none))), c(0, 0, 0))
  expect_equal(dim(complete_abundances(none)$se), c(0, 6))
})
