#' Plot the diagnostics of a fit
#'
#' `plot()` draws the main diagnostics on one page: [plot_missingness()], the dropout curves,
#' [plot_intensities()], [plot_ordination()] and the variances. It suits a device of about 9 by 10
#' inches.
#'
#' `plot_dropout_curves()` shows each sample's fitted probability of losing a value, as a line. The
#' points are the shares of values that are missing at each intensity, and should follow the line.
#' An observed value counts at its intensity; a missing one is spread over the intensities that it
#' may have had, as in [complete_abundances()]. A curve far to the right of the others marks an
#' insensitive run. In the adaptive model each protein shifts the curves, and their mean is drawn.
#'
#' `plot_variances()` shows each protein's residual standard deviation against its intensity, before
#' and after moderation. "Before" is least squares on the protein's observed values alone; proteins
#' with too few for that are left out, and values under a 30th of the median are drawn at that
#' level. "After" is the `s2` of [feature_parameters()], pulled towards the prior. If the median
#' before moderation slopes steeply while the prior is flat, faint and bright proteins need
#' different priors, as `model = "adaptive"` gives them.
#'
#' @param x,fit A [proDAFit-class].
#' @param samples Names or positions of the samples to show; by default all.
#' @param panels `logical(1)`: a panel for each sample, or all curves in one, with the observed
#'   shares pooled. By default, panels for up to 30 samples.
#' @param y,... Unused.
#' @inheritParams plot_missingness
#' @return A [ggplot2::ggplot] object. `plot()` draws a [patchwork::patchwork] of them and returns
#'   it invisibly.
#' @family plots
#' @examples
#' data(example_proteins)
#' fit <- proDA(example_proteins[1:400, ], ~ condition)
#' plot(fit)
#' plot_dropout_curves(fit, samples = 1:2)
#' plot_variances(fit)
#' @export
plot.proDAFit <- function(x, y, ..., group = NULL) {
  x <- check_proteins(x)
  chkDots(...)
  if (!missing(y)) {
    abort("plot() of a fit takes no `y`. Name the argument, as in group = \"condition\".")
  }
  plain <- guides(colour = "none", fill = "none", shape = "none")
  page <- patchwork::wrap_plots(
    plot_missingness(x) + plain + labs(subtitle = "Proteins, and their mean"),
    plot_dropout_curves(x, panels = FALSE, group = group) + plain +
      labs(subtitle = "Samples, and the share missing in all"),
    plot_intensities(x, group) + plain, plot_ordination(x, group), plot_variances(x),
    design = "AAABBB\nCCCCCC\nDDEEEE", guides = "collect"
  ) & theme(legend.position = "bottom")
  print(page)
  invisible(page)
}

#' @rdname plot.proDAFit
#' @export
plot_dropout_curves <- function(fit, samples = NULL, panels = NULL, group = NULL) {
  fit <- check_proteins(fit)
  shown <- unique(selected_positions(samples %||% TRUE, ncol(fit), colnames(fit), "samples"))
  if (length(shown) == 0) {
    abort("`samples` selects no sample. Leave it out to show all.")
  }
  panels <- check_flag(panels %||% (length(shown) <= 30), "panels")
  groups <- sample_groups(fit, group)
  shown <- shown[order(groups[shown])]
  shares <- missing_shares(fit, shown, pooled = !panels)
  lines <- curve_lines(dropout_curves(fit), shown, attr(shares, "range"))
  lines$group <- groups[lines$sample]
  n_complete <- length(shown) - length(unique(lines$sample))
  panel_names <- stats::setNames(shorten(sample_labels(sample_input(fit))), seq_len(ncol(fit)))
  ggplot(lines, aes(.data$intensity, .data$share)) +
    geom_line(
      aes(group = .data$sample, colour = .data$group),
      linewidth = if (panels) 0.8 else 0.4,
      alpha = if (panels) 1 else min(1, 6 / sqrt(length(shown)))
    ) +
    geom_point(
      aes(shape = "Share missing"),
      data = shares, size = if (!panels) 1.3 else if (length(shown) > 12) 0.3 else 0.8
    ) +
    list(if (panels) {
      facet_wrap(vars(factor(.data$sample, shown)), labeller = as_labeller(panel_names))
    }) +
    scale_groups(groups, key = list(alpha = 1, linewidth = 1)) +
    scale_levels("shape", c("Share missing" = 19)) +
    scale_y_continuous(labels = as_percent, breaks = c(0, 0.5, 1)) +
    expand_limits(y = c(0, 1)) +
    labs(
      title = "Dropout curves", x = "log2 intensity", y = "Chance of a missing value",
      caption = if (n_complete > 0) {
        paste("No curve for", count_of(n_complete, "sample"), "without missing values")
      }
    ) +
    plot_theme()
}

#' @rdname plot.proDAFit
#' @export
plot_variances <- function(fit) {
  fit <- check_proteins(fit)
  shown <- variance_numbers(fit)
  if (nrow(shown) == 0) {
    return(note_plot("No protein has enough values", "Variation between replicates"))
  }
  stages <- factor(1:2, labels = c("Before moderation", "After moderation"))
  points <- data.frame(
    intensity = shown$intensity, stage = rep(stages, each = nrow(shown)),
    sd = c(shown$before, shown$after)
  )
  medians <- lapply(split(points, points$stage), function(part) {
    trend_line(part$intensity, part$sd, stats::median, "Median", stage = part$stage[1])
  })
  lowest <- attr(shown, "lowest")
  ggplot(points, aes(.data$intensity, pmax(.data$sd, lowest))) +
    point_cloud(nrow(shown)) +
    unname(medians) +
    (if (!anyNA(shown$prior)) trend_line(shown$intensity, shown$prior, stats::median, "Prior")) +
    facet_wrap(vars(.data$stage)) +
    scale_trends() +
    scale_y_log10(labels = function(breaks) formatC(breaks, format = "fg", width = 1)) +
    labs(
      title = "Variation between replicates", x = "Mean observed log2 intensity",
      y = "Residual standard deviation",
      caption = not_shown(nrow(fit) - nrow(shown), "protein", "with too few values")
    ) +
    plot_theme()
}
