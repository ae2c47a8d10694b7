#' Plot the results of a test
#'
#' `plot_volcano()` shows each protein's p-value against its fold change, and `plot_ma()` its fold
#' change against its intensity. Significant proteins are coloured and the best are named. Several
#' contrasts get a panel each.
#'
#' A triangle marks a protein without any value in one of the groups that the contrast compares. The
#' sign of its fold change is informative, but the size rests on the dropout curves and the prior.
#'
#' `plot_pvalues()` shows the histogram of the p-values. It should be flat, with a peak at 0 if
#' proteins change. The dashed line is its height if none did. A slope or hill across the whole
#' range suggests a batch effect or another term that the design lacks. Proteins that are absent
#' from a group are stacked on top in grey: many have the same data, so they pile up on one p-value,
#' which does no harm. A table does not tell the groups, so there grey is for proteins with no value
#' at all.
#'
#' @section Tables of results:
#' The results of proteins, sites and sets have one shape: `name`, `diff`, `pval`, `adj_pval`, and
#' `contrast` if there are several. Such a table is drawn as it is, as in `plot_volcano(table)`. In
#' `plot_volcano(fit, table)`, the labels come from the fit.
#'
#' @param fit A [proDAFit-class]. `plot_volcano()` and `plot_ma()` also take a table of results.
#' @param contrast One contrast or several, in any form that [test_diff()] takes, or a table of the
#'   fit's results. Without it, `plot_pvalues()` makes the F test.
#' @param ... Further arguments of [test_diff()], such as `lfc` or `pval_adjust_method`.
#' @param fdr `numeric(1)`, the largest adjusted p-value that counts as significant.
#' @param n_labels `integer(1)`, how many of the significant proteins to name, per contrast.
#' @param label The proteins' names in the plot: the name of a column of `rowData()`, or a vector
#'   with a value per protein. By default the column `gene` if there is one, else the row names.
#' @param highlight `character`, genes or proteins to name in place of the best, significant or not.
#'   They match labels, row names and the members of protein groups, in any letter case. A message
#'   lists those that are not found.
#' @param object A [proDAFit-class], or a table of results with a column `pval`.
#' @return A [ggplot2::ggplot] object.
#' @family plots
#' @examples
#' data(example_proteins)
#' fit <- proDA(example_proteins, ~ condition, reference_level = "control")
#' plot_volcano(fit, conditiontreated)
#' plot_ma(fit, "conditiontreated", fdr = 0.1, n_labels = 5)
#' plot_pvalues(fit, "conditiontreated")
#' plot_pvalues(test_diff(fit, reduced_model = ~ 1))
#' @export
plot_volcano <- function(fit, contrast, ..., fdr = 0.05, n_labels = 10, label = NULL,
                         highlight = NULL) {
  results <- drawn_results(
    fit, substitute(contrast), function() contrast, parent.frame(), list(...), label
  )
  points <- result_points(results, fdr, n_labels, highlight)
  widest <- max(abs(points$diff), 0, na.rm = TRUE)
  result_scatter(points, aes(.data$diff, -log10(.data$pval)), fdr) +
    expand_limits(x = c(-widest, widest), y = 0) +
    scale_y_continuous(expand = expansion(mult = c(0.02, 0.12))) +
    labs(title = "Volcano plot", x = "log2 fold change", y = "-log10 p-value")
}

#' @rdname plot_volcano
#' @export
plot_ma <- function(fit, contrast, ..., fdr = 0.05, n_labels = 10, label = NULL,
                    highlight = NULL) {
  results <- drawn_results(
    fit, substitute(contrast), function() contrast, parent.frame(), list(...), label
  )
  points <- result_points(results, fdr, n_labels, highlight)
  if (is.null(points[["avg_abundance"]])) {
    abort("An MA plot needs the column `avg_abundance`. Give the fit before the table.")
  }
  zero <- geom_hline(yintercept = 0, colour = "grey30", linewidth = 0.3)
  result_scatter(points, aes(.data$avg_abundance, .data$diff), fdr, zero) +
    labs(title = "MA plot", x = "Mean fitted log2 intensity", y = "log2 fold change")
}

