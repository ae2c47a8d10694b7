test_that("results are base data frames with fixed columns, in input order", {
  wald <- test_diff(abc_fit, A - B)
  expect_identical(class(wald), "data.frame")
  expect_named(wald, c(
    "name", "pval", "adj_pval", "diff", "t_statistic", "se", "df", "avg_abundance", "n_approx",
    "n_obs"
  ))
  expect_named(test_diff(abc_fit), c(
    "name", "pval", "adj_pval", "f_statistic", "df1", "df2", "avg_abundance", "n_approx", "n_obs"
  ))
  expect_named(
    test_diff(abc_fit, list(a = "A - B"), lfc = 1, conf_level = 0.9),
    c(names(wald), "conf_low", "conf_high", "contrast")
  )
  expect_identical(wald$name, rownames(abc_values))
  expect_equal(wald$avg_abundance, unname(rowMeans(predict(abc_fit))))
  expect_identical(wald$adj_pval, p.adjust(wald$pval, "BH"))
  variances <- vapply(coefficient_variance_matrices(abc_fit), \(s) s[1] + s[5] - 2 * s[2], 1)
  expect_equal(wald$se, unname(sqrt(variances)))
})

test_that("a huge effect has the same p-value in both directions, above 0", {
  for (n in c(3, 400)) {
    values <- simulate_proteins(20, n_replicates = n)$Z
    values[1, 1:n] <- values[1, 1:n] + 50
    fit <- proDA(values, rep(c("A", "B"), each = n))
    expect_identical(test_diff(fit, A - B)$pval, test_diff(fit, B - A)$pval)
    expect_gt(test_diff(fit, A - B)$pval[1], 0)
    expect_lt(test_diff(fit, A - B)$pval[1], 1e-7)
    expect_gt(test_diff(fit)$pval[1], 0)
  }
})

test_that("a contrast that gives no weight to an NA coefficient has a result", {
  values <- abc_values
  values[1, ] <- c(21, 21.3, 20.9, 22, 22.4, 22.1, NA, NA, NA)
  fit <- proDA(values, abc_groups, moderate_location = FALSE)
  expect_identical(is.na(coefficients(fit)[1, ]), c(A = FALSE, B = FALSE, C = TRUE))
  expect_lt(test_diff(fit, A - B)$pval[1], 0.05)
  expect_identical(test_diff(fit, A - C)$pval[1], NA_real_)
})

test_that("one-sided tests and intervals agree with t.test()", {
  fit <- proDA(
    abc_complete[1:5, 1:6], abc_groups[1:6],
    moderate_location = FALSE, moderate_variance = FALSE
  )
  for (alternative in c("two.sided", "greater", "less")) {
    lfc <- if (alternative == "two.sided") 0 else 0.3
    ours <- test_diff(fit, A - B, alternative = alternative, lfc = lfc, conf_level = 0.8)[2, ]
    theirs <- t.test(
      abc_complete[2, 1:3], abc_complete[2, 4:6], alternative,
      mu = if (alternative == "less") -lfc else lfc, var.equal = TRUE, conf.level = 0.8
    )
    expect_equal(
      c(ours$t_statistic, ours$pval, ours$conf_low, ours$conf_high),
      unname(c(theirs$statistic, theirs$p.value, theirs$conf.int)),
      tolerance = 1e-6
    )
  }
})

test_that("lfc gives the test of limma's treat()", {
  skip_if_not_installed("limma")
  theirs <- limma::treat(limma::lmFit(abc_complete, cbind(1, abc_groups == "B")), lfc = 0.4)
  wald <- list(
    diff = theirs$coefficients[, 2], se = theirs$stdev.unscaled[, 2] * sqrt(theirs$s2.post),
    df = theirs$df.total
  )
  ours <- t_test(wald, "two.sided", 0.4)
  expect_equal(ours$pval, unname(theirs$p.value[, 2]))
  expect_equal(ours$statistic, theirs$t[, 2])
  expect_true(all(test_diff(abc_fit, A - B, lfc = 1)$pval >= test_diff(abc_fit, A - B)$pval))
})

test_that("q-values are those of the qvalue package, and safe with NA and few p-values", {
  pval <- withr::with_seed(1, c(runif(700), rbeta(300, 0.2, 8)))
  # Two of ten lie above 0.5, so (2 + 1) / 5 are null; the k-th smallest gets 0.6 * 10 / k times p.
  few <- c(0.001, 0.004, 0.012, 0.02, 0.05, 0.09, 0.14, 0.4, 0.6, 0.9)
  expect_equal(storey_qvalues(c(NA, few)),
               c(NA, 0.006, 0.012, 0.024, 0.03, 0.06, 0.09, 0.12, 0.3, 0.4, 0.54))
  expect_identical(storey_qvalues(numeric()), numeric())
  expect_identical(storey_qvalues(NA_real_), NA_real_)
  expect_identical(storey_qvalues(0.03), 0.03)
  expect_true(all(storey_qvalues(pval / 10) > 0))
  skip_if_not_installed("qvalue")
  expect_equal(storey_qvalues(c(NA, pval)), c(NA, qvalue::qvalue(pval)$qvalues))
  results <- test_diff(abc_fit, A - B, pval_adjust_method = "qvalue")
  expect_equal(results$adj_pval, qvalue::qvalue(results$pval)$qvalues)
})

