test_that("there are saved fits of every format", {
  files <- sprintf("fits-format-%d.rds", seq_len(fit_format_version))
  expect_setequal(list.files(test_path("fixtures"), "^fits-format"), files)
})

test_that("saved fits of every format open whole and give their results", {
  for (file in list.files(test_path("fixtures"), "^fits-format", full.names = TRUE)) {
    for (saved in readRDS(file)) {
      fit <- BiocGenerics::updateObject(saved$fit)
      expect_true(validObject(fit))
      expect_equal(as.list(fit)[names(saved$parts)], saved$parts)
      expect_equal(fit$subject, rep(1:4, 2))
      expect_length(SummarizedExperiment::rowData(fit)$n_peptides, 60)
      expect_equal(test_diff(fit, "groupCondition_2"), saved$contrast, tolerance = 1e-5)
      expect_equal(test_diff(fit), saved$f_test, tolerance = 1e-5)
      expect_equal(dist_approx(fit), saved$distances, tolerance = 1e-5)
      expect_equal(predict(fit[2:3, ]), predict(fit)[2:3, ])
    }
  }
})
