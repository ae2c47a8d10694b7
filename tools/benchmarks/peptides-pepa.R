# PEPA beside the aggregation of protein-specific peptides. From the repository root:
#   Rscript tools/benchmarks/peptides-pepa.R [simulated] [spike_in] [--repeats=N]
# nolint start: object_usage_linter. The linter does not follow source().

source(file.path("tools", "benchmarks", "peptides-common.R"))
arguments <- benchmark_arguments(c("simulated", "spike_in"))

#' Precision and recall of each method on one data set
#'
#' Recall counts every changed protein that has a peptide, whether or not a method can test it.
#'
#' @param data `list(Y, proteins, groups, truth)`.
#' @return A matrix with a row per method.
score_methods <- function(data) {
  pepa <- function(method) pepa_test(data$Y, data$proteins, data$groups, method)
  specific <- suppressMessages(summarize_peptides(data$Y, data$proteins, grouping = "specific"))
  results <- list(
    "PEPA map" = pepa("map"), "PEPA ml" = pepa("ml"), "PEPA global" = pepa("global"),
    "specific peptides, robust + limma" = limma_test(specific, data$groups)
  )
  n_changed <- sum(is_changed(results[[1]]$name, data$truth), na.rm = TRUE)
  t(vapply(results, function(result) {
    changed <- is_changed(result$name, data$truth)
    score <- if (is.null(result$statistic)) result$pval else -result$statistic
    n_true <- true_among_first(score, changed)
    precision <- n_true / seq_along(n_true)
    called <- stats::na.omit(changed[which(result$adj_pval < 0.05)])
    c(
      "area under precision-recall" = sum(precision * diff(c(0, n_true))) / n_changed,
      "recall at 90% precision" = true_at_fdp(n_true, 0.1) / n_changed,
      "precision at 5% FDR" = mean(called),
      "recall at 5% FDR" = if (all(is.na(result$pval))) NA else sum(called) / n_changed
    )
  }, numeric(4)))
}

#' Print the mean scores over repeated data sets, for each amount of sharing
#'
#' @param amounts `numeric`.
#' @param make_data `function(amount)`.
#' @param label,title `character(1)`, the first column's name and the heading.
print_scores <- function(amounts, make_data, label, title) {
  table <- stack_rows(amounts, function(amount) {
    scores <- rowMeans(replicate(arguments$repeats, score_methods(make_data(amount))), dims = 2)
    data.frame(amount, method = rownames(scores), round(scores, 2), check.names = FALSE)
  })
  names(table)[1] <- label
  print_table(table, sprintf("%s (mean of %d)", title, arguments$repeats))
}

#' The simulation of the PEPA paper: complete data, and 50 proteins that change 15-fold
#'
#' @param percent_shared `numeric(1)`.
simulate_study <- function(percent_shared) {
  generate_synthetic_peptides(
    1000,
    frac_shared = percent_shared / 100, frac_changed = 0.05, effect_size = log2(15) * c(1, -1),
    dropout_curve_position = -Inf, run_loss = 0
  )
}

#' Merge pairs of a spiked and a background peptide, by summing them and joining their parents
#'
#' @param data `list` from `read_spike_in()`.
#' @param n_shared `integer(1)`, the number of pairs.
share_peptides <- function(data, n_shared) {
  changed <- is_changed(data$proteins, data$truth)
  spiked <- sample(which(changed), n_shared)
  background <- sample(which(!changed), n_shared)
  raw <- replace(2^data$Y, is.na(data$Y), 0)
  raw[spiked, ] <- raw[spiked, ] + raw[background, ]
  data$proteins[spiked] <- paste(data$proteins[spiked], data$proteins[background], sep = ";")
  kept <- !seq_along(changed) %in% background
  data$Y <- log2(replace(raw, raw == 0, NA))[kept, ]
  data$proteins <- data$proteins[kept]
  data
}

set.seed(1)
if ("simulated" %in% arguments$sections) {
  print_scores(
    c(0, 5, 20, 50), simulate_study, "% shared", "Shared peptides, 1,000 simulated proteins, 3 v 3"
  )
}
if ("spike_in" %in% arguments$sections && has_shared()) {
  study <- read_spike_in("dapar_exp1_r25")
  print_scores(
    c(0, 120, 200, 280), function(n_shared) share_peptides(study, n_shared), "made shared",
    "Shared peptides on dapar_exp1_r25"
  )
}
# nolint end
