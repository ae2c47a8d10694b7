adaptive <- function(...) proDA(..., model = "adaptive")
three_groups <- withr::with_seed(1, generate_synthetic_data(
  500,
  n_conditions = 3, variance_prior_df = 5
))

test_that("p-values of unchanged proteins hold their level, and intervals cover", {
  withr::local_seed(1)
  scenarios <- list(
    list(2, 0.3), list(3, 0.6), list(8, 0.4, heavy_tails = TRUE), list(4, 0.3, "paired"),
    list(4, 0.4, "covariate"), list(3, 0.4, variance = 0.5, width = 0.2)
  )
  for (scenario in scenarios) {
    data <- do.call(simulate_comparison, c(6000, scenario, changed = 0.1))
    result <- test_comparison(data, model = "adaptive")
    expect_lt(mean(result$pval[data$effect == 0] < 0.05), 0.06)
    expect_gt(mean(covered(result, data$effect)), 0.93)
    expect_lt(mean(covered(result, data$effect)), 0.97)
  }
})

test_that("the test of many sparse groups holds its level", {
  data <- withr::with_seed(9, generate_synthetic_data(
    4000,
    n_conditions = 10, frac_changed = 0, dropout_curve_position = 20.5
  ))
  result <- test_diff(adaptive(data$Y, data$groups))
  expect_lt(mean(result$pval[result$n_obs > 0] < 0.05), 0.06)
})

test_that("it finds more changed proteins than the published model, with few false calls", {
  data <- withr::with_seed(2, simulate_comparison(4000, 3, 0.3, changed = 0.2))
  called <- test_comparison(data, model = "adaptive")$adj_pval < 0.05
  expect_gt(sum(called), 1.1 * sum(test_comparison(data)$adj_pval < 0.05))
  expect_lt(mean(data$effect[called] == 0), 0.075)
})

test_that("a complete row gets lm()'s estimate and the moderated t test", {
  data <- withr::with_seed(3, simulate_comparison(400, 4, 0.2, "covariate", changed = 0.2))
  fit <- adaptive(data$y, data$x)
  complete <- which(stats::complete.cases(data$y))
  linear <- stats::lm.fit(data$x, t(data$y[complete, ]))
  prior_df <- hyper_parameters(fit)$variance_prior_df
  s2 <- (colSums(linear$residuals^2) + prior_df * fit@estimates$prior_s2[complete]) / (5 + prior_df)
  result <- test_diff(fit, "difference")[complete, ]
  expect_equal(result$diff, linear$coefficients[3, ])
  expect_equal(feature_parameters(fit)$s2[complete], s2, tolerance = 1e-6)
  expect_equal(result$df, rep(5 + prior_df, length(complete)))
  plain <- test_diff(fit, "difference", background = FALSE)[complete, ]
  expect_equal(plain$se, sqrt(s2 * solve(crossprod(data$x))[3, 3]), tolerance = 1e-5)
})

test_that("a contrast, its reduced model and another coding of the design agree", {
  fit <- adaptive(three_groups$Y, three_groups$groups)
  contrast <- test_diff(fit, "Condition_2 - Condition_1")
  merged <- rep(c("both", "third"), c(6, 3))
  expect_equal(test_diff(fit, reduced_model = merged)$pval, contrast$pval, tolerance = 1e-4)
  expect_equal(test_diff(fit, "Condition_1 - Condition_2")$pval, contrast$pval)
  recoded <- adaptive(three_groups$Y, three_groups$groups, reference_level = "Condition_1")
  expect_equal(
    test_diff(recoded, "Condition_2_vs_Condition_1"), contrast,
    tolerance = 1e-4, ignore_attr = "background"
  )
  published <- proDA(three_groups$Y, three_groups$groups)
  expect_named(contrast, names(test_diff(published, "Condition_2 - Condition_1")))
  expect_named(test_diff(fit), names(test_diff(published)))
})

test_that("a group's mean gets the interval that its covariance implies", {
  fit <- adaptive(three_groups$Y, three_groups$groups)
  result <- test_diff(fit, "Condition_2", conf_level = 0.95)
  variances <- vapply(coefficient_variance_matrices(fit), `[`, 1, 2, 2)
  expect_equal(result$se, ifelse(result$n_obs > 0, sqrt(unname(variances)), NA))
  seen <- rowSums(!is.na(three_groups$Y[, 4:6])) > 0
  expect_gt(mean(covered(result, three_groups$t_mu[, 2])[seen]), 0.9)
})

test_that("results depend on neither threads, the order of rows nor a selection of them", {
  fits <- lapply(1:2, function(n) adaptive(three_groups$Y, three_groups$groups, threads = n))
  expect_identical(as.list(fits[[1]]), as.list(fits[[2]]))
  pval <- test_diff(fits[[1]], threads = 1)$pval
  expect_identical(test_diff(fits[[2]], threads = 2)$pval, pval)
  expect_identical(test_diff(fits[[1]][c(9, 2), ])$pval, pval[c(9, 2)])
  reversed <- adaptive(three_groups$Y[500:1, ], three_groups$groups)
  expect_equal(rev(test_diff(reversed)$pval), pval, tolerance = 1e-5)
})

