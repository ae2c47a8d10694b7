#' Plan the size of an experiment from a pilot
#'
#' Simulates experiments like the pilot, with its proteins' abundances, noise and dropout, and
#' analyses each as [proDA()] and [test_diff()] would. A share of the proteins is changed, half of
#' them upwards. The power is the share of those that are called.
#'
#' The pilot's own differences between groups are not used, as its hits overstate them: you choose
#' `lfc`. Each protein's level, threshold and variances are drawn from what the pilot leaves
#' possible. Proteins that have no value in the pilot take part if its table holds them.
#'
#' @section Pairs, mice and injections:
#' `n` counts what is independent: samples, or else the levels of a pairing factor or random term,
#' and a message says which. Each new one copies the layout of one of the pilot's. With
#' `~ condition + (1 | mouse)` and several injections of each mouse, vary `n` and `runs` to see
#' whether more mice or more injections help. Larger random units keep their size and become more.
#' So do batches that lose proteins whole, as plexes do, and the new ones lose them too. Other
#' covariates are copied from the pilot's samples. The pooled references of a TMT pilot are no
#' replicates: each new plex has as many as the pilot's.
#'
#' @section Limits:
#' Proteins are simulated as independent of each other, and as normalised. In real people they vary
#' together, so one experiment's power and false calls can lie well off these averages. A fit from
#' peptides is simulated as its proteins. At most 4,000 typical proteins are simulated at a time.
#' Groups do not drift apart; a message says if the pilot's do. Where there is hardly any power, one
#' false call is all of an experiment's calls, and `fdp` needs many `repeats` to settle.
#'
#' @param fit A [proDAFit-class] of the adaptive model, of the whole pilot.
#' @param n `integer`, the numbers of replicates in each group to try.
#' @param lfc `numeric`, the log2 fold changes to try, in units of `contrast`.
#' @param changed `numeric(1)`, the share of the proteins that change.
#' @param fdr `numeric(1)`, the `adj_pval` below which a protein is called.
#' @param contrast One contrast, in any form that [test_diff()] takes. By default the second group
#'   against the first; for a pilot of one group, a second group like it against it.
#' @param runs `integer`, the numbers of runs of each replicate to try, such as injections. `NULL`
#'   for as many as in the pilot, which must have repeated runs and a random term for them.
#' @param unit `character(1)`, the random term or pairing factor that `n` counts, or `NULL`.
#' @param repeats `integer(1)`, how many experiments to simulate for each row. By default enough for
#'   about 2,000 changed proteins, but at most 20. The power is then right to 1 to 3 points.
#' @param seed `integer(1)`. The same seed gives the same result, and R's own random numbers are
#'   left as they were.
#' @param threads `integer(1)` or `NULL`, as in [proDA()].
#' @return A data frame of class `proDAPlan`, with a row for each `n`, `runs` and `lfc`.
#'
#' | column | meaning |
#' |---|---|
#' | `n`, `runs`, `lfc` | what was simulated |
#' | `samples` | the number of runs in the whole experiment |
#' | `power` | the share of the changed proteins that are called, in the right direction |
#' | `fdp` | the mean share of the calls that are of unchanged proteins |
#' | `power_faint`, `power_medium`, `power_bright` | the power in each third of the abundances |
#'
#' `plot()` of it returns a [ggplot2::ggplot] object.
#' @seealso `vignette("planning")` for a worked case and the method.
#' @examples
#' data(example_proteins)
#' normalized <- normalize_abundances(example_proteins, groups = "condition")
#' pilot <- proDA(normalized, ~ condition, model = "adaptive")
#' plan <- plan_samples(pilot, n = c(3, 5, 8), lfc = c(0.5, 1), repeats = 2)
#' plan
#' plot(plan)
#' @export
plan_samples <- function(fit, n = c(3, 4, 6, 8, 12), lfc = c(0.5, 1, 2), changed = 0.1, fdr = 0.05,
                         contrast, runs = NULL, unit = NULL, repeats = NULL, seed = 1,
                         threads = NULL) {
  fit <- check_adaptive_fit(fit, "Plans")
  check_choices(n, "n", min = 2, max = 1000, whole = TRUE)
  check_choices(lfc, "lfc", min = 0, max = 20)
  if (!is.null(runs)) check_choices(runs, "runs", min = 1, max = 100, whole = TRUE)
  check_number(changed, "changed", min = 0.001, max = 0.9)
  check_level(fdr, "fdr")
  check_number(seed, "seed", min = -.Machine$integer.max, max = .Machine$integer.max, whole = TRUE)
  resolve_threads(threads)
  size <- min(nrow(fit), most_planned_proteins)
  n_changed <- max(1, round(changed * size))
  repeats <- repeats %||% min(20, ceiling(2000 / n_changed))
  check_number(repeats, "repeats", min = 1, max = 1000, whole = TRUE)
  hypothesis <- if (!missing(contrast)) {
    read_tests(fit, substitute(contrast), function() contrast, parent.frame())$hypotheses
  }
  hypothesis <- planned_hypothesis(fit, hypothesis)
  plexes <- if (!is.null(plex_column(fit))) colData(fit)[[plex_column(fit)]]
  design <- fit@design
  # The slopes' variances are those from their learnt origins.
  design$random <- Map(utils::modifyList, design$random, fit@hyper_parameters$random_terms)
  batches <- losing_batches(fit)
  pilot <- pilot_layout(design, hypothesis, unit, reference_samples(fit), plexes, batches)
  sizes <- expand.grid(n = unique(n), runs = unique(runs) %||% NA)
  layouts <- Map(planned_layout, list(pilot), sizes$n, sizes$runs)
  check_pilot(fit, pilot)
  message(describe_plan(pilot), if (!is.null(hypothesis)) drift_note(fit, hypothesis, threads))
  settings <- list(
    lfc = unique(lfc), n_changed = n_changed, fdr = fdr, threads = threads, batches = batches
  )
  found <- with_seed(seed, simulate_plans(fit, layouts, size, repeats, settings))
  of_layout <- function(part) rep(vapply(layouts, `[[`, 1, part), each = length(settings$lfc))
  plan <- data.frame(
    n = of_layout("n"), runs = of_layout("runs"), lfc = settings$lfc,
    samples = of_layout("n_samples"), found
  )
  structure(plan, class = c("proDAPlan", "data.frame"), unit = pilot$unit_name, fdr = fdr)
}

