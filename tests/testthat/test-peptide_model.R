delayedAssign("study", withr::with_seed(1, {
  simulate_peptide_study(400, 4, 0.3, effect = some_effects(400))
}))
delayedAssign("study_fit", fit_adaptive(study$y, study$x, proteins = study$proteins))

test_that("null p-values hold their level for any number of peptides, and intervals cover", {
  withr::local_seed(2)
  scenarios <- list(
    list(2, 0.3), list(3, 0.75), list(10, 0.4, shared_sd = 0.5), list(4, 0.3, "paired"),
    list(4, 0.3, "covariate"), list(3, 0.3, "technical"), list(4, 0.2, stray_sd = 0.2),
    list(8, 0.4, depth = 2)
  )
  results <- do.call(rbind, lapply(scenarios, function(scenario) {
    effect <- list(effect = some_effects(3000))
    result <- test_peptide_study(do.call(simulate_peptide_study, c(3000, scenario, effect)))
    expect_lt(mean(result$pval[result$effect == 0] < 0.05), 0.06)
    expect_gt(mean(covered(result, result$effect)), 0.93)
    result
  }))
  expect_lt(mean(covered(results, results$effect)), 0.97)
  null <- results[results$effect == 0, ]
  expect_lt(max(by_peptide_count(null$pval < 0.05, null)), 0.06)
  expect_lt(max(by_peptide_count(null$pval < 0.005, null)), 0.008)
})

test_that("it finds more than a summary and a fit, with few false calls", {
  data <- withr::with_seed(3, simulate_peptide_study(
    3000, 3, 0.5,
    effect = some_effects(3000, 0.2) / 2, shared_sd = 0.05
  ))
  result <- test_peptide_study(data)
  summary <- summarize_peptides(data$y, data$proteins, "maxlfq")
  summarised <- test_diff(fit_adaptive(summary, data$x), "difference")
  expect_gt(sum(is_called(result)), sum(is_called(summarised)))
  expect_lt(false_share(result, result$effect), 0.075)
})

test_that("one wrong peptide makes no hit, and peptides that agree count", {
  data <- withr::with_seed(4, simulate_peptide_study(1500, 4, 0.2, shared_sd = 0.05))
  sizes <- table(data$proteins)[data$proteins]
  wrong <- utils::head(which(!duplicated(data$proteins) & sizes > 1), 100)
  data$y[wrong, 5:8] <- data$y[wrong, 5:8] + 2
  profile <- c(24.1, 23.9, 24, 24, 25, 25.1, 24.9, 25)
  data$y <- rbind(data$y, profile, outer(-2:2, profile, "+"))
  data$proteins <- c(data$proteins, "lone", rep("many", 5))
  data$effect <- 0
  result <- test_peptide_study(data)
  result <- result[rowSums(is.na(data$y))[match(result$name, data$proteins)] == 0, ]
  expect_false(any(is_called(result)[result$name %in% data$proteins[wrong]]))
  expect_lt(result$pval[result$name == "many"], 1e-5)
  expect_gt(result$pval[result$name == "lone"], 1e-3)
})

test_that("a protein that loses its faint peptides has fallen", {
  bright <- rep(24, 8) + c(0.2, -0.2, 0.1, -0.1)
  faint <- matrix(c(23, 23.1, 22.9, 23, rep(NA, 4)), 6, 8, byrow = TRUE)
  y <- rbind(study$y, bright, faint, bright)
  proteins <- c(study$proteins, rep("losing", 7), "steady")
  values <- abundances(fit_adaptive(y, study$x, proteins = proteins))
  expect_equal(values["steady", ], bright)
  expect_lt(mean(values["losing", 5:8]) - mean(values["losing", 1:4]), -0.3)
})

