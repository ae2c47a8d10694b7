test_that("invprobit() is the normal distribution function, falling for a negative scale", {
  x <- c(-100, 17, 19, 100)
  expect_equal(invprobit(x, 18, 2), pnorm(x, 18, 2))
  expect_equal(invprobit(x, 18, -2, log = TRUE), pnorm(-x, -18, 2, log.p = TRUE))
  expect_equal(invprobit(x, 18, -2, oneminus = TRUE), pnorm(x, 18, 2))
  expect_identical(invprobit(18, 18, c(-1, NA)), c(0.5, NA))
  expect_error(invprobit(x, 18, c(-1, 1)), "mixed signs")
})

test_that("simulated data follow the model", {
  data <- simulate_proteins(5000, n_replicates = c(2, 3), dropout_curve_position = 17:21)
  expect_named(data, c("Y", "Z", "t_mu", "t_sigma2", "changed", "groups"))
  expect_identical(colnames(data$Y), paste0("Condition_", c("1-1", "1-2", "2-1", "2-2", "2-3")))
  expect_identical(which(data$changed), 4501:5000)
  differences <- unname(data$t_mu[, 1] - data$t_mu[, 2])
  expect_identical(differences != 0, data$changed)
  expect_equal(sd(differences[data$changed]), 2 * sqrt(2), tolerance = 0.1)
  expect_gt(ks.test(data$t_mu[1:4500, 1], "pnorm", 20, 2)$p.value, 0.001)
  expect_gt(ks.test(0.05 * 2 / data$t_sigma2, "pchisq", 2)$p.value, 0.001)
  residuals <- (data$Z - data$t_mu[, data$groups]) / sqrt(data$t_sigma2)
  expect_gt(ks.test(c(residuals), "pnorm")$p.value, 0.001)
  chances <- pnorm((rep(17:21, each = 5000) - data$Z) / 1.2)
  expect_equal(colMeans(is.na(data$Y)), colMeans(chances), tolerance = 0.03)
  expect_identical(data$Y[!is.na(data$Y)], data$Z[!is.na(data$Y)])
})

test_that("the experiment holds the same data and the truth", {
  experiment <- simulate_proteins(return_summarized_experiment = TRUE)
  expect_identical(
    as.list(SummarizedExperiment::assays(experiment)),
    list(abundances = simulate_proteins()$Y, full_observations = simulate_proteins()$Z)
  )
  expect_named(
    colData(experiment), c("group", "true_dropout_curve_position", "true_dropout_curve_scale")
  )
  expect_named(rowData(experiment), c("changed", "true_s2", "true_Condition_1", "true_Condition_2"))
  expect_identical(dim(simulate_proteins(1, n_conditions = 1, n_replicates = 1)$Y), c(1L, 1L))
  expect_error(generate_synthetic_data(10, n_replicates = 1:3), "one per condition")
})
