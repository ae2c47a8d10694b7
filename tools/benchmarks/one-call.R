# The one call from a file to its folder, beside a bare limma script.
# Usage: Rscript tools/benchmarks/one-call.R [usual] [growth] [cohort] [--scale=N] [--repeats=N]
suppressPackageStartupMessages(library(proDArs))
source("tools/benchmarks/common.R")
source("tests/testthat/helper-situations.R")
arguments <- benchmark_arguments(c("usual", "growth", "cohort"))

#' Write a table of raw intensities in four groups, which make six contrasts
#'
#' @param n_rows,n_samples `integer(1)`.
#' @return `list(file, samples)`.
simulate_export <- function(n_rows, n_samples) {
  set.seed(1)
  groups <- rep(c("control", "a", "b", "c"), each = n_samples / 4)
  y <- simulate_runs(groups, n_rows, some_effects(n_rows), limit = 22.5)
  file <- tempfile(fileext = ".tsv")
  rows <- data.frame(Protein = rownames(y), Gene = paste0("G", seq_len(n_rows)))
  data.table::fwrite(cbind(rows, round(2^y, 1)), file, sep = "\t")
  list(file = file, samples = data.frame(sample = colnames(y), group = groups))
}

#' The jobs
#'
#' @param export `list` from `simulate_export()`.
#' @param write `function(table, file)`.
one_call <- function(export) {
  suppressMessages(analyze_abundances(export$file, export$samples, ~ group, output = tempfile()))
}

limma_script <- function(export, write = utils::write.csv) {
  table <- data.table::fread(export$file, data.table = FALSE)
  y <- limma::normalizeBetweenArrays(log2(as.matrix(table[-(1:2)])), "scale")
  x <- stats::model.matrix(~ 0 + group, export$samples)
  pairs <- utils::combn(colnames(x), 2, paste, collapse = " - ")
  contrasts <- limma::makeContrasts(contrasts = pairs, levels = x)
  fit <- limma::eBayes(limma::contrasts.fit(limma::lmFit(y, x), contrasts))
  write(do.call(rbind, lapply(pairs, function(pair) {
    cbind(limma::topTable(fit, pair, Inf, genelist = table[1:2]), contrast = pair)
  })), tempfile())
}

rows <- round(8000 * arguments$scale)
warm_up <- simulate_export(200, 8)
invisible(suppressWarnings(list(one_call(warm_up), limma_script(warm_up))))

if ("usual" %in% arguments$sections) {
  export <- simulate_export(rows, 24)
  seconds <- suppressWarnings(median_seconds(list(
    "the one call" = function() one_call(export),
    "limma with write.csv()" = function() limma_script(export),
    "limma with fwrite()" = function() limma_script(export, data.table::fwrite)
  ), arguments$repeats))
  print_table(title = "8,000 x 24, six contrasts", digits = 2, data.frame(
    job = names(seconds), seconds = seconds, "the one call / it" = seconds[[1]] / seconds,
    check.names = FALSE
  ))
}
if ("growth" %in% arguments$sections) {
  exports <- Map(simulate_export, rows * c(1, 10, 1), c(24, 24, 240))
  jobs <- lapply(exports, function(export) function() one_call(export))
  seconds <- median_seconds(stats::setNames(jobs, c("usual", "rows", "samples")), 1)
  print_table(title = "Ten times the size", digits = 2, data.frame(
    more = names(seconds), seconds = seconds, ratio = seconds / seconds[[1]]
  ))
}
if ("cohort" %in% arguments$sections) {
  export <- simulate_export(rows / 4, 3000)
  measured <- measure_in_child(function(export) export, one_call, export)
  print_table(title = "2,000 x 3,000", digits = 2, data.frame(
    seconds = measured$seconds, "GB beyond R's own" = measured$bytes / 1e9, check.names = FALSE
  ))
}
