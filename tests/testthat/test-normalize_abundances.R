shifts_of <- function(data) unname(normalization_of(data)$shifts)

test_that("a group that was loaded less gives no calls, with or without groups", {
  withr::local_seed(1)
  groups <- two_groups_of(10)
  load <- rep(c(-3, 0), each = 10) + stats::rnorm(20, sd = 0.3)
  y <- simulate_runs(groups, load = load)
  for (normalized in list(normalize_abundances(y, groups), normalize_abundances(y))) {
    expect_lt(max(abs(shifts_of(normalized) - (load - mean(load)))), 0.07)
    expect_lte(sum(is_called(compare_ab(normalized, groups))), 3)
    expect_equal(normalized, sweep(y, 2, shifts_of(normalized)), ignore_attr = "normalization")
  }
})

test_that("the background is found when a third or half of the proteins rise", {
  withr::local_seed(2)
  groups <- two_groups_of(5)
  for (share in c(1 / 3, 1 / 2)) {
    rise <- (1:1500 <= share * 1500) * stats::runif(1500, 0.7, 3)
    normalized <- normalize_abundances(simulate_runs(groups, effect = rise + 0.4), groups)
    expect_lt(abs(sum(shifts_of(normalized) * rep(c(1, -1), each = 5)) / 5 - 0.4), 0.05)
    expect_lt(false_share(compare_ab(normalized, groups), rise), 0.075)
  }
})

test_that("many groups with changes of their own are aligned", {
  withr::local_seed(3)
  groups <- rep(1:8, c(1, 2, 3, 3, 3, 3, 3, 3))
  load <- stats::rnorm(21)
  rises <- matrix((stats::runif(12000) < 0.25) * stats::runif(12000, 1, 3), 1500)
  y <- simulate_runs(groups, load = load) + rises[, groups]
  expect_lt(max(abs(shifts_of(normalize_abundances(y, groups)) - load + mean(load))), 0.08)
})

test_that("the result does not depend on the loads, the threads or empty rows", {
  withr::local_seed(4)
  groups <- two_groups_of(3)
  y <- simulate_runs(groups, 500, some_effects(500))
  load <- c(2, -1, 0.5, -3, 1, 0.5)
  expected <- shifts_of(normalize_abundances(y, groups, threads = 1))
  expect_identical(shifts_of(normalize_abundances(rbind(NA, y), groups, threads = 2)), expected)
  moved <- normalize_abundances(sweep(y, 2, load, "+"), groups)
  expect_equal(shifts_of(moved) - load, expected, tolerance = 1e-3)
  expect_equal(normalize_abundances(2^y, groups, data_is_log_transformed = FALSE)[, ], moved[, ])
})

test_that("within groups each group keeps its level, and given rows decide alone", {
  withr::local_seed(5)
  groups <- two_groups_of(3)
  load <- c(0.5, -0.5, 0, 0.3, 0, -0.3)
  y <- simulate_runs(groups, effect = c(rep(0, 30), rep(2, 1470)), load = load, limit = 18)
  expect_lt(max(abs(shifts_of(normalize_abundances(y, groups, "within_groups")) - load)), 0.04)
  on_rows <- normalize_abundances(y, rows = paste0("p", 1:30))
  expect_lt(max(abs(shifts_of(on_rows) - load)), 0.2)
  expect_identical(normalize_abundances(y, rows = 1:1500 <= 30), on_rows)
  expect_equal(shifts_of(normalize_abundances(y, groups, rows = 2)), unname(y[2, ] - mean(y[2, ])))
})

test_that("a bias that follows intensity is removed, and changes are kept", {
  withr::local_seed(6)
  groups <- two_groups_of(4)
  level <- stats::rnorm(3000, 24, 2)
  effect <- some_effects(3000, 0.2)
  y <- simulate_runs(groups, 3000, effect + 0.2 * (level - 24), level = level, limit = 19)
  expect_gt(false_share(compare_ab(normalize_abundances(y, groups), groups), effect), 0.15)
  result <- compare_ab(normalize_abundances(y, groups, "intensity"), groups)
  expect_lt(false_share(result, effect), 0.075)
  expect_equal(stats::median(result$diff[effect > 0], na.rm = TRUE), 1.5, tolerance = 0.1)
})

test_that("every container keeps its class and tells the methods text what was done", {
  y <- abc_complete + rep(1:9, each = 200)
  expected <- normalize_abundances(y, abc_groups)[, ]
  experiment <- normalize_abundances(abc_experiment(y), "group")
  expect_identical(SummarizedExperiment::assay(experiment), expected)
  expect_identical(as.matrix(normalize_abundances(as.data.frame(y), abc_groups)), expected)
  methods <- function(data) describe_methods(proDA(data, abc_groups))$paragraph
  expect_match(methods(experiment), "normalised on the unchanged background.*shifts of -[34]")
  expect_match(methods(normalize_abundances(y, abc_groups, "within")), "within their groups")
  expect_false(grepl("normalised", methods(median_normalization(experiment))))
  skip_if_not_installed("Biobase")
  set <- normalize_abundances(Biobase::ExpressionSet(y), abc_groups)
  expect_identical(Biobase::exprs(set), expected)
  expect_match(methods(set), "were normalised")
})

