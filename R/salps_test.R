#' Test proteins on the intensity and the absence of their peptides
#'
#' The SALPS test compares two large groups of samples. A protein that is less abundant in one group
#' has fainter peptides there, and more missing ones; the test uses both. A protein that is never
#' missing is tested on its intensities alone, and one that is absent from a whole group on its
#' absence alone.
#'
#' Only the supplement of Ryu et al. was at hand. The two models below are our reading of it, and
#' results can differ from those of the authors' software.
#'
#' @section The models:
#' For each protein, over its peptides:
#' * intensity: `value = peptide effect + diff * group + error`, on the observed values;
#' * absence: `P(missing) = pnorm(peptide effect + absence_diff * group + slope * depth)`, where
#'   `depth` is standardised. It accounts for runs that quantified few peptides of any protein.
#'
#' The statistic is the sum of both models' likelihood ratios for the group.
#'
#' @section The bootstrap:
#' Each resample draws whole samples, with replacement, from both groups pooled. Peptides of one
#' sample stay together, so the p-values hold although those peptides are correlated. The samples
#' themselves must be independent: there is no allowance for pairs or technical replicates.
#'
#' Resampling of a protein stops once 50 resamples reach its statistic. Where fewer than 20 do, the
#' p-value is extrapolated from the resamples, so it can be far below `1 / n_boot`. Such p-values
#' err on the large side in small groups. With fewer than about ten samples per group, few proteins
#' can be called; use [summarize_peptides()] and [proDA()] there.
#'
#' @inheritParams pepa_test
#' @inheritParams summarize_peptides
#' @param n_boot `integer(1)`, the most resamples per protein, from 10 to a million.
#' @param seed `integer(1)`. The same seed gives the same result, for any number of threads. R's own
#'   random state is neither used nor changed.
#' @param depth `numeric`, each sample's number of quantified peptides, or the name of the column of
#'   the column data that holds it. The default counts them in `data`; give it when `data` holds
#'   only some of the proteins.
#' @return A data frame with a row per protein group, in order of first appearance:
#' \describe{
#'   \item{`name`}{The protein group.}
#'   \item{`pval`, `adj_pval`}{The joint p-value, and Storey's q-value.}
#'   \item{`diff`}{The log2 fold change of the observed values: the second level of `groups` less
#'     the first. `NA` if no peptide is seen in both groups.}
#'   \item{`absence_diff`}{The group's effect on absence, on the probit scale; positive if more is
#'     missing in the second group. It is infinite if one group is complete or the other empty, and
#'     `NA` if nothing is missing or depth alone explains it all.}
#'   \item{`direction`}{`"up"` or `"down"`, the abundance in the second group. Where the two effects
#'     disagree, the one with a p-value under 0.05 decides; if both or neither have one, it is
#'     `"unclear"`.}
#'   \item{`statistic`}{Twice the joint log likelihood ratio.}
#'   \item{`intensity_statistic`, `intensity_pval`, `absence_statistic`, `absence_pval`}{The same
#'     for each model alone, or `NA` where the data do not allow its test.}
#'   \item{`n_peptides`, `n_obs`}{The peptides that have any value, and their number of values.}
#' }
#' @references
#' Ryu et al. Detecting differential protein expression in large-scale population proteomics.
#' @examples
#' set.seed(1)
#' simulated <- generate_synthetic_peptides(100, n_replicates = 20, noise_sd = 1, effect_size = -1)
#' result <- salps_test(simulated$Y, simulated$proteins, simulated$groups, n_boot = 200)
#' head(result[order(result$pval), 1:6])
#' @export
salps_test <- function(data, proteins = "proteins", groups, n_boot = 500, seed = 1, depth = NULL,
                       grouping = c("smallest", "specific", "all"),
                       data_is_log_transformed = TRUE, assay = NULL, threads = NULL) {
  check_number(n_boot, "n_boot", min = 10, max = 1e6, whole = TRUE)
  check_number(seed, "seed", min = -.Machine$integer.max, max = .Machine$integer.max, whole = TRUE)
  input <- prepare_peptides(data, proteins, assay, data_is_log_transformed, threads)
  groups <- two_groups(groups, input)
  settings <- list(depth = sample_depths(depth, input), n_boot = n_boot, seed = seed)
  proteins <- group_peptides(input$parents, grouping)
  tests <- run_engine(function(control) {
    .Call(wrap__salps_test, input$values, proteins$links, groups, settings, control)
  }, threads, "Resampling")

  tests$direction <- c("down", "unclear", "up")[tests$direction + 2]
  data.frame(
    name = proteins$names, pval = tests$pval, adj_pval = storey_qvalues(tests$pval),
    tests[names(tests) != "pval"]
  )
}

#' Each sample's number of quantified peptides
#'
#' @param depth The argument of `salps_test()`.
#' @param input `list` from `prepare_peptides()`.
#' @noRd
sample_depths <- function(depth, input) {
  depth <- annotation_vector(
    depth %||% (nrow(input$values) - input$n_missing), "depth",
    input$col_data, input$sample_names, ncol(input$values), "samples"
  )
  if (!is.numeric(depth) || !all(is.finite(depth))) {
    abort("`depth` must be a finite number for each sample. Leave it out to count the peptides.")
  }
  as.double(depth)
}
