times <- c("0h", "2h", "8h", "1d")
points <- rep(1:4, each = 3)
sheet <- data.frame(sample = paste0("s", 1:12), time = times[points])
sheet$hours <- c(0, 2, 8, 24)[points]
shapes <- rbind(c(0, 1, 0, 0), c(0, 0, 0.5, 1), c(0, -1, -1, -1), c(0, 1, 1, 1), c(0, 0, -1, 0))
groups_of <- function(y, design = ~ time, samples = sheet, ...) {
  group_profiles(proDA(y, design, samples, model = "adaptive"), ...)
}

test_that("as many groups are found as there are shapes, whatever the changes' sizes", {
  for (n in c(1, 2, 3, 5)) {
    course <- withr::with_seed(n, simulate_course(shapes[seq_len(n), , drop = FALSE], points))
    found <- groups_of(course$y, fdr = 0.001)$profile[seq_along(course$truth)]
    expect_equal(max(found), n)
    expect_gt(sum(apply(table(found, course$truth), 1, max)), 0.95 * length(found))
  }
})

test_that("groups depend on no random number and on no order of the rows", {
  course <- withr::with_seed(1, simulate_course(shapes, points))
  fit <- fit_adaptive(course$y, ~ time, sheet)
  withr::local_seed(1)
  before <- .Random.seed
  plain <- group_profiles(fit)
  expect_identical(.Random.seed, before)
  expect_equal(is.na(plain$profile), !is_called(plain))
  expect_false(is.unsorted(-tabulate(plain$profile)))
  sorted <- group_profiles(fit, test_terms(fit, sort_by = "pval"))
  expect_equal(sorted$profile, plain$profile[match(sorted$name, plain$name)])
  expect_true(all(is.na(group_profiles(fit, fdr = 0)$profile)))
  expect_equal(sum(group_profiles(fit, fdr = min(plain$adj_pval))$profile > 0, na.rm = TRUE),
               sum(plain$adj_pval == min(plain$adj_pval)))
})

test_that("profiles are the fitted means, in the order of the times", {
  y <- withr::with_seed(1, simulate_course(shapes, points))$y
  fit <- fit_adaptive(y, ~ time, sheet)
  grid <- profile_grids(fit)$time
  expect_equal(grid$levels, times)
  expect_equal(coef(fit) %*% grid$weights, fitted(fit)[, c(1, 4, 7, 10)], ignore_attr = TRUE)
  fit <- fit_adaptive(y, ~ splines::ns(hours, 2), sheet)
  grid <- profile_grids(fit)[[1]]
  expect_equal(grid$positions, c(0, 2, 8, 24))
  expect_equal(coef(fit) %*% grid$weights, fitted(fit)[, c(1, 4, 7, 10)], ignore_attr = TRUE)
})

test_that("a slope has two shapes, and only an order makes a profile", {
  y <- withr::with_seed(1, simulate_course(rbind(0:3, -(0:3)) / 3, points))$y
  expect_equal(max(groups_of(y, ~ hours)$profile, na.rm = TRUE), 2)
  stages <- data.frame(stage = c("early", "mid", "late", "end")[points])
  stages$clone <- paste0("c", points)
  expect_error(groups_of(y, ~ stage, stages), "ordered\\(\\)")
  expect_error(groups_of(y, ~ clone, stages), "ordered\\(\\)")
  stages$stage <- ordered(stages$stage, unique(stages$stage))
  expect_equal(max(groups_of(y, ~ stage, stages, fdr = 0.001)$profile, na.rm = TRUE), 2)
  expect_error(groups_of(y, terms = data.frame(name = "P1")), "test_terms")
})

test_that("an interaction's groups tell which series responds", {
  both <- data.frame(time = times[points], genotype = rep(c("wt", "ko"), each = 12))
  late <- c(0, 0, 1, 1)
  course <- withr::with_seed(1, simulate_course(
    rbind(c(late, 0 * late), c(0 * late, late)), c(points, points + 4)
  ))
  terms <- groups_of(course$y, ~ genotype * time, both, fdr = 0.001)
  found <- split(terms$profile, terms$term)
  expect_equal(sort(c(table(found[["genotype:time"]][1:60], course$truth))), c(0, 0, 30, 30))
  expect_equal(unique(found$time[1:60]), 1)
  expect_true(all(is.na(found$genotype)))
})

test_that("the one call names each protein's group, and its script does too", {
  y <- withr::with_seed(1, simulate_course(shapes[1:3, ], points))$y
  folder <- withr::local_tempdir()
  said <- capture_messages(analysis <- analyze_abundances(y, sheet, ~ time, output = folder))
  expect_match(said, "hits of time form 3 groups", all = FALSE)
  expect_repeats(folder, analysis)
  written <- read.csv(file.path(folder, "results.csv"))
  expect_equal(written$profile, analysis$terms$profile[match(written$name, analysis$terms$name)])
  expect_match(report_words(folder), "3 groups for time.*Ward JH")
  skip_if_not_installed("readxl")
  wide <- readxl::read_xlsx(file.path(folder, "results.xlsx"), "All proteins")
  expect_equal(wide[["time: profile"]], written$profile[match(wide$name, written$name)])
})

test_that("ordered() takes the sheet's order, and references are no point of a profile", {
  y <- withr::with_seed(1, simulate_course(shapes[1:2, ], c(points, 1, 1)))$y
  samples <- data.frame(
    sample = colnames(y), stage = c(c("early", "mid", "late", "end")[points], NA, NA),
    hours = c(sheet$hours, NA, NA)
  )
  grid <- function(design) {
    profile_grids(analyze(y, samples, design, reference_channel = c("s13", "s14"))$fit)[[1]]
  }
  expect_equal(grid(~ ordered(stage))$levels, c("early", "mid", "late", "end"))
  expect_equal(grid(~ factor(hours))$levels, c("0", "2", "8", "24"))
  expect_equal(grid(~ poly(hours, 2))$positions, c(0, 2, 8, 24))
})

test_that("the one call points from a spline's columns to the test of the whole curve", {
  sheet <- data.frame(sample = paste0("s", 1:12), hours = rep(c(0, 2, 8, 24), each = 3))
  y <- withr::with_seed(1, simulate_runs(gl(4, 3), 150))
  said <- capture_messages(analyze_abundances(y, sheet, ~ splines::ns(hours, 2)))
  expect_match(said, "a number, as 2 columns", all = FALSE)
  expect_match(said, "whole curve in `terms`", all = FALSE)
})