most_planned_proteins <- 4000

#' Check an argument that lists numbers to try
#'
#' @param values The argument.
#' @param name,min,max,whole As in `check_number()`.
#' @noRd
check_choices <- function(values, name, min, max, whole = FALSE) {
  if (!is.numeric(values) || !length(values) %in% 1:50 ||
        !isTRUE(all(values >= min, values <= max, !whole | values == round(values)))) {
    abort(
      "`", name, "` must be up to 50 ", if (whole) "whole ", "numbers from ", min, " to ",
      format_count(max), "."
    )
  }
}

#' The contrast to plan for; `NULL` for a pilot of one group
#'
#' @param fit A `proDAFit`.
#' @param given `list` of the user's hypotheses, or `NULL`.
#' @noRd
planned_hypothesis <- function(fit, given) {
  design <- fit@design
  if (is.null(given)) {
    if (ncol(design$matrix) == 1) {
      return(NULL)
    }
    groups <- compared_groupings(design)[[1]]
    is_asked <- "interest" %in% design$grouping_roles
    weights <- tryCatch(proDArs_error = function(error) NULL, if (is_asked) {
      pairs <- pair_weights(list(groups), "reference", levels(groups)[1])
      group_weights(design, groups, pairs[, 1, drop = FALSE], at_means = TRUE)
    })
    if (is.null(weights)) abort("Give the `contrast` to plan for. ", known_coefficients(design))
    given <- read_hypotheses(weights, design)
  }
  if (length(given) != 1 || !identical(given[[1]]$level, 0)) {
    abort("`contrast` must be one difference, such as \"drug vs ctrl\". Plan for one at a time.")
  }
  given[[1]]
}

#' Warn of a pilot that says too little of the noise
#'
#' @param fit A `proDAFit`.
#' @param pilot `list` from `pilot_layout()`.
#' @noRd
check_pilot <- function(fit, pilot) {
  n_proteins <- sum(fit@estimates$n_obs > 1)
  if (pilot$spare_units < 3 || n_proteins < 100) {
    warn(
      "The pilot is too small to learn from: it has ", count_of(n_proteins, "protein"),
      " with repeated values, and ", count_of(pilot$spare_units, "degree"), " of freedom between ",
      "its replicates. The power may be far off. Use a pilot of three replicates a group or more, ",
      "and its whole table."
    )
  }
}

#' @param pilot `list` from `pilot_layout()`.
#' @noRd
describe_plan <- function(pilot) {
  unit <- pilot$unit_name
  paste0(
    "Planning for ", list_names(pilot$label), "; `contrast` chooses another. `n` counts ",
    if (is.null(unit)) "samples" else paste("the levels of", list_names(unit)),
    if (length(pilot$kinds) > 1) paste(" in each of", length(pilot$kinds), "groups"),
    if (length(pilot$terms) > 1) "; `unit` chooses another term", "."
  )
}

#' A sentence if the pilot's groups drift apart, which simulated ones do not
#'
#' @param fit A `proDAFit`.
#' @param hypothesis `list`, the contrast.
#' @param threads `integer(1)` or `NULL`.
#' @noRd
drift_note <- function(fit, hypothesis, threads) {
  test <- test_hypotheses(fit[1, ], list(hypothesis), test_options(), threads)[[1]]
  widening <- attr(test, "background")$widening
  if (isTRUE(widening >= 1.05)) {
    paste0(
      " Drift between the pilot's groups widens its standard errors by ",
      as_percent(round(widening - 1, 2)), ". The plan has none, so expect less power for small ",
      "changes, unless the groups are prepared and run in mixed order."
    )
  }
}

#' Evaluate code with random numbers of its own
#'
#' @param seed `integer(1)`.
#' @param code Any.
#' @noRd
with_seed <- function(seed, code) {
  state <- get0(".Random.seed", globalenv(), inherits = FALSE)
  kinds <- RNGkind()
  on.exit(if (is.null(state)) {
    suppressWarnings(do.call(RNGkind, as.list(kinds)))
    rm(".Random.seed", envir = globalenv())
  } else {
    assign(".Random.seed", state, globalenv())
  })
  set.seed(seed, "Mersenne-Twister", "Inversion", "Rejection")
  code
}