test_that("accessors, predict() and dist_approx() work", {
  fit <- adaptive(three_groups$Y, three_groups$groups)
  expect_output(print(fit), "adaptive model")
  expect_true(validObject(fit))
  expect_true(all(is.finite(unlist(coefficient_variance_matrices(fit)))))
  expect_equal(predict(fit), coefficients(fit) %*% t(design(fit)))
  expect_identical(predict(fit, three_groups$Y[3:4, ]), predict(fit)[3:4, ])
  pooled <- predict(fit, newdesign = ~ 1, type = "feature_parameters")
  expect_lt(stats::median(test_diff(pooled, "Intercept")$pval, na.rm = TRUE), 1e-6)
  distances <- as.matrix(dist_approx(fit)$mean) + diag(Inf, 9)
  expect_equal(three_groups$groups[apply(distances, 1, which.min)], three_groups$groups)
})

test_that("a lone bright value is no evidence of a change, and a bright absent group is", {
  data <- withr::with_seed(4, simulate_comparison(1000, 4, 0.3))
  data$y[1, ] <- c(27, rep(NA, 7))
  data$y[2, ] <- c(24, 24.1, 23.9, 24, rep(NA, 4))
  result <- test_comparison(data, model = "adaptive")
  expect_gt(result$pval[1], 0.05)
  expect_lt(result$pval[2], 0.001)
})

test_that("a technical difference between the groups is not called in precise proteins", {
  withr::local_seed(5)
  data <- simulate_comparison(2000, 3, 0.1, variance = 0.001, changed = 0.05)
  data$y <- data$y + outer(stats::rnorm(nrow(data$y), sd = 0.05), data$x[, "difference"])
  called <- test_comparison(data, model = "adaptive")$adj_pval < 0.05
  expect_gt(sum(called), 60)
  expect_lt(mean(data$effect[called] == 0), 0.075)
})

test_that("odd tables get a fit without warnings", {
  y <- three_groups$Y[, 1:6]
  odd <- rbind(y, constant = 20, empty = NA, single = c(21, rep(NA, 5)))
  tables <- list(
    odd, rbind(20 + 1:6 / 10), rbind(c(20, 21, 20, 22, 23, 22), NA), matrix(20, 5, 6),
    three_groups$Z[, 1:6], replace(three_groups$Z, three_groups$Z < 19, NA)[, 1:6]
  )
  for (table in tables) {
    expect_silent(result <- test_diff(adaptive(table, rep(c("A", "B"), each = 3)), "A - B"))
    expect_identical(is.na(result$pval), result$n_obs == 0)
    expect_true(all(result$pval > 0 & result$pval <= 1, na.rm = TRUE))
  }
})

test_that("technical replicates hold the level with `block`, and not without", {
  data <- withr::with_seed(6, simulate_comparison(5000, 3, 0.3, "technical"))
  expect_gt(mean(test_comparison(data, model = "adaptive")$pval < 0.05), 0.15)
  blocked <- test_comparison(data, model = "adaptive", block = data$block)
  expect_lt(mean(blocked$pval < 0.05), 0.07)
  expect_lt(mean(blocked$pval < 0.005), 0.01)
})

test_that("the block correlation and the estimates agree with limma's", {
  skip_if_not_installed("limma")
  skip_if_not_installed("statmod")
  withr::local_seed(7)
  subject <- c(1, 1, 1, 2, 2, 3, 3, 3, 4, 4, 5, 5)
  x <- cbind(Intercept = 1, treated = rep(0:1, 6))
  y <- 20 + matrix(stats::rnorm(3600, sd = 0.3), 300) +
    matrix(stats::rnorm(1500, sd = 0.3), 300)[, subject]
  fit <- adaptive(y, x, col_data = data.frame(subject), block = "subject")
  correlation <- hyper_parameters(fit)$block_correlation
  consensus <- limma::duplicateCorrelation(y, x, block = subject)$consensus.correlation
  expect_equal(correlation, consensus, tolerance = 0.1)
  theirs <- limma::lmFit(y, x, block = subject, correlation = correlation)
  # All proteins have the same correlation here, so their own ones stay close to it.
  expect_lt(max(abs(coefficients(fit) - theirs$coefficients)), 0.02)
  variances <- vapply(coefficient_variance_matrices(fit), `[`, 1, 2, 2) / feature_parameters(fit)$s2
  expect_equal(variances, theirs$stdev.unscaled[, 2]^2, ignore_attr = TRUE, tolerance = 0.05)
  expect_equal(test_diff(fit, "treated")$pval, test_diff(fit)$pval, tolerance = 1e-4)
})

