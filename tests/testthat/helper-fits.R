# Seeded data, and a fit that several test files share.
simulate_proteins <- function(n_proteins = 200, ..., seed = 1) {
  withr::with_seed(seed, generate_synthetic_data(n_proteins, ...))
}

abc_groups <- rep(c("A", "B", "C"), each = 3)
abc_samples <- data.frame(
  group = abc_groups, batch = rep(c("x", "y", "z"), 3), age = c(31, 58, 44, 62, 25, 39, 50, 47, 36),
  row.names = paste0(abc_groups, 1:3)
)
abc_complete <- simulate_proteins(n_conditions = 3)$Z
abc_values <- simulate_proteins(n_conditions = 3)$Y
colnames(abc_complete) <- colnames(abc_values) <- rownames(abc_samples)
delayedAssign("abc_fit", proDA(abc_values, abc_groups))

abc_experiment <- function(values = abc_values) {
  SummarizedExperiment::SummarizedExperiment(
    list(log2 = values),
    colData = abc_samples, rowData = data.frame(gene = paste0("gene", seq_len(nrow(values))))
  )
}

expect_same_estimates <- function(fit, expected = abc_fit, tolerance = NULL) {
  testthat::expect_equal(fit@estimates, expected@estimates, tolerance = tolerance)
  testthat::expect_equal(hyper_parameters(fit), hyper_parameters(expected), tolerance = tolerance)
}

# Child processes load the package from the library, not from the sources.
skip_unless_installed_build <- function() {
  installed <- file.exists(file.path(getNamespaceInfo("proDArs", "path"), "Meta", "package.rds"))
  testthat::skip_if_not(installed, "child processes need the installed package")
}

# What a fresh R process prints when it runs `code`.
run_in_child <- function(code) {
  skip_unless_installed_build()
  script <- withr::local_tempfile(fileext = ".R")
  writeLines(deparse(substitute(code)), script)
  withr::local_envvar(R_LIBS = paste(.libPaths(), collapse = .Platform$path.sep), R_TESTS = NA)
  # A failing exit status is a warning, and the tests judge by the output.
  suppressWarnings(system2(
    file.path(R.home("bin"), "Rscript"), shQuote(script),
    stdout = TRUE, stderr = TRUE, timeout = 120
  ))
}

expect_between <- function(value, least, most) {
  expect_gte(value, least)
  expect_lte(value, most)
}
