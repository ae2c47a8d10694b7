# Scores each cell under a hypothesis, and each set in each sample; see vignettes/pathways.Rmd.

#' The directions among the samples that a hypothesis tests
#'
#' @param hypothesis A `list`, of a contrast or a joint test.
#' @param x The design `matrix`.
#' @param weights `numeric`, the samples'.
#' @return A `list`: the `reduced` design; whether that `has_constant`; `projection`, which takes a
#'   row of values to its tested coordinates; and `shares`, each sample's part in the test and in
#'   the residuals.
#' @noRd
tested_space <- function(hypothesis, x, weights) {
  reduced <- reduced_design(hypothesis, x)
  root <- sqrt(weights)
  basis <- svd(qr.resid(qr(reduced * root), x * root), nu = ncol(x) - ncol(reduced), nv = 0)$u
  shares <- base::cbind(rowSums(basis^2), pmax(1 - rowSums(qr.Q(qr(x * root))^2), 1e-8))
  list(
    reduced = reduced, projection = basis * root, shares = proportions(shares, 2),
    has_constant = in_span(rep(1, nrow(x)), qr(reduced))
  )
}

#' Each row's standardised scores with the hypothesis held at zero
#'
#' @param fit A `proDAFit`.
#' @param hypothesis Its `list`.
#' @param space `list` from `tested_space()`.
#' @param threads `integer(1)` or `NULL`.
#' @return A `list` of the `scores`, rows by samples; their `slopes`, by how much they rise with a
#'   log2 unit in the tested samples and in those that give the residuals; and whether a row
#'   `is_tested`.
#' @noRd
score_rows <- function(fit, hypothesis, space, threads) {
  found <- map_rows(
    stored_abundances(fit), score_block, list(space = space, hyper = fit@hyper_parameters),
    by_row = row_inputs(fit@estimates), threads = threads
  )
  found$is_tested <- fit@estimates$n_obs > 0 & is.finite(rowSums(found$scores) + found$slopes[, 1])
  found$is_tested[undetermined_rows(lacking_cells(fit, list(hypothesis))[[1]], hypothesis)] <- FALSE
  found
}

#' @param y,hyper,threads,covariate,value_weights As in `adaptive_fit_rows()`.
#' @param space `list` from `tested_space()`.
#' @noRd
score_block <- function(y, space, hyper, threads, covariate = NULL, value_weights = NULL) {
  null <- adaptive_fit_rows(y, space$reduced, hyper, threads, covariate, value_weights)
  ratios <- if (length(hyper$random_terms) > 0) rowSums(null$term_ratios) else 0
  own <- null$s2 / (1 + ratios)
  rows <- c(null[c("coefficients", "threshold", "doubted", "doubt")], list(
    y = with_unmeasured(y, hyper$random_terms), weights = value_weights, own = own,
    shared = own * ratios
  ))
  run_engine(function(control) .Call(wrap__score_cells, rows, space, hyper, control), threads)
}

#' Each set's score in each sample: that of its members, less the change of the other rows
#'
#' @param rows `list` from `score_rows()`.
#' @param links `list` of each link's `row` and `weight`, all to tested rows, and each set's `n`.
#' @param threads `integer(1)` or `NULL`.
#' @return A `list` with an element or row for each set: `scores`; their `slope`; the effective
#'   `size`; and the `imbalance`, by which the tested samples say more of the members than the rest.
#' @noRd
score_sets <- function(rows, links, threads) {
  # With a `power`, the weights count by that power of their size.
  sums <- function(values, power = NA) {
    run_engine(function(control) .Call(wrap__sum_by_set, values, links, power, control), threads)
  }
  values <- base::cbind(rows$slopes[, 1], rows$scores)
  inside <- sums(values, 0)
  weighted <- if (all(range(links$weight) == 1)) inside else sums(values)
  others <- rep(colSums(values[rows$is_tested, , drop = FALSE]), each = nrow(inside)) - inside
  sizes <- sums(base::cbind(1, rows$slopes), 1)
  scores <- (weighted - others * (weighted[, 1] / others[, 1])) / sizes[, 1]
  list(
    scores = scores[, -1, drop = FALSE], slope = sizes[, 2] / sizes[, 1],
    size = sizes[, 1]^2 / sums(matrix(1, nrow(values)), 2)[, 1],
    imbalance = pmax(sizes[, 2] / sizes[, 3], 1)
  )
}

# Sets overlap, so the likeness of their variances overstates what one says of another.
most_set_prior_df <- 4

#' Fit a fit's design, with its weights and random terms, to the scores of sets
#'
#' @param scored `list` from `score_sets()`.
#' @param fit A `proDAFit`.
#' @param n_distinct `numeric(1)`, how many sets without overlap their members would fill.
#' @param offset `numeric(1)`, added to all scores.
#' @param threads `integer(1)` or `NULL`.
#' @return A `proDAFit`.
#' @noRd
fit_set_scores <- function(scored, fit, n_distinct, offset, threads) {
  model <- model_of(fit)
  estimate <- model$estimate
  most_df <- min(most_set_prior_df, max(n_distinct - 1, 0.01))
  model$estimate <- function(...) {
    trained <- estimate(...)
    hyper <- trained$hyper_parameters
    hyper$variance_prior_df <- min(hyper$variance_prior_df, most_df)
    hyper$term_priors[, "df"] <- pmin(hyper$term_priors[, "df"], most_df)
    trained$hyper_parameters <- trained$fitting_hyper_parameters <- hyper
    # Without a lost value the curves never settle, and play no part.
    trained$convergence$successful <- TRUE
    trained
  }
  settings <- fit@settings
  settings[c("weights", "robust", "max_iter", "epsilon")] <- list(
    fit@hyper_parameters$sample_weights, FALSE, 20, 1e-3
  )
  values <- scored$scores + offset
  input <- list(
    values = values, sample_names = colnames(fit), n_missing = numeric(ncol(values)),
    training_rows = seq_len(nrow(values))
  )
  by_row <- list(covariate = log(scored$size))
  fit_model(input, fit@design, model, settings, by_row, FALSE, threads, NULL)
}
