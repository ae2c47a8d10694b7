# Scores of sites relative to their proteins.

#' The proteome's `fit`, each site's `rows` in it, and each of the sites' `samples` in it
#'
#' @param fit,protein_fit,proteins As in `test_sets()`.
#' @noRd
align_proteome <- function(fit, protein_fit, proteins) {
  protein_fit <- check_adaptive_fit(protein_fit, "Set tests")
  samples <- match(colnames(fit), colnames(protein_fit))
  if (length(samples) == 0 || anyNA(samples) || anyDuplicated(samples)) {
    samples <- seq_len(ncol(fit))
  }
  x <- protein_fit@design$matrix
  if (nrow(x) != ncol(fit) || ncol(x) != ncol(fit@design$matrix) ||
        !all(in_span(x[samples, , drop = FALSE], qr(fit@design$matrix)))) {
    abort(
      "`protein_fit` must have the samples and the design of the sites, as each sample's protein ",
      "is subtracted. Fit both to the samples that they share, under the same names."
    )
  }
  rows <- suppressMessages(match_site_proteins(fit, protein_fit, proteins))
  if (anyNA(rows)) {
    message("Left out ", count_of(sum(is.na(rows)), "site"), " without a row in `protein_fit`.")
  }
  list(fit = protein_fit, rows = rows, samples = samples)
}

#' The rows' scores for one hypothesis, relative to their proteins if there is a proteome
#'
#' @param hypothesis,fit,proteome As in `test_matched_sets()`.
#' @param space,threads As in `score_rows()`.
#' @noRd
score_features <- function(hypothesis, fit, proteome, space, threads) {
  rows <- score_rows(fit, hypothesis, space, threads)
  if (is.null(proteome)) {
    return(rows)
  }
  back <- order(proteome$samples)
  space[c("reduced", "shares")] <- take_rows(space[c("reduced", "shares")], back)
  hypothesis$cells <- lapply(hypothesis$cells, function(cell) proteome$samples[cell])
  proteins <- take_rows(score_rows(proteome$fit, hypothesis, space, threads), proteome$rows)
  proteins$scores <- proteins$scores[, proteome$samples, drop = FALSE]
  relative_scores(rows, proteins)
}

#' Sites' scores less those of their proteins
#'
#' @param sites,proteins `list` from `score_rows()`, with an element for each site.
#' @noRd
relative_scores <- function(sites, proteins) {
  in_log2 <- function(own) own$scores / own$slopes[, 1]
  slope <- 1 / sqrt(sites$slopes[, 1]^-2 + proteins$slopes[, 1]^-2)
  list(
    scores = (in_log2(sites) - in_log2(proteins)) * slope,
    slopes = sites$slopes / sites$slopes[, 1] * slope,
    is_tested = sites$is_tested & proteins$is_tested %in% TRUE
  )
}
