# What each part of the adaptive model buys: the scores on real data, with that part changed.
# Usage: Rscript tools/benchmarks/ablation.R [variant ...]
# To try other constants, add a variant; src/rust/engine/src/tuning.rs lists them.
suppressMessages(library(proDArs))
source(file.path("tools", "benchmarks", "common.R"))
source(file.path("tools", "benchmarks", "common-cohorts.R"))

variants <- list(
  default = list(),
  no_gross_values = list(gross_inflation = 1),
  no_group_variances = list(separates_groups = 0),
  no_presence = list(tests_presence = 0),
  no_background = list(background_allowance = 0),
  no_background_share = list(biological_share = 0),
  background_not_doubled = list(background_allowance = 1),
  background_not_faded = list(background_replicates = Inf),
  no_continuity_correction = list(continuity_correction = 0),
  fixed_anchor = list(usual_width = Inf),
  anchor_not_stiffened = list(anchor_stiffening = 1),
  no_sample_weights = list(chance_log_variance = 10),
  free_sample_weights = list(chance_log_variance = 0),
  repeats_trusted = list(distrusts_repeats = 0),
  no_disagreement = list(doubts_peptides = 0),
  peptides_stray_alike = list(scales_strays = 0)
)

#' @param y,group,proteins As in `proDA()`.
analyse <- function(y, group, proteins = NULL) {
  suppressMessages(suppressWarnings({
    test_diff(proDA(y, group, model = "adaptive", proteins = proteins), "A - B")
  }))
}

#' Confirmed calls against the best peer, and the null rate, from twelve splits of each comparison
cohort_scores <- function() {
  path <- function(name) shared_file("data", "cohorts", name)
  cases <- read.delim(path("comparisons.tsv"), quote = "", colClasses = "character")
  ours <- score_splits(cases, seeds = 1:12, function(y, group, proteins) {
    analyse(normalize_abundances(y, group), group, proteins)
  })
  peers <- read.delim(path("peers.tsv"))
  best <- tapply(peers$confirmed, peers$case, max)[paste0(ours$case, "_", ours$n)]
  c("confirmed calls" = call_ratio(ours$confirmed, best), "null, %" = 100 * mean(ours$null_p05))
}

#' The calls between the fibre types of three people that the other people confirm
paired_score <- function() {
  tool <- shared_functions("cohorts.R")
  study <- tool$read_study(shared_file("data", "cohorts", "muscle_rex"), most = 1500)
  samples <- study$samples
  confirmed <- vapply(1:12, function(seed) {
    set.seed(seed)
    is_drawn <- samples$subject %in% sample(unique(samples$subject), 3)
    drawn <- which(is_drawn & samples$time == "pre")
    others <- which(!is_drawn & samples$time == "pre")
    others <- split(others, samples$fibre[others])
    result <- tool$quietly(test_diff(contrast = "fibremhc2", proDA(
      normalize_abundances(study$y[, drawn]), ~ fibre + subject,
      col_data = samples[drawn, ], model = "adaptive"
    )))
    agreement <- tool$judges(study, others$mhc2, others$mhc1)[result$name, ] * sign(result$diff)
    sum(tool$called(result) & rowSums(agreement > 1.96, na.rm = TRUE) == 2)
  }, 1)
  c("three pairs" = mean(confirmed))
}

#' The raw spike-in tables, normalised, each with its best peer's ranking
read_spike_ins <- function() {
  peers <- read.delim(shared_file("data", "raw_cases", "peers.tsv"))
  lapply(unique(peers$case), function(case) {
    table <- read.delim(shared_file("data", "raw_cases", paste0(case, ".tsv.gz")), quote = "")
    ids <- gsub(";", "_", table$protein)
    y <- log2(as.matrix(table[grep("^[AB][0-9]+$", names(table))]))
    rownames(y) <- if (is.null(table$peptide)) ids else table$peptide
    group <- substr(colnames(y), 1, 1)
    list(
      y = suppressWarnings(normalize_abundances(y, group)), group = group,
      proteins = if (!is.null(table$peptide)) ids, changed = setNames(table$changed, ids),
      best = max(peers$ranked[peers$case == case])
    )
  })
}

#' @param cases `list` from `read_spike_ins()`.
spike_in_scores <- function(cases) {
  score <- shared_functions("end_to_end.R")$score
  board <- t(vapply(cases, function(case) {
    ours <- score(analyse(case$y, case$group, case$proteins), case$changed)
    c((ours[["ranked"]] + 1) / (case$best + 1), ours[["fp"]] / (ours[["tp"]] + ours[["fp"]]))
  }, numeric(2)))
  has_peptides <- !vapply(cases, function(case) is.null(case$proteins), NA)
  c(
    "ranking, proteins" = geometric_mean(board[!has_peptides, 1]),
    "ranking, peptides" = geometric_mean(board[has_peptides, 1]), "FDP, %" = 100 * mean(board[, 2])
  )
}

#' The share of a real pull-down's bait-only proteins that is called
pull_down_score <- function() {
  file <- shared_file("data", "formats", "spectronaut", "protpipe_protein_pivot.csv")
  y <- SummarizedExperiment::assay(suppressMessages(read_abundances(file)))[, c(7:9, 1:3)]
  only <- rowSums(is.na(y[, 1:3])) == 0 & rowSums(is.na(y[, 4:6])) == 3
  c("bait only, %" = 100 * mean(analyse(y, rep(c("A", "B"), each = 3))$adj_pval[only] < 0.05))
}

if (has_shared()) {
  chosen <- benchmark_arguments(names(variants))$sections
  print_machine()
  spike_ins <- read_spike_ins()
  scores <- t(vapply(variants[chosen], function(tuning) {
    options(proDArs.tuning = tuning)
    c(cohort_scores(), paired_score(), spike_in_scores(spike_ins), pull_down_score())
  }, numeric(7)))
  print_table(data.frame(variant = chosen, scores, check.names = FALSE), "Ablation")
}
