# The adaptive model of docs/adaptive-model.md. `model_functions()` describes what each returns.

#' @param y A double `matrix`, proteins by samples.
#' @param design `list` from `build_design()`.
#' @param settings `list` of the arguments of `proDA()` that steer the estimation.
#' @param threads `integer(1)` or `NULL`.
#' @param covariate `numeric` with a value per row, or `NULL`.
#' @param value_weights A `matrix` like `y` of each value's relative precision, or `NULL`.
#' @noRd
adaptive_estimate <- function(y, design, settings, threads, covariate = NULL,
                              value_weights = NULL) {
  used <- observed_rows(y, rows_to_learn_from(ncol(y), "adaptive"), threads)
  y <- used$values
  covariate <- covariate[used$rows]
  input <- engine_input(y, covariate, value_weights[used$rows, , drop = FALSE])
  x <- design$matrix
  blocks <- as.double(settings$block)
  plan <- estimation_plan(design, settings)
  trained <- run_engine(function(control) {
    .Call(wrap__adaptive_hyper_parameters, input, x, blocks, plan, control)
  }, threads, "Estimating priors and dropout")
  hyper <- trained$hyper_parameters
  hyper$absent_share <- stats::setNames(trained$absent_shares, plan$set_names)
  # The published model's names come first, so that code written for it finds them.
  hyper <- c(
    list(
      location_prior_mean = NA_real_, location_prior_scale = NA_real_, location_prior_df = NA_real_,
      variance_prior_scale = trained$typical_variance
    ),
    hyper,
    list(block = settings$block)
  )
  trained$hyper_parameters <- trained$fitting_hyper_parameters <- hyper
  trained
}

#' @param y,covariate,value_weights As in `adaptive_estimate()`.
#' @noRd
engine_input <- function(y, covariate, value_weights) {
  list(y = y, covariate = as.double(covariate), weights = value_weights)
}

#' What the engine must know of the samples to learn absences and noise
#'
#' @param design,settings As in `adaptive_estimate()`.
#' @return A `list` for the engine's `Plan`, with `set_names`.
#' @noRd
estimation_plan <- function(design, settings) {
  factors <- replicated_groupings(design)
  samples <- seq_len(nrow(design$matrix))
  sets <- do.call(c, c(list(list()), lapply(unname(factors), split, x = samples)))
  # Pairs and other tiny groups differ in noise by chance.
  candidates <- Filter(function(groups) length(samples) >= 3 * nlevels(groups), factors)
  main <- main_factor(factors, design$reference_level) %||% (0 * samples + 1)
  groupings <- lapply(unique(c(list(main), candidates)), function(groups) {
    groups <- as.double(groups)
    # A block that spans groups belongs to none of them.
    of_block <- function(own) if (all(own == own[1])) own[1] else max(groups) + 1
    c(groups, if (!is.null(settings$block)) tapply(groups, settings$block, of_block))
  })
  weights <- settings[["weights"]]
  c(settings[c("max_iter", "epsilon")], list(
    sets = engine_links(
      rep(seq_along(sets), lengths(sets)), unlist(sets), length(sets), length(samples)
    ),
    set_names = names(sets), noise_groupings = do.call(base::cbind, groupings),
    sample_weights = as.double(weights),
    block_weights = rep(1, if (is.null(weights)) 0 else nlevels(settings$block))
  ))
}

#' A design's factors; or, if it has replicated doses or times, the samples of each setting
#'
#' @param design `list` from `build_design()`.
#' @return A `list` of factors.
#' @noRd
replicated_groupings <- function(design) {
  x <- design$matrix
  factors <- design_factors(design)
  n_explained <- 1 + sum(vapply(factors, nlevels, 1L) - 1)
  cells <- if (n_explained < ncol(x)) design_cells(x)
  if (!is.null(cells) && 2 * nlevels(cells) <= nrow(x)) list(cells) else factors
}

#' Hyper-parameters as the engine takes them; fits of format 1 lack the newer ones
#'
#' @param hyper `list` of hyper-parameters.
#' @noRd
with_defaults <- function(hyper) {
  hyper$sample_weights <- hyper[["sample_weights"]] %||% rep(1, length(hyper$dropout_curve_scale))
  hyper$anchor_scale <- hyper[["anchor_scale"]] %||% 1
  hyper$block_weights <- hyper[["block_weights"]] %||% rep(1, nlevels(hyper[["block"]]))
  hyper
}

#' @param x The design `matrix`.
#' @param y,threads,covariate,value_weights As in `adaptive_estimate()`.
#' @param hyper `list` of hyper-parameters.
#' @noRd
adaptive_fit_rows <- function(y, x, hyper, threads, covariate = NULL, value_weights = NULL) {
  hyper <- with_defaults(hyper)
  input <- engine_input(y, covariate, value_weights)
  blocks <- as.double(hyper[["block"]])
  estimates <- run_engine(function(control) {
    .Call(wrap__adaptive_fit_rows, input, x, blocks, hyper, control)
  }, threads, "Fitting")
  estimates$covariate <- covariate
  estimates$value_weights <- value_weights
  estimates
}

#' Whether a fit is of the adaptive model that allows for absent proteins
#'
#' Adaptive fits of format 1 do not, and keep their numbers.
#'
#' @param fit A `proDAFit`.
#' @noRd
knows_absence <- function(fit) {
  !is.null(fit@hyper_parameters[["absent_share"]])
}
