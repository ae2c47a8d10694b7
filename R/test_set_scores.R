# Scores every cell under a hypothesis, and every set in every sample; see docs/sets-and-planning.md.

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
  means <- tcrossprod(null$coefficients, space$reduced)
  a <- hyper$sample_weights
  information <- matrix(1 / null$s2, nrow(y), ncol(y)) * (value_weights %||% 1)
  doubted <- cbind(seq_len(nrow(y)), null$doubted)
  information[doubted] <- information[doubted] * (1 - null$doubt)
  scores <- (y - means) * information
  lost <- which(is.na(y), arr.ind = TRUE)
  i <- lost[, 1]
  j <- lost[, 2]
  w <- sqrt(hyper$dropout_curve_scale[j]^2 + null$s2[i] / a[j])
  z <- (hyper$dropout_curve_position[j] + null$threshold[i] - means[lost]) / w
  lambda <- exp(stats::dnorm(z, log = TRUE) - stats::pnorm(z, log.p = TRUE))
  scores[lost] <- -lambda / w / a[j]
  information[lost] <- lambda * (z + lambda) / w^2 / a[j]
  unit <- sqrt(rowMeans(information))
  if (space$has_constant) scores <- scores - rowMeans(scores)
  list(scores = unname(scores) / unit, slopes = information %*% space$shares / unit)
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

#' Weighted sums of rows
#'
#' @param values A double `matrix`.
#' @param links `list` with the `set` and `row` of each link.
#' @param weights `numeric`, the links'.
#' @param n_sets `integer(1)`.
#' @return A `matrix` with a row for each set.
#' @noRd
sum_by_set <- function(values, links, weights, n_sets) {
  sums <- matrix(0, n_sets, ncol(values))
  sums[unique(links$set), ] <- rowsum(values[links$row, , drop = FALSE] * weights, links$set)
  sums
}

#' Each set's score in each sample: that of its members, less the change of the other rows
#'
#' @param rows `list` from `score_rows()`.
#' @param links `list` of each link's `set`, `row` and `weight`, all to tested rows.
#' @param n_sets `integer(1)`.
#' @return A `list` with an element or row for each set: `scores`; their `slope`; the effective
#'   `size`; and the `imbalance`, by which the tested samples say more of the members than the rest.
#' @noRd
score_sets <- function(rows, links, n_sets) {
  values <- base::cbind(rows$slopes[, 1], rows$scores)
  total <- colSums(values[rows$is_tested, , drop = FALSE])
  inside <- sum_by_set(values, links, rep(1, length(links$row)), n_sets)
  weighted <- if (all(links$weight == 1)) inside else sum_by_set(values, links, links$weight, n_sets)
  others <- rep(total, each = n_sets) - inside
  sizes <- sum_by_set(base::cbind(1, rows$slopes), links, abs(links$weight), n_sets)
  squares <- sum_by_set(matrix(1, nrow(values)), links, links$weight^2, n_sets)[, 1]
  scores <- (weighted - others * (weighted[, 1] / others[, 1])) / sizes[, 1]
  list(
    scores = scores[, -1, drop = FALSE], slope = sizes[, 2] / sizes[, 1],
    size = sizes[, 1]^2 / squares, imbalance = pmax(sizes[, 2] / sizes[, 3], 1)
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
    priors <- intersect(c("variance_prior_df", "stratum_prior_df"), names(hyper))
    hyper[priors] <- lapply(hyper[priors], pmin, most_df)
    trained$hyper_parameters <- trained$fitting_hyper_parameters <- hyper
    # Without a lost value the curves never settle, and play no part.
    trained$convergence$successful <- TRUE
    trained
  }
  settings <- fit@settings
  settings[c("weights", "robust", "max_iter", "epsilon")] <- list(
    fit@hyper_parameters$sample_weights, getOption("rob", FALSE), 20, 1e-3
  )
  values <- scored$scores + offset
  input <- list(
    values = values, sample_names = colnames(fit), n_missing = numeric(ncol(values)),
    training_rows = seq_len(nrow(values))
  )
  by_row <- list(covariate = log(scored$size))
  fit_model(input, fit@design, model, settings, by_row, FALSE, threads, NULL)
}
