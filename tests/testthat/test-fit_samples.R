test_that("some samples of a fit show their own values and the estimates from all samples", {
  columns <- c(9, 1, 2, 4)
  for (part in list(abc_fit[5:1, columns], abc_fit[, 9:1][5:1, 10 - columns])) {
    expect_true(validObject(part))
    expect_identical(part$abundances, abc_values[5:1, columns])
    expect_identical(coefficients(part), coefficients(abc_fit)[5:1, ])
    expect_identical(stats::coefficients(part), part$coefficients)
    expect_identical(feature_parameters(part), feature_parameters(abc_fit)[5:1, ])
    expect_identical(design(part)[, ], design(abc_fit)[columns, ])
    expect_identical(result_names(part), c("A", "B", "C"))
    expected <- hyper_parameters(abc_fit)
    expected[6:7] <- lapply(expected[6:7], `[`, columns)
    expect_identical(hyper_parameters(part), expected)
    expect_error(test_diff(part, A - B), "call proDA")
  }
})

test_that("they can be annotated, joined and replaced like any experiment", {
  fit <- proDA(abc_experiment(), ~ group)
  plain <- without_estimates(fit)
  part <- fit[, 1:4]
  expect_identical(rbind(part, part)[201:400, ], plain[, 1:4])
  expect_identical(without_estimates(cbind(part, fit[, 5:9])), plain)
  expect_silent(mixed <- cbind(part, plain[, 5:9]))
  expect_identical(mixed[2:3, 6:9], plain[2:3, 6:9])
  expect_null(mixed$coefficients)
  expect_error(coefficients(mixed), "joined to others")
  expect_identical(median_normalization(part), median_normalization(plain[, 1:4]))
  expect_null(part$absent)
  part$design <- 4:1
  expect_identical(part$design, 4:1)
  part[1, ] <- part[2, ]
  expect_identical(class(part)[1], "SummarizedExperiment")
  expect_identical(unname(SummarizedExperiment::assay(part)[1, ]), unname(abc_values[2, 1:4]))
})

test_that("their distances keep the fit's hyper-parameters", {
  peptides <- withr::with_seed(1, generate_synthetic_peptides(40))
  fits <- list(
    abc_fit,
    proDA(abc_values, ~ group, abc_samples, model = "adaptive", block = "batch"),
    proDA(peptides$Y, peptides$groups, model = "adaptive", proteins = peptides$proteins)
  )
  distances <- function(...) as.matrix(dist_approx(...)$mean)
  for (fit in fits) {
    some <- c(5, 1, 2, 4)
    expect_equal(distances(fit[, some], blind = FALSE), distances(fit, blind = FALSE)[some, some])
    reversed <- rev(seq_len(ncol(fit)))
    expect_equal(distances(fit[, reversed]), distances(fit)[reversed, reversed], tolerance = 1e-6)
    expect_true(all(is.finite(distances(fit[, some]))))
  }
  values <- abc_values[, 1:4]
  expect_false(isTRUE(all.equal(dist_approx(abc_fit[, 1:4]), dist_approx(values))))
  expect_identical(dist_approx(abc_fit[, 1:4], max_iter = 50), dist_approx(values, max_iter = 50))
})
