# The log posterior of one protein, written from the model's definition.
log_posterior <- function(beta, v, y, x, hyper) {
  means <- c(x %*% beta)
  lost <- is.na(y)
  width <- sqrt(hyper$dropout_curve_scale^2 + v)
  standardised <- (means - hyper$location_prior_mean) / sqrt(hyper$location_prior_scale)
  sum(dnorm(y[!lost], means[!lost], sqrt(v), log = TRUE)) +
    sum(pnorm(hyper$dropout_curve_position, means, width, log.p = TRUE)[lost]) +
    sum(dt(standardised, hyper$location_prior_df, log = TRUE)) -
    hyper$variance_prior_df / 2 * (log(v) + hyper$variance_prior_scale / v)
}

maximise <- function(start, objective) {
  optim(start, objective, method = "BFGS", control = list(fnscale = -1, reltol = 1e-14))
}

test_that("estimates and F statistics are the maxima that optim() finds", {
  hyper <- hyper_parameters(abc_fit)
  x <- design(abc_fit)
  f_test <- test_diff(abc_fit)
  for (row in head(which(rowSums(is.na(abc_values)) %in% 2:6), 6)) {
    y <- abc_values[row, ]
    level <- mean(y, na.rm = TRUE)
    mode <- maximise(c(rep(level, 3), 0), \(p) log_posterior(p[1:3], exp(p[4]), y, x, hyper))
    ours <- do.call(pd_lm, c(list(y ~ 0 + abc_groups), hyper))
    expect_equal(unname(ours$coefficients), mode$par[1:3], tolerance = 1e-5)

    s2 <- feature_parameters(abc_fit)$s2[row]
    best <- function(x) maximise(rep(level, ncol(x)), \(b) log_posterior(b, s2, y, x, hyper))$value
    expect_equal(f_test$f_statistic[row], best(x) - best(matrix(1, 9)), tolerance = 1e-4)
  }
})

test_that("without missing values and priors it is lm(), with data and subset", {
  samples <- cbind(abc_samples, y = abc_complete[1, ])
  ours <- pd_lm(y ~ group + age, samples, group != "B", NA, NA)
  theirs <- lm(y ~ group + age, samples, group != "B")
  expect_named(ours, c("coefficients", "coef_variance_matrix", "n_approx", "df", "s2", "n_obs"))
  expect_named(ours$coefficients, c("Intercept", "groupC", "age"))
  expect_equal(ours$coef_variance_matrix, vcov(theirs), tolerance = 1e-6, ignore_attr = TRUE)
  expect_equal(unname(unlist(ours[3:6])), c(6, 3, sigma(theirs)^2, 6), tolerance = 1e-6)
})

test_that("curves are recycled, may be NA where a value is observed, and follow subset", {
  y <- c(20, 21, NA, 20.5)
  expected <- pd_lm(y ~ 1, dropout_curve_position = 19, dropout_curve_scale = -1)
  expect_identical(pd_lm(y ~ 1, NULL, NULL, c(NA, NA, 19, NA), -1, method = "numeric"), expected)
  longer <- c(5, y)
  expect_identical(pd_lm(longer ~ 1, NULL, -1, c(1, 2, 3, 19, 4), -1), expected)
})

test_that("faulty calls are errors", {
  y <- c(20, NA)
  refuses <- function(pattern, ...) expect_error(pd_lm(...), pattern, class = "proDArs_error")
  refuses("2 coefficients for 2 samples", y ~ c(0, 1), NULL, NULL, 19, -1)
  refuses("needed for the missing", y ~ 1, NULL, NULL, NA, -1)
  refuses("length 3", y ~ 1, NULL, NULL, 1:3, -1)
  refuses("negative", y ~ 1, NULL, NULL, 19, 1)
  refuses("needs `location_prior_scale`", y ~ 1, NULL, NULL, 19, -1, location_prior_mean = 20)
  refuses("\\+Inf", c(1, Inf) ~ 1)
  refuses("left of", ~ y)
  saturated <- pd_lm(c(20, 21) ~ c(0, 1), variance_prior_scale = 0.1, variance_prior_df = 3)
  expect_equal(unname(saturated$coefficients), c(20, 1), tolerance = 1e-6)
})
