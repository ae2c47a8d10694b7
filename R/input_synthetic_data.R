#' Simulate protein intensities with dropout and known truth
#'
#' Draws from the model that [proDA()] fits. Each protein has a normal mean and a scaled inverse
#' chi-squared variance. The last `round(n_proteins * frac_changed)` proteins get an independent
#' normal effect in each condition. Values are then lost according to [invprobit()]. R's random
#' generator is used, so [set.seed()] makes the result reproducible.
#'
#' @param n_proteins,n_conditions `integer(1)`.
#' @param n_replicates `integer`, the samples per condition: one number, or one per condition.
#' @param frac_changed `numeric(1)`, the share of proteins that differ between conditions.
#' @param dropout_curve_position,dropout_curve_scale `numeric`, one value or one per sample.
#' @param location_prior_mean,location_prior_scale `numeric(1)`, the mean and the variance of the
#'   proteins' means.
#' @param variance_prior_scale,variance_prior_df `numeric(1)`, the scale and the degrees of freedom
#'   of the proteins' variances.
#' @param effect_size `numeric(1)`, the standard deviation of the effects.
#' @param return_summarized_experiment `logical(1)`, which form to return.
#' @return A list: `Y` (log2 intensities, `NA` where lost), `Z` (the same before dropout), `t_mu`
#'   (the true means, proteins by conditions), `t_sigma2` (the true variances), `changed`
#'   (`logical`) and `groups` (a factor).
#'
#'   Or a `SummarizedExperiment` with the assays `abundances` and `full_observations`, the column
#'   data `group`, `true_dropout_curve_position` and `true_dropout_curve_scale`, and the row data
#'   `changed`, `true_s2`, `true_Condition_1` and so on.
#' @examples
#' set.seed(1)
#' simulated <- generate_synthetic_data(100)
#' head(simulated$Y)
#' generate_synthetic_data(100, n_replicates = c(3, 5), return_summarized_experiment = TRUE)
#' @export
generate_synthetic_data <- function(n_proteins, n_conditions = 2, n_replicates = 3,
                                    frac_changed = 0.1, dropout_curve_position = 18.5,
                                    dropout_curve_scale = -1.2, location_prior_mean = 20,
                                    location_prior_scale = 4, variance_prior_scale = 0.05,
                                    variance_prior_df = 2, effect_size = 2,
                                    return_summarized_experiment = FALSE) {
  check_number(n_proteins, "n_proteins", min = 1, max = .Machine$integer.max, whole = TRUE)
  check_number(n_conditions, "n_conditions", min = 1, max = 65535, whole = TRUE)
  check_number(frac_changed, "frac_changed", min = 0, max = 1)
  check_number(location_prior_mean, "location_prior_mean")
  check_number(location_prior_scale, "location_prior_scale", min = 0)
  check_number(variance_prior_scale, "variance_prior_scale", min = 0)
  variance_prior_df <- check_prior_df(variance_prior_df, "variance_prior_df")
  check_number(effect_size, "effect_size", min = 0)
  check_flag(return_summarized_experiment, "return_summarized_experiment")
  n_replicates <- one_or_each(n_replicates, "n_replicates", n_conditions, "condition")
  lapply(n_replicates, check_number, "n_replicates", min = 1, whole = TRUE)
  n_samples <- sum(n_replicates)
  check_memory(
    16 * n_proteins * n_samples,
    paste("Simulating", format_count(n_proteins), "x", format_count(n_samples), "values"),
    "Ask for fewer."
  )
  position <- one_or_each(dropout_curve_position, "dropout_curve_position", n_samples, "sample")
  scale <- one_or_each(dropout_curve_scale, "dropout_curve_scale", n_samples, "sample")

  conditions <- paste0("Condition_", seq_len(n_conditions))
  groups <- factor(rep(conditions, n_replicates), conditions)
  proteins <- paste0("protein_", seq_len(n_proteins))
  changed <- seq_len(n_proteins) > n_proteins - round(n_proteins * frac_changed)
  means <- matrix(
    stats::rnorm(n_proteins, location_prior_mean, sqrt(location_prior_scale)),
    n_proteins, n_conditions, dimnames = list(proteins, conditions)
  )
  means[changed, ] <- means[changed, ] + stats::rnorm(sum(changed) * n_conditions, 0, effect_size)
  variances <- variance_prior_scale * variance_prior_df /
    stats::rchisq(n_proteins, variance_prior_df)
  full <- means[, as.integer(groups), drop = FALSE] +
    stats::rnorm(n_proteins * n_samples, 0, sqrt(variances))
  colnames(full) <- paste0(groups, "-", sequence(n_replicates))
  observed <- full
  for (sample in seq_len(n_samples)) {
    lost <- stats::runif(n_proteins) < invprobit(full[, sample], position[sample], scale[sample])
    observed[lost, sample] <- NA
  }
  if (!return_summarized_experiment) {
    return(list(
      Y = observed, Z = full, t_mu = means, t_sigma2 = variances, changed = changed, groups = groups
    ))
  }
  colnames(means) <- paste0("true_", conditions)
  SummarizedExperiment::SummarizedExperiment(
    list(abundances = observed, full_observations = full),
    rowData = data.frame(changed = changed, true_s2 = variances, means),
    colData = data.frame(
      group = groups, true_dropout_curve_position = position, true_dropout_curve_scale = scale,
      row.names = colnames(full)
    )
  )
}

#' Recycle an argument that has one value, or one for each of something
#'
#' @param values The argument.
#' @param name `character(1)`, its name.
#' @param count `integer(1)`, how many are needed.
#' @param each `character(1)`, what there are that many of.
#' @noRd
one_or_each <- function(values, name, count, each) {
  if (!is.numeric(values) || anyNA(values) || !length(values) %in% c(1, count)) {
    abort("`", name, "` must be one number, or one per ", each, " (", count, ").")
  }
  rep_len(values, count)
}
