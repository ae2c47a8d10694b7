#' Plot a heatmap of the significant proteins
#'
#' Shows the observed values of the best hits in every sample. Missing cells are drawn as missing,
#' never imputed. Colours are relative to the protein's mean fitted value, so a protein that is seen
#' in one group only is high there. They saturate at the 98th percentile of the differences' sizes.
#' Rows are clustered by their [complete_abundances()].
#'
#' @param fit A [proDAFit-class].
#' @param contrast One contrast or several, in any form that [test_diff()] takes. With several, a
#'   protein counts with its best result. Without it, the hits are those of the F test.
#' @param n_max `integer(1)`, the most proteins to show. Beyond 50, they are not named.
#' @inheritParams plot_volcano
#' @inheritParams plot_missingness
#' @inheritParams complete_abundances
#' @return A [ggplot2::ggplot] object. If no protein is significant, it says so.
#' @family plots
#' @examples
#' data(example_proteins)
#' fit <- proDA(example_proteins, ~ condition)
#' plot_hits(fit, conditiontreated, n_max = 30)
#' @export
plot_hits <- function(fit, contrast, ..., fdr = 0.05, n_max = 40, group = NULL, label = NULL,
                      batch = NULL) {
  fit <- check_proteins(fit)
  tests <- read_tests(fit, substitute(contrast), function() contrast, parent.frame(), list(...))
  check_number(fdr, "fdr", min = 0, max = 1)
  check_number(n_max, "n_max", min = 1, whole = TRUE)
  labels <- protein_labels(fit, label)
  groups <- sample_groups(fit, group, tests$hypotheses)
  results <- run_tests(fit, tests)
  hits <- unique(results$row[ranked_hits(results, fdr)])
  title <- "Significant proteins"
  if (length(hits) == 0) {
    return(note_plot(paste("No protein has an adjusted p-value of at most", fdr), title))
  }
  rows <- utils::head(hits, n_max)
  subtitle <- shorten(toString(levels(results$contrast)), 70)
  caption <- paste0(
    if (length(rows) < length(hits)) paste("The best", length(rows), "of "),
    count_of(length(hits), "protein"), " with an adjusted p-value of at most ", fdr
  )
  caption <- paste(c(caption, batch_note(batch)), collapse = ".\n")
  hit_heatmap(fit[rows, ], groups, shorten_proteins(labels[rows], 24), batch) +
    labs(title = title, subtitle = subtitle, caption = caption)
}

#' @param fit A `proDAFit` of the proteins to show.
#' @param groups A `factor`.
#' @param labels `character`, one per protein.
#' @param batch As in `plot_hits()`.
#' @noRd
hit_heatmap <- function(fit, groups, labels, batch) {
  completed <- complete_abundances(fit, blind = FALSE, batch = batch)$abundances
  centres <- rowMeans(fitted(fit), na.rm = TRUE)
  rows <- clustered_order(completed - centres)
  columns <- order(groups)
  is_missing <- is.na(load_matrix(stored_abundances(fit)))
  values <- (replace(completed, is_missing, NA) - centres)[rows, columns, drop = FALSE]
  cells <- data.frame(column = c(col(values)), row = c(row(values)), value = c(values))
  limit <- max(stats::quantile(abs(values), 0.98, na.rm = TRUE), 0.01, na.rm = TRUE)
  band <- nrow(fit) + 0.5 + c(0.01, 0.04) * nrow(fit)
  borders <- utils::head(cumsum(table(groups)), -1) + 0.5
  ggplot(cells, aes(.data$column, .data$row)) +
    geom_raster(aes(fill = pmin(pmax(.data$value, -limit), limit))) +
    missing_legend(cells, "grey45") +
    geom_vline(xintercept = borders, colour = "white", linewidth = 0.8) +
    list(if (nlevels(groups) > 1) group_band(groups[columns], band)) +
    scale_fill_gradientn(
      "log2 intensity,\nrelative to the\nprotein's mean",
      colours = c("#2166AC", "#92C5DE", "#F7F7F7", "#F4A582", "#B2182B"), limits = c(-limit, limit),
      na.value = "grey45", guide = guide_colourbar(order = 1)
    ) +
    labs(x = if (ncol(fit) > most_axis_labels) count_of(ncol(fit), "sample"), y = NULL) +
    heatmap_theme() +
    named_axis("x", sample_labels(sample_input(fit))[columns], expand = c(0, 0)) +
    named_axis("y", labels[rows], expand = c(0, 0))
}

#' An order of the rows in which those of similar shape are neighbours
#'
#' @param centred A `matrix` whose rows have a mean near 0.
#' @noRd
clustered_order <- function(centred) {
  if (nrow(centred) < 2) {
    return(1L)
  }
  check_distance_memory(centred, by_sample = FALSE)
  centred[is.na(centred)] <- 0
  shapes <- centred / pmax(sqrt(rowSums(centred^2)), .Machine$double.eps)
  stats::hclust(stats::dist(shapes), "average")$order
}

#' A legend for the colour of missing cells, which a continuous scale does not give
#'
#' @param cells `data.frame` with a column `value`.
#' @param colour `character(1)`.
#' @noRd
missing_legend <- function(cells, colour) {
  if (anyNA(cells$value)) {
    key <- guide_legend(order = 2, override.aes = list(alpha = 1, size = 4, colour = colour))
    list(
      geom_point(aes(shape = "Missing"), data = cells[1, ], alpha = 0),
      scale_levels("shape", c(Missing = 15), guide = key)
    )
  }
}
