#' Plot the distances between samples
#'
#' Both plots show the Euclidean distances between the samples' [complete_abundances()], over the
#' proteins that have a value. Replicates should lie together. A sample among another group may be
#' swapped, and one far from all others may have failed. [dist_approx()] also adds the uncertainty
#' of the missing values, which makes all distances alike where many are missing. Of a table with
#' over 2 million cells, evenly spaced rows are used.
#'
#' `plot_distances()` is a heatmap, ordered by average-linkage clustering. `plot_ordination()` maps
#' the samples by their first two principal components, which keep as much of these distances
#' as a plane can. Each axis states its share of the variation.
#'
#' @param fit A [proDAFit-class].
#' @param blind `logical(1)`, whether missing values are estimated without the design, so that
#'   the groups cannot pull their samples together.
#' @param show_names `logical(1)`, whether to name the samples. By default, for up to 12.
#' @inheritParams plot_missingness
#' @inheritParams complete_abundances
#' @return A [ggplot2::ggplot] object.
#' @family plots
#' @examples
#' data(example_proteins)
#' fit <- proDA(example_proteins, ~ condition)
#' plot_distances(fit)
#' plot_ordination(fit)
#' plot_ordination(fit, batch = rep(1:2, 4))
#' @export
plot_distances <- function(fit, group = NULL, blind = TRUE, batch = NULL) {
  fit <- check_proteins(fit)
  check_distance_memory(fit, by_sample = TRUE)
  distances <- sample_distances(centred_values(fit, blind, batch))
  groups <- sample_groups(fit, group)
  tree <- stats::hclust(distances, "average")
  n <- ncol(fit)
  names <- labels(distances)[tree$order]
  cells <- expand.grid(column = seq_len(n), row = rev(seq_len(n)))
  cells$distance <- c(as.matrix(distances)[tree$order, tree$order])
  # The zeros on the diagonal would use up most of the colour scale.
  cells$distance[cells$column + cells$row == n + 1] <- NA
  band <- if (nlevels(groups) > 1) 0.04 * n else 0
  ggplot(cells) +
    geom_raster(aes(.data$column, .data$row, fill = .data$distance)) +
    list(if (band > 0) group_band(groups[tree$order], n + 0.5 + c(0.25, 1) * band)) +
    geom_segment(
      aes(.data$x, .data$y, xend = .data$x_end, yend = .data$y_end),
      data = tree_segments(tree, base = n + 0.5 + 1.25 * band, height = 0.18 * n),
      linewidth = if (n > most_axis_labels) 0.2 else 0.35, lineend = "square"
    ) +
    scale_fill_viridis_c("Distance", na.value = "grey92", guide = guide_colourbar(order = 1)) +
    coord_fixed(clip = "off") +
    labs(
      title = "Distances between samples", y = NULL, caption = batch_note(batch),
      x = if (n > most_axis_labels) count_of(n, "sample")
    ) +
    heatmap_theme() +
    named_axis("x", names, expand = c(0, 0)) +
    named_axis("y", rev(names), expand = c(0, 0))
}

#' A band that shows each column's group by colour, since the fill shows the cells
#'
#' @param groups A `factor`, in the order of the columns.
#' @param limits `numeric(2)`, the band's lower and upper edge.
#' @noRd
group_band <- function(groups, limits) {
  columns <- data.frame(position = seq_along(groups), group = groups)
  list(
    annotate(
      "rect",
      xmin = columns$position - 0.5, xmax = columns$position + 0.5,
      ymin = limits[1], ymax = limits[2], fill = group_colours(nlevels(groups))[groups]
    ),
    # Invisible points, whose only part is the legend.
    geom_point(aes(.data$position, limits[1], colour = .data$group), data = columns, alpha = 0),
    scale_groups(groups, key = list(alpha = 1, shape = 15, size = 4))
  )
}

#' The lines of a dendrogram whose leaves are at 1, 2, ...
#'
#' @param tree An `hclust`.
#' @param base,height `numeric(1)`, where the leaves are and how far the root is above them.
#' @noRd
tree_segments <- function(tree, base, height) {
  n <- length(tree$order)
  # Leaves come first, then the merges in their order.
  children <- ifelse(tree$merge < 0, -tree$merge, n + tree$merge)
  x <- order(tree$order)
  for (merge in seq_len(n - 1)) {
    x[n + merge] <- mean(x[children[merge, ]])
  }
  # All samples are far apart, so stems from 0 would leave no room for the branches.
  rise <- tree$height - 0.8 * min(tree$height)
  y <- base + height * c(numeric(n), rise) / max(rise, .Machine$double.eps)
  joins <- y[n + seq_len(n - 1)]
  data.frame(
    x = c(x[children], x[children[, 1]]), x_end = c(x[children], x[children[, 2]]),
    y = c(y[children], joins), y_end = joins
  )
}

#' @rdname plot_distances
#' @export
plot_ordination <- function(fit, group = NULL, blind = TRUE, show_names = NULL, batch = NULL) {
  fit <- check_proteins(fit)
  values <- centred_values(fit, blind, batch)
  show_names <- check_flag(show_names %||% (ncol(fit) <= 12), "show_names")
  groups <- sample_groups(fit, group)
  scaling <- principal_components(values)
  samples <- data.frame(scaling$points, label = shorten(colnames(values)), group = groups)
  axes <- paste0("Dimension ", 1:2, " (", round(100 * scaling$shares), "%)")
  ggplot(samples, aes(.data$first, .data$second)) +
    geom_point(
      aes(colour = .data$group, shape = .data$group),
      size = if (ncol(fit) > most_axis_labels) 1.7 else 2.6
    ) +
    list(if (show_names) point_labels(samples)) +
    scale_groups(groups) +
    scale_groups(groups, "shape") +
    scale_x_continuous(expand = expansion(0.1)) +
    scale_y_continuous(expand = expansion(0.1)) +
    labs(title = "Map of the samples", x = axes[1], y = axes[2], caption = batch_note(batch)) +
    plot_theme()
}
