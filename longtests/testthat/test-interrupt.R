test_that("Ctrl-C during a fit is an interrupt, and R stays usable", {
  skip_on_os("windows")
  # The child signals itself from a shell, once the engine has begun a fit that never converges.
  output <- run_in_child({
    library(proDArs)
    data <- generate_synthetic_data(20000)
    send <- quote(system(sprintf("(sleep 1; kill -INT %d)", Sys.getpid()), wait = FALSE))
    trace("published_estimate", send, print = FALSE, where = asNamespace("proDArs"))
    outcome <- tryCatch(
      proDA(data$Y, data$groups, epsilon = 0, max_iter = 1e6, threads = 2),
      interrupt = function(condition) "interrupted"
    )
    untrace("published_estimate", where = asNamespace("proDArs"))
    cat("\n", outcome, nrow(proDA(data$Y[1:50, ], data$groups)), "\n")
  })
  expect_match(output, "interrupted 50", all = FALSE)
})