test_that("an assay on disk stays there and gets the same values", {
  skip_if_not_installed("HDF5Array")
  y <- withr::with_seed(7, simulate_runs(two_groups_of(3), 600, load = 1:6))
  on_disk <- HDF5Array::writeHDF5Array(y, withr::local_tempfile(), "y", with.dimnames = TRUE)
  for (method in c("background", "intensity")) {
    normalized <- normalize_abundances(on_disk, two_groups_of(3), method)
    expect_s4_class(normalized, "DelayedMatrix")
    expect_equal(as.matrix(normalized), normalize_abundances(y, two_groups_of(3), method)[, ])
    expect_identical(normalization_of(normalized)$method, method)
  }
})

test_that("input that cannot be normalised is refused with its cause", {
  y <- abc_values
  expect_error(normalize_abundances(2^y), "data_is_log_transformed")
  expect_error(normalize_abundances(y, method = "within_groups"), "needs `groups`")
  expect_error(normalize_abundances(y, c(NA, abc_groups[-1])), "\"A1\"")
  expect_error(normalize_abundances(y, rows = "actin"), "unknown names")
  expect_error(normalize_abundances(y, rows = integer()), "selects no row")
  expect_error(normalize_abundances(y[1:40, ], method = "intensity"), "about 100 rows")
  y <- abc_complete
  y[1:10, 1:8] <- y[-(1:10), 9] <- NA
  expect_error(normalize_abundances(y), "\"C3\" cannot be normalised")
})

test_that("raw real tables have their unchanged rows brought level", {
  for (file in list.files(shared_path("data", "raw_cases"), "gz$", full.names = TRUE)) {
    table <- utils::read.delim(file, quote = "")
    y <- as.matrix(table[grep("^[AB][0-9]+$", names(table))])
    groups <- substr(colnames(y), 1, 1)
    y <- normalize_abundances(y, groups, data_is_log_transformed = FALSE)[!table$changed, ]
    ratios <- rowMeans(y[, groups == "A"]) - rowMeans(y[, groups == "B"])
    expect_lt(abs(stats::median(ratios, na.rm = TRUE)), 0.07)
  }
})

test_that("each protein counts once, however many peptides it has", {
  withr::local_seed(21)
  groups <- two_groups_of(4)
  proteins <- c(rep("titin", 1500), paste0("P", rep(1:200, each = 5)))
  y <- simulate_runs(groups, 2500, proteins == "titin")
  shift <- function(...) diff(normalization_of(normalize_abundances(...))$shifts[c(8, 1)])
  expect_gt(shift(y, groups), 0.9)
  expect_lt(abs(shift(y, groups, proteins = proteins)), 0.06)
  data <- SummarizedExperiment::SummarizedExperiment(y, rowData = data.frame(proteins))
  expect_identical(shift(data, groups), shift(y, groups, proteins = proteins))
})

test_that("a strong batch within the groups does not blur the shifts once it is named", {
  withr::local_seed(22)
  sheet <- data.frame(group = two_groups_of(6), batch = c("b1", "b2", "b2", "b1", "b2", "b1"))
  sheet$batch[12] <- "b2"
  x <- stats::model.matrix(~ batch, sheet)
  errors <- replicate(5, {
    y <- simulate_runs(sheet$group, 1000, (1:1000 <= 300) * stats::runif(1000, 0.3, 1), sd = 0.1)
    y <- y + stats::rnorm(1000, sd = 1.5) %o% x[, 2]
    error <- function(...) {
      shifts <- normalization_of(normalize_abundances(y, sheet$group, ...))$shifts
      stats::sd(qr.resid(qr(x), shifts))
    }
    c(error(), error(nuisance = sheet["batch"]))
  })
  expect_lt(mean(errors[2, ]), 0.01)
  expect_lt(mean(errors[2, ]), mean(errors[1, ]) / 3)
})

test_that("the nuisance effects that are set aside are those of lm()", {
  withr::local_seed(23)
  sheet <- data.frame(group = gl(2, 8), batch = gl(2, 1, 16), age = c(scale(stats::rnorm(16))))
  y <- replace(stats::rnorm(16) + 2 * sheet$age + as.numeric(sheet$batch), 3, NA)
  effects <- nuisance_effects(matrix(y), sheet$group, as.list(sheet[-1]))
  terms <- stats::predict(stats::lm(y ~ ., sheet), sheet, type = "terms")
  expect_lt(stats::sd(effects - rowSums(terms[, -1])), 0.02)
})
