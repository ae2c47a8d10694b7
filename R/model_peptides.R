# The peptide level of the adaptive model, as vignettes/peptide-model.Rmd describes it.

#' Turn an input of peptides into one of proteins, for the adaptive model to fit
#'
#' @param input `list` from `clean_input()`.
#' @param proteins The argument of `proDA()`.
#' @param design,settings,threads As in `adaptive_estimate()`.
#' @return A `list`: the proteins' `input`, with their `se`; `by_row` for `map_rows()`; the
#'   `peptides` that the fit keeps; and the `convergence` of their curves.
#' @noRd
fit_peptide_level <- function(input, proteins, design, settings, threads) {
  y <- load_matrix(input$values)
  groups <- group_peptides(resolve_parents(proteins, input), "smallest")
  training <- observed_rows(y, 10000, threads)$values
  plexes <- find_plexes(input$col_data, design)
  if (is.null(input$col_data[["plex"]])) note_unnamed_plexes(training, design)
  # The peptides' curves only weigh their lost values, and need less precision. Of the random
  # terms, only a plex matters to them, as it loses peptides whole.
  design$random <- if (!is.null(plexes)) list(list(groups = plexes, is_nested = FALSE))
  settings$epsilon <- 10 * settings$epsilon
  # Their own noise has heavy tails already.
  settings$robust <- FALSE
  trained <- adaptive_estimate(training, design, settings, threads)
  hyper <- trained$hyper_parameters[c(
    "dropout_curve_position", "dropout_curve_scale", "threshold_sd", "sample_weights",
    "variance_by_level", "variance_prior_df", "tuning"
  )]
  # A first guess, of the size that real tables show.
  hyper$offset_sd <- 1.5
  found <- if (is.null(plexes)) {
    fit_peptides(y, groups$links, hyper, threads)
  } else {
    fit_within_plexes(y, groups$links, hyper, plexes, threads)
  }
  hyper[names(found$hyper)] <- found$hyper
  used <- !is.na(found$shares[groups$links$to])
  n_peptides <- tabulate(groups$links$from[used], groups$links$n_from)
  list(
    input = c(input[intersect(c("sample_names", "col_data", "metadata"), names(input))], list(
      values = found$protein_values, se = found$se, protein_names = groups$names,
      row_data = protein_annotation(input$row_data, groups, n_peptides),
      n_missing = scan_values(found$protein_values, threads)$n_missing
    )),
    by_row = value_precisions(found, design$matrix, hyper, threads),
    peptides = c(
      list(values = found[["values"]] %||% y, links = groups$links, hyper = hyper),
      list(sequences = peptide_numbers(input)),
      found[c("protein_values", "offsets", "prior_variances", "variances", "shares")]
    ),
    convergence = trained$convergence
  )
}

#' @param y A double `matrix`, peptides by samples.
#' @param links `list` from `engine_links()`, of the proteins to their peptides.
#' @param hyper `list` of the peptides' hyper-parameters.
#' @param threads `integer(1)` or `NULL`.
#' @return The engine's `list`: by protein, `protein_values`, their `se` and `typical_errors`; by
#'   peptide, `offsets`, `prior_variances`, `variances` and `shares`; and the learnt `hyper`.
#' @noRd
fit_peptides <- function(y, links, hyper, threads) {
  run_engine(function(control) {
    .Call(wrap__fit_peptides, y, links, hyper, control)
  }, threads, "Fitting peptides")
}

#' What the errors of proteins' values tell the model of the proteins
#'
#' @param found `list` of the engine's `protein_values`, their `se` and `typical_errors`.
#' @param x The design `matrix`.
#' @param hyper `list` with the `tuning`.
#' @param threads `integer(1)` or `NULL`.
#' @return `list(covariate, value_weights)`: each protein's log error variance, which the prior of
#'   its variance follows, and each value's precision relative to the protein's others.
#' @noRd
value_precisions <- function(found, x, hyper, threads) {
  shared <- shared_variance(found$protein_values, found$typical_errors, x)
  run_engine(function(control) .Call(wrap__weigh_values, found$se, shared, hyper, control), threads)
}

#' The variance that a sample's peptides share, from the complete proteins with the smallest errors
#'
#' @param values A `matrix`, proteins by samples.
#' @param x The design `matrix`.
#' @param errors `numeric`, each protein's mean squared standard error.
#' @return `numeric(1)`; `Inf`, which makes the weights equal, if too few proteins are complete.
#' @noRd
shared_variance <- function(values, errors, x) {
  rows <- which(stats::complete.cases(values))
  rows <- spaced(rows[order(errors[rows])][seq_len(ceiling(length(rows) / 2))], 1000)
  if (length(rows) < 10) {
    return(Inf)
  }
  squares <- colSums(qr.resid(qr(x), t(values[rows, ]))^2)
  max(0, stats::median(squares / stats::qchisq(0.5, nrow(x) - ncol(x)) - errors[rows]))
}

#' Lower F statistics by the chance that a protein's peptides mislead
#'
#' The p-value is averaged over the variances that their disagreement may have.
#'
#' @param test `list(f_statistic, df1, df2)`.
#' @param fit,x_reduced,threads As in `adaptive_f_test()`.
#' @return `test`, with the statistics that give those p-values.
#' @noRd
allow_for_disagreement <- function(test, fit, x_reduced, threads) {
  tested <- tested_directions(fit@design$matrix, x_reduced, fit@design$random)
  peptides <- fit@peptides
  wanted <- as.double(fit@estimates$protein)
  found <- run_engine(function(control) {
    .Call(wrap__peptide_disagreement, peptides, tested$units, tested$basis, wanted, control)
  }, threads, "Testing")
  mean_square <- rowMeans((fit@estimates$coefficients %*% tested$of_coefficients)^2)
  inflation <- 1 + t(found$variances) * (test$f_statistic / mean_square)
  # The added variance is known, so by Satterthwaite's rule the degrees of freedom rise with it.
  df <- test$df2 * inflation^2
  tails <- stats::pf(test$f_statistic / inflation, test$df1, df, lower.tail = FALSE)
  pval <- pmin(pmax(rowSums(t(found$chances) * tails), 1e-300), 1)
  statistic <- if (test$df1 == 1) {
    stats::qt(pval / 2, test$df2)^2
  } else {
    stats::qf(pval, test$df1, test$df2, lower.tail = FALSE)
  }
  # Where the effect is 0, so is the statistic.
  lowered <- which(statistic < test$f_statistic)
  test$f_statistic[lowered] <- statistic[lowered]
  test
}

#' What a design has beyond a reduced one, as orthonormal directions
#'
#' @param x,x_reduced Design matrices.
#' @param terms `list` of random terms.
#' @return A `list`: each sample's number among the `units`, see `compared_units()`;
#'   the `basis`, units by directions; and `of_coefficients`, the matrix that takes
#'   coefficients to those directions.
#' @noRd
tested_directions <- function(x, x_reduced, terms) {
  units <- compared_units(qr.resid(qr(x_reduced), x), terms)
  of_units <- function(x) rowsum(x, units) / tabulate(units)
  tested <- qr.resid(qr(of_units(x_reduced)), of_units(x))
  basis <- svd(tested, nu = ncol(x) - ncol(x_reduced), nv = 0)$u
  list(units = as.double(units), basis = basis, of_coefficients = crossprod(tested, basis))
}
