# Complete log2 values with a normal effect for each level of some columns of the sheet.
simulate_terms <- function(sheet, sds, n = 12, noise = 0.3) {
  y <- matrix(stats::rnorm(n * nrow(sheet), 0, noise), n) + stats::rnorm(n, 24, 2)
  for (name in names(sds)) {
    groups <- factor(sheet[[name]])
    y <- y + (matrix(stats::rnorm(n * nlevels(groups)), n) * sds[[name]])[, groups]
  }
  y
}

# The same proteins, fitted again with priors of no weight.
without_priors <- function(y, formula, sheet) {
  fit <- suppressWarnings(
    proDA(y, formula, sheet, model = "adaptive", weights = rep(1, ncol(y)), robust = FALSE)
  )
  fit@hyper_parameters$variance_prior_df <- 1e-9
  fit@hyper_parameters$term_priors[, "df"] <- 0
  # A slope's origin is learnt from the other proteins too.
  for (k in seq_along(fit@design$random)) {
    fit@hyper_parameters$random_terms[[k]]$slope <- fit@design$random[[k]]$slope
  }
  predict(fit, y, type = "feature_parameters")
}

expect_lmer <- function(y, formula, sheet, coefficient, is_balanced) {
  fit <- without_priors(y, formula, sheet)
  ours <- test_diff(fit, paste0("`", coefficient, "`"), background = FALSE)
  n_compared <- 0
  for (row in seq_len(nrow(y))) {
    sheet$y <- y[row, ]
    theirs <- suppressMessages(lmerTest::lmer(stats::update(formula, y ~ .), sheet))
    table <- stats::coef(summary(theirs))[coefficient, ]
    expect_lt(abs(ours$diff[row] - table[["Estimate"]]), 0.003 * table[["Std. Error"]])
    expect_equal(ours$se[row], table[["Std. Error"]], tolerance = 0.003)
    # On the boundary, Satterthwaite's rule in lmerTest takes a variance of 0 as known.
    if (lme4::isSingular(theirs, 0.05)) next
    n_compared <- n_compared + 1
    expect_equal(ours$df[row], table[["df"]], tolerance = if (is_balanced) 0.003 else 0.15)
    # Kenward and Roger's use the expected information, as ours do.
    expected <- stats::coef(summary(theirs, ddf = "Kenward-Roger"))[coefficient, "df"]
    expect_equal(ours$df[row], expected, tolerance = 0.005)
  }
  expect_gte(n_compared, nrow(y) / 2)
}

nested_sheet <- data.frame(
  group = rep(c("a", "b"), each = 16), mouse = gl(8, 4), prep = gl(2, 2, 32), culture = gl(16, 2)
)

test_that("without priors, estimates, errors and degrees of freedom are lmerTest's", {
  skip_if_not_installed("lmerTest")
  skip_if_not_installed("pbkrtest")
  set.seed(1)
  y <- simulate_terms(nested_sheet, c(mouse = 0.8, culture = 0.5), 6)
  expect_lmer(y, ~ group + (1 | mouse / prep), nested_sheet, "groupb", TRUE)
  kept <- -c(1, 2, 3, 7, 12, 21, 22, 30)
  expect_lmer(y[, kept], ~ group + (1 | mouse / prep), nested_sheet[kept, ], "groupb", FALSE)

  crossed <- data.frame(
    group = rep(c("a", "b"), each = 18), person = gl(12, 3), plate = factor(sample(rep(1:6, 6))),
    time = 0:2 - 1
  )
  y <- simulate_terms(crossed, c(person = 0.5, plate = 0.7), 6)
  formula <- ~ group + time + (1 | person) + (1 | plate)
  expect_lmer(y, formula, crossed, "groupb", FALSE)
  expect_lmer(y, formula, crossed, "time", FALSE)

  slopes <- simulate_terms(crossed, c(person = 0.6), 6, 0)
  y <- simulate_terms(crossed, c(person = 0.5), 6) +
    sweep(slopes - rowMeans(slopes), 2, crossed$time, "*")
  expect_lmer(y, ~ group * time + (time || person), crossed, "groupb:time", TRUE)
})

