#' Plot the results of set tests
#'
#' Shows the best sets by their change, with the leading members beside each. Of a group of
#' overlapping hits only the best is drawn, with the number of the others. Bars are 95% confidence
#' intervals, which a joint test does not have. To see one set's members, give them to
#' [plot_volcano()] as `highlight`.
#'
#' @param results A data frame from [test_sets()], or some of its rows.
#' @param n_max `integer(1)`, the most sets to show for each contrast.
#' @param grouped `logical(1)`, whether to show one set for each group of hits.
#' @return A [ggplot2::ggplot] object, with a panel for each contrast. Hits are those below the
#'   `fdr` of [test_sets()]; where there are few, the next best sets follow in grey.
#' @family plots
#' @examples
#' data(example_proteins)
#' normalized <- normalize_abundances(example_proteins, groups = "condition")
#' fit <- proDA(normalized, ~ condition, model = "adaptive")
#' file <- system.file("extdata", "example_sets.gmt", package = "proDArs")
#' plot_sets(test_sets(fit, "treated vs control", file), n_max = 8)
#' @export
plot_sets <- function(results, n_max = 15, grouped = TRUE) {
  needed <- c("name", "n", "pval", "diff", "group", "leading", "contrast")
  if (!is.data.frame(results) || !all(needed %in% names(results))) {
    abort("`results` must be a table from test_sets(), with the columns ", list_names(needed), ".")
  }
  check_number(n_max, "n_max", min = 1, max = 100, whole = TRUE)
  title <- "Sets of proteins"
  if (all(is.na(results$pval))) {
    return(note_plot("No set has been tested", title))
  }
  contrasts <- factor(results$contrast, unique(results$contrast))
  shown <- do.call(base::rbind, lapply(
    split(as.data.frame(results), contrasts), shown_sets, n_max, check_flag(grouped, "grouped")
  ))
  shown$contrast <- factor(shown$contrast, levels(contrasts))
  shown$place <- factor(rev(seq_len(nrow(shown))))
  is_joint <- is.null(results[["se"]])
  colours <- stats::setNames(
    plot_colours[c("vermilion", "blue", "green", "grey")],
    c("Higher", "Lower", "Changed", "Not significant")
  )
  ggplot(shown, aes(.data$diff, .data$place, colour = .data$status)) +
    geom_vline(xintercept = 0, colour = "grey60") +
    list(if (!is_joint) {
      geom_linerange(aes(xmin = .data$diff - .data$margin, xmax = .data$diff + .data$margin))
    }) +
    geom_point(aes(size = .data$n)) +
    facet_grid(
      rows = vars(.data$contrast), scales = "free_y", space = "free_y",
      labeller = as_labeller(shorten)
    ) +
    scale_y_discrete(labels = stats::setNames(shown$label, shown$place)) +
    scale_levels("colour", colours) +
    scale_size("Members", range = c(1.5, 4), breaks = unique(range(shown$n))) +
    labs(
      title = title, y = NULL,
      x = paste(if (is_joint) "log2 range" else "log2 fold change", "beyond the other proteins'")
    ) +
    plot_theme() +
    theme(
      axis.text.y = element_text(size = 7.5), plot.title.position = "plot", legend.box = "vertical"
    )
}

#' The best sets of one contrast, with their `label`, `status` and the `margin` of their interval
#'
#' @param results,n_max,grouped As in `plot_sets()`.
#' @noRd
shown_sets <- function(results, n_max, grouped) {
  results <- results[order(results$pval, na.last = NA), ]
  is_hit <- !is.na(results$group)
  first <- match(results$group, results$group)
  n_others <- (tabulate(first[is_hit], nrow(results)) - 1) * (is_hit & grouped)
  # Cutting the middle out of these would leave no readable words.
  cut <- function(text) {
    text <- gsub("[[:cntrl:]]+", " ", valid_utf8(text))
    ifelse(nchar(text) > 60, paste0(substr(text, 1, 57), "..."), text)
  }
  results$label <- sprintf(
    "%s%s\n%s", cut(results$name), ifelse(n_others > 0, paste0(" (+", n_others, ")"), ""),
    cut(sub("^((?:[^,]*, ){3}[^,]*),.*", "\\1", results$leading, perl = TRUE))
  )
  status <- if (is.null(results[["se"]])) "Changed" else ifelse(results$diff > 0, "Higher", "Lower")
  results$status <- ifelse(is_hit, status, "Not significant")
  if (!is.null(results[["se"]])) results$margin <- results$se * stats::qt(0.975, results$df)
  utils::head(results[n_others >= 0, ], n_max)
}
