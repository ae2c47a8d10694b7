# Two groups with known truth, simulated apart from the package's own generator. The benchmark of
# the adaptive model uses this file too.
#
# layout: "groups", "paired", "covariate", or "technical" for `runs` runs of each sample.
# The last coefficient of `x` is the difference between the groups.
simulate_comparison <- function(n_proteins, per_group, missing, layout = "groups", runs = 3,
                                heavy_tails = FALSE, changed = 0, variance = 0.05, width = 1.2) {
  n_samples <- 2 * per_group
  group <- rep(0:1, each = per_group)
  noise <- function(columns, sd) matrix(stats::rnorm(n_proteins * columns, sd = sd), n_proteins)
  errors <- noise(n_samples, 1)
  if (heavy_tails) errors[] <- stats::rt(length(errors), 3) / sqrt(3)
  effect <- (stats::runif(n_proteins) < changed) * stats::rnorm(n_proteins, sd = 2)
  z <- stats::rnorm(n_proteins, 20, 2) + outer(effect, group - 0.5) +
    errors * sqrt(variance * 3 / stats::rchisq(n_proteins, 3))
  x <- cbind(Intercept = 1, difference = group)
  block <- NULL
  if (layout == "paired") {
    pairs <- stats::model.matrix(~ 0 + pair, list(pair = gl(per_group, 1, n_samples)))
    z <- z + noise(per_group, 0.7) %*% t(pairs)
    x <- cbind(pairs, difference = group)
  } else if (layout == "covariate") {
    age <- stats::rnorm(n_samples) + group
    z <- z + noise(1, 0.5) %*% age
    x <- cbind(Intercept = 1, age = age, difference = group)
  } else if (layout == "technical") {
    block <- rep(seq_len(n_samples), each = runs)
    z <- z[, block] + noise(length(block), 0.1)
    x <- x[block, ]
  }
  detected <- z + noise(ncol(z), width)
  z[detected < stats::quantile(detected, missing)] <- NA
  seen <- rowSums(!is.na(z)) > 0
  list(y = unname(z[seen, ]), x = x, block = block, effect = effect[seen])
}

test_comparison <- function(data, ..., conf_level = 0.95) {
  test_diff(proDA(data$y, data$x, ...), "difference", conf_level = conf_level)
}

covered <- function(result, effect) {
  result$conf_low <= effect & effect <= result$conf_high
}
