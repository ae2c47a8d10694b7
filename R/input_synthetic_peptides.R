#' Simulate peptide intensities with known truth
#'
#' Simulates two conditions, after the simulations in the papers behind [pepa_test()] and
#' [salps_test()]. Protein abundances are log-normal, such that peptides centre on 23.5 with a
#' standard deviation of 2 in log2. A peptide is the sum of its parents' abundances, each times a
#' response of `0.001 + Beta(1.1, 3)`, with normal noise on the log scale. A value is then lost
#' because the peptide is faint, or independently because its run is poor. R's random generator is
#' used, so [set.seed()] makes the result reproducible.
#'
#' @param n_proteins `integer(1)`.
#' @param n_replicates `integer`, the samples per condition: one number, or two.
#' @param peptides_per_protein `numeric(1)`, the mean of the Poisson number of peptides that a
#'   protein gets. Each gets at least one.
#' @param frac_shared `numeric(1)`, the share of peptides that have further parents. Their number is
#'   Poisson(0.5), given that it is at least one.
#' @param frac_changed `numeric(1)`, the share of proteins that change; they are the last ones.
#' @param effect_size `numeric`, their log2 fold changes, recycled.
#' @param noise_sd `numeric(1)`, the standard deviation of each peptide value, in log2. The default
#'   is a coefficient of variation of 10%.
#' @param protein_sd `numeric(1)`, the standard deviation of a protein between the samples of one
#'   condition, in log2. It moves all the protein's peptides together.
#' @param dropout_curve_position,dropout_curve_scale `numeric(1)`. A value is lost with the
#'   probability that [invprobit()] gives its intensity before noise. A position of `-Inf` turns
#'   that off.
#' @param run_loss `numeric`, the probability that a value is lost whatever its intensity: one
#'   number, or one per sample.
#' @param return_summarized_experiment `logical(1)`, which form to return.
#' @return A list: `Y` (log2 intensities, `NA` where lost), `Z` (the same before any loss),
#'   `proteins` (each peptide's parents, with `;` between them), `groups` (a factor) and `truth` (a
#'   data frame of the proteins' `name`, `changed` and `diff`).
#'
#'   Or a `SummarizedExperiment` with the assays `abundances` and `full_observations`, the row data
#'   `proteins`, the column data `group`, and `truth` in its metadata.
#' @examples
#' set.seed(1)
#' simulated <- generate_synthetic_peptides(50, frac_shared = 0.2)
#' head(data.frame(proteins = simulated$proteins, round(simulated$Y, 1)))
#' tail(simulated$truth)
#' @export
generate_synthetic_peptides <- function(n_proteins, n_replicates = 3, peptides_per_protein = 5,
                                        frac_shared = 0, frac_changed = 0.1,
                                        effect_size = c(2, -2), noise_sd = 0.144, protein_sd = 0,
                                        dropout_curve_position = 21, dropout_curve_scale = -4 / 3,
                                        run_loss = 0.05, return_summarized_experiment = FALSE) {
  check_number(n_proteins, "n_proteins", min = 1, max = 1e7, whole = TRUE)
  check_number(peptides_per_protein, "peptides_per_protein", min = 0, max = 1e4)
  check_number(frac_shared, "frac_shared", min = 0, max = if (n_proteins > 1) 1 else 0)
  check_number(frac_changed, "frac_changed", min = 0, max = 1)
  check_numbers(effect_size, "effect_size", min = -50, max = 50)
  check_number(noise_sd, "noise_sd", min = 0, max = 10)
  check_number(protein_sd, "protein_sd", min = 0, max = 10)
  check_number(dropout_curve_position, "dropout_curve_position")
  check_number(dropout_curve_scale, "dropout_curve_scale", min = -100, max = -1e-6)
  check_flag(return_summarized_experiment, "return_summarized_experiment")
  n_replicates <- one_or_each(n_replicates, "n_replicates", 2, "condition")
  check_numbers(n_replicates, "n_replicates", min = 1, max = 1e6, whole = TRUE)
  run_loss <- one_or_each(run_loss, "run_loss", sum(n_replicates), "sample")
  check_numbers(run_loss, "run_loss", min = 0, max = 1)
  n_values <- n_proteins * (peptides_per_protein + 1) * sum(n_replicates)
  check_memory(
    64 * n_values, paste("Simulating about", format_count(n_values), "values"), "Ask for fewer."
  )

  groups <- factor(rep(c("Condition_1", "Condition_2"), n_replicates))
  diff <- numeric(n_proteins)
  n_changed <- round(n_proteins * frac_changed)
  diff[n_proteins - n_changed + seq_len(n_changed)] <- rep_len(effect_size, n_changed)
  truth <- data.frame(name = paste0("protein_", seq_along(diff)), changed = diff != 0, diff = diff)
  links <- simulate_parents(n_proteins, peptides_per_protein, frac_shared)
  proteins <- join_names(truth$name[links$protein], links$peptide, max(links$peptide))
  expected <- simulate_peptide_levels(links, outer(diff, groups == "Condition_2"), protein_sd)
  dimnames(expected) <- list(
    paste0("peptide_", seq_along(proteins)), paste0(groups, "-", sequence(n_replicates))
  )
  full <- expected + stats::rnorm(length(expected), 0, noise_sd)
  kept <- stats::pnorm(expected, dropout_curve_position, -dropout_curve_scale) *
    rep(1 - run_loss, each = nrow(full))
  observed <- replace(full, stats::runif(length(full)) > kept, NA)
  if (!return_summarized_experiment) {
    return(list(Y = observed, Z = full, proteins = proteins, groups = groups, truth = truth))
  }
  SummarizedExperiment::SummarizedExperiment(
    list(abundances = observed, full_observations = full),
    rowData = data.frame(proteins = proteins),
    colData = data.frame(group = groups, row.names = colnames(full)), metadata = list(truth = truth)
  )
}