test_that("bait-only and vanishing proteins are called", {
  withr::local_seed(5)
  for (share in c(0.1, 0.4, 0.7)) {
    fall <- -(1:1200 <= share * 1200) * stats::runif(1200, 2, 9)
    result <- test_peptide_study(simulate_peptide_study(1200, 4, 0.2 + share / 3, effect = fall))
    only <- !is.na(result$absent_from) & result$n_obs == 4 & result$effect != 0
    expect_gt(mean(is_called(result)[only]), 0.85)
    expect_lt(false_share(result, result$effect), 0.09 - share / 20)
    expect_true(all(result$conf_low[only] == -Inf))
  }
  data <- simulate_peptide_study(1200, 3, 0.2)
  bright <- unique(data$proteins[stats::complete.cases(data$y) & rowMeans(data$y) > 24])[1:100]
  data$y[data$proteins %in% bright, 4:6] <- NA
  result <- test_peptide_study(data)
  expect_gt(mean(is_called(result)[result$name %in% bright]), 0.9)
})

test_that("a fit has a row per protein group, with values, errors and annotation", {
  data <- withr::with_seed(6, generate_synthetic_peptides(
    150,
    frac_shared = 0.1, return_summarized_experiment = TRUE
  ))
  expect_message(fit <- fit_adaptive(data, ~ group, proteins = "proteins"), "Leaving out")
  summary <- suppressMessages(summarize_peptides(data))
  expect_true(validObject(fit))
  expect_identical(rowData(fit)[names(rowData(summary))], rowData(summary))
  expect_identical(is.na(abundances(fit)), is.na(SummarizedExperiment::assay(summary)))
  se <- SummarizedExperiment::assay(fit, "se")
  expect_identical(is.na(se), is.na(abundances(fit)))
  expect_lt(stats::cor(rowMeans(se), rowData(fit)$n_peptides, "complete.obs"), -0.3)
  expect_identical(fit$group, data$group)
  expect_output(print(fit), "Fitted from [0-9]+ peptides")
  expect_match(describe_methods(fit)$paragraph, "disagreement between a protein's peptides")
})

test_that("tests agree across codings, selections, threads, workers and saving", {
  result <- test_diff(study_fit, "difference")
  expect_equal(test_diff(study_fit)$pval, result$pval, tolerance = 1e-4)
  expect_equal(result$diff[result$n_obs > 0], unname(coefficients(study_fit)[result$n_obs > 0, 2]))
  means <- fit_adaptive(study$y, two_groups_of(4), proteins = study$proteins)
  expect_equal(test_diff(means, "B - A")$pval, result$pval, tolerance = 1e-3)
  on_one <- fit_adaptive(study$y, study$x, proteins = study$proteins, threads = 1)
  expect_identical(test_diff(on_one, "difference", threads = 1), result)
  joined <- rbind(study_fit[c(9, 2), ], study_fit[300, ])
  expect_identical(test_diff(joined, "difference")$pval, result$pval[c(9, 2, 300)])
  expect_identical(nrow(test_diff(study_fit[0, ], "difference")), 0L)
  expect_identical(test_diff(unserialize(serialize(study_fit, NULL)), "difference"), result)
  refitted <- predict(study_fit, newdesign = study$x, type = "feature_parameters")
  expect_equal(test_diff(refitted, "difference"), result)
  expect_length(dist_approx(study_fit)$mean, 28)
  skip_if_not_installed("BiocParallel")
  skip_if_not_installed("DelayedArray")
  workers <- BiocParallel::SerialParam()
  on_workers <- fit_adaptive(
    DelayedArray::DelayedArray(study$y), study$x,
    proteins = study$proteins, BPPARAM = workers
  )
  expect_identical(test_diff(on_workers, "difference", BPPARAM = workers), result)
})

test_that("the F test of several groups holds its level when peptides disagree", {
  withr::local_seed(7)
  data <- simulate_peptide_study(3000, 6, 0.2, shared_sd = 0.05)
  groups <- rep(1:4, each = 3)
  data$y <- data$y + matrix(stats::rnorm(4 * nrow(data$y), sd = 0.2), ncol = 4)[, groups]
  result <- test_diff(fit_adaptive(data$y, groups, proteins = data$proteins))
  expect_lt(mean(result$pval < 0.05, na.rm = TRUE), 0.06)
  expect_gt(mean(result$pval < 0.05, na.rm = TRUE), 0.01)
})

