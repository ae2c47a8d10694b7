test_that("a contrast of a level gets a warning with the likely spelling, which works", {
  groups <- gl(4, 3, labels = c("ctrl", "IFN", "LPS", "LPS+IFN"))
  fit <- proDA(withr::with_seed(1, simulate_runs(groups, 60, limit = 0)), groups)
  expect_hint <- function(code, hint) {
    expect_warning(code, paste0("\"", hint, "\""), fixed = TRUE)
    expect_silent(test_diff(fit, hint))
  }
  expect_hint(test_diff(fit, "LPS+IFN - ctrl"), "`LPS+IFN` - ctrl")
  expect_hint(test_diff(fit, LPS + IFN - ctrl), "`LPS+IFN` - ctrl")
  expect_hint(test_diff(fit, "LPS+IFN - LPS"), "`LPS+IFN` - LPS")
  expect_hint(test_diff(fit, c("LPS", "ctrl")), "LPS - ctrl")
  expect_hint(test_diff(fit, c(LPS, ctrl)), "LPS - ctrl")
  expect_hint(test_diff(fit, "ctrl - IFN - LPS"), "ctrl - 1/2 * IFN - 1/2 * LPS")
  expect_hint(test_diff(fit, c(LPS = 1, ctrl = 1)), "ctrl - LPS")
  expect_length(capture_warnings(plot_volcano(fit, "LPS+IFN - ctrl")), 1)
  expect_message(test_diff(fit, "LPS"), "LPS - ctrl")
  coded <- proDA(abc_values, ~ group, abc_samples)
  expect_warning(test_diff(coded, "groupB - Intercept"), "mean \"groupB\"")
})

test_that("levels that are meant pass in silence", {
  expect_silent(test_diff(abc_fit, "A", conf_level = 0.95))
  expect_silent(test_diff(proDA(abc_values, ~ group, abc_samples), "Intercept"))
  expect_silent(test_diff(abc_fit, c("A - B", "(A + B) / 2 - C")))
  expect_silent(tidy(abc_fit))
  expect_silent(test_diff(proDA(abc_complete - rowMeans(abc_complete), abc_groups), c("A", "B")))
})

test_that("a sample sheet is matched by the column that is plainly the names", {
  y <- withr::with_seed(2, simulate_runs(two_groups_of(3), 50, effect = 2, limit = 0))
  groups_after <- function(...) proDA(y, ~ group, data.frame(group = two_groups_of(3), ...))$group
  names <- colnames(y)
  other <- names[c(4:6, 1:3)]
  expect_silent(groups <- groups_after(partner = other, name = names))
  expect_identical(groups, two_groups_of(3))
  expect_identical(groups_after(twin = other, Sample.ID = names), two_groups_of(3))
  expect_identical(groups_after(twin = other, row.names = names), two_groups_of(3))
  expect_identical(groups_after(paired_with = other), two_groups_of(3))
  expect_error(groups_after(twin = other, tube = names), "\"twin\", \"tube\" all hold")
  expect_error(groups_after(name = other, row.names = names), "ambiguous")
  expect_message(groups <- groups_after(tube = other), "by its column \"tube\"")
  expect_identical(groups, rev(two_groups_of(3)))
  expect_message(groups_after(row.names = other), "by its row names")
})

test_that("misspelt names do not fall back to position", {
  y <- withr::with_seed(3, simulate_runs(two_groups_of(3), 50, limit = 0))
  fit <- function(...) proDA(y, ~ group, data.frame(group = two_groups_of(3), ...))
  expect_error(fit(name = c("s 6", paste0("s", 5:1))), "lacks \"s6\"; it has \"s 6\"")
  expect_error(fit(tube = c(paste0("s", 1:5), "s7")), "lacks \"s6\"")
  expect_error(fit(name = paste0("s", c(6, 6, 4:1))), "lacks \"s5\"")
  expect_error(fit(name = paste0("S_", 6:1)), "Make the names agree")
  expect_silent(fit(name = paste0("S_", 1:6)))
  expect_silent(fit(animal = paste0("s", c(1, 1, 3:6))))
})

test_that("nested subjects point to `block`", {
  y <- withr::with_seed(4, simulate_runs(two_groups_of(6), 50))
  sheet <- data.frame(arm = two_groups_of(6), time = c("t0", "t1"), id = gl(6, 2))
  for (design in c(~ arm * time + id, ~ arm + arm:id)) {
    expect_error(proDA(y, design, sheet), "block = \"id\"", fixed = TRUE)
  }
  expect_error(proDA(y, stats::model.matrix(~ arm + id, sheet)), "`block`")
  expect_silent(proDA(y, ~ id + time, sheet))
  expect_silent(proDA(y, ~ I(id == 1 | id == 2), sheet))
})

test_that("the published model names the adaptive one where it has too few replicates", {
  for (groups in list(two_groups_of(2), two_groups_of(3, 1))) {
    y <- withr::with_seed(5, simulate_runs(groups, 300))
    expect_message(proDA(y, groups), "adaptive")
    expect_silent(fit_adaptive(y, groups))
  }
})
