test_that("the two parts are those of lm() and glm()", {
  data <- simulate_peptides(
    20, c(18, 23),
    frac_changed = 0.5, effect_size = c(-1, 1), noise_sd = 1, run_loss = rep_len(1:5 / 10, 41)
  )
  result <- salps_test(data$Y, data$proteins, data$groups, n_boot = 20)
  depths <- c(scale(colSums(!is.na(data$Y))))
  for (k in seq_len(nrow(result))) {
    cells <- peptide_cells(data$Y[data$proteins == result$name[k], , drop = FALSE], data$groups)
    peptides <- peptide_design(cells)
    compare <- function(null, full) {
      c(coef(full)[["cells$group"]], 2 * (logLik(full) - logLik(null)))
    }
    intensity <- compare(lm(cells$y ~ 0 + peptides), lm(cells$y ~ 0 + peptides + cells$group))
    expect_equal(c(result$diff[k], result$intensity_statistic[k]), intensity)

    probit <- function(formula) {
      suppressWarnings(glm(formula, binomial("probit"), epsilon = 1e-13, maxit = 100))
    }
    absence <- compare(
      probit(is.na(cells$y) ~ 0 + peptides + depths[cells$sample]),
      probit(is.na(cells$y) ~ 0 + peptides + depths[cells$sample] + cells$group)
    )
    expect_equal(c(result$absence_diff[k], result$absence_statistic[k]), absence, tolerance = 1e-5)
    expect_equal(result$statistic[k], intensity[2] + absence[2], tolerance = 1e-5)
  }
  expect_equal(names(result)[1:4], c("name", "pval", "adj_pval", "diff"))
  # With so few p-values, the share of true nulls is that of Storey, Taylor and Siegmund (2004).
  null_share <- min(1, (sum(result$pval > 0.5) + 1) / (nrow(result) / 2))
  expect_equal(result$adj_pval, null_share * p.adjust(result$pval, "BH"))
})

test_that("the p-value is that of a bootstrap of whole samples written in R", {
  data <- simulate_peptides(1, 12, 6, frac_changed = 1, effect_size = 0.5, protein_sd = 1, seed = 4)
  is_second <- data$groups == "Condition_2"
  statistic <- function(y) {
    y <- y - rowMeans(y)
    explained <- 6 * nrow(y) * (mean(y[, is_second]) - mean(y[, !is_second]))^2
    -length(y) * log(1 - explained / sum(y^2))
  }
  draws <- withr::with_seed(1, replicate(5000, statistic(data$Z[, sample(24, replace = TRUE)])))
  pvals <- vapply(1:30, function(seed) {
    salps_test(data$Z, data$proteins, data$groups, seed = seed)$pval
  }, 1)
  expect_equal(mean(pvals) / mean(draws >= statistic(data$Z)), 1, tolerance = 0.12)
})

test_that("about 5% of null p-values are under 0.05, also if peptides move together", {
  for (protein_sd in c(0, 1)) {
    data <- simulate_peptides(
      1000, 16, 3,
      frac_changed = 0, noise_sd = 0.7, protein_sd = protein_sd, run_loss = rep(1:4 / 8, 8)
    )
    pval <- salps_test(data$Y, data$proteins, data$groups, n_boot = 200)$pval
    expect_gt(mean(pval < 0.05, na.rm = TRUE), 0.025)
    expect_lt(mean(pval < 0.05, na.rm = TRUE), 0.07)
  }
})

test_that("a few changed proteins reach q < 0.01 with few resamples, in the right direction", {
  data <- simulate_peptides(200, 30, frac_changed = 0.03, noise_sd = 1, protein_sd = 0.3)
  result <- salps_test(data$Y, data$proteins, data$groups, n_boot = 200)
  expect_equal(which(result$adj_pval < 0.01), which(data$truth$changed))
  expect_equal(result$direction[data$truth$changed], rep(c("up", "down"), 3))
})

