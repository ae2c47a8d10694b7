#' Plot single proteins
#'
#' Shows a protein's observed values by group, its missing values as crosses in a grey strip, and
#' each group's estimate with its confidence interval.
#'
#' An estimate is the mean of the fitted values of the group's samples, and its interval comes from
#' [vcov()][vcov.proDAFit]. It lies below the observed values where others dropped out. For a group
#' without any value it is drawn open and dashed: the data only say that the level is low, and it
#' may be lower still. Intervals that overlap do not show that groups are alike, least of all in a
#' paired design; test the contrast.
#'
#' With a `covariate`, such as time or dose, the values are drawn against it. Each group gets an
#' estimate at each of its values, and a line through them. They follow the design: a slope gives a
#' straight line, and `factor(time)` a mean per time.
#'
#' @param fit A [proDAFit-class].
#' @param protein Up to 36 proteins, each in a panel: row names, labels (such as genes) or
#'   positions. A name that several rows share selects them all.
#' @param conf_level `numeric(1)` between 0 and 1, the level of the intervals.
#' @inheritParams plot_missingness
#' @inheritParams plot_volcano
#' @param peptides `logical(1)`: for a fit of peptides, whether to draw them behind the protein.
#' @param covariate A number per sample for the x axis, or `character(1)`, the name of such a column
#'   of `colData()`. `NULL` for the groups.
#' @param ... Must be empty.
#' @return A [ggplot2::ggplot] object.
#' @family plots
#' @examples
#' data(example_proteins)
#' fit <- proDA(example_proteins, ~ condition)
#' best <- test_diff(fit, conditiontreated, sort_by = "pval", n_max = 4)
#' plot_protein(fit, best$name)
#'
#' example_proteins$hours <- rep(c(0, 2, 6, 24), 2)
#' course <- proDA(example_proteins, ~ condition * hours)
#' plot_protein(course, best$name, covariate = "hours")
#' @export
plot_protein <- function(fit, protein, group = NULL, conf_level = 0.95, label = NULL,
                         peptides = TRUE, covariate = NULL, ...) {
  # The dots let a call that was meant for another package's plot_protein() reach this check.
  fit <- check_proteins(fit)
  if (...length() > 0) {
    abort("plot_protein() has no argument ", list_names(...names() %||% ""), ". See its help.")
  }
  check_level(conf_level, "conf_level")
  check_flag(peptides, "peptides")
  labels <- protein_labels(fit, label)
  rows <- find_proteins(fit, protein, labels)
  axis <- if (is.null(covariate)) {
    group_axis(sample_groups(fit, group), length(rows))
  } else {
    covariate_axis(fit, covariate, group)
  }
  fit <- fit[rows, ]
  cells <- protein_cells(load_matrix(stored_abundances(fit)), axis)
  estimates <- group_estimates(fit, axis$sets, conf_level)
  first <- match(estimates$set, as.integer(axis$sets))
  estimates$position <- axis$estimate_positions[first]
  estimates$group <- axis$groups[first]
  behind <- if (peptides && has_peptides(fit)) peptide_cells(fit, axis)
  strips <- missing_strips(base::rbind(cells, behind), estimates)
  cells$height <- ifelse(is.na(cells$value), strips$middle[cells$panel], cells$value)
  panel_names <- shorten_proteins(labels[rows], if (length(rows) > 1) 24 else 60)
  names(panel_names) <- seq_along(rows)
  ggplot(cells) +
    geom_rect(
      aes(xmin = -Inf, xmax = Inf, ymin = -Inf, ymax = .data$top),
      data = strips[unique(cells$panel[is.na(cells$value)]), ], fill = "grey92"
    ) +
    list(if (!is.null(behind)) {
      geom_point(aes(.data$position, .data$value), data = behind, colour = "grey60", size = 0.6)
    }) +
    geom_point(
      aes(.data$position, .data$height, colour = .data$group, shape = is.na(.data$value)),
      size = if (max(table(axis$groups)) > 20) 1.1 else 1.9, alpha = 0.85
    ) +
    list(if (!is.null(covariate)) estimate_lines(estimates)) +
    estimate_layers(estimates, conf_level) +
    facet_wrap(vars(.data$panel), scales = "free_y", labeller = as_labeller(panel_names)) +
    scale_groups(axis$groups) +
    scale_levels(
      "shape", c("FALSE" = 19, "TRUE" = 4),
      labels = c("FALSE" = "Observed", "TRUE" = "Missing"), guide = guide_legend(order = 1)
    ) +
    labs(
      y = "log2 intensity",
      caption = if (!is.null(behind)) "Grey: the peptides, each shifted to its protein's level"
    ) +
    plot_theme() +
    axis$layers +
    theme(panel.grid.major.x = element_blank(), strip.text = element_text(face = "bold"))
}

