analyse <- function(threads, values = abc_values, groups = abc_groups) {
  fit <- proDA(values, groups, threads = threads)
  list(
    fit, test_diff(fit, threads = threads), predict(fit, threads = threads),
    dist_approx(fit, threads = threads)
  )
}

test_that("results are identical for any number of threads", {
  values <- simulate_proteins(3000, n_conditions = 3)$Y
  expected <- analyse(1, values)
  expect_identical(resolve_threads(2), 2L)
  expect_identical(analyse(2, values), expected)
  skip_if(resolve_threads(5) < 5, "R CMD check allows only two threads")
  expect_identical(analyse(5, values), expected)
})

test_that("threads come from the argument, then the option, and are two at most in a check", {
  withr::local_envvar(`_R_CHECK_LIMIT_CORES_` = NA, `_R_CHECK_PACKAGE_NAME_` = NA)
  withr::local_options(proDArs.threads = 7)
  expect_identical(c(resolve_threads(), resolve_threads(3)), c(7L, 3L))
  withr::local_envvar(`_R_CHECK_LIMIT_CORES_` = "TRUE")
  expect_identical(resolve_threads(), 2L)
})

test_that("the engine works in forked children after it has run in the parent", {
  skip_on_os("windows")
  expected <- analyse(2)
  expect_identical(parallel::mclapply(1:2, analyse, mc.cores = 2), list(expected, expected))
})

test_that("a panic becomes an R error with its text intact", {
  panic <- function(control) .Call(wrap__panic_on_worker, "100% wrong %s %n", control)
  expect_error(run_engine(panic), "100% wrong %s %n", fixed = TRUE, class = "proDArs_error")
  expect_same_estimates(proDA(abc_values, abc_groups))
})

test_that("the progress bar draws after its delay and wipes itself, but not in a report", {
  drawn <- function(...) {
    paste(capture.output(type = "message", {
      bar <- progress_bar("Fitting", ...)
      bar$update(0.5)
      bar$close()
    }), collapse = "\r")
  }
  expect_match(drawn(shown = TRUE, delay = 0), "Fitting \\[={15} {15}\\]  50%\r +")
  expect_identical(drawn(shown = TRUE, delay = 60), "")
  withr::local_options(knitr.in.progress = TRUE)
  expect_identical(drawn(delay = 0), "")
})
