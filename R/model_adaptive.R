# The adaptive model of vignettes/adaptive-model.Rmd. `find_model()` describes each part.

adaptive_model <- function() {
  list(
    name = "adaptive", check_options = check_adaptive_options,
    # It chooses for itself, among the rows that have a value.
    most_offered_rows = function(n_samples) Inf,
    estimate = adaptive_estimate, fit_rows = adaptive_fit_rows, background = new_background,
    wald = adaptive_wald, f_test = adaptive_f_test, noise = adaptive_noise,
    limits = curve_findings, advice = function(fit) NULL, wording = adaptive_wording,
    knows_absence = TRUE, takes_units = TRUE, takes_peptides = TRUE
  )
}

#' @param settings,options As in `check_published_options()`.
#' @noRd
check_adaptive_options <- function(settings, options) {
  if (!is.null(options$proteins) && !is.null(options$variance_covariate)) {
    abort(
      "With `proteins`, each protein's variance follows its peptides. Leave `variance_covariate` ",
      "out."
    )
  }
  if (!(settings$moderate_location && settings$moderate_variance)) {
    abort(
      "The adaptive model cannot do without its priors. Leave `moderate_location` and ",
      "`moderate_variance` on, or use `model = \"published\"`."
    )
  }
}

#' @param fit A `proDAFit`.
#' @noRd
adaptive_noise <- function(fit) {
  c(
    fit@hyper_parameters[c("threshold_sd", "sample_weights")],
    list(prior_s2 = fit@estimates$prior_s2, are_learnt = is.null(fit@settings[["weights"]]))
  )
}

#' @param y A double `matrix`, proteins by samples.
#' @param design `list` from `build_design()`.
#' @param settings `list` of the arguments of `proDA()` that steer the estimation.
#' @param threads `integer(1)` or `NULL`.
#' @param covariate `numeric` with a value per row, or `NULL`.
#' @param value_weights A `matrix` like `y` of each value's relative precision, or `NULL`.
#' @noRd
adaptive_estimate <- function(y, design, settings, threads, covariate = NULL,
                              value_weights = NULL) {
  # In a large study each row says much of the priors, and a thousand still place every curve.
  most <- min(rows_to_learn_from(ncol(y), 1.2e5), max(1000, 3e5 %/% ncol(y)))
  used <- observed_rows(y, most, threads)
  y <- used$values
  covariate <- covariate[used$rows]
  terms <- model_terms(design, y)
  input <- engine_input(y, terms, covariate, value_weights[used$rows, , drop = FALSE])
  x <- design$matrix
  plan <- estimation_plan(design, settings)
  trained <- run_engine(function(control) {
    .Call(wrap__adaptive_hyper_parameters, input, x, plan, control)
  }, threads, "Estimating priors and dropout")
  hyper <- trained$hyper_parameters
  hyper$absent_share <- stats::setNames(trained$absent_shares, plan$set_names)
  # The published model's names come first, so that code written for it finds them.
  hyper <- c(
    list(
      location_prior_mean = NA_real_, location_prior_scale = NA_real_, location_prior_df = NA_real_
    ),
    with_term_priors(hyper, trained$typical_variance, terms, design_blocks(design))
  )
  trained$hyper_parameters <- trained$fitting_hyper_parameters <- hyper
  c(trained, list(n_rows = nrow(y)))
}

#' @param y,covariate,value_weights As in `adaptive_estimate()`.
#' @param terms `list` from `model_terms()`.
#' @noRd
engine_input <- function(y, terms, covariate, value_weights) {
  list(
    y = with_unmeasured(y, terms), terms = engine_terms(terms, ncol(y)),
    covariate = as.double(covariate), weights = value_weights
  )
}

#' What the engine must know of the samples to learn absences and noise
#'
#' @param design,settings As in `adaptive_estimate()`.
#' @return A `list` for the engine's `Plan`, with `set_names`.
#' @noRd
estimation_plan <- function(design, settings) {
  factors <- design$replicates
  samples <- seq_len(nrow(design$matrix))
  sets <- do.call(c, c(list(list()), lapply(unname(factors), split, x = samples)))
  # Pairs and other tiny groups differ in noise by chance.
  sizes <- vapply(factors, nlevels, 1L)
  candidates <- factors[sizes <= max(length(samples) / 3, min(sizes, Inf))]
  groupings <- lapply(if (length(factors) > 0) candidates else list(samples^0), function(groups) {
    groups <- as.double(groups)
    # A level that spans groups belongs to none of them.
    of_level <- function(own) if (all(own == own[1])) own[1] else max(groups) + 1
    c(groups, unlist(lapply(design$random, function(term) tapply(groups, term$groups, of_level))))
  })
  weights <- settings[["weights"]]
  c(settings[c("max_iter", "epsilon")], list(
    sets = engine_links(
      rep(seq_along(sets), lengths(sets)), unlist(sets), length(sets), length(samples)
    ),
    robust = settings$robust, tuning = model_tuning(), set_names = names(sets),
    noise_groupings = do.call(base::cbind, groupings),
    sample_weights = as.double(weights),
    block_weights = rep(1, if (is.null(weights)) 0 else count_random_levels(design$random))
  ))
}

#' The engine's constants, with those that a benchmark has set in the option `proDArs.tuning`
#'
#' @return A named `list` of numbers.
#' @noRd
model_tuning <- function() {
  tuning <- .Call(wrap__default_tuning)
  changed <- as.list(getOption("proDArs.tuning"))
  unknown <- setdiff(names(changed), names(tuning))
  if (length(unknown) > 0) {
    abort("The option `proDArs.tuning` names unknown constants: ", list_names(unknown), ".")
  }
  replace(tuning, names(changed), changed)
}

#' @param x The design `matrix`.
#' @param y,threads,covariate,value_weights As in `adaptive_estimate()`.
#' @param hyper `list` of hyper-parameters.
#' @noRd
adaptive_fit_rows <- function(y, x, hyper, threads, covariate = NULL, value_weights = NULL) {
  input <- engine_input(y, hyper$random_terms, covariate, value_weights)
  estimates <- run_engine(function(control) {
    .Call(wrap__adaptive_fit_rows, input, x, hyper, control)
  }, threads, "Fitting")
  estimates$covariate <- covariate
  estimates$value_weights <- value_weights
  estimates
}

#' The posterior of each protein's shift of the dropout curves
#'
#' @param y,hyper As in `adaptive_fit_rows()`.
#' @param means,variances A `matrix` like `y` and a `numeric` by row, of the lost values. Without
#'   them, only the observed values count.
#' @return `list(shift, shift_variance)`.
#' @noRd
threshold_shifts <- function(y, hyper, means = NULL, variances = NULL) {
  if (!is.null(means)) y <- with_unmeasured(y, hyper$random_terms)
  run_engine(function(control) {
    .Call(wrap__threshold_moments, y, means, variances, hyper, control)
  }, threads = 1)
}
