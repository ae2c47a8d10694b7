# Experiments with known truth in which each protein has a detection limit of its own.
#
# `effect` is added to the first group. `sd`, `limit` and `load` may have an element per sample.
simulate_runs <- function(groups, n = 1500, effect = 0, sd = 0.25, limit = 21.5, load = 0,
                          level = stats::rnorm(n, 24, 2)) {
  by_sample <- function(values) rep(rep_len(values, length(groups)), each = n)
  cells <- function(sd) stats::rnorm(n * length(groups), sd = sd)
  y <- level + outer(rep_len(effect, n), groups == groups[1]) + by_sample(load) +
    cells(sqrt(5 / stats::rchisq(n, 5)) * by_sample(sd))
  y[y + cells(0.7) < stats::rnorm(n, sd = 0.6) + by_sample(limit)] <- NA
  dimnames(y) <- list(paste0("p", seq_len(n)), paste0("s", seq_along(groups)))
  y
}

two_groups_of <- function(a, b = a) rep(c("A", "B"), c(a, b))

some_effects <- function(n = 1500, share = 0.1) (seq_len(n) <= share * n) * c(-1.5, 1.5)

# The enriched proteins are low in the controls, which follow the bait's samples.
simulate_pull_down <- function(groups, share, n = 1500, ...) {
  gain <- (seq_len(n) <= share * n) * stats::runif(n, 2.5, 9)
  y <- simulate_runs(groups, n, gain, level = stats::rnorm(n, 24, 2) - gain, ...)
  is_bait <- groups == groups[1]
  only <- rowSums(is.na(y[, is_bait])) == 0 & rowSums(!is.na(y[, !is_bait])) == 0
  list(y = y, gain = gain, only = only & gain > 0)
}

fit_adaptive <- function(...) proDA(..., model = "adaptive")

compare_ab <- function(y, groups, ...) test_diff(fit_adaptive(y, groups, ...), "A - B")

is_called <- function(result) (result$adj_pval < 0.05) %in% TRUE

false_share <- function(result, effect) {
  sum(is_called(result) & effect == 0) / max(1, sum(is_called(result)))
}
