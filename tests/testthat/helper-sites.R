# Proteins of which half change, each with a site that follows it. The first `n_own` sites also rise
# by 2. `shared_sd` is the biological variation that a site shares with its protein. The benchmark
# of the sites uses this file too, after helper-situations.R.
simulate_sites <- function(per_group, n = 1500, n_own = 0, limit = 21.5, shared_sd = 0) {
  groups <- rep(c("A", "B"), each = per_group)
  effect <- (stats::runif(n) < 0.5) * stats::rnorm(n, sd = 1.5)
  own <- 2 * (seq_len(n) <= n_own)
  shared <- stats::rnorm(n * length(groups), sd = shared_sd)
  fit <- function(...) proDA(simulate_runs(groups, n, ...) + shared, groups, model = "adaptive")
  proteins <- fit(effect, limit = limit - 1)
  list(proteins = proteins, sites = fit(effect + own, limit = limit), own = own)
}
