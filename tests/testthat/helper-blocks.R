# Blocks of 64 rows, so that the 200 proteins make four.
local_small_blocks <- function(frame = parent.frame()) {
  testthat::skip_if_not_installed("DelayedArray")
  before <- DelayedArray::getAutoBlockSize()
  suppressMessages(DelayedArray::setAutoBlockSize(64 * 9 * 8))
  withr::defer(suppressMessages(DelayedArray::setAutoBlockSize(before)), frame)
}