test_that("sorting and n_max come after the adjustment", {
  all <- test_diff(abc_fit, A - B)
  top <- test_diff(abc_fit, A - B, sort_by = "diff", decreasing = TRUE, n_max = 3)
  expect_equal(top, all[order(-all$diff)[1:3], ], ignore_attr = "row.names")
  expect_identical(test_diff(abc_fit, A - B, n_max = 2), all[1:2, ])
  expect_error(test_diff(abc_fit, A - B, sort_by = "p"), "\"p\".*\"pval\"")
  expect_error(test_diff(abc_fit, sort_by = "diff"), "f_statistic")
})

test_that("a reduced model is a formula, a vector or a matrix, and must be nested", {
  is_c <- abc_groups == "C"
  expected <- test_diff(abc_fit, reduced_model = ~ is_c)
  expect_identical(expected$df1, rep(1, 200))
  expect_equal(test_diff(abc_fit, reduced_model = is_c), expected, tolerance = 1e-4)
  expect_equal(test_diff(abc_fit, reduced_model = cbind(1, is_c)), expected)
  expect_error(test_diff(abc_fit, reduced_model = abc_samples$batch), "not nested")
  expect_error(test_diff(abc_fit, reduced_model = abc_groups), "nothing to test")
  expect_warning(test_diff(abc_fit, A - B, reduced_model = ~ batch), "ignored")
})

test_that("bad options are named", {
  bad <- list(
    alternative = "up", pval_adjust_method = "storey", decreasing = NA, n_max = -1, lfc = -1,
    conf_level = 95
  )
  for (name in names(bad)) {
    expect_error(do.call(test_diff, c(list(abc_fit, "A - B"), bad[name])), name)
  }
  expect_error(test_diff(abc_fit, lfc = 1), "need a `contrast`")
  expect_error(test_diff(abc_values, "A"), "result of proDA")
})

test_that("the default reduced model may be written out beside a contrast", {
  expect_silent(result <- test_diff(abc_fit, A - B, reduced_model = ~ 1))
  expect_identical(result, test_diff(abc_fit, A - B))
})

test_that("sorted rows keep their numbers", {
  for (contrast in list("A - B", c("A - B", "C - B"))) {
    sorted <- test_diff(abc_fit, contrast, sort_by = "diff", n_max = 5)
    expect_identical(sorted, test_diff(abc_fit, contrast)[as.integer(rownames(sorted)), ])
  }
  unsorted <- test_diff(abc_fit)
  expect_identical(test_diff(abc_fit, sort_by = "pval"), unsorted[order(unsorted$pval), ])
})

test_that("0 and 1 serve as flags, and other numbers do not", {
  expect_identical(
    test_diff(abc_fit, A - B, sort_by = "diff", decreasing = 1, verbose = 0, mark_absent = 1L),
    test_diff(abc_fit, A - B, sort_by = "diff", decreasing = TRUE, mark_absent = TRUE)
  )
  expect_identical(
    proDA(abc_values, data_is_log_transformed = 1, moderate_location = 0, moderate_variance = 1),
    proDA(abc_values, moderate_location = FALSE)
  )
  raw <- 2^abc_values
  expect_identical(proDA(raw, ~ 1, NULL, NULL, 0), proDA(raw, ~ 1, NULL, NULL, FALSE))
  expect_identical(dist_approx(abc_fit[1:5, ], 0, 0), dist_approx(abc_fit[1:5, ], FALSE, FALSE))
  expect_identical(invprobit(1, 2, -1, log = 1, oneminus = 1), pnorm(1, 2, log.p = TRUE))
  for (bad in list(2, 0.5, NA, "1", 0:1, NULL)) {
    expect_error(test_diff(abc_fit, A - B, decreasing = bad), "TRUE or FALSE")
  }
})

test_that("the engine's tails and adjustment are R's", {
  withr::local_seed(1)
  t <- c(0, 1e-9, 1.73, Inf, -Inf, 1e200, stats::rnorm(4000) * exp(stats::runif(4000, -3, 3)))
  df <- exp(stats::runif(length(t), log(1e-3), log(3e5)))
  expected <- stats::pt(t, df, lower.tail = FALSE)
  found <- student_tails(t, df)
  usual <- expected > 1e-290 & abs(t) < 1e100
  expect_lt(max(abs(found / expected - 1)[usual]), 1e-8)
  expect_true(all(found[expected <= 1e-290] < 1e-280))
  expect_identical(student_tails(rev(t), rev(df)), rev(found))
  expect_equal(student_tails(-3:3, rep(Inf, 7)), stats::pnorm(3:-3), tolerance = 1e-6)
  expect_identical(student_tails(c(NA, NaN, 1, 1), c(3, 3, NA, 0)), rep(NA_real_, 4))
  pval <- c(NA, round(found, 3), NA)
  expect_identical(adjust_pvalues(pval, "BH"), stats::p.adjust(pval, "BH"))
})