#' The rows that the user means
#'
#' @param fit A `proDAFit`.
#' @param protein As in `plot_protein()`.
#' @param labels `character`, one per protein.
#' @noRd
find_proteins <- function(fit, protein, labels) {
  if (is.character(protein) || is.factor(protein)) {
    rows <- lapply(as.character(protein), function(name) {
      which((if (name %in% rownames(fit)) rownames(fit) else labels) == name)
    })
    if (any(lengths(rows) == 0)) {
      abort(
        "The fit has no protein named or labelled ", list_names(protein[lengths(rows) == 0]),
        ". Its first proteins are ", list_names(utils::head(rownames(fit), 3)), "."
      )
    }
    protein <- unlist(rows)
  }
  rows <- unique(selected_positions(protein, nrow(fit), NULL, "proteins"))
  if (!length(rows) %in% 1:36) {
    abort("`protein` selects ", length(rows), " proteins, but a plot holds 1 to 36.")
  }
  rows
}

#' A row for each protein and sample
#'
#' @param values A `matrix`, proteins by samples.
#' @param axis `list` from `group_axis()` or `covariate_axis()`.
#' @noRd
protein_cells <- function(values, axis) {
  sample <- c(col(values))
  data.frame(
    panel = c(row(values)), group = axis$groups[sample], value = c(values),
    position = axis$positions[sample]
  )
}

#' As `protein_cells()`, for the observed values of the peptides behind a fit
#'
#' @param fit A `proDAFit` of peptides.
#' @param axis As in `protein_cells()`.
#' @noRd
peptide_cells <- function(fit, axis) {
  peptides <- aligned_peptides(fit)
  cells <- protein_cells(peptides$values, axis)
  cells$panel <- peptides$protein[cells$panel]
  cells[!is.na(cells$value), ]
}

#' Each protein's mean fitted value in each group
#'
#' @param fit A `proDAFit`.
#' @param groups A `factor`.
#' @param conf_level `numeric(1)`.
#' @return A `data.frame` of the finite `diff`, its limits, `panel`, `set` and `absent`.
#' @noRd
group_estimates <- function(fit, groups, conf_level) {
  means <- group_means(design(fit), groups)
  n_observed <- (!is.na(load_matrix(stored_abundances(fit)))) %*% indicators(groups)
  # A design without an intercept can fix a group at 0, which is no estimate.
  estimated <- which(rowSums(means != 0) > 0)
  weights <- lapply(estimated, function(group) means[group, ])
  estimates <- test_diff(fit, weights, conf_level = conf_level)
  estimates <- estimates[c("diff", "se", "conf_low", "conf_high")]
  estimates$panel <- seq_len(nrow(fit))
  estimates$set <- rep(estimated, each = nrow(fit))
  estimates$absent <- c(n_observed[, estimated]) == 0
  estimates[is.finite(estimates$diff + estimates$se), ]
}

#' Where the missing values go: a strip below all else in each panel
#'
#' @param cells `data.frame` from `protein_cells()`.
#' @param estimates `data.frame` from `group_estimates()`.
#' @return A `data.frame` of `panel`, `middle` and `top`.
#' @noRd
missing_strips <- function(cells, estimates) {
  drawn <- split(
    c(cells$value, estimates$diff, estimates$conf_low, estimates$conf_high),
    c(cells$panel, rep(estimates$panel, 3))
  )
  limits <- vapply(drawn, function(heights) {
    if (any(is.finite(heights))) range(heights, finite = TRUE) else c(0, 0)
  }, numeric(2))
  step <- 0.06 * pmax(limits[2, ] - limits[1, ], 0.1)
  data.frame(panel = seq_along(drawn), middle = limits[1, ] - 2 * step, top = limits[1, ] - step)
}

#' @param estimates `data.frame` from `group_estimates()`.
#' @param conf_level `numeric(1)`.
#' @noRd
estimate_layers <- function(estimates, conf_level) {
  kinds <- c(
    "FALSE" = paste("Estimate,", as_percent(conf_level), "interval"),
    "TRUE" = "From dropout only"
  )
  list(
    geom_pointrange(
      aes(
        .data$position, .data$diff,
        ymin = .data$conf_low, ymax = .data$conf_high, linetype = .data$absent, fill = .data$absent
      ),
      data = estimates, shape = 23, size = 0.35, stroke = 0.6, linewidth = 0.5
    ),
    scale_levels("linetype", c("FALSE" = "solid", "TRUE" = "22"), labels = kinds),
    scale_levels("fill", c("FALSE" = "black", "TRUE" = "white"), labels = kinds)
  )
}

#' A line through each group's estimates
#'
#' @param estimates `data.frame` with `panel`, `group`, `position` and `diff`.
#' @noRd
estimate_lines <- function(estimates) {
  n_points <- stats::ave(estimates$diff, estimates$panel, estimates$group, FUN = length)
  geom_line(
    aes(.data$position, .data$diff, colour = .data$group),
    data = estimates[n_points > 1, ], linewidth = 0.5, show.legend = FALSE
  )
}
