# Lays out a larger or smaller experiment after the pattern of a pilot's samples.

#' What a pilot's design says of its replicates
#'
#' @param design `list` from `build_design()`.
#' @param hypothesis `list` of the contrast, or `NULL` to compare the pilot with a copy of itself.
#' @param unit The argument of `plan_samples()`.
#' @param is_reference `logical`, which samples are pooled references.
#' @param plexes A vector with each sample's plex, or `NULL`.
#' @param batches `list` from `losing_batches()`.
#' @return A `list`: the `design`; the contrast's `label` and `weights`; the pilot's sample that is
#'   the `source` of each of the design's; the `terms` that group samples, random or fixed; each
#'   sample's `unit`, and the `unit_name`; the units of each of the `kinds`, which differ in the
#'   groups that they cover; the `spare_units` that are left to learn noise from; the samples of
#'   the `references` that are in no such unit, and each sample's `plex`; and the `batches`.
#' @noRd
pilot_layout <- function(design, hypothesis, unit, is_reference = FALSE, plexes = NULL,
                         batches = list()) {
  source <- seq_len(nrow(design$matrix))
  n_copies <- if (is.null(hypothesis)) 2 else 1
  if (is.null(hypothesis)) {
    design <- two_copies(design)
    batches <- lapply(design$random[names(batches)], `[[`, "groups")
    hypothesis <- list(label = "a second group vs the pilot's", weights = c(-1, 1))
  }
  fixed <- variable_values(design, variables_with(design, "unit", "factor"))
  terms <- c(intercept_groups(design$random), fixed)
  name <- counted_term(terms, design$cells, unit)
  units <- if (is.null(name)) factor(seq_along(design$cells)) else terms[[name]]
  # In a fixed factor the references borrow one subject's level, but are none of its samples.
  if (length(unique(units[is_reference])) == 1) {
    units <- factor(replace(as.integer(units), is_reference, 0))
  }
  covered <- table(units, design$cells) > 0
  # A subject who missed a visit is no pattern for others.
  is_whole <- !apply(tcrossprod(covered) == rowSums(covered) &
                       outer(rowSums(covered), rowSums(covered), "<"), 1, any)
  is_pool <- c(tapply(rep_len(is_reference, length(units)), units, all))
  is_whole <- is_whole & !is_pool
  kind <- as.integer(cross_factors(lapply(asplit(covered, 2), factor)))
  # Subjects that each have their own value of a number, such as an age, are one group.
  is_numeric <- length(variables_with(design, "interest", c("factor", "logical"))) == 0
  if (is_numeric && !anyDuplicated(kind)) kind[] <- 1L
  # In the sheet's order, which fills one batch after the other.
  whole <- intersect(as.integer(units), which(is_whole))
  list(
    design = design, label = hypothesis$label, weights = hypothesis$weights,
    source = rep(source, n_copies), terms = terms, unit = units, unit_name = name,
    kinds = unname(split(whole, kind[whole])), batches = batches,
    references = which(is_pool[units]), plex = rep_len(plexes %||% 1, length(units)),
    spare_units = min(sum(!is_pool) - length(unique(kind[is_whole])),
                      nrow(design$matrix) - ncol(design$matrix)) / n_copies
  )
}

#' The design of two groups that are each like a pilot of one
#'
#' @param design `list` from `build_design()`.
#' @noRd
two_copies <- function(design) {
  rows <- rep(seq_len(nrow(design$matrix)), 2)
  groups <- factor(rep(c("pilot", "second"), each = nrow(design$matrix)))
  doubled <- build_design(groups, list(values = matrix(0, 0, length(rows))))
  doubled$random <- lapply(design$random, function(term) {
    term$is_nested <- TRUE
    copy_term(term, rows, cross_factors(list(groups, term$groups[rows])))
  })
  doubled
}

#' A random term for copies of its samples
#'
#' @param term `list`, one of a design's `random`.
#' @param rows `integer`, the samples that are copied.
#' @param groups A `factor`, the copies' levels.
#' @noRd
copy_term <- function(term, rows, groups) {
  term$groups <- groups
  term$slope <- term$slope[rows]
  term
}

#' The name of the term whose levels are the replicates; `NULL` for the samples
#'
#' @param terms Named `list` of factors.
#' @param cells A `factor`, the groups of interest.
#' @param unit The argument of `plan_samples()`.
#' @noRd
counted_term <- function(terms, cells, unit) {
  if (!is.null(unit) && !(is_string(unit) && unit %in% names(terms))) {
    abort(
      "`unit` must name a random term or a pairing factor of the design, which has ",
      if (length(terms) > 0) list_names(unique(names(terms))) else "none", "."
    )
  }
  if (!is.null(unit) || length(terms) == 0) {
    return(unit)
  }
  terms <- terms[order(vapply(terms, nlevels, 1L))]
  within <- Filter(function(groups) refines(groups, cells), terms)
  replicates <- if (length(within) > 0) within[[1]] else factor(seq_along(cells))
  # A subject has one replicate in each of its groups, where a batch has several.
  pairs <- Filter(function(groups) {
    !refines(groups, cells) && refines(cross_factors(list(groups, cells)), replicates)
  }, terms)
  c(names(pairs), names(within), rev(names(terms)))[1]
}

