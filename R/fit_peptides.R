# The peptides that a fit keeps.

#' Whether a fit was made from peptides
#'
#' @param fit A `proDAFit`.
#' @noRd
has_peptides <- function(fit) {
  length(fit@peptides) > 0
}

#' How many peptides with a value lie behind a fit's proteins
#'
#' @param fit A `proDAFit` of peptides.
#' @noRd
n_fitted_peptides <- function(fit) {
  peptides <- fit@peptides
  sum(!is.na(peptides$shares[peptides$links$to[peptides$links$from %in% fit@estimates$protein]]))
}

#' The peptides behind a fit's proteins, shifted onto them
#'
#' @param fit A `proDAFit` of peptides.
#' @return `list(values, protein)`: a matrix of peptides by samples, and each one's row in `fit`.
#' @noRd
aligned_peptides <- function(fit) {
  peptides <- fit@peptides
  protein <- match(peptides$links$from, fit@estimates$protein)
  rows <- peptides$links$to[!is.na(protein)]
  list(
    values = peptides$values[rows, , drop = FALSE] - peptides$offsets[rows],
    protein = protein[!is.na(protein)]
  )
}