test_that("bars stand for the terms that lme4 makes of them", {
  sheet <- cbind(nested_sheet, time = c(0, 1, 5, 20), side = c("l", "r"))
  terms_of <- function(formula, ...) {
    build_design(formula, list(values = matrix(0, 1, 32), col_data = sheet), ...)$random
  }
  expect_named(terms_of(~ group + (1 | mouse / prep)), c("mouse", "mouse:prep"))
  expect_equal(nlevels(terms_of(~ (1 | mouse:prep))[[1]]$groups), 16)
  expect_named(terms_of(~ group + (1 | prep), block = "mouse"), c("prep", "mouse"))
  expect_named(terms_of(~ side + (side | mouse)), c("mouse", "mouse:side"))
  curves <- terms_of(~ time + (0 + poly(time, 2) | mouse))
  expect_named(curves, paste0("poly(time, 2)", 1:2, " | mouse"))
  slopes <- terms_of(~ time + (time | mouse))
  expect_named(slopes, c("mouse", "time | mouse"))
  expect_equal(slopes, terms_of(~ time + (time || mouse)))
  expect_equal(c(mean(slopes[[2]]$slope), mean(slopes[[2]]$slope^2)), c(0, 1))
  sheet$date <- as.Date("2020-01-01") + sheet$time
  for (bar in c(~ (date | mouse), ~ (I(date - min(date)) | mouse))) {
    expect_equal(terms_of(bar)[[2]]$slope, slopes[[2]]$slope)
  }
  # Without an intercept the levels meet at time 0, and centring would move that point.
  expect_equal(terms_of(~ time + (0 + time | mouse))[[1]]$slope[1], 0)
  nested <- vapply(terms_of(~ group + (1 | mouse) + (1 | side)), `[[`, NA, "is_nested")
  expect_equal(nested, c(mouse = TRUE, side = FALSE))
})

test_that("terms whose variance cannot be estimated are refused with the cause", {
  sheet <- cbind(nested_sheet, lab = "x", run = 1:32, age = rep(1:8, each = 4), visit = 0:1)
  refuse <- function(formula, message) {
    expect_error(proDA(matrix(20, 5, 32), formula, sheet, model = "adaptive"), message)
  }
  refuse(~ group + (1 | lab), "\\(1 \\| lab\\) has only one level")
  refuse(~ group + (1 | run), "every sample a level of its own")
  refuse(~ group + (1 | group), "already has a mean")
  refuse(~ (1 | culture) + (1 | mouse:prep), "mouse:prep\\) cannot be told apart")
  refuse(~ (age | mouse), "does not vary within")
  refuse(~ visit + (visit | culture), "three or more samples")
  refuse(~ (0 | mouse), "is no random term")
  refuse(~ (1 | cage), "cage")
  expect_error(proDA(matrix(20, 5, 32), ~ (1 | mouse), sheet), "model = \"adaptive\"")
  many <- list(list(groups = gl(5001, 2)))
  expect_error(check_random_terms(many, matrix(1, 10002), "It"), "limit is 5,000")
})

test_that("block is the one-term case, and a protein's result is its own", {
  set.seed(2)
  y <- simulate_terms(nested_sheet, c(mouse = 0.4), 300)
  y[y < rnorm(length(y), 22)] <- NA
  fit <- proDA(y, ~ group + (1 | mouse), nested_sheet, model = "adaptive")
  result <- test_diff(fit, groupb)
  blocked <- proDA(y, ~ group, nested_sheet, model = "adaptive", block = "mouse", threads = 1)
  expect_identical(test_diff(blocked, groupb), result)
  rows <- c(250, 3, 77)
  alone <- predict(fit, y[rows, ], type = "feature_parameters")
  expect_identical(unname(coefficients(alone)), unname(coefficients(fit)[rows, ]))
  expect_identical(test_diff(alone, groupb)$pval, result$pval[rows])
  expect_equal(test_diff(fit, reduced_model = ~ 1)$pval, result$pval, tolerance = 1e-6)
})

test_that("the priors find the terms' usual variances and their spread", {
  set.seed(3)
  sheet <- data.frame(person = gl(12, 4), plate = gl(8, 1, 48))
  person <- sqrt(0.5 * 6 / stats::rchisq(1500, 6))
  y <- simulate_terms(sheet, list(person = person, plate = 0.3), 1500, 0.1)
  hyper <- hyper_parameters(proDA(y, ~ (1 | person) + (1 | plate), sheet, model = "adaptive"))
  scales <- hyper$stratum_prior_scale * hyper$variance_prior_scale
  expect_equal(scales, c(0.5, 0.09, 0.01), tolerance = 0.05)
  expect_equal(hyper$term_priors["person", "df"], 6, tolerance = 0.2)
  expect_gt(hyper$term_priors["plate", "df"], 50)
})

