test_that("the de Graaf data give the calls of the paper's Figure 3", {
  table <- read.delim(shared_path("data", "cases", "degraaf_3v3.tsv.gz"), row.names = 1)
  values <- table[-1]
  results <- test_diff(proDA(values, substr(names(values), 1, 1)), A - B)
  called <- table$changed[which(results$adj_pval < 0.1)]
  expect_lte(abs(sum(called) - 174), 5)
  expect_lte(abs(sum(!called) - 5), 2)
})

test_that("the ubiquitin data are fitted, tested and clustered", {
  values <- read.delim(shared_path("data", "ubiquitin.tsv.gz"), row.names = 1)
  condition <- sub("_[0-9]$", "", names(values))
  fit <- proDA(median_normalization(values), condition, reference_level = "ctrl")
  expect_true(convergence(fit)$successful)
  wald <- test_diff(fit, K63_vs_ctrl)
  f_test <- test_diff(fit)
  expect_false(anyNA(c(wald$pval, f_test$pval)))
  hits <- wald$adj_pval < 0.01
  expect_gt(sum(hits), 20)
  expect_gt(mean(f_test$adj_pval[hits] < 0.05), 0.9)
  distances <- as.matrix(dist_approx(fit)$mean) + diag(Inf, 30)
  # By chance, 2 of the 30 samples would have a replicate as nearest neighbour.
  expect_gt(sum(condition[apply(distances, 1, which.min)] == condition), 15)
})
