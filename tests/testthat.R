library(testthat)
library(proDArs)

test_check("proDArs")