#' An experiment of a given size
#'
#' @param pilot `list` from `pilot_layout()`.
#' @param n,runs `numeric(1)`, as in `plan_samples()`; `runs` may be `NA`.
#' @return A `list`: `n`, `runs` and `n_samples`; the `design` and `hypothesis` of its analysis; all
#'   the `random` terms, also those that it cannot tell from noise; its `batches`; the `effect` of a
#'   change of 1 on each sample; and each sample's `cell`, whose `sources` are samples of the pilot.
#' @noRd
planned_layout <- function(pilot, n, runs) {
  old <- pilot$design
  copies <- copy_units(pilot, n, runs)
  rows <- copies$row
  # A term within the units gets new levels with each unit, and a larger one with each round.
  renew <- function(groups) {
    by <- if (refines(groups, pilot$unit)) copies$unit else copies$round
    cross_factors(list(factor(by), groups[rows]))
  }
  renewed <- intersect(
    names(old$variables), c(variables_with(old, "unit", "factor"), names(pilot$batches))
  )
  variables <- Map(function(own, name) {
    values <- take_rows(own["values"], rows)$values
    if (is.factor(values)) values <- if (name %in% renewed) renew(own$values) else factor(values)
    replace(own, "values", list(values))
  }, old$variables, names(old$variables))
  design <- list(variables = variables, terms = old$terms)
  tested <- planned_matrix(pilot, rows, variable_values(design, renewed))
  design$matrix <- tested$x
  if (nrow(tested$x) <= ncol(tested$x) || tested$is_lost) {
    abort("With `n` = ", n, " there are too few samples for the pilot's design. Raise `n`.")
  }
  random <- lapply(old$random, function(term) copy_term(term, rows, renew(term$groups)))
  if (count_random_levels(random) > most_random_levels) {
    abort("With `n` = ", n, " the random terms have too many levels to fit. Lower `n`.")
  }
  design$random <- estimable_terms(random, tested$x)
  design <- with_groupings(design)
  cells <- as.integer(old$cells)
  n_runs <- table(paste(copies$unit, cells[rows])[!rows %in% pilot$references])
  list(
    n = n, runs = stats::median(n_runs),
    n_samples = length(rows), design = design, random = random, effect = tested$effect,
    batches = lapply(pilot$batches, renew),
    hypothesis = contrast_hypotheses(list(tested$weights), design)[[1]],
    cell = cells[rows], sources = split(pilot$source, cells)
  )
}

#' Copy the pilot's units of each kind in turn
#'
#' @param pilot,n,runs As in `planned_layout()`.
#' @return A `list` with each new sample's `row` in the pilot's design, its new `unit`, and in which
#'   `round` through the pilot that was made.
#' @noRd
copy_units <- function(pilot, n, runs) {
  cells <- pilot$design$cells
  samples <- split(seq_along(cells), pilot$unit)
  if (!is.na(runs)) {
    repeats <- anyDuplicated(cross_factors(list(pilot$unit, cells))) > 0
    if (runs > 1 && !(repeats && length(pilot$design$random) > 0)) {
      abort(
        "`runs` needs a pilot with repeated runs of its replicates, and a random term for these, ",
        "as in ~ condition + (1 | mouse). Only that tells technical from biological noise."
      )
    }
    samples <- lapply(samples, function(own) {
      unlist(lapply(split(own, cells[own], drop = TRUE), rep_len, runs), use.names = FALSE)
    })
  }
  copied <- samples[unlist(lapply(pilot$kinds, rep_len, n))]
  rounds <- unlist(lapply(pilot$kinds, function(units) (seq_len(n) - 1) %/% length(units)))
  # References are no replicates: each new plex gets those of the one that it copies.
  pools <- lapply(split(copied, rounds), function(own) {
    pilot$references[pilot$plex[pilot$references] %in% pilot$plex[unlist(own)]]
  })
  copied <- c(copied, pools)
  rounds <- c(rounds, seq_along(pools) - 1)
  if (sum(lengths(copied)) > most_planned_samples) {
    abort(
      "With `n` = ", n, " the experiment has ", format_count(sum(lengths(copied))), " samples, ",
      "and at most ", format_count(most_planned_samples), " are simulated. Lower `n` or `runs`."
    )
  }
  list(
    row = unlist(copied, use.names = FALSE), unit = rep(seq_along(copied), lengths(copied)),
    round = rep(rounds, lengths(copied))
  )
}

most_planned_samples <- 2000

#' The design matrix of copied samples, whose last coefficient is the contrast
#'
#' @param pilot `list` from `pilot_layout()`.
#' @param rows `integer`, the samples that are copied.
#' @param pairs `list` of factors whose levels each get a mean.
#' @return A `list` of `x`, the contrast's `weights`, its `effect`, and whether it `is_lost`.
#' @noRd
planned_matrix <- function(pilot, rows, pairs) {
  x <- pilot$design$matrix[rows, , drop = FALSE]
  pivot <- which.max(abs(pilot$weights))
  tested <- x[, pivot] / pilot$weights[[pivot]]
  columns <- c(lapply(unname(pairs), indicators), list(reduced_design(pilot, x)))
  reduced <- independent_columns(do.call(base::cbind, columns))
  x <- base::cbind(reduced, tested)
  dimnames(x) <- list(NULL, paste0("X", seq_len(ncol(x))))
  list(
    x = x, weights = c(numeric(ncol(reduced)), 1), effect = qr.resid(qr(reduced), tested),
    is_lost = in_span(tested, qr(reduced))
  )
}

#' The random terms that an analysis could tell from the noise, the fixed terms and each other
#'
#' @param random `list` of them.
#' @param x The design `matrix`.
#' @noRd
estimable_terms <- function(random, x) {
  kept <- list()
  for (k in seq_along(random)) {
    more <- c(kept, random[k])
    # The same checks would refuse such a term in the real analysis.
    kept <- tryCatch(proDArs_error = function(error) kept, {
      check_random_terms(more, x, names(more))
      more
    })
  }
  kept
}