#' Check each number of an argument that needs at least one
#'
#' @param values The argument.
#' @param name `character(1)`, its name.
#' @param ... Passed to `check_number()`.
#' @noRd
check_numbers <- function(values, name, ...) {
  for (value in if (is.numeric(values) && length(values) > 0) unique(values) else NA) {
    check_number(value, name, ...)
  }
}

#' Draw the links between peptides and proteins
#'
#' @param n_proteins,peptides_per_protein,frac_shared As in `generate_synthetic_peptides()`.
#' @return `list(peptide, protein)` of `integer`, with each peptide's first parent first.
#' @noRd
simulate_parents <- function(n_proteins, peptides_per_protein, frac_shared) {
  first <- rep(seq_len(n_proteins), pmax(stats::rpois(n_proteins, peptides_per_protein), 1))
  shared <- sample.int(length(first), round(frac_shared * length(first)))
  n_further <- stats::qpois(stats::runif(length(shared), stats::dpois(0, 0.5)), 0.5)
  peptide <- rep(shared, n_further)
  offset <- sample.int(max(n_proteins - 1, 1), length(peptide), replace = TRUE)
  protein <- (first[peptide] - 1 + offset) %% n_proteins + 1
  is_new <- !duplicated(peptide * as.double(n_proteins) + protein)
  list(peptide = c(seq_along(first), peptide[is_new]), protein = c(first, protein[is_new]))
}

#' Draw the peptides' log2 intensities before noise
#'
#' @param links `list` from `simulate_parents()`.
#' @param effects A matrix of proteins by samples, in log2.
#' @param protein_sd `numeric(1)`.
#' @noRd
simulate_peptide_levels <- function(links, effects, protein_sd) {
  # The log2 response has mean -2.45 and variance 2.26; the proteins supply the rest.
  log_abundances <- effects + stats::rnorm(nrow(effects), 23.5 + 2.45, sqrt(2^2 - 2.26)) +
    stats::rnorm(length(effects), 0, protein_sd)
  responses <- 0.001 + stats::rbeta(length(links$protein), 1.1, 3)
  log2(rowsum(responses * 2^log_abundances[links$protein, , drop = FALSE], links$peptide))
}
