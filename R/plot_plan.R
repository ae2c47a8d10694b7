#' @param x A result of `plan_samples()`.
#' @param y,... Unused.
#' @param by_abundance `logical(1)`, whether to add a panel for each third of the abundances.
#' @rdname plan_samples
#' @export
plot.proDAPlan <- function(x, y, ..., by_abundance = TRUE) {
  chkDots(...)
  panels <- c(
    power = "All proteins", power_faint = "Faintest third", power_medium = "Middle third",
    power_bright = "Brightest third"
  )[if (check_flag(by_abundance, "by_abundance")) 1:4 else 1]
  needed <- c("n", "runs", "lfc", names(panels))
  if (!missing(y) || nrow(x) == 0 || !all(needed %in% names(x))) {
    abort("plot() of a plan takes no `y`, and needs rows with ", list_names(needed), ".")
  }
  points <- data.frame(
    n = x$n, runs = factor(x$runs), lfc = factor(signif(x$lfc, 3)),
    power = unlist(x[names(panels)], use.names = FALSE),
    panel = factor(rep(unname(panels), each = nrow(x)), panels)
  )
  runs_guide <- if (nlevels(points$runs) > 1) "legend" else "none"
  unit <- attr(x, "unit")
  ggplot(points[!is.na(points$power), ], aes(.data$n, .data$power, colour = .data$lfc)) +
    list(if (length(unique(x$n)) > 1) geom_line(aes(linetype = .data$runs))) +
    geom_point(aes(shape = .data$runs)) +
    facet_wrap(vars(.data$panel), nrow = 1) +
    scale_x_continuous(breaks = spaced(sort(unique(x$n)), 8)) +
    scale_y_continuous(labels = as_percent, limits = c(0, 1)) +
    scale_colour_manual("log2 fold change", values = group_colours(nlevels(points$lfc))) +
    scale_linetype_manual("Runs of each", values = rep_len(1:6, 50), guide = runs_guide) +
    scale_shape_manual("Runs of each", values = rep(c(19, 17, 15), 20), guide = runs_guide) +
    labs(
      title = "Power", y = "Changed proteins that are called",
      subtitle = if (!is.null(attr(x, "fdr"))) {
        paste("At a false discovery rate of", as_percent(attr(x, "fdr")))
      },
      x = paste0("Replicates in each group", if (!is.null(unit)) paste0(" (", shorten(unit), ")"))
    ) +
    plot_theme()
}
