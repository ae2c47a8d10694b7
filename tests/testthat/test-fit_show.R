test_that("an adaptive fit prints what it has learnt about the samples, and no unused parameter", {
  withr::local_seed(1)
  groups <- two_groups_of(4)
  y <- simulate_pull_down(groups, 0.3, sd = c(0.25, 0.9, rep(0.25, 6)))$y
  fit <- fit_adaptive(y, groups)
  printed <- paste(utils::capture.output(fit), collapse = "\n")
  expect_match(printed, "noise: 0.[23].*intensity of 21.*less weight: \"s2\".*absent from: \"B\"")
  expect_no_match(c(printed, utils::capture.output(summary(fit))), "not used|variance_by_level")
})