#' The results to draw, from a fit or from a table alone
#'
#' @param fit,label As in `plot_volcano()`.
#' @param expression,evaluate,caller,options As in `read_tests()`.
#' @return The table of `run_tests()`, with each row's `label`.
#' @noRd
drawn_results <- function(fit, expression, evaluate, caller, options, label) {
  if (is.data.frame(fit)) {
    if (nzchar(deparse1(expression)) || length(options) > 0) {
      abort("A table of results is plotted as it is. To choose the test here, pass the fit.")
    }
    return(table_points(fit, label))
  }
  fit <- check_proteins(fit)
  tests <- read_tests(fit, expression, evaluate, caller, options)
  if (!tests$are_contrasts) {
    abort("A plot of fold changes needs a `contrast`. ", known_coefficients(fit@design))
  }
  labels <- protein_labels(fit, label)
  results <- run_tests(fit, tests)
  results$label <- labels[results$row]
  results
}

#' @param table The user's `data.frame`.
#' @param label As in `plot_volcano()`.
#' @noRd
table_points <- function(table, label) {
  if (!is_result_table(table) || !is.numeric(table[["diff"]]) || nrow(table) == 0) {
    abort(
      "A table needs rows with `name`, `diff`, `pval` and `adj_pval`, as test_diff(), ",
      "test_sites() and test_sets() give them for a contrast."
    )
  }
  table$name <- as.character(table$name)
  table$label <- chosen_labels(table$name, table, label)
  table$contrast <- result_labels(table)
  lacks <- function(name, is_so) if (name %in% names(table)) is_so(table[[name]]) else FALSE
  table$absent <- lacks("n_obs", function(n) n %in% 0) | lacks("absent_from", Negate(is.na))
  table
}

#' Test results, with how each protein is drawn
#'
#' @param points `data.frame` from `drawn_results()`.
#' @param fdr,n_labels,highlight As in `plot_volcano()`.
#' @return The results with `call` and `label`, which is `NA` or empty unless shown.
#' @noRd
result_points <- function(points, fdr, n_labels, highlight) {
  check_number(fdr, "fdr", min = 0, max = 1)
  check_number(n_labels, "n_labels", min = 0, whole = TRUE)
  labels <- points$label
  hits <- ranked_hits(points, fdr)
  points$call <- factor("Not significant", c("Down", "Not significant", "Up"))
  points$call[hits] <- ifelse(points$diff[hits] > 0, "Up", "Down")
  best <- function(n) unlist(lapply(split(hits, points$contrast[hits]), utils::head, n))
  points$label <- NA_character_
  # Labels keep clear of the next best points, but avoiding all would take long.
  points$label[best(min(5 * n_labels, 100))] <- ""
  named <- best(n_labels)
  if (!is.null(highlight)) named <- sort(unique(named_rows(points$name, highlight, labels)))
  points$label[named] <- shorten_proteins(labels[named])
  points
}