test_that("the variance prior follows a covariate, also for new proteins and on workers", {
  withr::local_seed(8)
  peptides <- 1 + stats::rpois(2000, 3)^2
  y <- stats::rnorm(2000, 22, 2) + matrix(stats::rnorm(12000), 2000) * sqrt(0.4 / peptides)
  y[y + stats::rnorm(12000) < 19] <- NA
  data <- SummarizedExperiment::SummarizedExperiment(y, rowData = data.frame(peptides))
  groups <- rep(c("A", "B"), each = 3)
  fit <- adaptive(data, groups, variance_covariate = "peptides")
  error <- function(fit) stats::median(abs(log(feature_parameters(fit)$s2 * peptides / 0.4)))
  expect_lt(error(fit), 0.5 * error(adaptive(y, groups)))
  expect_identical(unname(predict(fit, data[5:9, ])), unname(predict(fit)[5:9, ]))
  expect_length(dist_approx(fit)$mean, 15)
  by_vector <- adaptive(y, groups, variance_covariate = peptides)
  expect_error(predict(by_vector, y[1:2, ]), "variance_covariate")

  skip_if_not_installed("BiocParallel")
  skip_if_not_installed("DelayedArray")
  workers <- BiocParallel::SerialParam()
  in_blocks <- adaptive(y, groups, variance_covariate = peptides, BPPARAM = workers)
  expect_identical(test_diff(in_blocks, "A - B", BPPARAM = workers), test_diff(fit, "A - B"))
})

test_that("options that cannot work are refused with their cause", {
  y <- three_groups$Y
  groups <- three_groups$groups
  expect_error(proDA(y, groups, model = "other"), "published")
  expect_error(proDA(y, groups, block = rep(1:3, 3)), "need the adaptive model")
  expect_error(adaptive(y, groups, moderate_variance = FALSE), "cannot do without its priors")
  expect_error(adaptive(y, groups, block = 1:9), "level of its own")
  expect_error(adaptive(y, groups, block = groups), "already has a mean each")
  expect_error(adaptive(y, groups, block = 1:3), "3 elements")
  expect_error(adaptive(y, groups, block = c(NA, rep(1:4, 2))), "Condition_1-1")
  expect_error(adaptive(y, groups, block = "mouse"), "has no columns")
  expect_error(adaptive(y, groups, variance_covariate = rep("a", 500)), "must be numeric")
  expect_error(adaptive(y, groups, variance_covariate = c(NA, 2:500)), "protein_1")
})

test_that("the scoreboard's targets hold on real data with known truth", {
  script <- shared_path("tools", "scoreboard.R")
  withr::local_envvar(R_LIBS = paste(.libPaths(), collapse = .Platform$path.sep), R_TESTS = "")
  output <- system2(file.path(R.home("bin"), "Rscript"), shQuote(script), stdout = TRUE)
  expect_null(attr(output, "status"))
  expect_match(output, "FDP too high in 0", all = FALSE)
})

test_that("blocking on mice finds more than ignoring them, with limma's correlation", {
  y <- as.matrix(utils::read.delim(shared_path("data/blocked/mouse_tcell.tsv.gz"), row.names = 1))
  samples <- utils::read.delim(shared_path("data/blocked/mouse_tcell_samples.tsv"))
  calls <- function(fit) sum(test_diff(fit, "conditionTreg")$adj_pval < 0.05)
  blocked <- adaptive(y, ~ condition, samples, block = "block")
  expect_gt(calls(blocked), 1.5 * calls(adaptive(y, ~ condition, samples)))
  skip_if_not_installed("limma")
  skip_if_not_installed("statmod")
  theirs <- limma::duplicateCorrelation(y[1:1000, ], design(blocked), block = samples$block)
  expect_equal(
    hyper_parameters(blocked)$block_correlation, theirs$consensus.correlation,
    tolerance = 0.1
  )
})

test_that("contrasts in one pass, one by one, and from a fit without thresholds agree", {
  withr::local_seed(11)
  groups <- rep(LETTERS[1:11], each = 2)
  fit <- adaptive(simulate_runs(groups, 120, some_effects(120)), groups)
  contrasts <- cbind(level = diag(11)[, 1], group_contrasts(fit))
  test <- function(fit, k) suppressMessages(test_diff(fit, contrasts[, k]))
  together <- test(fit, seq_len(56))
  for (k in c(1, 2, 52, 56)) {
    expect_identical(together$pval[together$contrast == colnames(contrasts)[k]], test(fit, k)$pval)
  }
  older <- fit
  older@estimates$threshold[] <- 0
  expect_equal(test(older, 2:4), test(fit, 2:4), tolerance = 1e-5)
  expect_equal(test(rbind(fit[1:60, ], older[61:120, ]), 2), test(older, 2), tolerance = 1e-5)
})
