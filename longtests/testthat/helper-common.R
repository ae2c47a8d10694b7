# The helpers of the short tests. `R CMD check --test-dir=longtests` keeps them with the sources.
short_tests <- file.path("..", "..", c(".", "00_pkg_src/proDArs"), "tests", "testthat")
testthat::source_test_helpers(Find(dir.exists, short_tests), environment())
