# The random terms of the adaptive model, as vignettes/random-terms.Rmd describes them.

#' A design's random terms, as a fit keeps them among its hyper-parameters
#'
#' @param design `list` from `build_design()`.
#' @param y A double `matrix`, proteins by samples.
#' @return For each term its `groups`, any `slope`, and whether it `loses_whole`: a protein that one
#'   of its levels lacks was then not measured there. Within the groups, that would be a finding.
#' @noRd
model_terms <- function(design, y) {
  lapply(with_learnt_origins(design$random, design$matrix, y), function(term) {
    is_batch <- is.null(term$slope) && !term$is_nested
    loses_whole <- is_batch && whole_loss_share(y, term$groups) > 0
    c(term[setdiff(names(term), c("sources", "is_nested"))], list(loses_whole = loses_whole))
  })
}

#' @param terms `list` from `model_terms()`.
#' @param n_samples `integer(1)`.
#' @return `list(levels, values)` of matrices, samples by terms.
#' @noRd
engine_terms <- function(terms, n_samples) {
  columns <- function(part) matrix(vapply(terms, part, numeric(n_samples)), n_samples)
  list(
    levels = columns(function(term) as.double(term$groups)),
    values = columns(function(term) term$slope %||% rep(1, n_samples))
  )
}

#' Mark the cells of batches that lack a protein whole, as the engine wants them: with `Inf`
#'
#' @param y A double `matrix`, proteins by samples.
#' @param terms `list` from `model_terms()`.
#' @noRd
with_unmeasured <- function(y, terms) {
  batches <- lapply(Filter(function(term) term$loses_whole, terms), `[[`, "groups")
  if (length(batches) > 0) y[lacks_batch(y, batches)] <- Inf
  y
}

#' The cells whose batch has no value of their protein, although it has several samples
#'
#' @param y A `matrix`, proteins by samples.
#' @param batches `list` of factors without unused levels.
#' @return A `logical` matrix like `y`.
#' @noRd
lacks_batch <- function(y, batches) {
  seen <- t(!is.na(y)) * 1
  Reduce(`|`, lapply(batches, function(groups) {
    t(group_means(seen, groups) == 0 & tabulate(groups) > 1)[, as.integer(groups), drop = FALSE]
  }))
}

#' Add the random terms to the hyper-parameters, with their priors as a table and in short
#'
#' @param hyper `list` from the engine.
#' @param residual `numeric(1)`, the typical residual variance.
#' @param terms `list` from `model_terms()`.
#' @param blocks `factor` from `design_blocks()`.
#' @noRd
with_term_priors <- function(hyper, residual, terms, blocks) {
  priors <- hyper$term_priors <- term_prior_table(hyper$term_priors, terms)
  scales <- unname(priors[, "constant"] + priors[, "ratio"] * residual)
  total <- sum(scales) + residual
  is_block <- vapply(terms, function(term) identical(term$groups, blocks), NA)
  has_terms <- length(terms) > 0
  c(list(variance_prior_scale = total), hyper, list(
    random_terms = terms, block = blocks,
    block_correlation = sum(utils::head(scales[is_block], 1)) / total,
    stratum_prior_scale = c(scales, residual[has_terms]) / total,
    stratum_prior_df = unname(c(priors[, "df"], hyper$variance_prior_df[has_terms]))
  ))
}

#' The samples' units in a comparison: the levels of the coarsest term that it lies between
#'
#' @param tested A `matrix`, samples by the tested directions.
#' @param terms `list` of random terms.
#' @return `integer`; without such a term, each sample is a unit.
#' @noRd
compared_units <- function(tested, terms) {
  units <- lapply(random_intercepts(terms), function(term) as.integer(term$groups))
  units <- Filter(function(own) all(abs(tested - tested[match(own, own), ]) < 1e-8), units)
  c(units[order(vapply(units, max, 1L))], list(seq_len(nrow(tested))))[[1]]
}
