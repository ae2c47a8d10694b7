#' @section Threads:
#' Functions that compute in parallel take `threads`. Its default is the option `proDArs.threads`,
#' or all cores where that is unset. Results are identical for any number of threads.
#'
#' @useDynLib proDArs, .registration = TRUE
#' @keywords internal
"_PACKAGE"
