plex_sheet <- data.frame(plex = rep(c("p1", "p2", "p3"), 8), group = rep(c("a", "b"), each = 12))

# Each row has a level of its own in each plex, and is in all its channels or in none.
multiplex <- function(truth, noise = 0.2) {
  plex <- as.integer(factor(plex_sheet$plex))
  by_plex <- function(values) matrix(values, nrow(truth))[, plex]
  y <- truth + by_plex(stats::rnorm(3 * nrow(truth))) + stats::rnorm(length(truth), 0, noise)
  replace(y, by_plex(stats::runif(3 * nrow(truth)) < 0.3), NA)
}

changing <- function(effects) {
  stats::rnorm(length(effects), 24, 2) + effects %o% (plex_sheet$group == "b")
}

test_that("a plex that lacks a protein is filled with its mean elsewhere", {
  set.seed(1)
  truth <- changing(rep(c(2, 0), each = 200))
  y <- multiplex(truth)
  gaps <- is.na(y) & rowSums(!is.na(y)) > 0
  for (design in c(~ plex + group, ~ group + (1 | plex))) {
    fit <- proDA(y, design, plex_sheet, model = "adaptive")
    blind <- complete_abundances(fit, batch = "plex")$abundances
    expect_equal(blind[gaps], rowMeans(y, na.rm = TRUE)[row(y)[gaps]], tolerance = 1e-3)
    error <- complete_abundances(fit, blind = FALSE, batch = "plex")$abundances - truth
    expect_lt(stats::sd((error - rowMeans(error))[gaps]), 0.1)
  }
})

test_that("gaps that follow a column outside the design are a finding", {
  set.seed(2)
  y <- multiplex(changing(numeric(400)))
  findings <- function(y, design) {
    diagnose_fit(suppressWarnings(proDA(y, design, plex_sheet, model = "adaptive")))$finding
  }
  expect_true("batch_gaps" %in% findings(y, ~ group))
  expect_false("batch_gaps" %in% findings(y, ~ group + plex))
  expect_false("batch_gaps" %in% findings(y, ~ group + (1 | plex)))
  faint <- changing(numeric(400)) + matrix(stats::rnorm(1200, 0, 0.5), 400)[, rep(1:3, 8)]
  faint <- faint + stats::rnorm(9600, 0, 0.3)
  faint[faint < stats::rnorm(9600, 23, 0.7)] <- NA
  expect_false("batch_gaps" %in% findings(faint, ~ group))
})

test_that("from peptides, only the ratios within a plex count", {
  set.seed(3)
  effects <- rep(c(0.5, 0), c(40, 360))
  proteins <- rep(sprintf("P%03d", 1:400), each = 4)
  y <- multiplex(changing(effects)[rep(1:400, each = 4), ] + stats::rnorm(1600), 0.3)
  test <- function(y, design = ~ plex + group) {
    fit <- proDA(y, design, plex_sheet, model = "adaptive", proteins = proteins)
    test_diff(fit, groupb)
  }
  expect_message(result <- test(y), "level of its own in each of the 3 plexes")
  expect_equal(mean(result$diff[1:40]), 0.5, tolerance = 0.05)
  expect_gt(mean(result$adj_pval[1:40] < 0.05), 0.9)
  expect_between(mean(result$pval[-(1:40)] < 0.05), 0.02, 0.075)
  moved <- y
  moved[seq(1, 1600, 4), plex_sheet$plex == "p2"] <- y[seq(1, 1600, 4), plex_sheet$plex == "p2"] + 3
  expect_lt(stats::sd(test(moved)$diff - result$diff), 0.01)
  expect_gt(stats::cor(test(y, ~ group + (1 | plex))$t_statistic, result$t_statistic), 0.98)
  expect_warning(test(y, ~ group), "which the design lacks")
})

test_that("plexes under another name are pointed out, and batches with mere dropout are not", {
  set.seed(4)
  proteins <- rep(sprintf("P%03d", 1:150), each = 4)
  truth <- changing(numeric(150))[rep(1:150, each = 4), ] + stats::rnorm(600)
  sheet <- stats::setNames(plex_sheet, c("batch", "group"))
  fit <- function(y, design) proDA(y, design, sheet, model = "adaptive", proteins = proteins)
  y <- multiplex(truth)
  for (design in c(~ batch + group, ~ group + (1 | batch))) {
    expect_message(fit(y, design), "\"batch\".*name the column \"plex\"")
  }
  faint <- truth + matrix(stats::rnorm(1800), 600)[, rep(1:3, 8)] + stats::rnorm(14400, 0, 0.3)
  faint[faint < stats::rnorm(14400, 23, 0.7)] <- NA
  expect_no_message(fit(faint, ~ batch + group))
})
