# What each part of the adaptive model buys: the scores on real data, with that part changed.
# Usage: Rscript tools/benchmarks/ablation.R [variant ...]
# To try other constants, add a variant; src/rust/engine/src/tuning.rs lists them.
suppressMessages(library(proDArs))
source(file.path("tools", "benchmarks", "common.R"))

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
  no_sample_weights = list(chance_log_variance = 10),
  free_sample_weights = list(chance_log_variance = 0),
  repeats_trusted = list(distrusts_repeats = 0),
  no_disagreement = list(doubts_peptides = 0),
  peptides_stray_alike = list(scales_strays = 0)
)

#' The functions of a script beside the real data, without running it
#'
#' @param file `character(1)`, its name.
#' @return An `environment`.
shared_functions <- function(file) {
  scope <- new.env()
  sys.source(shared_file("tools", "study.R"), scope)
  for (line in parse(shared_file("tools", file))) {
    value <- if (identical(line[[1]], quote(`<-`))) as.list(line[[3]])
    if (identical(value[[1]], quote(`function`))) eval(line, scope)
  }
  scope
}

#' @param y,group,proteins As in `proDA()`.
analyse <- function(y, group, proteins = NULL) {
  suppressMessages(suppressWarnings({
    test_diff(proDA(y, group, model = "adaptive", proteins = proteins), "A - B")
  }))
}

geometric_mean <- function(x) exp(mean(log(x)))

#' Confirmed calls against the best peer, and the null rate, from twelve splits of each comparison
cohort_scores <- function() {
  tool <- shared_functions("cohorts.R")
  tool$route <- "analyse_raw(y, group, proteins)"
  tool$analyse_raw <- function(y, group, proteins) {
    analyse(normalize_abundances(y, group), group, proteins)
  }
  path <- function(...) shared_file("data", "cohorts", ...)
  cases <- read.delim(path("comparisons.tsv"), quote = "", colClasses = "character")
  peers <- read.delim(path("peers.tsv"))
  board <- do.call(rbind, lapply(split(cases, cases$case), function(case) {
    study <- tool$read_study(path(case$study), most = 1500)
    pools <- lapply(case[c("a", "b")], function(rule) which(eval(str2lang(rule), study$samples)))
    t(vapply(scan(text = case$sizes, quiet = TRUE), function(n) {
      means <- rowMeans(sapply(1:12, tool$one_split, study = study, pools = pools, n = n))
      best <- max(peers$confirmed[peers$case == paste0(case$case, "_", n)])
      c((means[["confirmed"]] + 2) / (best + 2), means[["null_p05"]])
    }, numeric(2)))
  }))
  c("confirmed calls" = geometric_mean(board[, 1]), "null, %" = 100 * mean(board[, 2]))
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
    c(cohort_scores(), spike_in_scores(spike_ins), pull_down_score())
  }, numeric(6)))
  print_table(data.frame(variant = chosen, scores, check.names = FALSE), "Ablation")
}
