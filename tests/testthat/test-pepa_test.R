test_that("statistics and fold changes are those of lm(), with missing values", {
  # The two linear models of one protein on the given rows.
  pepa_by_lm <- function(data, protein, rows) {
    is_own <- vapply(strsplit(data$proteins[rows], ";"), is.element, TRUE, el = protein)
    cells <- na.omit(peptide_cells(data$Y[rows, , drop = FALSE], data$groups))
    peptides <- peptide_design(cells)
    null <- lm(cells$y ~ 0 + peptides)
    full <- lm(cells$y ~ 0 + peptides + I(cells$group * is_own[cells$peptide]))
    c(diff = unname(rev(coef(full))[1]), statistic = 2 * c(logLik(full) - logLik(null)))
  }
  data <- simulate_peptides(25, c(4, 5), 3, frac_shared = 0.15, frac_changed = 0.3, run_loss = 0.15)
  result <- pepa_test(data$Y, data$proteins, data$groups, "ml")
  global <- pepa_test(data$Y, data$proteins, data$groups, "global")
  component <- result$component[match(sub(";.*", "", data$proteins), result$name)]
  expect_gt(max(table(result$component)), 2)
  expect_gt(sum(!is.na(result$pval)), 20)
  for (k in which(!is.na(result$pval))) {
    expected <- pepa_by_lm(data, result$name[k], component == result$component[k])
    expect_equal(unlist(result[k, c("diff", "statistic")]), expected)
    expect_equal(global$statistic[k], pepa_by_lm(data, result$name[k], TRUE)[["statistic"]])
  }
  expect_equal(result$pval, pchisq(result$statistic, 1, lower.tail = FALSE))
  expect_equal(result$adj_pval, p.adjust(result$pval, "BH"))
  expect_true(all(is.na(global$pval)))
})

test_that("the fudge factor is SAM's, or the 5th percentile for few proteins", {
  for (n_proteins in c(100, 900)) {
    data <- simulate_peptides(n_proteins, protein_sd = 0.2)
    per_protein <- function(x) c(rowsum(x, data$proteins, reorder = FALSE))
    n_peptides <- per_protein(rep(1, nrow(data$Z)))
    differences <- rowMeans(data$Z[, 4:6]) - rowMeans(data$Z[, 1:3])
    null <- per_protein(rowSums((data$Z - rowMeans(data$Z))^2)) / (6 * n_peptides)
    full <- null - 1.5 * per_protein(differences)^2 / n_peptides / (6 * n_peptides)
    statistic <- function(fudge) 6 * n_peptides * log((null + fudge) / (full + fudge))
    candidates <- quantile(full, 0:20 / 20, names = FALSE)
    bins <- cut(full, quantile(full, 0:100 / 100), right = FALSE, include.lowest = TRUE)
    unevenness <- vapply(candidates, function(fudge) {
      spreads <- tapply(statistic(fudge), bins, mad)
      sd(spreads) / mean(spreads)
    }, 1)
    fudge <- candidates[if (n_proteins < 500) 2 else which.min(unevenness)]

    result <- pepa_test(data$Z, data$proteins, data$groups)
    expect_equal(attr(result, "fudge_factor"), fudge)
    expect_equal(result$statistic, statistic(fudge))
    scaled <- statistic(fudge) * (mean(full) + fudge) / mean(full)
    expect_equal(result$pval, pchisq(scaled, 1, lower.tail = FALSE))
  }
})

test_that("proteins without a peptide of their own get a result, and twins are named", {
  y <- simulate_peptides(10)$Z[1:5, ]
  result <- pepa_test(y, c("A", "A;B;C", "C;B;D", "E", "E;E"), rep(1:2, each = 3))
  expect_named(result, c(
    "name", "pval", "adj_pval", "diff", "statistic", "n_peptides", "n_shared", "n_obs",
    "component", "indistinguishable"
  ))
  expect_equal(result$name, LETTERS[1:5])
  expect_false(anyNA(result$pval))
  expect_equal(result$n_peptides, c(2, 2, 2, 1, 2))
  expect_equal(result$n_shared, c(1, 2, 2, 1, 0))
  expect_equal(result$component, c(1, 1, 1, 1, 2))
  expect_equal(result$indistinguishable, c(NA, "B;C", "B;C", NA, NA))
})

test_that("proteins that cannot be tested get NA, and constant ones are not called", {
  y <- rbind(c(20, 21, NA, NA), NA, c(20, NA, 25, NA), 20.1, c(20, 21, 23, 25))
  for (method in c("map", "ml")) {
    result <- pepa_test(y, LETTERS[1:5], c(1, 1, 2, 2), method)
    expect_equal(result$pval[1:4], c(NA, NA, NA, 1))
    expect_equal(result$diff, c(NA, NA, 5, 0, 3.5))
  }
  expect_equal(pepa_test(y[1:2, ], c("A", "B"), c(1, 1, 2, 2))$pval, c(NA_real_, NA))
})

test_that("the order of the levels sets the sign, and nothing else matters", {
  data <- simulate_peptides(600, frac_shared = 0.2, return_summarized_experiment = TRUE)
  result <- pepa_test(data, groups = "group", threads = 1)
  expect_identical(pepa_test(data, groups = "group", threads = 2), result)
  by_name <- rev(setNames(data$group, colnames(data)))
  expect_identical(pepa_test(data, groups = by_name), result)
  reversed <- pepa_test(data, groups = factor(data$group, c("none", rev(levels(data$group)))))
  expect_equal(reversed$diff, -result$diff)
  expect_equal(reversed$pval, result$pval)
})

test_that("anything but two groups is refused", {
  y <- matrix(20 + 1:8, 2, dimnames = list(NULL, letters[1:4]))
  refuses <- function(groups, cause, data = y) {
    expect_error(pepa_test(data, c("A", "B"), groups), cause, class = "proDArs_error")
  }
  refuses(c(1, 2, 3, 3), "two groups, but it has 3")
  refuses(c(1, 1, 1, 1), "two groups, but it has 1")
  refuses(c(1, NA, 2, 2), "missing for the samples \"b\"")
  refuses(c(1, 2), "has 2 elements, but the data have 4 samples")
  refuses("condition", "no columns")
  refuses(c(1, 2), "needs replicates", y[, 1:2])
})
