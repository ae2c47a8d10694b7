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
#' @param fit A [proDAFit-class].
#' @param protein Up to 36 proteins, each in a panel: row names, labels (such as genes) or
#'   positions. A name that several rows share selects them all.
#' @param conf_level `numeric(1)` between 0 and 1, the level of the intervals.
#' @inheritParams plot_missingness
#' @inheritParams plot_volcano
#' @param peptides `logical(1)`: for a fit of peptides, whether to draw them behind the protein.
#' @return A [ggplot2::ggplot] object.
#' @family plots
#' @examples
#' data(example_proteins)
#' fit <- proDA(example_proteins, ~ condition)
#' best <- test_diff(fit, conditiontreated, sort_by = "pval", n_max = 4)
#' plot_protein(fit, best$name)
#' @export
plot_protein <- function(fit, protein, group = NULL, conf_level = 0.95, label = NULL,
                         peptides = TRUE) {
  check_proteins(fit)
  check_level(conf_level, "conf_level")
  check_flag(peptides, "peptides")
  labels <- protein_labels(fit, label)
  rows <- find_proteins(fit, protein, labels)
  groups <- sample_groups(fit, group)
  fit <- fit[rows, ]
  cells <- protein_cells(load_matrix(stored_abundances(fit)), groups)
  estimates <- group_estimates(fit, groups, conf_level)
  behind <- if (peptides && has_peptides(fit)) peptide_cells(fit, groups)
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
      size = if (max(table(groups)) > 20) 1.1 else 1.9, alpha = 0.85
    ) +
    estimate_layers(estimates, conf_level) +
    facet_wrap(vars(.data$panel), scales = "free_y", labeller = as_labeller(panel_names)) +
    scale_groups(groups) +
    guides(colour = "none") +
    scale_shape_manual(
      NULL, values = c("FALSE" = 19, "TRUE" = 4),
      labels = c("FALSE" = "Observed", "TRUE" = "Missing"), guide = guide_legend(order = 1)
    ) +
    labs(
      x = NULL, y = "log2 intensity",
      caption = if (!is.null(behind)) "Grey: the peptides, each shifted to its protein's level"
    ) +
    plot_theme() +
    named_axis(
      "x", levels(groups),
      expand = c(0, 0), room = 75 / ceiling(sqrt(length(rows)))
    ) +
    coord_cartesian(xlim = c(0.5, nlevels(groups) + 0.5)) +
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

#' A row for each protein and sample, with a group's samples side by side
#'
#' @param values A `matrix`, proteins by samples.
#' @param groups A `factor`.
#' @noRd
protein_cells <- function(values, groups) {
  offset <- stats::ave(numeric(length(groups)), groups, FUN = function(members) {
    (seq_along(members) - 0.5) / length(members) - 0.5
  })
  sample <- c(col(values))
  data.frame(
    panel = c(row(values)), group = groups[sample], value = c(values),
    position = (as.integer(groups) - 0.1 + 0.5 * offset)[sample]
  )
}

#' As `protein_cells()`, for the observed values of the peptides behind a fit
#'
#' @param fit A `proDAFit` of peptides.
#' @param groups A `factor`.
#' @noRd
peptide_cells <- function(fit, groups) {
  peptides <- aligned_peptides(fit)
  cells <- protein_cells(peptides$values, groups)
  cells$panel <- peptides$protein[cells$panel]
  cells[!is.na(cells$value), ]
}

#' Each protein's mean fitted value in each group
#'
#' @param fit A `proDAFit`.
#' @param groups A `factor`.
#' @param conf_level `numeric(1)`.
#' @return A `data.frame` of the finite `diff`, its limits, `panel`, `position` and `absent`.
#' @noRd
group_estimates <- function(fit, groups, conf_level) {
  means <- rowsum(design(fit), as.integer(groups)) / c(table(groups))
  n_observed <- (!is.na(load_matrix(stored_abundances(fit)))) %*% indicators(groups)
  # A design without an intercept can fix a group at 0, which is no estimate.
  estimated <- which(rowSums(means != 0) > 0)
  weights <- lapply(estimated, function(group) means[group, ])
  estimates <- test_diff(fit, weights, conf_level = conf_level)
  estimates <- estimates[c("diff", "se", "conf_low", "conf_high")]
  estimates$panel <- seq_len(nrow(fit))
  estimates$position <- rep(estimated, each = nrow(fit)) + 0.27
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
    scale_linetype_manual(NULL, values = c("FALSE" = "solid", "TRUE" = "22"), labels = kinds),
    scale_fill_manual(NULL, values = c("FALSE" = "black", "TRUE" = "white"), labels = kinds)
  )
}
