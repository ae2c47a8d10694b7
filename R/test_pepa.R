#' Test proteins on all their peptides, shared ones included
#'
#' The PEPA test compares two groups of samples. A peptide's log intensity is its own effect plus
#' the abundances of its parents, and a likelihood ratio tells whether one parent's abundance
#' differs between the groups. Shared peptides count for each parent, so a protein with no peptide
#' of its own gets a result too. Missing values are left out, and need no imputation.
#'
#' @section The p-values are too small on real data:
#' PEPA takes every peptide value for an independent observation, although the peptides of one
#' sample rise and fall together, and its chi-squared law is too lenient with few samples. On
#' spike-in data, a third or more of the calls at a nominal false discovery rate of 5% can be false.
#' An unchanged protein is also called when it shares peptides with a changed one. Use PEPA to rank
#' proteins. For a list of calls, use [summarize_peptides()] and [proDA()] with
#' `model = "adaptive"`.
#'
#' @section Methods:
#' Proteins that shared peptides link, directly or through others, form a component.
#' * `"map"` estimates a variance per component and adds SAM's fudge factor, so that a variance that
#'   is small by chance does not make a hit.
#' * `"ml"` adds nothing.
#' * `"global"` estimates one variance for all peptides. It has no p-values: rank by `statistic`.
#'
#' @inheritParams summarize_peptides
#' @param groups A vector or factor with each sample's group, or the name of the column of the
#'   column data that holds it. There must be two groups.
#' @param pval_adjust_method As in [test_diff()].
#' @return A data frame with a row per protein, in order of first appearance:
#' \describe{
#'   \item{`name`}{The protein.}
#'   \item{`pval`, `adj_pval`}{The p-value, and the same adjusted for testing many proteins. `NA` if
#'     no peptide is seen in both groups, or if no residual is left to estimate a variance from.}
#'   \item{`diff`}{The log2 fold change: the second level of `groups` less the first.}
#'   \item{`statistic`}{Twice the log likelihood ratio.}
#'   \item{`n_peptides`, `n_shared`, `n_obs`}{The protein's peptides that have any value, how many
#'     of them have another parent too, and their number of values.}
#'   \item{`component`}{The number of the protein's component.}
#'   \item{`indistinguishable`}{If other proteins have exactly the same peptides, the names of them
#'     all with `;` between, else `NA`. The data cannot tell which of them changed.}
#' }
#' The attribute `fudge_factor` is the value that was added to the variances.
#' @references
#' Jacob, Combes and Burger. PEPA test: fast and powerful differential analysis from relative
#' quantitative proteomics data using shared peptides.
#' @examples
#' set.seed(1)
#' simulated <- generate_synthetic_peptides(200, frac_shared = 0.3)
#' result <- pepa_test(simulated$Y, simulated$proteins, simulated$groups)
#' head(result[order(result$pval), ])
#' @export
pepa_test <- function(data, proteins = "proteins", groups, method = c("map", "ml", "global"),
                      pval_adjust_method = "BH", data_is_log_transformed = TRUE, assay = NULL,
                      threads = NULL) {
  method <- match_choice(method, "method", c("map", "ml", "global"))
  pval_adjust_method <- match_adjust_method(pval_adjust_method)
  input <- prepare_peptides(data, proteins, assay, data_is_log_transformed, threads)
  groups <- two_groups(groups, input)
  parents <- parent_links(input$parents)
  tests <- run_engine(function(control) {
    .Call(wrap__pepa_test, input$values, parents, groups, method, control)
  }, threads, "Testing")

  names <- input$parents$names
  alike <- join_names(names, tests$first_alike, length(names))[tests$first_alike]
  result <- data.frame(
    name = names, pval = tests$pval, adj_pval = adjust_pvalues(tests$pval, pval_adjust_method),
    tests[c("diff", "statistic", "n_peptides", "n_shared", "n_obs", "component")],
    indistinguishable = replace(alike, alike == names, NA)
  )
  structure(result, fudge_factor = tests$fudge_factor)
}
