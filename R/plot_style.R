# The look that all plots share: theme, colour-blind safe palettes and labels.

#' @import ggplot2
NULL

# Okabe and Ito's colours stay distinct under the common colour vision deficiencies.
plot_colours <- c(
  blue = "#0072B2", vermilion = "#D55E00", green = "#009E73", purple = "#CC79A7",
  orange = "#E69F00", sky = "#56B4E9", grey = "#A6A6A6"
)

# Beyond this many rows or columns, their names would overlap in a figure of ordinary size.
most_axis_labels <- 50

#' The theme of every plot
#' @noRd
plot_theme <- function() {
  theme_bw(base_size = 11) + theme(
    panel.grid.minor = element_blank(),
    panel.grid.major = element_line(colour = "grey94"),
    strip.background = element_blank(),
    strip.text = element_text(margin = margin(2, 2, 2, 2)),
    plot.title = element_text(size = rel(1.1), face = "bold"),
    plot.caption = element_text(colour = "grey30"),
    legend.position = "bottom",
    legend.margin = margin()
  )
}

#' The theme of the heatmaps
#' @noRd
heatmap_theme <- function() {
  plot_theme() + theme(
    panel.border = element_blank(), panel.grid.major = element_blank(),
    axis.ticks = element_blank(), legend.position = "right", legend.title = element_text(size = 9),
    legend.key.size = unit(0.9, "lines")
  )
}

#' One colour for each group
#'
#' @param n `integer(1)`, the number of groups.
#' @noRd
group_colours <- function(n) {
  tol_muted <- c(
    "#332288", "#CC6677", "#117733", "#88CCEE", "#882255", "#DDCC77", "#44AA99", "#AA4499",
    "#999933", "#777777"
  )
  if (n < length(plot_colours)) {
    unname(plot_colours[seq_len(n)])
  } else if (n <= length(tol_muted)) {
    tol_muted[seq_len(n)]
  } else {
    grDevices::hcl.colors(n, "viridis")
  }
}

#' A scale with a fixed look for each level, of which the data may use some or none
#'
#' ggplot2 4 warns where the data use none, unless the scale has limits of its own.
#'
#' @param aesthetic `character(1)`.
#' @param values A vector, named by level.
#' @param ... Passed to `scale_discrete_manual()`.
#' @noRd
scale_levels <- function(aesthetic, values, ...) {
  in_use <- function(levels) intersect(names(values), as.character(levels))
  scale_discrete_manual(aesthetic, name = NULL, values = values, limits = in_use, ...)
}

#' A scale for the groups of samples, with a legend where one helps
#'
#' @param groups `factor`.
#' @param aesthetic `character(1)`, "colour", "fill" or "shape".
#' @param key Named `list` of aesthetics for the legend's keys.
#' @noRd
scale_groups <- function(groups, aesthetic = "colour", key = list()) {
  n <- nlevels(groups)
  values <- if (aesthetic == "shape") rep_len(c(19, 17, 15, 18, 8), n) else group_colours(n)
  scale_levels(
    aesthetic, stats::setNames(values, levels(groups)),
    labels = shorten,
    guide = if (n %in% 2:20) guide_legend(order = 3, override.aes = key) else "none"
  )
}

#' Proteins' labels at a length that fits a plot; a long group of them is cut to its first member
#'
#' @param labels `character`.
#' @param width `integer(1)`, the most characters to keep.
#' @noRd
shorten_proteins <- function(labels, width = 20) {
  labels <- valid_utf8(labels)
  shorten(ifelse(nchar(labels) > 0.7 * width, sub("([^;]);.+", "\\1;...", labels), labels), width)
}

#' An axis with one named position for each sample or protein
#'
#' Positions rather than names are plotted, since names can repeat.
#'
#' @param axis `character(1)`, "x" or "y".
#' @param names `character`, in the order of the positions.
#' @param ... Passed to the continuous scale.
#' @param room `numeric(1)`, how many characters fit along an x axis before names are turned
#'   upright.
#' @return A `list` to add to a plot.
#' @noRd
named_axis <- function(axis, names, ..., room = 40) {
  shown <- if (length(names) <= most_axis_labels) seq_along(names)
  size <- rel(if (length(names) > 30) 0.75 else if (length(names) > 15) 0.9 else 1)
  labels <- if (!is.null(shown)) shorten(names)
  if (axis == "x") {
    upright <- length(names) * (max(nchar(labels), 0) + 1) > room
    list(
      scale_x_continuous(breaks = shown, labels = labels, ...),
      theme(axis.text.x = element_text(
        size = size, angle = 90 * upright, hjust = if (upright) 1 else 0.5, vjust = 0.5
      ))
    )
  } else {
    list(
      scale_y_continuous(breaks = shown, labels = labels, ...),
      theme(axis.text.y = element_text(size = size))
    )
  }
}

#' Text labels that avoid each other, in the same places on every drawing
#'
#' @param data `data.frame` with a column `label`. Points whose label is empty are kept clear.
#' @noRd
point_labels <- function(data) {
  ggrepel::geom_text_repel(
    aes(label = .data$label),
    data = data, colour = "grey10", size = 2.9, seed = 1, max.overlaps = Inf, max.time = 5,
    max.iter = 10000, force = 2, force_pull = 0.5,
    min.segment.length = 0.2, segment.colour = "grey50", segment.size = 0.25,
    box.padding = 0.35, bg.color = "white", bg.r = 0.1, show.legend = FALSE
  )
}

#' Points at an opacity at which their cloud still shows its density
#'
#' @param n `integer(1)`, the number of points.
#' @param ... Passed to `geom_point()`.
#' @noRd
point_cloud <- function(n, ...) {
  geom_point(
    colour = "grey35", size = if (n > 300) 0.6 else 1.2, stroke = 0.2,
    alpha = min(0.7, max(0.05, 15 / sqrt(n))), ...
  )
}

#' A plot that says why there is nothing to show
#'
#' @param note,title `character(1)`.
#' @noRd
note_plot <- function(note, title) {
  ggplot() +
    annotate("text", 0, 0, label = note) +
    labs(title = title, x = NULL, y = NULL) +
    heatmap_theme() +
    theme(axis.text = element_blank())
}

#' A caption on what a plot leaves out, or `NULL` if nothing
#'
#' @param n,noun As in `count_of()`.
#' @param reason `character(1)`.
#' @noRd
not_shown <- function(n, noun, reason) {
  if (n > 0) paste("Not shown:", count_of(n, noun), reason)
}

#' A line through summaries of equally many points
#'
#' @param x,y `numeric`, without `NA`.
#' @param summarise `function` of a `numeric` vector.
#' @param name `character(1)` for the legend of `scale_trends()`.
#' @param ... Further columns, such as the panel.
#' @return A layer, or `NULL` for too few points.
#' @noRd
trend_line <- function(x, y, summarise, name, ...) {
  trend <- trend_numbers(x, y, summarise)
  if (!is.null(trend)) {
    trend <- data.frame(trend, line = name, ...)
    geom_line(aes(.data$x, .data$y, colour = .data$line), data = trend, linewidth = 0.8)
  }
}

#' The colours of summaries of the data, and of what the model makes of them
#' @noRd
scale_trends <- function() {
  blue <- plot_colours[["blue"]]
  scale_levels("colour", c(Mean = blue, Median = blue, Prior = plot_colours[["vermilion"]]))
}