test_that("slopes that differ between subjects leave null p-values uniform, with dropout", {
  set.seed(4)
  sheet <- data.frame(arm = rep(c("a", "b"), each = 20), id = gl(10, 4), time = c(0, 2, 4, 8))
  slopes <- matrix(stats::rnorm(20000, 0, 0.1), 2000)[, sheet$id] * exp(stats::rnorm(2000, 0, 0.5))
  y <- simulate_terms(sheet, c(id = 0.5), 2000) + sweep(slopes, 2, sheet$time - 3.5, "*")
  y[y < rnorm(length(y), 22, 0.7)] <- NA
  fit <- proDA(y, ~ arm * time + (time | id), sheet, model = "adaptive")
  for (contrast in c("`armb:time`", "armb", "time")) {
    expect_between(mean(test_diff(fit, contrast)$pval < 0.05, na.rm = TRUE), 0.03, 0.065)
  }
})

test_that("subjects that drift apart from a common start hold the level at every visit", {
  set.seed(7)
  sheet <- data.frame(arm = rep(c("a", "b"), each = 20), id = gl(10, 4), day = c(0, 1, 7, 28))
  slopes <- matrix(stats::rnorm(20000, 0, 0.04), 2000)[, sheet$id] * exp(stats::rnorm(2000, 0, 0.3))
  for (start in c(0, 20, -14)) {
    y <- simulate_terms(sheet, c(id = 0.2), 2000) + sweep(slopes, 2, sheet$day - start, "*")
    y[y < rnorm(length(y), 22, 0.7)] <- NA
    fit <- proDA(y, ~ arm * day + (day | id), sheet, model = "adaptive")
    expect_lt(abs(hyper_parameters(fit)$random_terms[[2]]$origin - start), 2)
    for (contrast in c("armb", "armb + 28 * `armb:day`")) {
      pval <- test_diff(fit, contrast, background = FALSE)$pval
      expect_between(mean(pval < 0.05, na.rm = TRUE), 0.03, 0.07)
    }
  }
  expect_output(print(fit), "independent of intercepts at day = -1[2-6] in \\(day \\| id\\)")
})

test_that("the moments of the residuals give the covariance of intercepts and slopes", {
  set.seed(8)
  id <- gl(40, 5)
  z <- cbind(1, matrix(stats::rnorm(400), 200))
  truth <- rbind(c(1, 0.4, -0.3), c(0.4, 0.5, 0), c(-0.3, 0, 0.8))
  y <- t(replicate(400, {
    rowSums((matrix(stats::rnorm(120), 40) %*% chol(truth))[id, ] * z) + stats::rnorm(200)
  }))
  found <- effect_covariance(y, z, z, id)
  expect_equal(found / found[1, 1], truth, tolerance = 0.06)
})

test_that("a plex that lacks a protein is no evidence against the group that it holds", {
  set.seed(5)
  sheet <- data.frame(plex = gl(6, 6), group = "pool")
  sheet$group[-seq(1, 36, 6)] <- rep(c("a", "b"), each = 15)
  y <- simulate_terms(sheet, c(plex = 1), 1500)
  y[matrix(stats::runif(9000) < 0.4, 1500)[, sheet$plex]] <- NA
  fit <- proDA(y, ~ group + (1 | plex), sheet, model = "adaptive")
  expect_output(print(fit), "a whole plex lacks counts as not measured")
  result <- test_diff(fit, groupb)
  expect_between(mean(result$pval < 0.05, na.rm = TRUE), 0.02, 0.065)
  expect_gt(min(result$pval[rowSums(!is.na(y[, 19:36])) == 0], na.rm = TRUE), 0.01)
  expect_equal(hyper_parameters(fit)$block_correlation, 1 / 1.09, tolerance = 0.02)
})

test_that("a protein that the mice of one group lack is found", {
  set.seed(6)
  y <- simulate_terms(nested_sheet, c(mouse = 0.3), 600)
  y[1:200, ] <- y[1:200, ] - rowMeans(y[1:200, ]) + 26
  y[y < rnorm(length(y), 21, 0.5)] <- NA
  y[1:200, 1:16] <- NA
  fit <- proDA(y, ~ group + (1 | mouse), nested_sheet, model = "adaptive")
  expect_gt(mean(test_diff(fit, groupb)$adj_pval[1:200] < 0.05), 0.9)
})
