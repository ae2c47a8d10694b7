simulate_peptides <- function(..., seed = 1) {
  withr::with_seed(seed, generate_synthetic_peptides(...))
}

# One row per cell of a peptide matrix, for the reference fits.
peptide_cells <- function(y, groups = rep(1, ncol(y))) {
  data.frame(
    y = c(y), peptide = factor(c(row(y))), sample = factor(c(col(y))),
    group = as.integer(factor(groups))[c(col(y))] - 1
  )
}

# The design with one column per peptide, which unlike a formula also takes a single peptide.
peptide_design <- function(cells) {
  outer(as.integer(cells$peptide), unique(as.integer(cells$peptide)), "==") + 0
}

# Peptides of two groups with known truth, simulated apart from the package's own generator. The
# benchmark of the peptide model uses this too.
#
# A peptide's noise falls with its level, and it has a detection limit of its own. `shared_sd` is
# the variation that a sample's peptides share, and `stray_sd` that of their effects. `effect` is
# added to the second group, `depth` to its detection limit. `layout` is as in
# simulate_comparison().
simulate_peptide_study <- function(n_proteins, per_group, missing, layout = "groups", effect = 0,
                                   shared_sd = 0.15, stray_sd = 0, depth = 0) {
  n_samples <- 2 * per_group
  group <- rep(0:1, each = per_group)
  noise <- function(rows, columns, sd) matrix(stats::rnorm(rows * columns, sd = sd), rows)
  effect <- rep_len(effect, n_proteins)
  protein <- rep(seq_len(n_proteins), 1 + stats::rnbinom(n_proteins, size = 0.8, mu = 4))
  n <- length(protein)
  level <- stats::rnorm(n_proteins, 22, 1.5)[protein] + stats::rnorm(n, sd = 1.4)
  own_sd <- 0.25 * 2^((22 - level) / 6) * sqrt(4 / stats::rchisq(n, 5))
  z <- outer(effect, group) - pmax(effect, 0) +
    noise(n_proteins, n_samples, shared_sd * sqrt(4 / stats::rchisq(n_proteins, 5)))
  x <- cbind(Intercept = 1, difference = group)
  block <- NULL
  if (layout == "paired") {
    pairs <- stats::model.matrix(~ 0 + pair, list(pair = gl(per_group, 1, n_samples)))
    z <- z + noise(n_proteins, per_group, 0.7) %*% t(pairs)
    x <- cbind(pairs, difference = group)
  } else if (layout == "covariate") {
    age <- stats::rnorm(n_samples) + group
    z <- z + noise(n_proteins, 1, 0.5) %*% age
    x <- cbind(Intercept = 1, age = age, difference = group)
  }
  z <- z[protein, ] + level + outer(stats::rnorm(n, sd = stray_sd), group - 0.5) +
    noise(n, n_samples, own_sd)
  if (layout == "technical") {
    block <- rep(seq_len(n_samples), each = 3)
    z <- z[, block] + noise(n, length(block), own_sd / 2)
    x <- x[block, ]
  }
  detected <- z + stats::rnorm(n) + noise(n, ncol(z), 1.2) - depth * x[col(z), "difference"]
  z[detected < stats::quantile(detected, missing)] <- NA
  list(y = unname(z), proteins = paste0("p", protein), x = x, block = block, effect = effect)
}

# The tested proteins' results, with their true `effect` and `n_peptides`.
test_peptide_study <- function(data) {
  fit <- proDA(data$y, data$x, model = "adaptive", proteins = data$proteins, block = data$block)
  result <- test_diff(fit, "difference", conf_level = 0.95, mark_absent = TRUE)
  result$effect <- data$effect
  result$n_peptides <- rowData(fit)$n_peptides
  result[!is.na(result$pval), ]
}

by_peptide_count <- function(values, result) {
  tapply(values, cut(result$n_peptides, c(0, 1, 2, 5, Inf), c("1", "2", "3 to 5", "more")), mean)
}
