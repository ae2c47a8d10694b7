# Draws the README's picture from simulated data. Run it from the repository root, with the package
# installed: Rscript tools/draw-overview.R
suppressPackageStartupMessages({
  library(proDArs)
  library(ggplot2)
})

data(example_proteins)
fit <- proDA(median_normalization(example_proteins), ~ condition, reference_level = "control")
results <- test_diff(fit, conditiontreated)
in_control <- rowSums(!is.na(abundances(fit)[, fit$condition == "control"]))
absent <- results[in_control == 0, ]

panels <- list(
  plot_dropout_curves(fit, panels = FALSE) + labs(title = "Faint values go missing"),
  plot_protein(fit, absent$name[which.min(absent$pval)]) + labs(title = "Absence is evidence"),
  plot_volcano(fit, conditiontreated, n_labels = 0) +
    labs(title = "Tests without imputation", subtitle = NULL, caption = NULL)
)
picture <- patchwork::wrap_plots(panels, nrow = 1) & theme(
  legend.box = "vertical", legend.spacing.y = unit(0, "pt"), legend.key.size = unit(12, "pt"),
  legend.text = element_text(size = 8)
)
ggsave("man/figures/overview.png", picture, width = 11.5, height = 4, dpi = 100)
