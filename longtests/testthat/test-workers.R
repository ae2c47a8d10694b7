# Functions for workers, which must not carry the tests' environment there.
first_column <- function(y, threads) list(a = y[, 1])
die_on_first <- function(y, threads) {
  if (y[1] == 1) tools::pskill(Sys.getpid()) else Sys.sleep(2)
  list(a = -y[, 1])
}
environment(first_column) <- environment(die_on_first) <- baseenv()

test_that("a worker that dies is an error, and leaves nothing open or on its way", {
  skip_if_not_installed("BiocParallel")
  skip_unless_installed_build()
  values <- matrix(1:8, 4)
  before <- getAllConnections()
  workers <- BiocParallel::SnowParam(2)
  expect_error(map_rows(values, die_on_first, list(), workers = workers), "A worker failed")
  expect_false(BiocParallel::bpisup(workers))
  expect_identical(setdiff(getAllConnections(), before), integer())
  expect_equal(map_rows(values, first_column, list(), workers = workers)$a, 1:4)
})

test_that("after Ctrl-C, the next call does not get the results of the last", {
  skip_if_not_installed("BiocParallel")
  skip_on_os("windows")
  output <- run_in_child({
    workers <- BiocParallel::bpstart(BiocParallel::MulticoreParam(2))
    values <- matrix(1:8, 4)
    interrupt <- function(y, threads, manager) {
      if (y[1] == 3) tools::pskill(manager, tools::SIGINT)
      Sys.sleep(1)
      list(a = -y[, 1])
    }
    run <- function(...) proDArs:::map_rows(values, ..., workers = workers)$a
    cat(tryCatch(run(interrupt, list(manager = Sys.getpid())), interrupt = \(stop) "stopped"), "")
    cat(run(function(y, threads) list(a = y[, 1]), list()), "\n")
  })
  expect_match(output, "stopped 1 2 3 4", all = FALSE)
})

test_that("batchtools jobs give the in-process result, and one that dies is an error", {
  skip_if_not_installed("BiocParallel")
  skip_if_not_installed("batchtools")
  skip_on_os("windows")
  local_small_blocks()
  withr::local_options(batchtools.verbose = FALSE, batchtools.progress = FALSE)
  settings <- withr::local_tempfile(lines = "sleep <- 0.2")
  jobs <- function() {
    registry <- BiocParallel::batchtoolsRegistryargs(file.dir = tempfile(), conf.file = settings)
    BiocParallel::BatchtoolsParam(2, cluster = "multicore", registryargs = registry)
  }
  expect_identical(proDA(abc_values, abc_groups, BPPARAM = jobs()), abc_fit)
  expect_error(
    suppressWarnings(map_rows(matrix(1:8, 4), die_on_first, list(), workers = jobs())),
    "A worker failed"
  )
})