#' The layers that the volcano and MA plots share
#'
#' @param points `data.frame` from `result_points()`.
#' @param mapping The axes, from `aes()`.
#' @param fdr `numeric(1)`.
#' @param guide_line A layer to draw over the points, or `NULL`.
#' @noRd
result_scatter <- function(points, mapping, fdr, guide_line = NULL) {
  drawn <- is.finite(points$diff + points$pval + (points[["avg_abundance"]] %||% 0))
  calls <- levels(points$call)
  counts <- if (nlevels(points$contrast) == 1) {
    paste0(" (", format_count(c(table(points$call[drawn]))), ")")
  }
  notes <- c(
    paste("Significant: adjusted p-value at most", fdr),
    not_shown(sum(!drawn), "result", "without an estimate")
  )
  panels <- contrast_panels(points$contrast)
  points <- points[drawn, ]
  if (nrow(points) == 0) {
    return(note_plot("No protein has an estimate of this contrast", NULL))
  }
  points <- points[order(points$call != "Not significant"), ]
  ggplot(points, mapping) +
    geom_point(
      aes(colour = .data$call, shape = .data$absent, alpha = .data$call),
      size = 1.2, stroke = 0.5, show.legend = TRUE
    ) +
    guide_line +
    point_labels(points[!is.na(points$label), ]) +
    panels +
    scale_colour_manual(
      NULL, values = unname(plot_colours[c("blue", "grey", "vermilion")]), limits = calls,
      labels = paste0(calls, counts), guide = guide_legend(order = 1, override.aes = list(size = 2))
    ) +
    scale_alpha_manual(values = c(0.9, 0.5, 0.9), limits = calls, guide = "none") +
    scale_levels(
      "shape", c("FALSE" = 19, "TRUE" = 2), breaks = "TRUE", labels = "Absent from a group",
      guide = if (any(points$absent)) "legend" else "none"
    ) +
    labs(caption = paste(notes, collapse = ".\n")) +
    plot_theme()
}

#' @rdname plot_volcano
#' @export
plot_pvalues <- function(object, contrast, ...) {
  if (is.data.frame(object)) {
    if (!missing(contrast) || ...length() > 0) {
      abort("A table of results is plotted as it is. To choose the test here, pass the fit.")
    }
    results <- check_pvalue_table(object)
  } else {
    fit <- check_proteins(object)
    tests <- read_tests(fit, substitute(contrast), function() contrast, parent.frame(), list(...))
    results <- run_tests(fit, tests)
  }
  results <- results[!is.na(results$pval), ]
  if (nrow(results) == 0) {
    return(note_plot("No protein could be tested", "Distribution of p-values"))
  }
  tested <- c(table(results$contrast[!results$absent]))
  n_bins <- pvalue_bins(max(tested))
  level <- data.frame(contrast = factor(names(tested), names(tested)), height = tested / n_bins)
  bins <- do.call(base::rbind, lapply(split(results, results$contrast, drop = TRUE), function(own) {
    data.frame(pvalue_counts(own$pval, own$absent, n_bins), contrast = own$contrast[1])
  }))
  ggplot(results) +
    geom_histogram(
      aes(.data$middle, weight = .data$count, fill = .data$absent), bins[bins$count > 0, ],
      breaks = seq(0, 1, length.out = n_bins + 1), position = position_stack(reverse = TRUE),
      colour = "white", linewidth = 0.2
    ) +
    scale_levels(
      "fill", c("FALSE" = plot_colours[["blue"]], "TRUE" = "grey75"), breaks = "TRUE",
      labels = if (is.data.frame(object)) "No value" else "Absent from a group",
      guide = if (any(results$absent)) "legend" else "none"
    ) +
    geom_hline(aes(yintercept = .data$height, linetype = "If no protein changed"), data = level) +
    list(if (any(nzchar(levels(results$contrast)))) contrast_panels(results$contrast)) +
    scale_levels("linetype", c("If no protein changed" = "dashed")) +
    scale_x_continuous(labels = as.character) +
    scale_y_continuous(expand = expansion(mult = c(0, 0.05))) +
    labs(title = "Distribution of p-values", x = "p-value", y = "Proteins") +
    plot_theme()
}

#' @param table The user's `data.frame`.
#' @return A `data.frame` of `pval`, the factor `contrast` and `absent`.
#' @noRd
check_pvalue_table <- function(table) {
  pval <- table[["pval"]]
  if (!is.numeric(pval) || any(pval < 0 | pval > 1, na.rm = TRUE)) {
    abort("The table needs a column `pval` of numbers from 0 to 1, as test_diff() returns it.")
  }
  contrast <- as.character(table[["contrast"]] %||% character(length(pval)))
  absent <- (table[["n_obs"]] %||% rep(NA, length(pval))) %in% 0
  data.frame(pval = pval, contrast = factor(contrast, unique(contrast)), absent = absent)
}
