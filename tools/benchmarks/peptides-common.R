# What the peptide benchmarks share. They run from the repository root and source this file.

source(file.path("tools", "benchmarks", "common.R"))
suppressMessages(library(proDArs))

#' Read a spike-in study at the peptide level, normalised on its unchanged peptides
#'
#' @param study `character(1)`, a folder of the real peptide data.
#' @param conditions `character`, the conditions to keep, or `NULL` for all.
#' @param lab `character(1)`, the laboratory to keep, or `NULL` for all.
#' @return `list(Y, proteins, groups, truth)`; `truth` has a `name` and `changed` per accession.
read_spike_in <- function(study, conditions = NULL, lab = NULL) {
  read <- function(file) {
    path <- shared_file("data", "peptides", study, file) # nolint: object_usage_linter.
    utils::read.delim(path, check.names = FALSE, quote = "")
  }
  samples <- read("samples.tsv")
  if (!is.null(conditions)) samples <- samples[samples$condition %in% conditions, ]
  if (!is.null(lab)) samples <- samples[samples$lab == lab, ]
  peptides <- read("peptides.tsv.gz")
  peptides <- peptides[rowSums(!is.na(peptides[samples$sample])) >= 2, ]
  known <- read("truth.tsv")
  accessions <- strsplit(known$id, ";", fixed = TRUE)
  truth <- data.frame(name = unlist(accessions), changed = rep(known$changed, lengths(accessions)))
  unchanged <- is_changed(peptides$proteins, truth) %in% FALSE
  list(
    Y = median_normalization(log2(as.matrix(peptides[samples$sample])), unchanged),
    proteins = peptides$proteins, groups = factor(samples$condition), truth = truth
  )
}

#' Whether protein groups changed; `NA` if no member is known, or if the known ones disagree
#'
#' @param groups `character`, accessions with `;` between them.
#' @param truth `data.frame` with `name` and `changed`.
is_changed <- function(groups, truth) {
  members <- strsplit(groups, ";", fixed = TRUE)
  changed <- truth$changed[match(unlist(members), truth$name)]
  count <- function(state) {
    tabulate(rep(seq_along(groups), lengths(members))[changed %in% state], length(groups))
  }
  ifelse((count(TRUE) > 0) == (count(FALSE) > 0), NA, count(TRUE) > 0)
}

#' limma's moderated t test on the observed values
#'
#' @param values A matrix of proteins by samples.
#' @param groups A `factor` with two levels.
#' @return `data.frame(name, pval, adj_pval)`.
limma_test <- function(values, groups) {
  fit <- suppressWarnings(limma::lmFit(values[, ], stats::model.matrix(~groups)))
  pval <- limma::eBayes(fit)$p.value[, 2]
  data.frame(name = rownames(values), pval = pval, adj_pval = stats::p.adjust(pval, "BH"))
}

#' The number of changed proteins among the first k, for every k
#'
#' @param score `numeric`, lower is stronger; proteins with `NA` are left out.
#' @param changed `logical`; proteins with `NA` are left out.
true_among_first <- function(score, changed) {
  cumsum(stats::na.omit(changed[order(score, na.last = NA)]))
}

#' The most true calls that a cut of the ranking gives at a false discovery proportion
#'
#' @param n_true `integer` from `true_among_first()`.
#' @param fdp `numeric(1)`.
true_at_fdp <- function(n_true, fdp) {
  max(0, n_true[n_true >= (1 - fdp) * seq_along(n_true) - 1e-9])
}

#' Stack the rows that a function gives for each item
#'
#' @param items A vector or `list`.
#' @param rows `function(item)` that returns a `data.frame`.
stack_rows <- function(items, rows) do.call(rbind, lapply(items, rows))
