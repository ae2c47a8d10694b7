# SALPS beside linear models, and its p-values under the null. From the repository root:
#   Rscript tools/benchmarks/peptides-salps.R [power] [null] [--scale=N]
# nolint start: object_usage_linter. The linter does not follow source().

source(file.path("tools", "benchmarks", "peptides-common.R"))
arguments <- benchmark_arguments(c("power", "null"))

#' The simulation of the SALPS paper
#'
#' @param setting One row with `b`, `tau1`, `tau2`, `per_group` and `protein_sd`.
#' @param n_proteins `integer(1)`, before scaling.
#' @param frac_changed `numeric(1)`.
simulate_cohort <- function(setting, n_proteins, frac_changed) {
  n_samples <- 2 * setting$per_group
  quality <- stats::runif(n_samples, -5, ifelse(stats::runif(n_samples) < setting$b, 5, -2))
  generate_synthetic_peptides(
    ceiling(n_proteins * arguments$scale), setting$per_group,
    frac_changed = frac_changed, effect_size = -1, noise_sd = 1, protein_sd = setting$protein_sd,
    dropout_curve_position = 23.5 - frac_changed / 2, dropout_curve_scale = -1 / setting$tau1,
    run_loss = stats::pnorm(-setting$tau2 * quality)
  )
}

#' P-values of the t test of `y ~ peptide + group` for every protein, on the observed values
#'
#' @param y A matrix of peptides by samples.
#' @param data `list` with `proteins` and `groups`.
linear_model_pvalues <- function(y, data) {
  centre <- function(x) x - rowMeans(x, na.rm = TRUE)
  per_protein <- function(x) c(rowsum(rowSums(x, na.rm = TRUE), data$proteins, reorder = FALSE))
  x <- centre(0 * y + rep(as.integer(data$groups), each = nrow(y)))
  y <- centre(y)
  df <- per_protein(!is.na(y)) - per_protein(cbind(rowSums(!is.na(y)) > 0)) - 1
  df[df < 1] <- NA
  explained <- per_protein(x * y)^2 / per_protein(x^2)
  stats::pf(df * explained / (per_protein(y^2) - explained), 1, df, lower.tail = FALSE)
}

#' Each method's p-values; imputation fills in each peptide's lowest observed value
#'
#' @param data `list` from `simulate_cohort()`.
all_pvalues <- function(data) {
  lowest <- do.call(pmin, c(unname(as.data.frame(data$Y)), na.rm = TRUE))
  salps <- function(...) suppressWarnings(salps_test(data$Y, data$proteins, data$groups, ...))$pval
  list(
    SALPS = salps(), `SALPS, depth = "unchanged"` = salps(depth = "unchanged"),
    `complete cases` = linear_model_pvalues(data$Y, data),
    imputed = linear_model_pvalues(ifelse(is.na(data$Y), lowest, data$Y), data)
  )
}

#' The central setting, followed by copies that each differ from it in one value
#'
#' @param ... `numeric`, the other values of each named variable.
vary_setting <- function(...) {
  central <- data.frame(b = 0.5, tau1 = 0.75, tau2 = 0.5, per_group = 50, protein_sd = 0)
  changes <- utils::stack(list(...))
  c(list(central), Map(replace, list(central), as.character(changes$ind), changes$values))
}

#' Print one row per setting, with each method's scores
#'
#' @param settings `list` from `vary_setting()`.
#' @param n_proteins,frac_changed As in `simulate_cohort()`.
#' @param score `function(pval, changed)` that returns `character(1)`.
#' @param title `character(1)`.
print_settings <- function(settings, n_proteins, frac_changed, score, title) {
  print_table(stack_rows(settings, function(setting) {
    data <- simulate_cohort(setting, n_proteins, frac_changed)
    data.frame(
      setting,
      `% missing` = round(100 * mean(is.na(data$Y))),
      lapply(all_pvalues(data), score, data$truth$changed), check.names = FALSE
    )
  }), sprintf("%s, of %d proteins", title, ceiling(n_proteins * arguments$scale)))
}

set.seed(1)
if ("power" %in% arguments$sections) {
  print_settings(
    vary_setting(b = c(0.1, 1), tau1 = c(0.1, 1.5), tau2 = c(0.1, 1), protein_sd = 0.5), 1000, 0.5,
    function(pval, changed) {
      called <- changed[which(proDArs:::storey_qvalues(pval) < 0.01)]
      sprintf("%d (%.1f%%)", sum(called), 100 * sum(!called) / max(length(called), 1))
    },
    "True calls at q < 0.01 and their real FDR, with half changed"
  )
}
if ("null" %in% arguments$sections) {
  print_settings(
    vary_setting(b = 1, per_group = c(10, 20), protein_sd = c(0.5, 1)), 2000, 0,
    function(pval, changed) {
      shares <- colMeans(outer(pval, c(0.05, 0.005), "<"), na.rm = TRUE)
      sprintf("%.1f%%, %.2f%%", 100 * shares[1], 100 * shares[2])
    },
    "Null p-values under 0.05 and under 0.005"
  )
}
# nolint end
