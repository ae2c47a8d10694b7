test_that("a fit is a valid experiment that holds its estimates in its annotation", {
  expect_true(validObject(abc_fit, complete = TRUE))
  expect_identical(SummarizedExperiment::assay(abc_fit, "abundances"), abc_values)
  expect_equal(
    as.data.frame(rowData(abc_fit)),
    cbind(feature_parameters(abc_fit), coefficients(abc_fit))
  )
  expect_identical(as.list(colData(abc_fit)), hyper_parameters(abc_fit)[6:7])
  expect_equal(feature_parameters(abc_fit)$n_obs, unname(rowSums(!is.na(abc_values))))
  expect_named(hyper_parameters(abc_fit), c(
    "location_prior_mean", "location_prior_scale", "location_prior_df", "variance_prior_scale",
    "variance_prior_df", "dropout_curve_position", "dropout_curve_scale"
  ))
  expect_named(convergence(abc_fit), c("successful", "iterations", "error"))
  expect_output(show(abc_fit), "200 proteins and 9 samples, [0-9.]+% missing.*Converged.*prior")
  expect_true(validObject(proDA(unname(abc_values))))
})

test_that("each accessor is reached by $ and as.list(), and none can be assigned", {
  parts <- as.list(abc_fit)
  expect_length(parts, 9)
  for (name in names(parts)) {
    expect_identical(do.call(`$`, list(abc_fit, name)), match.fun(name)(abc_fit))
    expect_identical(parts[[name]], match.fun(name)(abc_fit))
  }
  expect_identical(base::as.list(abc_fit), parts)
  expect_identical(abc_fit$rowData, rowData(abc_fit))
  expect_identical(utils::.DollarNames(abc_fit, "^hyper"), "hyper_parameters")
  expect_error(abc_fit$coefs, "coefficients")
  expect_error(abc_fit$design <- 1, "cannot be assigned")
})

test_that("coefficients() still works on an lm and a list", {
  model <- lm(age ~ group, abc_samples)
  expect_identical(coefficients(model), coef(model))
  expect_identical(coefficients(list(coefficients = 1:2)), 1:2)
})

test_that("the estimates follow the rows through selecting and joining", {
  rows <- c(9, 3, 150)
  covariances <- coefficient_variance_matrices(abc_fit)[rows]
  selections <- list(
    abc_fit[rows, ], abc_fit[rows], abc_fit[paste0("protein_", rows), ],
    S4Vectors::extractROWS(abc_fit, rows),
    base::rbind(abc_fit[9, ], abc_fit[c(3, 150), ]),
    BiocGenerics::rbind(abc_fit[9, ], abc_fit[c(3, 150), ])
  )
  for (fit in selections) {
    expect_true(validObject(fit))
    expect_identical(coefficient_variance_matrices(fit), covariances)
    expect_identical(abundances(fit), abc_values[rows, ])
    expect_identical(test_diff(fit)$pval, test_diff(abc_fit)$pval[rows])
  }
  expect_same_estimates(SummarizedExperiment::subset(abc_fit, n_obs == 9), {
    abc_fit[feature_parameters(abc_fit)$n_obs == 9, ]
  })
  expect_same_estimates(rev(abc_fit), abc_fit[200:1, ])
  expect_identical(dim(test_diff(abc_fit[0, ], A - B)), c(0L, 10L))
  expect_identical(dim(test_diff(abc_fit[0, ])), c(0L, 9L))
  expect_error(abc_fit["absent", ], "\"absent\"")
  expect_error(abc_fit[c(TRUE, NA), ], "NA")
  expect_error(rbind(abc_fit, proDA(abc_values[1:99, ], abc_groups)), "same model")
  expect_error(abc_fit[1, ] <- abc_fit[2, ], "cannot be replaced")
})

test_that("a change of samples never leaves a fit whose design disagrees with its data", {
  expect_identical(abc_fit[, 1:9], abc_fit)
  for (changed in list(abc_fit[, 1:6], abc_fit[1:5, 9:1], cbind(abc_fit, abc_fit))) {
    expect_s4_class(changed, "SummarizedExperiment")
    expect_false(is(changed, "proDAFit"))
    expect_length(rowData(changed), 0)
    expect_error(test_diff(changed, A - B), "call proDA")
  }
  expect_same_estimates(
    proDA(abc_fit[, 1:6], abc_groups[1:6]), proDA(abc_values[, 1:6], abc_groups[1:6])
  )
})

test_that("new names and annotation reach the accessors and cost no estimate", {
  fit <- abc_fit
  dimnames(fit) <- list(paste0("p", 1:200), letters[1:9])
  SummarizedExperiment::rowData(fit) <- NULL
  expect_identical(dimnames(abundances(fit)), dimnames(fit))
  expect_identical(rownames(design(fit)), letters[1:9])
  expect_identical(test_diff(fit, A - B)[-1], test_diff(abc_fit, A - B)[-1])
})

test_that("a saved fit holds its own data only, and a newer format is refused", {
  fit_beside <- function(ballast) proDA(abc_values, ~ group, abc_samples)
  fit <- fit_beside(numeric(1e6))
  expect_lt(length(serialize(fit, NULL)), 1e5)
  file <- withr::local_tempfile()
  saveRDS(fit, file)
  expect_identical(test_diff(BiocGenerics::updateObject(readRDS(file))), test_diff(fit))
  expect_identical(fit@format_version, 6L)
  fit@format_version <- 99L
  expect_error(BiocGenerics::updateObject(fit), "format 99 by a newer")
  expect_error(test_diff(fit), "Update proDArs")
  expect_error(coefficients(fit), "Update proDArs")
})

test_that("a fit is what Bioconductor's own constructors make of the same parts", {
  described <- abc_experiment()
  S4Vectors::metadata(described) <- list(lab = "ours")
  S4Vectors::mcols(SummarizedExperiment::colData(described))$unit <- c("", "", "years")
  for (data in list(abc_experiment(), described)) {
    fit <- proDA(data, ~ 0 + group)
    added <- cbind(feature_parameters(fit), coefficients(fit))
    public <- function(rows, columns) {
      SummarizedExperiment::SummarizedExperiment(
        list(abundances = abc_values),
        rowData = rows, colData = columns, metadata = S4Vectors::metadata(data)
      )
    }
    expected <- public(
      BiocGenerics::cbind(rowData(data), S4Vectors::DataFrame(added)),
      BiocGenerics::cbind(colData(data), S4Vectors::DataFrame(hyper_parameters(fit)[6:7]))
    )
    expect_identical(as(fit, "SummarizedExperiment"), expected)
    expect_identical(as(fit[3:1, ], "SummarizedExperiment"), expected[3:1, ])
    expect_identical(without_estimates(fit), public(rowData(data), colData(data)))
  }
  expect_identical(align_table(abc_samples, NULL, 9, "", ""), S4Vectors::DataFrame(abc_samples))
})

test_that("a fit whose data were changed behind its back is refused", {
  shortened <- with_rows(abc_fit, abc_experiment()[1:5, ], abc_fit@estimates)
  expect_error(validObject(shortened), "one row per protein")
  expect_error(test_diff(shortened, A - B), "no longer match")
})
