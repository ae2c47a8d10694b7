# Lints all R code. Run it from the repository root, with the package installed.

# lintr reads one file at a time, so it is shown the functions that tests and benchmarks share.
library(testthat)
suppressPackageStartupMessages(library(proDArs))
shared_functions <- attach(NULL, name = "shared functions")
test_folders <- c("tests/testthat", "longtests/testthat")
helpers <- list.files(test_folders, "^helper.*\\.R$", full.names = TRUE)
for (file in c(helpers, Sys.glob("tools/benchmarks/common*.R"))) {
  sys.source(file, shared_functions, chdir = TRUE)
}

folders <- c("R", "tests", "longtests", "tools", "vignettes", "inst")
files <- list.files(folders, "\\.(R|Rmd)$", recursive = TRUE, full.names = TRUE)
lints <- unlist(lapply(files, lintr::lint), recursive = FALSE)
for (lint in lints) print(lint)
cat(sprintf("%d lints in %d files\n", length(lints), length(files)))
quit(status = as.integer(length(lints) > 0))
