# Writes data/example_proteins.rda. Run it from the repository root, with the package installed.
set.seed(1)
n_proteins <- 1000
simulated <- proDArs::generate_synthetic_data(
  n_proteins,
  n_replicates = 4, dropout_curve_position = stats::rnorm(8, 22.5, 0.3), dropout_curve_scale = -1,
  location_prior_mean = 24, variance_prior_scale = 0.08, variance_prior_df = 4, effect_size = 1.5
)
loading <- stats::rnorm(8, 0, 0.3)
# The changed proteins come last in the simulation, and anywhere in a real table.
rows <- sample(n_proteins)
condition <- factor(rep(c("control", "treated"), each = 4))
abundances <- round(sweep(simulated$Y[rows, ], 2, loading, "+"), 3)
dimnames(abundances) <- list(
  sprintf("protein_%04d", seq_len(n_proteins)), paste0(condition, "_", 1:4)
)
example_proteins <- SummarizedExperiment::SummarizedExperiment(
  list(abundances = abundances),
  rowData = data.frame(
    changed = simulated$changed[rows],
    true_diff = round(unname(simulated$t_mu[rows, 2] - simulated$t_mu[rows, 1]), 3)
  ),
  colData = data.frame(condition, row.names = colnames(abundances))
)
dir.create("data", showWarnings = FALSE)
save(example_proteins, file = "data/example_proteins.rda", compress = "xz")
