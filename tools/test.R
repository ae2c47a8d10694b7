# Runs the short and the long R tests on the installed package. Run it from the repository root.
# Usage: Rscript tools/test.R [tests | longtests]
folders <- commandArgs(trailingOnly = TRUE)
if (length(folders) == 0) folders <- c("tests", "longtests")
Sys.setenv(NOT_CRAN = "true")

passes <- function(folder) {
  results <- as.data.frame(testthat::test_dir(
    file.path(folder, "testthat"),
    package = "proDArs", load_package = "installed", reporter = "check", stop_on_failure = FALSE
  ))
  failed <- results$failed > 0 | results$error
  skipped <- results$skipped & !failed
  cat(sprintf(
    "R %s: %d passed, %d failed, %d skipped\n",
    folder, sum(!failed & !skipped), sum(failed), sum(skipped)
  ))
  !any(failed)
}
quit(status = as.integer(!all(vapply(folders, passes, logical(1)))))
