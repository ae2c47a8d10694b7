test_that("R's failure to allocate is an error that leaves the reader working", {
  skip_if_not_installed("callr")
  file <- export_file(c("id\ta\tb", paste0(strrep("x", 2000), 1:20000, "\t1000\t2000")))
  outcome <- callr::r(args = list(file), function(file) {
    loadNamespace("proDArs")
    # The limit cannot go below the heap's present size, so the heap is filled instead.
    used <- gc()["Vcells", c(2, 4)]
    mem.maxVSize(used[2] + 1)
    filler <- raw((used[2] - used[1] - 25) * 2^20)
    failure <- tryCatch(proDArs::read_abundances(file), error = conditionMessage)
    mem.maxVSize(Inf)
    list(failure, nrow(proDArs::read_abundances(file)), length(filler))
  })
  expect_match(outcome[[1]], "no memory for a result")
  expect_equal(outcome[[2]], 20000)
})

test_that("a gzip that must be unpacked is refused past its limit", {
  block <- gzipped(rep(as.raw(c(0x78, 0)), 5e6))
  expect_error(read_export(rep(block, 101)), "unpacks to more than 1 GB")
})
