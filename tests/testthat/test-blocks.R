local_hdf5 <- function(values, frame = parent.frame()) {
  testthat::skip_if_not_installed("HDF5Array")
  file <- withr::local_tempfile(fileext = ".h5", .local_envir = frame)
  HDF5Array::writeHDF5Array(values, file, "values", with.dimnames = TRUE)
}

test_that("an HDF5-backed assay gives the result of the matrix, and stays on disk", {
  local_small_blocks()
  on_disk <- local_hdf5(abc_values)
  fit <- proDA(abc_experiment(on_disk), ~ 0 + group)
  expect_s4_class(abundances(fit), "DelayedMatrix")
  expect_true(validObject(fit))
  expect_same_estimates(fit)
  expect_identical(test_diff(fit), test_diff(abc_fit))
  expect_identical(dist_approx(fit), dist_approx(abc_fit))
  expect_equal(as.matrix(median_normalization(on_disk)), median_normalization(abc_values))
})

test_that("no more than a block or the subsample is ever loaded", {
  local_small_blocks()
  on_disk <- local_hdf5(abc_values)
  expected <- proDA(abc_values, ~ 1, n_subsample = 100)
  withr::local_options(proDArs.max_memory = 150 * 9 * 8)
  expect_same_estimates(proDA(on_disk, ~ 1, n_subsample = 100), expected)
  expect_error(proDA(on_disk, ~ 1), "Loading 200 x 9")
  huge <- DelayedArray::ConstantArray(c(60000, 1500), 20)
  expect_message(rows <- training_rows(NULL, huge, adaptive_model(), 1), "first 21,333 rows")
  expect_identical(rows, seq_len(21333))
})

test_that("values on disk are checked and transformed like those in memory", {
  local_small_blocks()
  raw <- replace(2^abc_values, is.na(abc_values), 0)
  raw[which(raw == 0)[1:3]] <- NA
  expect_same_estimates(
    proDA(local_hdf5(raw), abc_groups, data_is_log_transformed = FALSE),
    proDA(raw, abc_groups, data_is_log_transformed = FALSE)
  )
  expect_message(fit <- proDA(local_hdf5(replace(abc_values, 1, -Inf))), "-Inf")
  expect_identical(as.matrix(abundances(fit))[1], NA_real_)
  expect_error(proDA(local_hdf5(replace(abc_values, 350, Inf))), "protein_150.*A2")
})

test_that("workers give the in-process result, and a failed one is an error", {
  skip_if_not_installed("BiocParallel")
  skip_unless_installed_build()
  local_small_blocks()
  on_disk <- local_hdf5(abc_values)
  workers <- BiocParallel::bpstart(BiocParallel::SnowParam(2))
  withr::defer(BiocParallel::bpstop(workers))
  withr::local_seed(1)
  before <- .Random.seed
  expect_identical(proDA(abc_values, abc_groups, BPPARAM = workers), abc_fit)
  fit <- proDA(on_disk, abc_groups, BPPARAM = workers)
  expect_same_estimates(fit)
  expect_identical(test_diff(fit, BPPARAM = workers), test_diff(abc_fit))
  expect_identical(.Random.seed, before)

  unlink(DelayedArray::path(on_disk))
  expect_error(test_diff(fit, BPPARAM = workers), "A worker failed")
})

test_that("a block that fails or comes back short is an error, also where errors are tolerated", {
  skip_if_not_installed("BiocParallel")
  local_small_blocks()
  tolerant <- BiocParallel::SerialParam(stop.on.error = FALSE)
  fail_last <- function(y, threads) if (nrow(y) < 64) stop("no luck") else list(a = y[, 1])
  expect_error(map_rows(abc_values, fail_last, list(), workers = tolerant), "failed.*no luck")
  short <- function(y, threads) list(a = y[-1, 1])
  expect_error(map_rows(abc_values, short, list(), workers = tolerant), "rows 1 to 64")
})

test_that("a request beyond the memory is refused with its size", {
  expect_gt(available_memory(), 1e8)
  expect_lte(available_memory(), ps::ps_system_memory()$total)
  laptop <- list(total = 8e7, avail = 2e7)
  expect_identical(available_memory(laptop, "Windows"), 8e7)
  expect_identical(available_memory(laptop, "Linux"), 2e7)
  withr::local_options(proDArs.max_memory = 64e9)
  expect_error(dist_approx(matrix(20, 2e5, 2), by_sample = FALSE), "200,000 proteins.*320 GB")
  withr::local_options(proDArs.max_memory = 1e4)
  expect_error(proDA(abc_values, abc_groups), "3 coefficients for 200 proteins.*kB")
  expect_error(coefficient_variance_matrices(abc_fit), "14.4 kB")
  expect_error(predict(abc_fit), "14.4 kB")
})
