# MaxLFQ solves a dense system of samples by samples for each protein.
most_maxlfq_samples <- 5000

#' Summarise peptides to proteins
#'
#' Gives each protein one log2 value per sample, ready for [proDA()]. Peptides differ widely in how
#' well they are detected, so a plain mean moves whenever one of them goes missing. All three
#' methods allow for that. Nothing is imputed: a sample with no peptide of a protein stays missing.
#'
#' To test the proteins, give the peptides to [proDA()] with its argument `proteins` instead: it
#' keeps what a summary forgets. Filter and normalise the peptides first;
#' `vignette("peptides", "proDArs")` shows the steps.
#'
#' @section Methods:
#' * `"robust"` fits `value = sample effect + peptide effect` by Huber's M-estimation, with peptide
#'   effects that sum to zero, and returns the sample effects. It agrees with `MASS::rlm()`.
#' * `"maxlfq"` takes the median peptide log-ratio of each pair of samples, and returns the profile
#'   that fits those ratios best. Its mean is the mean of the peptides' values. Time grows with at
#'   least the square of the number of samples, and more than 5,000 are refused.
#' * `"median_polish"` returns the overall level plus the sample effects of [stats::medpolish()].
#'
#' Where a protein's samples fall into sets that have no peptide in common, `"robust"` and
#' `"maxlfq"` treat each set alone. A difference between such sets compares different peptides.
#'
#' @param data Log2 intensities, peptides or precursors in rows and samples in columns: a matrix, a
#'   `SummarizedExperiment` or anything else that [proDA()] takes.
#' @param proteins `character`, each peptide's parent proteins with `;` between them, or the name of
#'   the row data column that holds them. Peptides without a parent are left out, with a message.
#' @param method `character(1)`, see Methods.
#' @param grouping `character(1)`, what to do with shared peptides. Peptides with the same set of
#'   parents form a protein group. `"smallest"` leaves out a group if one of its proteins is also in
#'   a smaller group, `"specific"` keeps only groups of one protein, and `"all"` keeps every group.
#'   A message tells how many peptides are left out.
#' @param data_is_log_transformed,assay As in [proDA()].
#' @param threads `integer(1)`, or `NULL` for the option `proDArs.threads`, else all cores.
#' @return Log2 values with a row per protein group, in order of first appearance.
#'
#'   An experiment gives an experiment with the assay `abundances` and the same column data. Its row
#'   data are `proteins`, `n_peptides` (the group's peptides that have any value, for
#'   `variance_covariate` in [proDA()]), and each column on which the peptides of every group agree.
#'   A matrix or a data frame gives the same, with the counts as its attribute `n_peptides`.
#' @references
#' Clement L (2021). Statistical Methods for Quantitative MS-based Proteomics. Course notes.
#'
#' Cox et al. (2014), for MaxLFQ.
#' @seealso [pepa_test()] and [salps_test()], which test peptides without summarising them.
#' @examples
#' set.seed(1)
#' peptides <- generate_synthetic_peptides(
#'   300,
#'   frac_shared = 0.05, return_summarized_experiment = TRUE
#' )
#' proteins <- summarize_peptides(peptides)
#' head(SummarizedExperiment::assay(proteins))
#' fit <- proDA(proteins, ~ group)
#' test_diff(fit, "groupCondition_2", sort_by = "pval", n_max = 5)
#' @export
summarize_peptides <- function(data, proteins = "proteins",
                               method = c("robust", "maxlfq", "median_polish"),
                               grouping = c("smallest", "specific", "all"),
                               data_is_log_transformed = TRUE, assay = NULL, threads = NULL) {
  method <- match_choice(method, "method", c("robust", "maxlfq", "median_polish"))
  input <- prepare_peptides(data, proteins, assay, data_is_log_transformed, threads)
  if (method == "maxlfq") check_maxlfq_size(ncol(input$values), threads)
  groups <- group_peptides(input$parents, grouping)
  summary <- run_engine(function(control) {
    .Call(wrap__summarize_peptides, input$values, groups$links, method, control)
  }, threads, "Summarising")
  dimnames(summary$values) <- list(groups$names, input$sample_names)
  if (is.null(input$col_data)) {
    values <- if (is.data.frame(data)) as.data.frame(summary$values) else summary$values
    return(structure(values, n_peptides = summary$n_peptides))
  }
  row_data <- protein_annotation(input$row_data, groups, summary$n_peptides)
  protein_experiment(data, summary$values, row_data, input)
}

#' @param n_samples `integer(1)`.
#' @param threads `integer(1)` or `NULL`.
#' @noRd
check_maxlfq_size <- function(n_samples, threads) {
  if (n_samples > most_maxlfq_samples) {
    abort(
      "MaxLFQ compares all pairs of samples and takes at most ", format_count(most_maxlfq_samples),
      " samples, but the data have ", format_count(n_samples), ". Use `method = \"robust\"`."
    )
  }
  check_memory(
    8 * n_samples^2 * resolve_threads(threads),
    paste("MaxLFQ on", format_count(n_samples), "samples"),
    "Use fewer `threads`, or `method = \"robust\"`."
  )
}

#' The row data of protein groups
#'
#' @param row_data `DataFrame` with a row per peptide, or `NULL`.
#' @param groups `list` from `group_peptides()`.
#' @param n_peptides `integer`, one per group.
#' @noRd
protein_annotation <- function(row_data, groups, n_peptides) {
  merge_annotation(
    if (!is.null(row_data)) common_annotation(row_data, groups$links),
    S4Vectors::DataFrame(proteins = groups$names, n_peptides = n_peptides)
  )
}

#' The columns of the peptides' annotation that have one value within each protein group
#'
#' @param row_data `DataFrame` with a row per peptide.
#' @param links `list` from `engine_links()`, from groups to peptides.
#' @return A `DataFrame` with a row per group.
#' @noRd
common_annotation <- function(row_data, links) {
  first <- links$to[match(seq_len(links$n_from), links$from)]
  is_common <- function(column) {
    is.atomic(column) && is.null(dim(column)) &&
      identical(unname(column[links$to]), unname(column[first[links$from]]))
  }
  row_data[first, vapply(as.list(row_data), is_common, TRUE), drop = FALSE]
}

#' Put protein values into the kind of experiment that the peptides came in
#'
#' @param data The user's experiment.
#' @param values A matrix with names.
#' @param row_data `DataFrame` with a row per protein.
#' @param input `list` from `prepare_peptides()`.
#' @noRd
protein_experiment <- function(data, values, row_data, input) {
  rownames(row_data) <- rownames(values)
  if (is(data, "eSet")) {
    features <- Biobase::AnnotatedDataFrame(as.data.frame(row_data, optional = TRUE))
    return(Biobase::ExpressionSet(values, Biobase::phenoData(data), features))
  }
  experiment <- SummarizedExperiment::SummarizedExperiment(
    list(abundances = values),
    rowData = row_data, colData = input$col_data, metadata = input$metadata
  )
  if (is(data, "SingleCellExperiment")) as(experiment, "SingleCellExperiment") else experiment
}
