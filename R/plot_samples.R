#' Plot the distances between samples
#'
#' Both plots show the Euclidean distances between the samples' [complete_abundances()], over the
#' proteins that have a value. Replicates should lie together. A sample among another group may be
#' swapped, and one far from all others may have failed. [dist_approx()] also adds the uncertainty
#' of the missing values, which makes all distances alike where many are missing. Of a table with
#' over 5 million cells, evenly spaced rows are used.
#'
#' `plot_distances()` is a heatmap, ordered by average-linkage clustering. `plot_ordination()` maps
#' the samples by classical multidimensional scaling, which for complete data is a principal
#' component analysis. Each axis states its share of the variation.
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
  distances <- sample_distances(fit, blind, batch)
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

#' @param fit,blind,batch As in `plot_distances()`.
#' @return A `dist` without `NA`.
#' @noRd
sample_distances <- function(fit, blind, batch) {
  check_distance_memory(fit, by_sample = TRUE)
  seen <- which(fit@estimates$n_obs > 0)
  rows <- spaced(if (length(seen) > 0) seen else seq_len(nrow(fit)), max(2000, 5e6 %/% ncol(fit)))
  values <- complete_abundances(fit[rows, ], blind, batch = batch)$abundances
  values <- values[!is.na(rowSums(values)), , drop = FALSE]
  if (nrow(values) == 0) {
    abort("No protein has a value or a fit in every sample. Use a fit of more proteins.")
  }
  products <- crossprod(values - rowMeans(values))
  squares <- outer(diag(products), diag(products), "+") - 2 * products
  dimnames(squares) <- rep(list(sample_labels(sample_input(fit))), 2)
  stats::as.dist(sqrt(pmax(squares, 0)))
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
  distances <- sample_distances(fit, blind, batch)
  show_names <- check_flag(show_names %||% (ncol(fit) <= 12), "show_names")
  groups <- sample_groups(fit, group)
  scaling <- classical_scaling(distances)
  samples <- data.frame(scaling$points, label = shorten(labels(distances)), group = groups)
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

#' The first two principal coordinates
#'
#' @param distances A `dist`.
#' @return `list(points, shares)`. A dimension that the samples do not span is 0.
#' @noRd
classical_scaling <- function(distances) {
  n <- attr(distances, "Size")
  # It warns of, and leaves out, dimensions without variation.
  scaling <- suppressWarnings(stats::cmdscale(distances, k = min(2, n - 1), eig = TRUE))
  points <- matrix(0, n, 2, dimnames = list(NULL, c("first", "second")))
  points[seq_along(scaling$points)] <- scaling$points
  variation <- pmax(scaling$eig, 0)
  list(points = points, shares = variation[1:2] / max(sum(variation), .Machine$double.eps))
}
