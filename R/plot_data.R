#' Plot the missing values and intensities of the data
#'
#' These plots need no fit, so use them before [proDA()] too.
#'
#' `plot_missingness()` shows each protein's share of missing values against the mean of its
#' observed ones. The line joins the means of proteins of similar intensity. It should fall from
#' left to right: that faint proteins go missing more often is what the model builds on.
#'
#' `plot_intensities()` shows each sample's observed values: the median, a box from the 25th to the
#' 75th percentile, and whiskers from the 1st to the 99th. After normalisation the upper ends should
#' be level. A sample with many missing values has lost its faint ones, so its box sits higher.
#'
#' @param data A [proDAFit-class], or log2 intensities in any form that [proDA()] takes.
#' @param group The samples' groups: the name of a column of `colData()`, or a vector with a value
#'   per sample. By default, the groups in a fit's design. More than 20 groups get no legend.
#' @return A [ggplot2::ggplot] object.
#' @family plots
#' @examples
#' data(example_proteins)
#' plot_missingness(example_proteins)
#' plot_intensities(example_proteins, group = "condition")
#' @export
plot_missingness <- function(data) {
  values <- load_matrix(prepare_input(data)$values)
  proteins <- missingness_numbers(values)
  # With few samples the shares take few values, and the points would hide each other.
  spread <- position_jitter(width = 0, height = min(0.03, 0.4 / ncol(values)), seed = 1)
  ggplot(proteins, aes(.data$intensity, .data$share)) +
    point_cloud(nrow(proteins), position = spread) +
    trend_line(proteins$intensity, proteins$share, mean, "Mean") +
    scale_trends() +
    scale_y_continuous(labels = as_percent) +
    expand_limits(y = c(0, 1)) +
    labs(
      title = "Missing values by intensity", x = "Mean observed log2 intensity",
      y = "Missing values per protein",
      caption = not_shown(nrow(values) - nrow(proteins), "protein", "with no value")
    ) +
    plot_theme()
}

#' @rdname plot_missingness
#' @export
plot_intensities <- function(data, group = NULL) {
  input <- prepare_input(data)
  groups <- sample_groups(if (is_fit(data)) check_fit(data) else input, group)
  boxes <- data.frame(intensity_boxes(input$values), sample = sample_labels(input), group = groups)
  boxes <- boxes[order(groups), ]
  boxes$position <- seq_along(groups)
  crowded <- length(groups) > most_axis_labels
  ggplot(boxes[!is.na(boxes$median), ], aes(.data$position)) +
    geom_linerange(
      aes(ymin = .data$low, ymax = .data$high),
      colour = if (crowded) "grey70" else "grey30", linewidth = if (crowded) 0.2 else 0.4
    ) +
    geom_rect(aes(
      xmin = .data$position - 0.38, xmax = .data$position + 0.38,
      ymin = .data$lower, ymax = .data$upper, fill = .data$group
    )) +
    geom_segment(
      aes(.data$position - 0.38, .data$median, xend = .data$position + 0.38, yend = .data$median),
      colour = "white", linewidth = 0.8
    ) +
    scale_groups(groups, "fill") +
    labs(
      title = "Intensities per sample", x = if (crowded) count_of(length(groups), "sample"),
      y = "Observed log2 intensity"
    ) +
    plot_theme() +
    named_axis("x", boxes$sample, expand = expansion(add = 0.4)) +
    theme(panel.grid.major.x = element_blank())
}
