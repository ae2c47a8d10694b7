# Times read_abundances() on a simulated DIA-NN long report of 1 GB, beside a bare
# data.table::fread() of the same file. From the repository root:
#   Rscript tools/benchmarks/import.R [--scale=0.1]
source("tools/benchmarks/common.R")

#' Write a report with the columns of DIA-NN 1.8, a run at a time, until it is large enough
#'
#' @param path `character(1)`.
#' @param bytes `numeric(1)`, the size to reach.
#' @param n_precursors `integer(1)`; nine in ten are seen in a run.
write_report_file <- function(path, bytes, n_precursors = 60000) {
  set.seed(1)
  residues <- strsplit("ACDEFGHIKLMNPQRSTVWY", "")[[1]]
  sequences <- do.call(paste0, replicate(14, sample(residues, n_precursors, TRUE), FALSE))
  protein <- sample(n_precursors / 8, n_precursors, replace = TRUE)
  draw <- function(n = n_precursors) signif(stats::rlnorm(n, 14, 2), 6)
  fragments <- do.call(paste, c(replicate(6, draw(), FALSE), sep = ";"))
  scores <- c(
    "PEP", "Protein.Q.Value", "GG.Q.Value", "Translated.Q.Value", "Translated.Quality",
    "Quantity.Quality", "RT", "RT.Start", "RT.Stop", "iRT", "Predicted.RT", "Predicted.iRT",
    "Ms1.Profile.Corr", "Evidence", "Spectrum.Similarity", "Averagine", "Mass.Evidence", "CScore",
    "Decoy.Evidence", "Decoy.CScore", "IM", "iIM", "Predicted.IM", "Predicted.iIM"
  )
  columns <- function(names, make) sapply(names, function(name) make(), simplify = FALSE)
  fixed <- c(
    list(
      Protein.Group = sprintf("P%05d", protein), Protein.Ids = sprintf("P%05d", protein),
      Protein.Names = sprintf("PR%d_HUMAN", protein), Genes = paste0("GENE", protein),
      First.Protein.Description = paste("Simulated protein number", protein),
      Modified.Sequence = sequences, Stripped.Sequence = sequences,
      Precursor.Id = paste0(sequences, 2), Precursor.Charge = 2, Proteotypic = 1,
      Fragment.Quant.Raw = fragments, Fragment.Quant.Corrected = fragments,
      Fragment.Correlations = fragments
    ),
    columns(scores, function() round(stats::runif(n_precursors), 6)),
    columns(
      c("Q.Value", "PG.Q.Value", "Global.Q.Value", "Global.PG.Q.Value", "Lib.Q.Value",
        "Lib.PG.Q.Value"),
      function() signif(stats::rexp(n_precursors, 600), 6)
    )
  )
  run <- 0
  while (run == 0 || file.size(path) < bytes) {
    run <- run + 1
    name <- sprintf("cohort_run_%03d", run)
    report <- data.frame(
      File.Name = paste0("D:\\data\\", name, ".raw"), Run = name, fixed,
      columns(c("PG.Quantity", "PG.Normalised", "PG.MaxLFQ", "Genes.Quantity", "Genes.MaxLFQ"),
              function() draw(max(protein))[protein]),
      columns(c("Precursor.Quantity", "Precursor.Normalised", "Ms1.Area"), draw)
    )
    seen <- stats::runif(n_precursors) < 0.9
    data.table::fwrite(report[seen, ], path, sep = "\t", append = run > 1)
  }
}

arguments <- benchmark_arguments("import")
path <- tempfile(fileext = ".tsv")
write_report_file(path, 1e9 * arguments$scale)
size <- file.size(path)

jobs <- list(
  "data.table::fread(), all columns" = function(path) data.table::fread(path, showProgress = FALSE),
  "read_abundances(), proteins" = function(path) suppressMessages(read_abundances(path)),
  "read_abundances(), precursors" = function(path) {
    suppressMessages(read_abundances(path, quantity = "Precursor.Normalised"))
  }
)
measured <- lapply(jobs, function(job) measure_in_child(identity, job, path))
seconds <- vapply(measured, `[[`, 0, "seconds")
bytes <- vapply(measured, `[[`, 0, "bytes")
unlink(path)

print_machine()
print_table(
  data.frame(
    "call" = names(jobs), "seconds" = seconds, "time / fread" = seconds / seconds[1],
    "peak MB" = bytes / 1e6, "memory / file" = bytes / size, check.names = FALSE
  ),
  sprintf(
    "A DIA-NN long report of %.2f GB; fread() with its default of %d thread(s)", size / 1e9,
    data.table::getDTthreads()
  )
)
