#' A small simulated experiment
#'
#' Log2 intensities of 1,000 proteins in four control and four treated samples, drawn with
#' [generate_synthetic_data()]. The samples differ in loading and in their dropout curves, as real
#' ones do, and the truth is known: 100 proteins change.
#'
#' @format A `SummarizedExperiment` with the assay `abundances`, `NA` where a value is missing; the
#'   column data `condition`; and the row data `changed` and `true_diff`, the true log2 fold change
#'   of treated over control.
#' @source Simulated by `tools/make-example-proteins.R` in the package's repository.
#' @usage data(example_proteins)
#' @examples
#' data(example_proteins)
#' example_proteins
#' colData(example_proteins)
"example_proteins"