test_that("plot_protein() draws the peptides behind a protein", {
  row <- which.max(rowData(study_fit)$n_peptides)
  drawn <- function(...) {
    layers <- ggplot2::ggplot_build(plot_protein(study_fit, c(1, row), ...))$data
    do.call(rbind, Filter(function(layer) identical(layer$colour[1], "grey60"), layers))
  }
  own <- drawn()[drawn()$PANEL == 2, ]
  expect_identical(nrow(own), sum(!is.na(study$y[study$proteins == rownames(study_fit)[row], ])))
  expect_equal(mean(own$y), mean(abundances(study_fit)[row, ]), tolerance = 0.01)
  expect_null(drawn(peptides = FALSE))
})

test_that("odd tables get a fit, and options that cannot work are refused", {
  y <- study$y[rowSums(!is.na(study$y)) > 2, ][1:60, ]
  tables <- list(
    list(y, rep("one", 60)), list(y, paste0("p", 1:60)),
    list(pmax(y[1:2, ], 20, na.rm = TRUE), c("a", "a")),
    list(rbind(y, NA), c(rep(letters[1:20], 3), "empty")), list(matrix(20, 6, 8), gl(2, 3))
  )
  for (table in tables) {
    result <- test_diff(fit_adaptive(table[[1]], study$x, proteins = table[[2]]), "difference")
    expect_identical(result$pval > 0 & result$pval <= 1, ifelse(result$n_obs > 0, TRUE, NA))
  }
  fit <- function(...) fit_adaptive(study$y, study$x, ...)
  expect_error(proDA(study$y, study$x, proteins = study$proteins), "need the adaptive model")
  expect_error(fit(proteins = c("a", "b")), "2 elements")
  expect_error(fit(proteins = study$proteins, variance_covariate = 1), "Leave `variance_covariate`")
  expect_error(predict(study_fit, study$y), "takes no `newdata`")
})

test_that("random splits of real patients' unchanged proteins hold the level", {
  withr::local_seed(8)
  table <- utils::read.delim(shared_path("data", "raw_cases", "plasma_10v10.tsv.gz"), quote = "")
  table <- table[!table$changed, ]
  y <- normalize_abundances(table[-(1:3)], data_is_log_transformed = FALSE)
  proteins <- gsub(";", "_", table$protein)
  pval <- replicate(10, compare_ab(y, sample(two_groups_of(10)), proteins = proteins)$pval)
  expect_lt(mean(pval < 0.05, na.rm = TRUE), 0.06)
  expect_lt(mean(pval < 0.005, na.rm = TRUE), 0.008)
})

test_that("Francisella's cultures as blocks give hits for the genotype and none for other splits", {
  path <- function(file) shared_path("data", "peptides", "francisella", file)
  table <- utils::read.delim(path("peptides_log2_preprocessed.tsv.gz"), check.names = FALSE)
  samples <- utils::read.delim(path("samples.tsv"))
  n_calls <- function(design, ...) {
    fit <- suppressMessages(
      fit_adaptive(table[samples$sample], design, samples, proteins = table$proteins, ...)
    )
    sum(is_called(test_diff(fit, utils::tail(result_names(fit), 1))))
  }
  blocked <- n_calls(~ condition, block = "biorep")
  expect_lt(blocked, n_calls(~ condition) / 2)
  samples$split <- samples$biorep %in% unique(samples$biorep)[c(1, 4)]
  expect_lte(n_calls(~ condition + split, block = "biorep"), 5)

  # The means of each culture's runs are independent, so limma on them is a valid reference.
  skip_if_not_installed("limma")
  summary <- suppressMessages(summarize_peptides(as.matrix(table[samples$sample]), table$proteins))
  x <- cbind(1, samples$condition[!duplicated(samples$biorep)] == "WT")
  reference <- suppressWarnings(limma::lmFit(limma::avearrays(summary[, ], samples$biorep), x))
  adjusted <- stats::p.adjust(limma::eBayes(reference)$p.value[, 2], "BH")
  expect_gt(blocked, sum(adjusted < 0.05, na.rm = TRUE) / 2)
})

