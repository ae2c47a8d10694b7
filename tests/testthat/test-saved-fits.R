saved_fits <- function() {
  files <- list.files(testthat::test_path("fixtures"), "^fits-format", full.names = TRUE)
  do.call(c, lapply(files, readRDS))
}

# The published model's tests stay as they were. The adaptive model's may improve.
expect_same_test <- function(result, saved, model) {
  if (model == "published") {
    return(testthat::expect_equal(result, saved, tolerance = 1e-5))
  }
  seen <- saved$n_obs > 0
  testthat::expect_equal(result$diff[seen], saved$diff[seen])
  testthat::expect_lt(stats::median(abs(log10(result$pval / saved$pval))[seen]), 0.1)
  testthat::expect_gt(stats::cor(result$pval[seen], saved$pval[seen], method = "spearman"), 0.95)
}

test_that("there are saved fits of every format", {
  files <- sprintf("fits-format-%d.rds", seq_len(fit_format_version))
  expect_setequal(list.files(test_path("fixtures"), "^fits-format"), files)
})

test_that("saved fits of every format open whole and give their results", {
  for (saved in saved_fits()) {
    fit <- BiocGenerics::updateObject(saved$fit)
    expect_true(validObject(fit))
    expect_identical(fit@format_version, fit_format_version)
    expect_identical(BiocGenerics::updateObject(fit), fit)
    parts <- as.list(fit)[names(saved$parts)]
    parts$hyper_parameters <- parts$hyper_parameters[names(saved$parts$hyper_parameters)]
    tuning <- saved$parts$hyper_parameters[["tuning"]]
    parts$hyper_parameters$tuning <- parts$hyper_parameters[["tuning"]][names(tuning)]
    expect_equal(parts, saved$parts)
    expect_equal(fit$subject, rep(1:4, 2))
    expect_length(SummarizedExperiment::rowData(fit)$n_peptides, 60)
    if (saved$fit@format_version < 6 && length(fit@design$random) > 0) {
      # Its saved tests had one correlation for all proteins. Today's are those of a new fit.
      new <- proDA(
        without_estimates(fit), ~ group,
        model = "adaptive", block = "subject", variance_covariate = "n_peptides"
      )
      saved$contrast$pval <- saved$f_test$pval <- test_diff(new)$pval
    }
    expect_same_test(test_diff(fit, "groupCondition_2"), saved$contrast, fit@model)
    expect_same_test(test_diff(fit), saved$f_test, fit@model)
    expect_equal(dist_approx(fit), saved$distances, tolerance = 1e-5)
    expect_equal(predict(fit[2:3, ]), predict(fit)[2:3, ])
  }
})

test_that("an updated fit has the fields of a new one", {
  fits <- lapply(saved_fits(), function(saved) BiocGenerics::updateObject(saved$fit))
  newest <- fits[!duplicated(names(fits), fromLast = TRUE)]
  for (k in seq_along(fits)) {
    new <- newest[[names(fits)[k]]]
    for (part in c("estimates", "design", "hyper_parameters", "peptides", "background")) {
      expect_setequal(c("", names(slot(fits[[k]], part))), c("", names(slot(new, part))))
    }
    described <- c("variables", "terms", "groupings", "cells", "replicates")
    expect_identical(fits[[k]]@design[described], new@design[described])
  }
})

test_that("every function takes an old fit as it was saved", {
  words <- "Condition_2 vs Condition_1"
  uses <- list(
    as.list, as.data.frame, summary, tidy, glance, confint, residuals, vcov, diagnose_fit,
    dist_approx, group_contrasts, test_terms, describe_methods, utils::capture.output,
    function(fit) complete_abundances(fit, blind = FALSE), function(fit) test_diff(fit, words),
    function(fit) test_diff(rbind(fit[1:5, ], fit)), function(fit) coefficients(fit[, 1:3]),
    function(fit) predict(fit, newdesign = ~ 1),
    function(fit) test_sites(fit, fit, words, rownames(fit)),
    function(fit) plot_volcano(fit, words)$data, function(fit) plot_pvalues(fit)$data,
    function(fit) plot_protein(fit, 1)$data, function(fit) plot_ordination(fit)$data,
    function(fit) plot_intensities(fit)$data, function(fit) plot_variances(fit)$data,
    function(fit) plot_dropout_curves(fit)$data, function(fit) plot_distances(fit)$data
  )
  for (saved in saved_fits()[c(1, 2, 6)]) {
    updated <- BiocGenerics::updateObject(saved$fit)
    for (use in uses) expect_identical(use(saved$fit), use(updated))
  }
})
