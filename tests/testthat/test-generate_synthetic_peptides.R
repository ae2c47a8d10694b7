test_that("peptides have the stated level, noise, sharing and changes", {
  data <- simulate_peptides(3000, c(3, 4), frac_shared = 0.2, effect_size = c(1, -3))
  parents <- strsplit(data$proteins, ";")
  expect_equal(mean(lengths(parents) > 1), 0.2, tolerance = 1e-3)
  expect_false(any(vapply(parents, anyDuplicated, 1L) > 0))
  expect_equal(length(parents) / 3000, 5, tolerance = 0.03)
  expect_setequal(unlist(parents), data$truth$name)
  expect_equal(data$truth$diff, c(rep(0, 2700), rep(c(1, -3), 150)))

  own <- data$Z[lengths(parents) == 1, ]
  expect_equal(mean(own[, 1]), 23.5, tolerance = 0.005)
  expect_equal(sd(own[, 1]), 2, tolerance = 0.03)
  expected <- data$truth$diff[match(unlist(parents[lengths(parents) == 1]), data$truth$name)]
  errors <- own[, 4] - own[, 1] - expected
  expect_equal(sqrt(mean(errors^2) / 2), 0.144, tolerance = 0.03)
})

test_that("variation of a protein between samples is common to its peptides", {
  data <- simulate_peptides(1, 2000, 20, frac_changed = 0, noise_sd = 1, protein_sd = 2)
  expect_equal(cov(data$Z[1, ], data$Z[2, ]), 4, tolerance = 0.1)
})

test_that("values are lost to faintness and to poor runs", {
  faint <- simulate_peptides(2000, noise_sd = 0, run_loss = 0)
  curve <- coef(glm(is.na(c(faint$Y)) ~ I(c(faint$Z) - 21), binomial("probit")))
  expect_equal(unname(curve), c(0, -0.75), tolerance = 0.05)
  poor <- simulate_peptides(2000, dropout_curve_position = -Inf, run_loss = 0:5 / 5)
  expect_equal(unname(colMeans(is.na(poor$Y))), 0:5 / 5, tolerance = 0.02)
  expect_identical(poor$Y[!is.na(poor$Y)], poor$Z[!is.na(poor$Y)])
})

test_that("the experiment holds what the list does", {
  data <- simulate_peptides(10)
  experiment <- simulate_peptides(10, return_summarized_experiment = TRUE)
  expect_identical(SummarizedExperiment::assay(experiment, "abundances"), data$Y)
  expect_identical(SummarizedExperiment::rowData(experiment)$proteins, data$proteins)
  expect_identical(experiment$group, data$groups)
  expect_identical(S4Vectors::metadata(experiment)$truth, data$truth)
})

test_that("impossible settings are refused", {
  refuses <- function(cause, ...) {
    expect_error(generate_synthetic_peptides(...), cause, class = "proDArs_error")
  }
  refuses("`frac_shared`", 10, frac_shared = 2)
  refuses("`n_replicates`", 10, n_replicates = c(3, 0))
  refuses("`run_loss`", 10, run_loss = c(0.1, 0.2))
  refuses("`effect_size`", 10, effect_size = numeric())
  refuses("memory", 1e7, 1e6)
})