test_that("filled peptides are recognised behind their proteins", {
  filled <- fit_adaptive(replace(study$y, is.na(study$y), 18), study$x, proteins = study$proteins)
  expect_true("imputed" %in% diagnose_fit(filled)$finding)
  expect_identical(nrow(diagnose_fit(study_fit)), 0L)
})

test_that("the order of a large table's rows changes no p-value", {
  made <- withr::with_seed(31, generate_synthetic_peptides(3500))
  pval <- function(rows) {
    y <- normalize_abundances(made$Y[rows, ], made$groups)
    fit <- suppressMessages(fit_adaptive(y, made$groups, proteins = made$proteins[rows]))
    result <- test_diff(fit, "Condition_1 - Condition_2")
    result$pval[order(result$name)]
  }
  rows <- seq_len(nrow(made$Y))
  expect_lt(max(abs(pval(rows) - pval(withr::with_seed(32, sample(rows)))), na.rm = TRUE), 1e-6)
})

test_that("charge states are told by a column, or by names that are charged as peptides are", {
  numbers <- function(names, ...) {
    peptide_numbers(list(values = matrix(0, 5, 1), protein_names = names, row_data = list(...)))
  }
  for (mark in c("", "_", "_.", "|Z=", "/")) {
    names <- paste0(c("ELVISK", "LIVESR", "ELVISK", "LIVES(UniMod:21)R", "LIVESR"), mark)
    expect_identical(numbers(paste0(names, c(2, 2, 3, 2, 3))), c(1, 2, 1, 4, 2))
  }
  expect_identical(numbers(paste0("PEPTIDE", 1:5)), as.double(1:5))
  expect_identical(numbers(NULL), as.double(1:5))
  expect_identical(numbers(NULL, sequence = c("AK", NA, "AK", NA, "CK")), c(1, 2, 1, 4, 5))
})

# Proteins of `n` peptides without any change, whose peptides differ between the groups by `stray`.
straying_peptides <- function(n, stray, sd, states = 1) {
  groups <- two_groups_of(8)
  peptide <- rep(seq_along(stray), each = states)
  noise <- matrix(stats::rnorm(length(peptide) * 16), ncol = 16) * sd[peptide]
  y <- stats::rnorm(length(peptide), 24) + stray[peptide] %o% (groups == "A") + noise
  rows <- data.frame(proteins = paste0("P", ceiling(peptide / n)), sequence = paste0("S", peptide))
  SummarizedExperiment::SummarizedExperiment(y, rowData = rows, colData = data.frame(groups))
}

test_that("the charge states of a peptide that strays are one witness", {
  withr::local_seed(33)
  data <- straying_peptides(3, stats::rnorm(1800, sd = 0.3), rep(0.2, 1800), states = 3)
  level <- function(data) {
    fit <- fit_adaptive(data, data$groups, proteins = "proteins")
    mean(test_diff(fit, "A - B", background = FALSE)$pval < 0.05)
  }
  expect_lt(level(data), 0.1)
  SummarizedExperiment::rowData(data)$sequence <- NULL
  expect_gt(level(data), 0.2)
})

test_that("where only noisy peptides stray, the quiet ones are believed", {
  withr::local_seed(34)
  sd <- 0.3 * exp(stats::rnorm(4000, sd = 0.7))
  changed <- 1:800 <= 160
  data <- straying_peptides(5, stats::rnorm(4000, sd = 3 * sd^2) + 0.4 * rep(changed, each = 5), sd)
  test <- function() {
    test_diff(fit_adaptive(data, data$groups, proteins = "proteins"), "A - B", background = FALSE)
  }
  result <- test()
  expect_lt(mean(result$pval[!changed] < 0.05), 0.08)
  withr::local_options(proDArs.tuning = list(scales_strays = 0))
  expect_gt(sum(is_called(result)[changed]), 1.3 * sum(is_called(test())[changed]))
})
