# The adaptive model from peptides: discoveries, calibration and blocks.
# Usage: Rscript tools/benchmarks/peptides-model.R [section ...]
suppressMessages(library(proDArs))
source(file.path("tools", "benchmarks", "common.R"))
for (helper in c("peptides", "simulate", "situations")) {
  source(file.path("tests", "testthat", paste0("helper-", helper, ".R")))
}

#' @param arguments `list` from `benchmark_arguments()`.
raw_tables <- function(arguments) {
  summarised <- paste(
    "test_diff(proDA(summarize_peptides(normalize_abundances(y, group), proteins, 'maxlfq'),",
    "group, model = 'adaptive'), 'A - B')"
  )
  for (route in if (has_shared()) c("", summarised)) {
    system2("Rscript", shQuote(c(shared_file("tools", "end_to_end.R"), "peptides", route)))
  }
}

#' The shares of null p-values under two levels, overall and for the worst number of peptides
#'
#' @param null `data.frame` with `pval` and `n_peptides`.
null_levels <- function(null) {
  level <- function(cut, format) {
    by_count <- by_peptide_count(null$pval < cut, null)
    sprintf(paste0(format, " (", format, ")"), 100 * mean(null$pval < cut), 100 * max(by_count))
  }
  data.frame(
    "p < 0.05, %" = level(0.05, "%.1f"), "p < 0.005, %" = level(0.005, "%.2f"), check.names = FALSE
  )
}

#' @param arguments `list` from `benchmark_arguments()`.
calibration <- function(arguments) {
  settings <- list(
    "2 v 2" = list(2), "3 v 3" = list(3), "10 v 10" = list(10), "50 v 50" = list(50),
    "paired, 3 v 3" = list(3, layout = "paired"), "paired, 10 v 10" = list(10, layout = "paired"),
    "covariate, 3 v 3" = list(3, layout = "covariate"),
    "covariate, 10 v 10" = list(10, layout = "covariate"),
    "3 v 3, three runs each" = list(3, layout = "technical"),
    "10 v 10, one group shallower" = list(10, depth = 2),
    "3 v 3, peptides stray by 0.2" = list(3, stray_sd = 0.2),
    "20 v 20, peptides stray by 0.2" = list(20, stray_sd = 0.2)
  )
  rows <- lapply(settings, function(setting) {
    results <- lapply(c(0.1, 0.4, 0.75), function(missing) {
      effect <- (stats::runif(12000) < 0.1) * stats::rnorm(12000, sd = 1.5)
      further <- list(missing = missing, effect = effect)
      test_peptide_study(do.call(simulate_peptide_study, c(12000, setting, further)))
    })
    coverage <- vapply(results, function(result) 100 * mean(covered(result, result$effect)), 1)
    pooled <- do.call(rbind, results)
    coverage <- paste(sprintf("%.1f", range(coverage)), collapse = " to ")
    cbind(null_levels(pooled[pooled$effect == 0, ]), "coverage, %" = coverage)
  })
  print_table(cbind(design = names(settings), do.call(rbind, rows)), "Calibration in simulation")
}

#' @param arguments `list` from `benchmark_arguments()`.
splits <- function(arguments) {
  if (!has_shared()) return(invisible())
  table <- read.delim(shared_file("data", "raw_cases", "plasma_10v10.tsv.gz"), quote = "")
  table <- table[!table$changed, ]
  y <- as.matrix(normalize_abundances(table[-(1:3)], data_is_log_transformed = FALSE))
  rows <- lapply(c(3, 5, 10), function(n) {
    results <- replicate(100, simplify = FALSE, test_peptide_study(list(
      y = y[, sample(20, 2 * n)], x = cbind(Intercept = 1, difference = rep(0:1, each = n)),
      proteins = gsub(";", "_", table$protein), effect = 0
    )))
    cbind(design = paste("plasma,", n, "v", n), null_levels(do.call(rbind, results)))
  })
  print_table(do.call(rbind, rows), "Random splits of the unchanged proteins")
}

#' @param arguments `list` from `benchmark_arguments()`.
blocks <- function(arguments) {
  if (!has_shared()) return(invisible())
  path <- function(file) shared_file("data", "peptides", "francisella", file)
  table <- read.delim(path("peptides_log2_preprocessed.tsv.gz"), check.names = FALSE)
  samples <- read.delim(path("samples.tsv"))
  cultures <- split(samples$biorep, samples$condition)
  n_calls <- function(design, samples, block) {
    fit <- suppressMessages(fit_adaptive(
      table[samples$sample], design, samples,
      proteins = table$proteins, block = block
    ))
    sum(is_called(test_diff(fit, tail(result_names(fit), 1))))
  }
  rows <- lapply(list(NULL, "biorep"), function(block) {
    false <- apply(expand.grid(lapply(cultures, unique)), 1, function(chosen) {
      n_calls(~ condition + split, cbind(samples, split = samples$biorep %in% chosen), block)
    })
    data.frame(
      "cultures as blocks" = !is.null(block), "genotype" = n_calls(~ condition, samples, block),
      "mean of nine null splits" = mean(false), check.names = FALSE
    )
  })
  print_table(do.call(rbind, rows), "Calls at 5% FDR in Francisella")
}

sections <- list(
  raw_tables = raw_tables, calibration = calibration, splits = splits, blocks = blocks
)
arguments <- benchmark_arguments(names(sections))
print_machine()
for (section in sections[arguments$sections]) {
  set.seed(1)
  section(arguments)
}
