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
