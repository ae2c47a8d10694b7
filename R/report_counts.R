# The tests that a report or a summary shows, and their counts of hits.

#' The terms of interest that ask more than one of some tests does
#'
#' @param fit A `proDAFit`.
#' @param hypotheses `list` of those tests.
#' @return `character`, the terms, named by their questions.
#' @noRd
further_terms <- function(fit, hypotheses) {
  design <- fit@design
  x <- design$matrix
  is_same <- function(test, term) {
    if (!is.null(test$weights) && !is.null(term$weights)) {
      return(qr(base::cbind(test$weights, term$weights))$rank == 1)
    }
    ncol(test$effects) == ncol(term$effects) &&
      all(in_span(reduced_design(test, x), qr(reduced_design(term, x))))
  }
  terms <- compared_terms(fit, terms_of_interest(design))
  is_new <- vapply(terms, function(term) !any(vapply(hypotheses, is_same, NA, term)), NA)
  terms <- as.character(names(terms)[is_new])
  stats::setNames(terms, term_questions(terms, design))
}

#' What the tests of terms ask
#'
#' @param terms `character`, their names.
#' @param design `list` from `build_design()`.
#' @noRd
term_questions <- function(terms, design) {
  vapply(terms, USE.NAMES = FALSE, FUN.VALUE = "", function(name) {
    variables <- design$terms[[name]]$variables
    others <- setdiff(interacting_variables(design, variables), variables)
    if (length(variables) > 1) {
      paste("interaction", name)
    } else if (length(others) > 0) {
      paste0(name, ", averaged over ", toString(others))
    } else {
      paste("any effect of", name)
    }
  })
}

#' A row of counts for each test
#'
#' @param tables Named `list` of each test's columns.
#' @param fdr `numeric(1)`.
#' @param by `character(1)`, the name of the column that names them.
#' @noRd
count_hits <- function(tables, fdr, by = "contrast") {
  tally <- function(f) vapply(tables, function(own) sum(f(own), na.rm = TRUE), 1, USE.NAMES = FALSE)
  counts <- data.frame(
    test = as.character(names(tables)), tested = tally(function(own) !is.na(own$pval)),
    significant = tally(function(own) own$adj_pval <= fdr),
    up = tally(function(own) own$adj_pval <= fdr & own[["diff"]] > 0)
  )
  counts$up[tally(function(own) !is.na(own[["diff"]])) == 0] <- NA
  counts$down <- counts$significant - counts$up
  stats::setNames(counts, c(by, names(counts)[-1]))
}

#' The results that a report shows
#'
#' Tests of sites relative to their proteins are followed by those of the sites alone.
#'
#' @param fit A `proDAFit`.
#' @param tests `list` from `read_tests()`.
#' @param tables,terms Named `list`s of the columns of its hypotheses and of the terms, in the order
#'   of the fit's rows; `NULL` to compute them.
#' @param fdr `numeric(1)`, for the groups of profiles.
#' @return A `list`: the `tables`, those of the further `terms`, the `hypotheses` of both, the
#'   `options`, `seen`, the `on_off_counts()` of the first, and the `profiles`. Callers may add
#'   the `sets`, their `set_settings` and the `protein_fit`.
#' @noRd
shown_results <- function(fit, tests, tables = tests$tables, terms = NULL, fdr = 0.05) {
  options <- replace(tests$options, "mark_absent", TRUE)
  if (tests$are_contrasts) options$conf_level <- options$conf_level %||% 0.95
  run <- function(hypotheses, options) {
    found <- test_hypotheses(fit, hypotheses, options, tests$options$threads, tests$options$workers)
    stats::setNames(found, names(hypotheses))
  }
  hypotheses <- tests$hypotheses
  tables <- tables %||% run(hypotheses, options)
  is_described <- are_described(hypotheses)
  further <- if (is_described) further_terms(fit, hypotheses) else character()
  grids <- if (is_described) profile_grids(fit)
  joint <- compared_terms(fit, union(unname(further), names(grids)))
  terms <- terms %||% run(joint, test_options(pval_adjust_method = options$pval_adjust_method))
  if (is_described && !is.null(tests$proteome)) {
    alone <- function(named) stats::setNames(named, sprintf("%s, site alone", names(named)))
    tables <- c(tables, alone(run(hypotheses, options)))
    hypotheses <- c(hypotheses, alone(hypotheses))
    further <- alone(further)
  }
  list(
    tables = tables, terms = stats::setNames(terms[further], names(further)),
    hypotheses = c(hypotheses, joint[further]), options = options,
    seen = lapply(hypotheses, on_off_counts, fit = fit),
    profiles = shown_profiles(fit, grids, terms, fdr)
  )
}

#' In how many samples each on/off protein is on
#'
#' @param hypothesis A `list`. A contrast has two sides, and in a joint test each cell is one.
#' @param fit A `proDAFit`.
#' @return `character` such as "3 of 4", and `NA` for other proteins.
#' @noRd
on_off_counts <- function(hypothesis, fit) {
  text <- rep(NA_character_, nrow(fit))
  if (!are_described(list(hypothesis))) {
    return(text)
  }
  sides <- hypothesis$cells
  if (!is.null(hypothesis$weights)) {
    sides <- lapply(split(sides, factor(sign(hypothesis$effects), c(-1, 1)), drop = TRUE), unlist)
  }
  found <- presence(fit, sides)
  rows <- which(found$n_sides < length(sides) & !is.na(found$side))
  replace(text, rows, paste(found$count[rows], "of", lengths(sides)[found$side[rows]]))
}

#' Where each protein is seen, among some sets of samples
#'
#' @param fit A `proDAFit`.
#' @param sides `list` of the samples of each.
#' @return A `list`: `n_sides` with any value; the `side` with the largest share of values, or `NA`
#'   unless these are at least two and half of its samples; and their `count`.
#' @noRd
presence <- function(fit, sides) {
  counts <- map_rows(stored_abundances(fit), observed_counts, list(sides = sides))$counts
  side <- max.col(sweep(counts, 2, lengths(sides), "/"), "first")
  count <- counts[base::cbind(seq_len(nrow(fit)), side)]
  is_on <- count >= pmax(2, lengths(sides)[side] / 2)
  list(n_sides = rowSums(counts > 0), side = ifelse(is_on, side, NA), count = count)
}

#' @param y A double `matrix`.
#' @param sides As in `presence()`.
#' @param threads Unused.
#' @noRd
observed_counts <- function(y, sides, threads) {
  counts <- matrix(0L, nrow(y), length(sides))
  for (k in seq_along(sides)) {
    counts[, k] <- Reduce(function(count, sample) count + !is.na(y[, sample]), sides[[k]], 0L)
  }
  list(counts = counts)
}
