# Tests that sleep, kill processes, fill the heap or drive a browser. R CMD check leaves them out.
library(testthat)
library(proDArs)

test_check("proDArs")
