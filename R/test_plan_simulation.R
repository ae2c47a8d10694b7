# Simulates experiments from a pilot's fit, and counts what their analyses call.

#' @param fit A `proDAFit`, the pilot's.
#' @param layouts `list` from `planned_layout()`.
#' @param size,repeats `integer(1)`, the numbers of proteins in an experiment, and of experiments.
#' @param settings `list` of `lfc`, `n_changed`, `fdr`, `threads` and the pilot's `batches`.
#' @return A `data.frame` of the powers and `fdp`, with a row for each layout and `lfc`.
#' @noRd
simulate_plans <- function(fit, layouts, size, repeats, settings) {
  work <- cumsum(rep(vapply(layouts, `[[`, 1, "n_samples"), repeats))
  progress <- progress_bar("Simulating")
  on.exit(progress$close())
  counts <- 0
  for (round in seq_len(repeats)) {
    # All rows of the plan share these proteins, so that their differences are no matter of luck.
    proteins <- draw_proteins(fit, size, settings$n_changed, settings$batches)
    counts <- counts + do.call(base::rbind, lapply(seq_along(layouts), function(k) {
      progress$update(c(0, work)[(round - 1) * length(layouts) + k] / max(work))
      experiment <- draw_experiment(fit, proteins, layouts[[k]])
      tests <- analyse_experiment(experiment, proteins, layouts[[k]], fit, settings)
      t(vapply(tests, count_calls, numeric(7), proteins, settings$fdr))
    }))
  }
  thirds <- counts[, 1:3, drop = FALSE] / counts[, 4:6, drop = FALSE]
  data.frame(
    power = rowSums(counts[, 1:3, drop = FALSE]) / (repeats * settings$n_changed),
    fdp = counts[, 7] / repeats,
    power_faint = thirds[, 1], power_medium = thirds[, 2], power_bright = thirds[, 3]
  )
}

#' @param test `list` with each protein's `adj_pval` and `diff`.
#' @param proteins `list` from `draw_proteins()`.
#' @param fdr `numeric(1)`.
#' @return The changed proteins that are found in each third, those that there are, and the share of
#'   false calls.
#' @noRd
count_calls <- function(test, proteins, fdr) {
  called <- which(test$adj_pval < fdr)
  found <- called[sign(test$diff[called]) == proteins$direction[called]]
  c(
    tabulate(proteins$third[found], 3), tabulate(proteins$third[proteins$direction != 0], 3),
    sum(proteins$direction[called] == 0) / max(1, length(called))
  )
}

#' The batches of a pilot that lose proteins whole, fixed or random
#'
#' @param fit A `proDAFit`.
#' @return A named `list` of factors.
#' @noRd
losing_batches <- function(fit) {
  fixed <- variable_values(fit@design, variables_with(fit@design, "nuisance", "factor"))
  y <- if (length(fixed) > 0) diagnosed_rows(fit)
  loses <- function(groups) whole_loss_share(y, groups) >= least_share_of_gaps
  random <- fit@hyper_parameters$random_terms[losing_terms(fit)]
  c(Filter(loses, fixed), lapply(random, `[[`, "groups"))
}

#' Proteins as the pilot's may truly be
#'
#' Estimates scatter less than the truth does, and would promise too much.
#'
#' @param fit A `proDAFit`.
#' @param size,n_changed `integer(1)`, how many to draw, and how many of them change.
#' @param batches `list` from `losing_batches()`.
#' @return A `list` of each one's `level`, its `third` of the levels, `threshold`, `variances`,
#'   `direction` of change and any variance `covariate`; and for each of the `batches`, the chances
#'   of such `whole_losses`.
#' @noRd
draw_proteins <- function(fit, size, n_changed, batches = list()) {
  mean <- contrast_moments(fit@estimates, colMeans(fit@design$matrix))
  usable <- which(is.finite(mean$diff + mean$se + fit@estimates$s2))
  rows <- rep_len(usable[sample.int(length(usable))], size)
  estimates <- take_rows(fit@estimates, rows)
  mean <- take_rows(mean, rows)
  means <- tcrossprod(estimates$coefficients, fit@design$matrix)
  y <- load_matrix(stored_abundances(fit)[rows, , drop = FALSE])
  lacking <- lapply(batches, function(groups) lacks_batch(y, list(groups)))
  if (any(names(batches) %in% names(fit@design$variables))) {
    # The mean of a fixed batch that lacks the protein has sunk, and says nothing of its level.
    is_lacking <- Reduce(`|`, lacking)
    seen <- estimates$n_obs > 0
    mean$diff[seen] <- rowMeans(replace(means, is_lacking, NA), na.rm = TRUE)[seen]
    mean$se[seen] <- sqrt(estimates$s2 / estimates$n_obs)[seen]
  }
  shift <- stats::rnorm(size, 0, mean$se)
  level <- mean$diff + shift
  variances <- draw_variances(estimates, fit)
  shifts <- threshold_shifts(y, fit@hyper_parameters, means + shift, rowSums(variances))
  # The changed ones are spread evenly over the levels, from a random start.
  places <- floor((seq_len(n_changed) - stats::runif(1)) * size / n_changed) + 1
  list(
    level = level, third = ceiling(3 * rank(level, ties.method = "first") / size),
    threshold = stats::rnorm(size, shifts$shift, sqrt(shifts$shift_variance)),
    variances = variances, covariate = estimates[["covariate"]],
    whole_losses = Map(draw_loss_chances, lacking, lapply(batches, nlevels)),
    direction = replace(numeric(size), order(level)[places], rep_len(c(1, -1), n_changed))
  )
}

