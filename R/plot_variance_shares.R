#' @rdname variance_shares
#' @param x The result of `variance_shares()`, or some of its rows.
#' @param ... Unused.
#' @export
plot.proDArs_shares <- function(x, ...) {
  chkDots(...)
  spread <- share_percentiles(x)
  if (anyNA(spread)) {
    abort("No protein has shares to plot. Keep all columns of variance_shares(), and some rows.")
  }
  boxes <- stats::setNames(as.data.frame(t(spread)), c("low", "lower", "middle", "upper", "high"))
  boxes$term <- seq_len(nrow(boxes))
  ggplot(boxes, aes(
    .data$term, group = .data$term, ymin = .data$low, lower = .data$lower, middle = .data$middle,
    upper = .data$upper, ymax = .data$high
  )) +
    geom_boxplot(stat = "identity", width = 0.6, fill = plot_colours[["sky"]]) +
    named_axis("x", valid_utf8(colnames(spread)), room = 70) +
    scale_y_continuous(limits = c(0, 1), labels = as_percent) +
    labs(
      title = "Shares of variance", x = NULL, y = "Share of a protein's variance",
      caption = "A box spans the middle half of the proteins, and its whiskers 90% of them"
    ) +
    plot_theme()
}

#' @param shares `data.frame` from `variance_shares()`.
#' @return A `matrix`, five percentiles by terms.
#' @noRd
share_percentiles <- function(shares) {
  percentiles <- c(0.05, 0.25, 0.5, 0.75, 0.95)
  vapply(Filter(is.numeric, shares), stats::quantile, percentiles, percentiles, na.rm = TRUE)
}
