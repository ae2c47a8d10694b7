# Log2 values of `n` unchanged proteins, and the means to lose and group them.
steady_values <- function(n_samples, n = 1000, sd = 0.3) {
  y <- stats::rnorm(n, 24, 2) +
    matrix(stats::rnorm(n * n_samples), n) * sd * sqrt(8 / stats::rchisq(n, 8))
  structure(y, dimnames = list(paste0("P", seq_len(n)), paste0("s", seq_len(n_samples))))
}

lose_faint <- function(y, limit = 21) {
  limits <- stats::rnorm(nrow(y), 0, 0.7) + stats::rnorm(length(y), 0, 0.6)
  replace(y, y < limits + rep(limit, each = nrow(y)), NA)
}

a_and_b <- function(n) rep(c("A", "B"), each = n)

# Sets of consecutive rows, named s1, s2 and so on.
consecutive_sets <- function(y, size = 10) {
  sets <- split(rownames(y), ceiling(seq_len(nrow(y)) / size))
  stats::setNames(sets, paste0("s", names(sets)))
}

# What each of those sets shares in each level of `unit`.
set_effects <- function(y, sd, unit = seq_len(ncol(y)), size = 10) {
  effects <- matrix(stats::rnorm(nrow(y) / size * max(unit), 0, sd), ncol = max(unit))
  effects[ceiling(seq_len(nrow(y)) / size), unit]
}

quiet_sets <- function(fit, contrast, ...) {
  suppressMessages(test_sets(fit, contrast, ..., sort_by = NULL))
}
