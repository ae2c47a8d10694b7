#' The dropout curve
#'
#' The chance that a value `x` is lost: `pnorm(x, rho, zeta)` for a positive `zeta`, and the upper
#' tail for a negative one. Dropout curves have a negative `zeta`, so they fall with intensity.
#'
#' @param x `numeric`, log2 intensities.
#' @param rho `numeric`, the position at which the curve is one half.
#' @param zeta `numeric`, its width, all of one sign.
#' @param log `logical(1)`, whether to return the logarithm, which stays accurate far into the tail.
#' @param oneminus `logical(1)`, whether to return one minus the curve: the chance to be observed.
#' @return `numeric`, recycled as in [stats::pnorm()].
#' @examples
#' invprobit(c(16, 18, 20, 22), rho = 18, zeta = -1)
#' curve(invprobit(x, rho = 18, zeta = -1), 14, 22, ylab = "Chance of a dropout")
#' @export
invprobit <- function(x, rho, zeta, log = FALSE, oneminus = FALSE) {
  if (!holds_numbers(x) || !holds_numbers(rho) || !holds_numbers(zeta)) {
    abort("`x`, `rho` and `zeta` must be numeric.")
  }
  check_flag(log, "log")
  check_flag(oneminus, "oneminus")
  falling <- any(zeta < 0, na.rm = TRUE)
  if (falling && any(zeta > 0, na.rm = TRUE)) {
    abort("`zeta` has mixed signs. Its values must be all negative or all positive.")
  }
  stats::pnorm(x, rho, abs(zeta), lower.tail = falling == oneminus, log.p = log)
}
