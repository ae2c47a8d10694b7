simulated <- withr::with_seed(1, simulate_sites(4, n_own = 100))
sites <- simulated$sites
proteins <- simulated$proteins
result <- test_sites(sites, proteins, A - B, rownames(sites), conf_level = 0.95)

test_that("sites that only follow their protein are called at the nominal rate", {
  follows <- simulated$own == 0 & result$status == "tested"
  expect_gt(mean(result$site_pval[follows] < 0.05), 0.3)
  expect_gt(mean(result$pval[follows] < 0.05), 0.025)
  expect_lt(mean(result$pval[follows] < 0.05), 0.065)
  expect_gt(mean(is_called(result)[simulated$own > 0]), 0.6)
  expect_gt(mean(covered(result, simulated$own), na.rm = TRUE), 0.93)
})

test_that("the p-value is that of a difference of two t distributed errors", {
  change <- function(diff, se, df) {
    list(name = "x", diff = diff, se = se, df = df, open_below = FALSE, open_above = FALSE)
  }
  options <- test_options("two.sided", "BH", 0, 0.95)
  for (df in list(c(3, 3), c(9, 9), c(5, 50), c(30, 8))) {
    for (se in c(0.1, 0.3, 1)) {
      protein <- change(1, 0.3, df[2])
      compare <- function(diff) relative_change(change(diff, se, df[1]), protein, options)
      limit <- compare(1)$conf_high
      beyond <- function(x) dt(x, df[1]) * pt((se * x - limit) / 0.3, df[2])
      expect_lt(abs(2 * integrate(beyond, -Inf, Inf)$value - 0.05), 0.003)
      expect_equal(compare(1 + limit)$pval, 0.05)
    }
  }
})

test_that("a site that vanishes with its protein is not taken to rise against it", {
  withr::local_seed(2)
  groups <- two_groups_of(4)
  effect <- 7 * (1:600 <= 60)
  fit <- function(level) {
    fit_adaptive(simulate_runs(groups, 600, effect, level = rnorm(600, level) - effect), groups)
  }
  found <- test_sites(fit(23.5), fit(31), A - B, paste0("p", 1:600))[1:60, ]
  expect_lt(median(found$diff, na.rm = TRUE), -2)
  expect_equal(sum(is_called(found)), 0)
})

test_that("a protein is found within its group, and sites without one are kept and marked", {
  rows <- which(feature_parameters(proteins)$n_obs == 8)[1:3]
  proteins <- proteins[c(rows, which(feature_parameters(proteins)$n_obs == 0)[1]), ]
  rownames(proteins) <- c("P1;P2;P3", "sp|P4|X_HUMAN", "P3", "P6")
  sites <- sites[which(feature_parameters(sites)$n_obs == 8)[1:6], ]
  SummarizedExperiment::rowData(sites)$protein <- c("P2", "P4", "P3", "P5", NA, "P6")
  expect_message(found <- test_sites(sites, proteins, "A - B"), "2 of 6 sites have no protein")
  expect_equal(found$protein, c(rownames(proteins)[1:3], NA, NA, "P6"))
  expect_equal(found$status, rep(c("tested", "no protein", "no protein estimate"), 3:1))
  expect_equal(is.na(found$pval), found$status != "tested")
  expect_equal(found$site_pval, test_diff(sites, A - B)$pval)
  expect_equal(found$diff[1:3], (found$site_diff - test_diff(proteins, A - B)$diff[1:3])[1:3])
  expect_error(test_sites(sites, proteins, A - B, letters[1:6]), "No site's protein")
})

test_that("a coefficient that means something else for the proteins is refused", {
  fit <- function(level) proDA(abc_values, ~ group, abc_samples, reference_level = level)
  expect_error(test_sites(fit("A"), fit("B"), groupC, rownames(abc_values)), "same groups")
  with_batch <- proDA(abc_values, ~ batch + group, abc_samples)
  found <- test_sites(fit("A"), with_batch, c(0, 0, 1), rownames(abc_values))
  expect_equal(found$protein_diff[1:5], test_diff(with_batch, groupC)$diff[1:5])
})
