# Speed of the peptide methods. From the repository root:
#   Rscript tools/benchmarks/peptides-speed.R [rlm] [cohort] [pepa] [salps] [--scale=N]
# nolint start: object_usage_linter. The linter does not follow source().

source(file.path("tools", "benchmarks", "peptides-common.R"))
arguments <- benchmark_arguments(c("rlm", "cohort", "pepa", "salps"))

#' Fit one protein by MASS::rlm() with its default settings; `NULL` if the design is singular
#'
#' @param y A matrix of peptides by samples.
rlm_profile <- function(y) {
  seen <- !is.na(y)
  sample <- factor(col(y)[seen])
  peptide <- factor(row(y)[seen])
  if (nlevels(peptide) < 2) {
    return(y[seen])
  }
  design <- cbind(
    diag(nlevels(sample))[sample, , drop = FALSE],
    stats::contr.sum(nlevels(peptide))[peptide, , drop = FALSE]
  )
  tryCatch(suppressWarnings(MASS::rlm(design, y[seen]))$coefficients, error = function(e) NULL)
}

#' The robust summary beside a loop over MASS::rlm()
time_against_rlm <- function() {
  data <- read_spike_in("ionstar_pxd003881")
  rows <- split(seq_along(data$proteins), data$proteins)
  engine <- function(threads) {
    function() summarize_peptides(data$Y, data$proteins, grouping = "all", threads = threads)
  }
  loop <- function() lapply(rows, function(own) rlm_profile(data$Y[own, , drop = FALSE]))
  seconds <- c(
    median_seconds(list(loop), 1), median_seconds(list(engine(1), engine(2)), arguments$repeats)
  )
  speed_up <- seconds[1] / seconds
  print_table(data.frame(
    method = c("MASS::rlm() per protein", "robust, one thread", "robust, two threads"),
    seconds = seconds, `times faster` = speed_up, check.names = FALSE
  ), sprintf(
    "Robust summary of ionstar_pxd003881 (%d peptides x %d samples, %d protein groups)",
    nrow(data$Y), ncol(data$Y), length(rows)
  ))
}

#' The three summaries on 500 samples
time_cohort <- function() {
  data <- generate_synthetic_peptides(ceiling(5000 * arguments$scale), 250, 6, noise_sd = 0.5)
  methods <- c("robust", "maxlfq", "median_polish")
  jobs <- lapply(methods, function(method) {
    function() summarize_peptides(data$Y, data$proteins, method)
  })
  seconds <- median_seconds(jobs, arguments$repeats)
  print_table(data.frame(method = methods, seconds = seconds), sprintf(
    "Summaries of %d peptides on %d proteins x 500 samples", nrow(data$Y), nrow(data$truth)
  ))
}

#' PEPA on a graph in which most proteins have no peptide of their own
time_pepa <- function() {
  data <- generate_synthetic_peptides(12000, 3, 1.95, frac_shared = 0.95)
  methods <- c("map", "ml", "global")
  jobs <- lapply(methods, function(method) {
    function() pepa_test(data$Y, data$proteins, data$groups, method)
  })
  seconds <- median_seconds(jobs, arguments$repeats)
  result <- jobs[[1]]()
  print_table(
    data.frame(method = methods, seconds = seconds),
    sprintf(
      "PEPA on %d peptides x 6 samples and %d proteins, %.0f%% without a peptide of their own",
      nrow(data$Y), nrow(result), 100 * mean(result$n_shared == result$n_peptides)
    )
  )
}

#' SALPS with half of the proteins changed, which is slow since those take every resample
time_salps <- function() {
  data <- generate_synthetic_peptides(
    ceiling(5000 * arguments$scale), 50,
    frac_changed = 0.5, effect_size = c(-1, 1), noise_sd = 1,
    run_loss = stats::runif(100, 0, 0.4)
  )
  seconds <- median_seconds(list(function() salps_test(data$Y, data$proteins, data$groups)), 1)
  print_table(data.frame(
    proteins = nrow(data$truth), peptides = nrow(data$Y), samples = 100, seconds = seconds
  ), "SALPS with the default 500 resamples")
}

print_machine()
set.seed(1)
if ("rlm" %in% arguments$sections && has_shared()) time_against_rlm()
if ("cohort" %in% arguments$sections) time_cohort()
if ("pepa" %in% arguments$sections) time_pepa()
if ("salps" %in% arguments$sections) time_salps()
# nolint end
