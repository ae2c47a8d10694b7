analyze_quietly <- function(...) suppressMessages(analyze_abundances(...))
baits <- data.frame(sample = paste0("s", 1:8), group = rep(c("bait", "IgG"), each = 4))
group_shift <- function(data) {
  shifts <- normalization_of(data)$shifts
  mean(shifts[1:4]) - mean(shifts[5:8])
}

test_that("with a control the background is found below partners that outnumber it", {
  withr::local_seed(1)
  gain <- (seq_len(900) <= 600) * stats::rnorm(900, 3, 0.1)
  y <- simulate_runs(baits$group, 900, gain + 1.5, limit = 19)
  expect_equal(group_shift(normalize_abundances(y, baits$group)), 4.5, tolerance = 0.02)
  said <- capture_messages(analysis <- analyze_abundances(y, baits, ~ group, pull_down = TRUE))
  expect_match(said, "Against \"IgG\" it stood at \\+1.[45]\\d in \"bait\"", all = FALSE)
  called <- rownames(y) %in% analysis$results$name[is_called(analysis$results)]
  expect_gt(mean(called[gain > 0]), 0.95)
  expect_lt(mean(gain[called] == 0), 0.05)
  expect_identical(nrow(analysis$findings), 0L)
})

test_that("a control leaves the shift alone where few proteins change, up or down", {
  withr::local_seed(2)
  for (spread in c(0, 0.8)) {
    y <- simulate_runs(baits$group, effect = 2 * some_effects() + stats::rnorm(1500, 1, spread))
    with_control <- normalize_abundances(y, baits$group, control = "IgG")
    expect_equal(group_shift(with_control), 1, tolerance = 0.03 + spread / 4)
  }
  expect_error(normalize_abundances(y, baits$group, control = "igg"), "one of.*\"IgG\"")
  expect_error(normalize_abundances(y, control = "IgG"), "needs `groups`")
})

test_that("a pull-down reads the precursors that the search engine has not normalised", {
  withr::local_seed(3)
  y <- simulate_runs(baits$group, 300, limit = 0)
  parents <- paste0("P", rep(1:100, each = 3))
  file <- withr::local_tempfile(fileext = ".tsv")
  utils::write.table(data.frame(
    Run = rep(baits$sample, each = 300), Protein.Group = parents, Protein.Ids = parents,
    Precursor.Id = paste0("PEP", 1:300, "K2"), Precursor.Quantity = c(2^y),
    Precursor.Normalised = c(2^(y + 3)), Q.Value = 0.001
  ), file, sep = "\t", quote = FALSE, row.names = FALSE)
  level <- function(...) mean(analyze_quietly(file, baits, ~ group, ...)$fit@peptides$values)
  expect_equal(c(level(pull_down = TRUE), level()), mean(y) + c(0, 3), tolerance = 1e-5)
})

test_that("samples can be levelled on a bait, named by its row, gene or protein", {
  withr::local_seed(4)
  y <- simulate_runs(baits$group, 300, limit = 0)
  y[1:3, ] <- 26 + outer(1:3, 1:8 / 4, "+")
  rows <- data.frame(gene = c(rep("Chd4;Chd4b", 3), "Chd44", rep(NA, 296)))
  data <- SummarizedExperiment::SummarizedExperiment(list(abundances = y), rowData = rows)
  shifts <- function(...) unname(normalization_of(normalize_abundances(...))$shifts)
  expect_equal(shifts(data, bait = "Chd4"), (1:8 - 4.5) / 4, tolerance = 1e-4)
  expect_equal(shifts(y, baits$group, bait = "p2"), (1:8 - 4.5) / 4, tolerance = 1e-4)
  analysis <- analyze_quietly(data, baits, ~ group, pull_down = TRUE, bait = "Chd4")
  expect_equal(stats::median(analysis$results$diff), 1, tolerance = 0.1)
  expect_match(describe_methods(analysis$fit)$paragraph, "on the bait \"Chd4\"")
  expect_error(shifts(data, bait = "Chd"), "No row is the `bait` \"Chd\"")
  expect_error(shifts(replace(y, cbind(2, 7), NA), bait = "p2"), "\"s7\" have no value of the")
  expect_warning(shifts(replace(y, cbind(2, 7), 18), bait = "p2"), "\"s7\" have under 1/32")
  expect_error(shifts(data, bait = "Chd4", rows = 1:3), "only one")
})

test_that("a run that is far off in a part of its proteins is named, with its weight", {
  withr::local_seed(5)
  y <- simulate_runs(baits$group)
  y[1:300, 2] <- y[1:300, 2] + stats::rnorm(300, sd = 3)
  found <- diagnose_fit(fit_adaptive(y, baits$group, robust = FALSE))
  expect_identical(found$samples, "s2")
  expect_match(found$problem, "gives it \\d+% of their weight")
  y <- simulate_runs(baits$group, sd = c(0.2, 0.9, rep(0.2, 6)))
  found <- diagnose_fit(fit_adaptive(y, baits$group, weights = rep(1, 8)))
  expect_match(found$advice, "can give it less weight", all = FALSE)
})