test_that("complete, one-sided, constant and empty proteins each get what the data allow", {
  groups <- rep(c("a", "b"), each = 20)
  noise <- withr::with_seed(1, matrix(rnorm(160, 22, 0.5), 4))
  y <- rbind(
    complete = noise[1, ] + 2 * (groups == "b"),
    lost = replace(noise[2, ], groups == "b", NA),
    gained = replace(noise[3, ], groups == "a", NA),
    conflict = replace(noise[4, ] + 3 * (groups == "b"), 21:32, NA),
    constant = 20, empty = NA
  )
  result <- salps_test(y, rownames(y), groups, depth = rep(1:20, 2) %% 3)
  expect_true(all(result$pval[1:4] < 1e-3))
  expect_equal(result$pval[5:6], c(1, NA))
  expect_equal(result$direction, c("up", "down", "up", "unclear", "unclear", "unclear"))
  expect_equal(result$absence_diff, c(NA, Inf, -Inf, Inf, NA, NA))
  expect_equal(is.na(result$diff), c(FALSE, TRUE, TRUE, FALSE, FALSE, TRUE))
  expect_equal(result$pval[1:2], c(result$intensity_pval[1], result$absence_pval[2]))
})

test_that("poor runs in one group are not taken for a change", {
  data <- simulate_peptides(
    300, 20,
    frac_changed = 0, run_loss = c(1:20 / 50, 11:30 / 50), dropout_curve_position = -Inf
  )
  share_called <- function(...) {
    mean(salps_test(data$Y, data$proteins, data$groups, n_boot = 100, ...)$absence_pval < 0.05)
  }
  expect_lt(share_called(), 0.09)
  expect_gt(share_called(depth = rep(1, 40)), 0.4)
})

test_that("changes in one direction bias the depth, which is reported and can be avoided", {
  data <- simulate_peptides(
    400, 25,
    frac_changed = 0.5, effect_size = -1.5, noise_sd = 0.7, dropout_curve_position = 23,
    run_loss = rep(1:25 / 30, 2)
  )
  share_false <- function(...) {
    pval <- salps_test(data$Y, data$proteins, data$groups, n_boot = 100, ...)$pval
    mean(pval[!data$truth$changed] < 0.05, na.rm = TRUE)
  }
  expect_warning(biased <- share_false(), "missing less often in the second group")
  expect_gt(biased, 0.15)
  expect_lt(share_false(depth = "unchanged"), 0.09)
})

test_that("the seed alone decides the result, and R's random state is untouched", {
  data <- simulate_peptides(40, 10, noise_sd = 1, return_summarized_experiment = TRUE)
  depth <- colSums(!is.na(SummarizedExperiment::assay(data)))
  run <- function(data, ...) salps_test(data, groups = "group", n_boot = 100, ...)
  withr::local_seed(1)
  before <- .Random.seed
  result <- run(data, threads = 1)
  expect_identical(.Random.seed, before)
  expect_identical(run(data, threads = 2), result)
  expect_false(identical(run(data, seed = -2)$pval, result$pval))
  last <- SummarizedExperiment::rowData(data)$proteins == "protein_40"
  expect_identical(run(data[last, ], depth = rev(depth))$pval, result$pval[40])
})

test_that("bad settings are refused", {
  data <- simulate_peptides(5)
  refuses <- function(cause, ...) {
    expect_error(
      salps_test(data$Y, data$proteins, data$groups, ...), cause,
      class = "proDArs_error"
    )
  }
  refuses("`n_boot` must be one whole number, at least 10", n_boot = 0)
  refuses("`seed` must be one whole number", seed = NA)
  refuses("`depth` must be one of", depth = "some")
  refuses("proteins look unchanged", depth = "unchanged")
  refuses("`depth` has 2 elements", depth = 1:2)
  refuses("`depth` must be a finite number", depth = c(1:5, NA))
})
