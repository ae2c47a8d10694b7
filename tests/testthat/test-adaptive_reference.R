# The posterior and the tests of vignettes/adaptive-model.Rmd, written anew in plain R.

# `unknowns` are the coefficients, the threshold's shift and the log of the variance.
log_posterior <- function(unknowns, x, row, power) {
  mean <- drop(x %*% utils::head(unknowns, -2))
  shift <- unknowns[length(unknowns) - 1]
  variance <- exp(unknowns[length(unknowns)])
  seen <- !is.na(row$y)
  limit <- row$dropout_curve_position + shift
  blurred <- sqrt(row$dropout_curve_scale^2 + variance / row$sample_weights)
  distance <- (mean - mean(row$y[seen])) / row$anchor_scale
  squares <- sum((row$weights * (row$y - mean)^2)[seen]) + row$variance_prior_df * row$prior_s2
  sum(
    -power / 2 * log(variance), -squares / (2 * variance),
    stats::pnorm((row$y - limit) / abs(row$dropout_curve_scale), log.p = TRUE)[seen],
    stats::pnorm((limit - mean) / blurred, log.p = TRUE)[!seen],
    -(row$leverages * (sqrt(distance^2 + 9) - 3) / 2)[!seen], -shift^2 / (2 * row$threshold_sd^2)
  )
}

# The mode, and the degrees of freedom that the coefficients spend there.
find_mode <- function(x, row, power) {
  filled <- replace(row$y, is.na(row$y), mean(row$y, na.rm = TRUE))
  loss <- function(unknowns) -log_posterior(unknowns, x, row, power)
  found <- list(par = c(qr.coef(qr(x), filled), 0, log(row$prior_s2)))
  for (restart in 1:2) {
    steps <- list(reltol = 1e-14, maxit = 500, ndeps = rep(1e-5, ncol(x) + 2))
    found <- stats::optim(found$par, loss, method = "BFGS", control = steps)
  }
  own <- seq_len(ncol(x))
  covariance <- solve(stats::optimHess(found$par, loss)[c(own, ncol(x) + 1), c(own, ncol(x) + 1)])
  variance <- exp(found$par[ncol(x) + 2])
  blurred <- row$dropout_curve_scale^2 + variance / row$sample_weights
  z <- (row$dropout_curve_position + found$par[ncol(x) + 1] - x %*% found$par[own]) / sqrt(blurred)
  hazard <- exp(stats::dnorm(z, log = TRUE) - stats::pnorm(z, log.p = TRUE))
  lost <- hazard * (hazard + z) * variance / row$sample_weights / blurred^2
  weights <- ifelse(is.na(row$y), lost, row$weights / variance)
  list(
    coefficients = found$par[own], variance = variance, peak = -found$value,
    spent = sum(weights * rowSums(x %*% covariance[own, own] * x))
  )
}

reference_test <- function(fit, k, x_reduced) {
  x <- design(fit)
  doubt <- fit@estimates$doubt[k]
  row <- c(hyper_parameters(fit), list(
    y = abundances(fit)[k, ], prior_s2 = fit@estimates$prior_s2[k],
    leverages = stats::hat(x, intercept = FALSE)
  ))
  row$weights <- row$sample_weights * (1 - doubt * (seq_len(nrow(x)) == fit@estimates$doubted[k]))
  df_after <- function(spent) max(sum(!is.na(row$y)) - doubt - spent, 0) + row$variance_prior_df
  df <- df_after(find_mode(x, row, df_after(ncol(x)))$spent)
  full <- find_mode(x, row, df - 0.5)
  reduced <- find_mode(x_reduced, row, df - 0.5)
  share <- min(max(full$spent - reduced$spent, 0.05), 1)
  diluted <- df / share^2
  statistic <- diluted * expm1(2 * (full$peak - reduced$peak) / (diluted - 0.5))
  statistic <- statistic * (1 - 0.22 * (1 - share) / sqrt(statistic + 1))^2
  c(full$coefficients, s2 = full$variance * (df - 0.5) / df, t = sqrt(statistic), df = diluted)
}

test_that("rows with missing values have the documented mode and test", {
  withr::local_seed(1)
  withr::local_options(proDArs.tuning = list(tests_presence = 0, separates_groups = 0))
  for (n in c(3, 6)) {
    groups <- two_groups_of(n)
    y <- simulate_runs(groups, 800, some_effects(800, 0.3), rep(c(0.25, 0.35), each = n), 22.5)
    gross <- cbind(seq(2, 800, 2), sample(2 * n, 400, TRUE))
    y[gross] <- y[gross] + 4 * (n == 6)
    x <- cbind(Intercept = 1, age = stats::rnorm(2 * n), treated = groups == "A")
    x <- x[, c(TRUE, n == 6, TRUE)]
    fit <- fit_adaptive(y, x)
    result <- test_diff(fit, "treated", background = FALSE)
    n_seen <- rowSums(!is.na(y))
    rows <- spaced(which(n_seen >= n - 1 & n_seen < 2 * n), 25)
    expect_gt(sum(rowSums(!is.na(y[rows, groups == "B"])) * rowSums(!is.na(y[rows, 1:n])) == 0), 0)
    expect_identical(any(fit@estimates$doubt[rows] > 0.9), n == 6)
    expected <- t(sapply(rows, reference_test, fit = fit, x_reduced = x[, -ncol(x), drop = FALSE]))
    ours <- cbind(coefficients(fit), fit@estimates$s2, abs(result$t_statistic), result$df)[rows, ]
    expect_lt(max(abs(ours - expected) / pmax(abs(expected), 0.1)), 0.002)
  }
})

test_that("the posterior of a threshold agrees with a numerical integral", {
  withr::local_seed(9)
  groups <- two_groups_of(4)
  y <- simulate_runs(groups, 600, limit = 23)
  hyper <- fit_adaptive(y, groups)@hyper_parameters
  hyper$threshold_sd <- 0.8
  hyper$tuning$stray_chance <- 0
  y <- unname(y[rowSums(is.na(y)) %in% 1:6, ][1:20, ])
  means <- matrix(rowMeans(y, na.rm = TRUE), 20, 8)
  grid <- seq(-6, 6, by = 0.01)
  integral <- function(row, counts_lost) {
    lost <- is.na(y[row, ])
    gaps <- outer(hyper$dropout_curve_position - ifelse(lost, means[row, ], y[row, ]), grid, "+")
    z <- gaps * (2 * lost - 1) / sqrt(hyper$dropout_curve_scale^2 + 0.1 * lost)
    logs <- colSums(stats::pnorm(z, log.p = TRUE) * (!lost | counts_lost))
    density <- proportions(exp(logs - max(logs)) * stats::dnorm(grid, sd = 0.8))
    c(sum(density * grid), sum(density * grid^2) - sum(density * grid)^2)
  }
  found <- function(...) unname(do.call(rbind, threshold_shifts(y, hyper, ...)))
  expect_equal(found(), sapply(1:20, integral, FALSE), tolerance = 0.02)
  expect_equal(found(means, rep(0.1, 20)), sapply(1:20, integral, TRUE), tolerance = 0.02)
})