#' Each protein's chance that a batch lacks it, from its beta posterior
#'
#' @param lacking `matrix` from `lacks_batch()`.
#' @param n `integer(1)`, the number of batches.
#' @noRd
draw_loss_chances <- function(lacking, n) {
  shares <- rowMeans(lacking)
  usual <- min(max(mean(shares), 0.01), 0.99)
  # By moments: the correlation of two batches' losses sets the weight of the prior.
  correlation <- (n * stats::var(shares) / (usual * (1 - usual)) - 1) / (n - 1)
  weight <- 1 / min(max(correlation, 0.01, na.rm = TRUE), 0.99) - 1
  stats::rbeta(length(shares), usual * weight + n * shares, (1 - usual) * weight + n * (1 - shares))
}

#' Each protein's variances: first that of a run's own noise, then that of each random term
#'
#' @param estimates `list`, those of some rows.
#' @param fit A `proDAFit`.
#' @return A `matrix`.
#' @noRd
draw_variances <- function(estimates, fit) {
  hyper <- fit@hyper_parameters
  draw <- function(scale, df) scale * df / stats::rchisq(length(scale), df)
  sizes <- vapply(fit@design$random, function(term) nlevels(term$groups), 1L)
  own <- estimates$s2 / (1 + if (length(sizes) > 0) rowSums(estimates$term_ratios) else 0)
  terms <- vapply(seq_along(sizes), function(k) {
    # The pilot shows a term's variance only together with the noise of its levels' means.
    finer <- drop(estimates$term_ratios %*% ((sizes > sizes[k]) / sizes))
    noise <- own * sizes[k] * (1 / pmax(estimates$n_obs, 1) + finer)
    n_means <- if (fit@design$random[[k]]$is_nested) nlevels(fit@design$cells) else 1
    df <- max(sizes[k] - n_means, 1) + hyper$term_priors[k, "df"]
    pmax(draw(own * estimates$term_ratios[, k] + noise, df) - noise, 0)
  }, own)
  # With random terms `df` is that of all variances, and can be near 0 in a row of few values.
  base::cbind(draw(own, pmax(estimates$df, hyper$variance_prior_df)), matrix(terms, length(own)))
}

#' One experiment, before any protein is changed
#'
#' @param fit A `proDAFit`.
#' @param proteins `list` from `draw_proteins()`.
#' @param layout `list` from `planned_layout()`.
#' @return A `list` of the `values`, the `limits` below which they are lost, and the `weights`.
#' @noRd
draw_experiment <- function(fit, proteins, layout) {
  hyper <- fit@hyper_parameters
  size <- length(proteins$level)
  # Each run is as deep and as noisy as one of its group in the pilot.
  like <- integer(layout$n_samples)
  for (cell in unique(layout$cell)) {
    sources <- layout$sources[[cell]]
    runs <- which(layout$cell == cell)
    like[runs] <- rep_len(sources[sample.int(length(sources))], length(runs))
  }
  by_sample <- function(values) rep(unname(values[like]), each = size)
  normal <- function(n_columns = length(like)) matrix(stats::rnorm(size * n_columns), size)
  is_gross <- stats::runif(size * length(like)) < hyper$gross_share
  noise <- ifelse(is_gross, hyper$tuning$gross_inflation, 1) / by_sample(hyper$sample_weights)
  values <- proteins$level + normal() * sqrt(proteins$variances[, 1] * noise)
  limits <- proteins$threshold + by_sample(hyper$dropout_curve_position) +
    normal() * by_sample(hyper$dropout_curve_scale)
  for (k in seq_along(layout$random)) {
    term <- layout$random[[k]]
    levels <- as.integer(term$groups)
    effects <- normal(max(levels)) * sqrt(proteins$variances[, k + 1])
    values <- values + effects[, levels, drop = FALSE] * rep(term$slope %||% 1, each = size)
  }
  for (name in names(layout$batches)) {
    batches <- layout$batches[[name]]
    is_lacking <- stats::pnorm(normal(nlevels(batches))) < proteins$whole_losses[[name]]
    limits[is_lacking[, batches]] <- Inf
  }
  list(values = values, limits = limits, weights = fit@settings[["weights"]][like])
}

#' @param experiment `list` from `draw_experiment()`.
#' @param proteins,layout,fit As in `draw_experiment()`.
#' @param options The `settings` of `simulate_plans()`.
#' @return For each `lfc`, the columns of `test_diff()`.
#' @noRd
analyse_experiment <- function(experiment, proteins, layout, fit, options) {
  observe <- function(lfc) {
    y <- experiment$values + outer(lfc * proteins$direction, layout$effect)
    replace(y, y < experiment$limits, NA)
  }
  settings <- fit@settings
  settings$weights <- experiment$weights
  # The priors hardly depend on the changes, nor the power on their last digits.
  settings$epsilon <- 10 * settings$epsilon
  model <- model_of(fit)
  threads <- options$threads
  trained <- model$estimate(observe(0), layout$design, settings, threads, proteins$covariate)
  trained$convergence$successful <- TRUE
  model$estimate <- function(...) trained
  by_row <- Filter(length, proteins["covariate"])
  lapply(options$lfc, function(lfc) {
    y <- observe(lfc)
    input <- list(values = y, training_rows = seq_len(nrow(y)))
    simulated <- fit_model(input, layout$design, model, settings, by_row, FALSE, threads, NULL)
    test_hypotheses(simulated, list(layout$hypothesis), test_options(), threads)[[1]]
  })
}
