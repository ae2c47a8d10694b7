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
#' err on the large side in small groups. With fewer than about five samples per group, few proteins
#' can be called; use [summarize_peptides()] and [proDA()] there.
#'
#' @section Depth:
#' By default depth counts all peptides, as in the paper. That assumes that the changes roughly
#' balance. If many proteins fall in one group, its runs look poor, and the unchanged proteins look
#' more present there than such runs allow; many of them are then called. A warning tells when the
#' data show this. `depth = "unchanged"` removes most of the bias, by counting only the peptides of
#' proteins whose intensities show no sign of change.
#'
#' @inheritParams pepa_test
#' @inheritParams summarize_peptides
#' @param n_boot `integer(1)`, the most resamples per protein, from 10 to a million.
#' @param seed `integer(1)`. The same seed gives the same result, for any number of threads. R's own
#'   random state is neither used nor changed.
#' @param depth Each sample's number of quantified peptides: `"all"` or `"unchanged"` to count them
#'   in `data` (see Depth), or `numeric`. Give numbers when `data` holds only some of the proteins.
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
#' simulated <- generate_synthetic_peptides(100, n_replicates = 20, noise_sd = 1)
#' result <- salps_test(simulated$Y, simulated$proteins, simulated$groups, n_boot = 200)
#' head(result[order(result$pval), 1:6])
#' @export
salps_test <- function(data, proteins = "proteins", groups, n_boot = 500, seed = 1,
                       depth = c("all", "unchanged"), grouping = c("smallest", "specific", "all"),
                       data_is_log_transformed = TRUE, assay = NULL, threads = NULL) {
  check_number(n_boot, "n_boot", min = 10, max = 1e6, whole = TRUE)
  check_number(seed, "seed", min = -.Machine$integer.max, max = .Machine$integer.max, whole = TRUE)
  if (!is.numeric(depth)) depth <- match_choice(depth, "depth", c("all", "unchanged"))
  input <- prepare_peptides(data, proteins, assay, data_is_log_transformed, threads)
  groups <- two_groups(groups, input)
  proteins <- group_peptides(input$parents, grouping)
  counts <- switch(
    if (is.numeric(depth)) "given" else depth,
    given = given_depths(depth, input),
    all = nrow(input$values) - input$n_missing,
    unchanged = unchanged_depths(input$values, proteins$links, groups, threads)
  )
  settings <- list(depth = as.double(counts), n_boot = n_boot, seed = seed)
  tests <- run_engine(function(control) {
    .Call(wrap__salps_test, input$values, proteins$links, groups, settings, control)
  }, threads, "Resampling")
  if (identical(depth, "all")) warn_if_depth_biased(tests)

  tests$direction <- c("down", "unclear", "up")[tests$direction + 2]
  data.frame(
    name = proteins$names, pval = tests$pval, adj_pval = storey_qvalues(tests$pval),
    tests[names(tests) != "pval"]
  )
}

#' Check the user's depths, and put them in the samples' order
#'
#' @param depth `numeric`.
#' @param input `list` from `prepare_peptides()`.
#' @noRd
given_depths <- function(depth, input) {
  if (!all(is.finite(depth))) {
    abort("`depth` must be a finite number for each sample. Leave it out to count the peptides.")
  }
  vector_or_column(depth, "depth", NULL, input$sample_names, ncol(input$values), "samples")
}

# Half of the unchanged proteins have an intensity p-value above this, and few of the changed ones.
unchanged_pval <- 0.5

#' Each sample's number of quantified peptides among proteins whose intensities look unchanged
#'
#' @param values A matrix of peptides by samples.
#' @param links `list` from `engine_links()`, from protein groups to peptides.
#' @param groups `numeric` from `two_groups()`.
#' @param threads `integer(1)` or `NULL`.
#' @noRd
unchanged_depths <- function(values, links, groups, threads) {
  # With one parent per peptide, PEPA is the intensity model's test.
  parents <- engine_links(links$to, links$from, links$n_to, links$n_from)
  tests <- run_engine(function(control) {
    .Call(wrap__pepa_test, values, parents, groups, "ml", control)
  }, threads, "Counting")
  unchanged <- which(tests$pval > unchanged_pval)
  if (length(unchanged) < 10) {
    abort(
      "Only ", length(unchanged), " proteins look unchanged, and counting depth on them needs 10. ",
      "Use `depth = \"all\"`, or give the counts."
    )
  }
  colSums(!is.na(values[links$to[links$from %in% unchanged], , drop = FALSE]))
}

#' Warn if proteins with unchanged intensities agree on a change in absence
#'
#' @param tests `list`, the engine's results.
#' @noRd
warn_if_depth_biased <- function(tests) {
  z <- sign(tests$absence_diff) * sqrt(tests$absence_statistic)
  z <- z[which(tests$intensity_pval > unchanged_pval & is.finite(z))]
  # The shift must be both beyond chance and large enough to add false calls.
  if (length(z) >= 20 && abs(mean(z)) > max(4 * stats::sd(z) / sqrt(length(z)), 0.25)) {
    warn(
      "Proteins with unchanged intensities are missing ", if (mean(z) > 0) "more" else "less",
      " often in the second group than its depth predicts. This happens when many proteins change ",
      "in one direction, and gives false calls. Use `depth = \"unchanged\"`."
    )
  }
}
