# Writes into `folder` a report whose names are all markup, and returns what it was made from.
hostile_report <- function(folder) {
  simulated <- simulate_fit(120, n_replicates = 5, frac_changed = 0.3, effect_size = 3)
  values <- simulated$Y
  proteins <- rownames(values)
  proteins[order(test_diff(simulated$fit, "A - B")$pval)[1:11]] <- c(hostile_names, "=1+1")
  colnames(values) <- hostile_names
  groups <- factor(hostile_names[c(2, 4)], hostile_names[c(2, 4)])[simulated$groups]
  peptides <- values[rep(1:120, 2), ] + withr::with_seed(1, rnorm(2400, sd = 0.05))
  rownames(peptides) <- paste0("<b>PEP", 1:240)
  # Names with a semicolon would be protein groups, so they come after the fit.
  fit <- proDA(
    peptides, groups, data.frame(dose = c(1:5, 1:5)),
    model = "adaptive", proteins = rep(rownames(values), 2), block = rep(1:5, 2)
  )
  rownames(fit) <- proteins
  genes <- paste0("Gene", 1:120)
  contrast <- list(c(1, -1), c(-1, 1))
  names(contrast) <- c(paste(hostile_names[1:5], collapse = " "), "back")
  title <- paste(hostile_names[1:8], collapse = " ")
  tested <- test_diff(
    fit, contrast,
    lfc = 0.2, alternative = "less", sort_by = "pval", conf_level = 0.95
  )
  results <- tested[1:120, ]
  counts <- (!is.na(values)) %*% indicators(groups)
  is_on_off <- apply(counts, 1, min) == 0 & apply(counts, 1, max) >= 3

  report <- write_report(
    fit, contrast, file.path(folder, "a b%s.html"),
    lfc = 0.2, alternative = "less", title = title, label = genes
  )
  list(
    report = report, simulated = simulated, fit = fit, peptides = peptides, genes = genes,
    contrast = contrast, title = title, tested = tested, results = results, counts = counts,
    is_on_off = is_on_off, values = values
  )
}
