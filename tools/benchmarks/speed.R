# Time and memory of proDA(), test_diff() and dist_approx(), beside limma and stats::dist().
# Usage: Rscript tools/benchmarks/speed.R [section ...] [--scale=N] [--repeats=N]
# Sections: simulated, real, scaling, distances, limit, cohort.
# --scale multiplies the simulated proteins.
source("tools/benchmarks/common.R")
suppressPackageStartupMessages(library(proDArs))

# Workloads: lists of `y`, `samples`, `formula` and the `coefficient` to test ----

#' Simulate two groups, with a tenth of the proteins changed and about 30% of the values missing
#'
#' @param n_proteins,n_samples `integer(1)`.
#' @param formula `formula` over `group`, `pair`, `sex`, `age` and `weight`.
simulate_work <- function(n_proteins, n_samples, formula = ~ group) {
  set.seed(1)
  samples <- data.frame(
    group = factor(rep_len(c("A", "B"), n_samples)),
    pair = factor((seq_len(n_samples) + 1) %/% 2),
    sex = rep_len(c("f", "f", "m", "m"), n_samples),
    age = rnorm(n_samples),
    weight = rnorm(n_samples),
    row.names = paste0("sample_", seq_len(n_samples))
  )
  level <- rnorm(n_proteins, mean = 20, sd = 2)
  effect <- rnorm(n_proteins) * (runif(n_proteins) < 0.1)
  spread <- sqrt(0.08 * 4 / rchisq(n_proteins, df = 4))
  # A column at a time, so that the matrix is the only large object.
  y <- vapply(samples$group == "B", function(in_b) {
    values <- rnorm(n_proteins, level + in_b * effect, spread)
    replace(values, values < rnorm(n_proteins, mean = 18.75, sd = 1.2), NA)
  }, numeric(n_proteins))
  dimnames(y) <- list(paste0("protein_", seq_len(n_proteins)), rownames(samples))
  list(y = y, samples = samples, formula = formula, coefficient = "groupB")
}

#' Ten conditions in triplicate, with the control in the intercept
read_ubiquitin <- function() {
  y <- as.matrix(read.delim(shared_file("data", "ubiquitin.tsv.gz"), row.names = 1))
  condition <- relevel(factor(sub("_\\d+$", "", colnames(y))), "ctrl")
  samples <- data.frame(condition, row.names = colnames(y))
  list(y = y, samples = samples, formula = ~ condition, coefficient = "conditionK48")
}

#' Proteins by samples, in words
#'
#' @param work `list`, a workload.
size_of <- function(work) paste(format_number(dim(work$y)), collapse = " x ")

# The jobs that are measured ----

#' Fit a workload; fit and test it; do the same with limma
#'
#' @param work `list`, a workload.
#' @param threads `integer(1)`.
fit_work <- function(work, threads = 2) {
  proDA(work$y, work$formula, col_data = work$samples, threads = threads)
}

analyse <- function(work, threads = 2) {
  test_diff(fit_work(work, threads), work$coefficient, threads = threads)
}

analyse_with_limma <- function(work) {
  # limma warns of each table with rows that leave a coefficient undetermined.
  suppressWarnings(limma::eBayes(limma::lmFit(work$y, model.matrix(work$formula, work$samples))))
}

#' Load the code of both methods, so that no measurement includes that
warm_up <- function() {
  work <- simulate_work(200, 6)
  invisible(list(analyse(work), analyse_with_limma(work)))
}

#' Time and peak memory of a job in a fresh process
#'
#' @param job `function(work)`.
#' @param make `function(...)` that gives the workload.
#' @param ... Its arguments.
measure_work <- function(job, make, ...) {
  prepare <- function(make, ...) {
    warm_up()
    make(...)
  }
  measure_in_child(prepare, job, make, ...)
}

#' Seconds of limma, and of proDArs on one and two threads
#'
#' @param work `list`, a workload.
#' @param repeats `integer(1)`.
time_work <- function(work, repeats) {
  median_seconds(list(
    limma = function() analyse_with_limma(work),
    one = function() analyse(work, threads = 1),
    two = function() analyse(work, threads = 2)
  ), repeats)
}

# Tables ----

#' Print times beside limma's, and the gain from a second thread
#'
#' @param title `character(1)`.
#' @param work `character`, a label per row.
#' @param seconds `matrix` with a row from `time_work()` per label.
#' @param most `numeric`, the targets as multiples of limma's time.
print_comparison <- function(title, work, seconds, most) {
  ratio <- seconds[, "two"] / seconds[, "limma"]
  gain <- seconds[, "one"] / seconds[, "two"]
  print_table(data.frame(
    work, "limma (s)" = seconds[, "limma"], "1 thread (s)" = seconds[, "one"],
    "2 threads (s)" = seconds[, "two"], "2 threads / limma" = ratio,
    target = at_most(ratio, most), "1 thread / 2 threads" = gain,
    "at least 1.8" = verdict(gain >= 1.8), check.names = FALSE
  ), title)
}

#' An upper target and its verdict
#'
#' @param value,most `numeric`.
at_most <- function(value, most) {
  paste0("at most ", format_number(most), ": ", verdict(value <= most))
}

# Sections; each takes the `list` from benchmark_arguments() ----

#' A number of proteins at the scale that was asked for
#'
#' @param n_proteins `integer(1)`.
#' @param settings `list` from `benchmark_arguments()`.
scaled <- function(n_proteins, settings) max(100, round(n_proteins * settings$scale))

run_simulated <- function(settings) {
  works <- list(
    "two groups" = simulate_work(scaled(10000, settings), 6),
    "two groups" = simulate_work(scaled(10000, settings), 24),
    "paired, 51 coefficients" = simulate_work(scaled(5000, settings), 100, ~ group + pair)
  )
  labels <- paste0(vapply(works, size_of, character(1)), ", ", names(works))
  seconds <- t(vapply(works, time_work, numeric(3), repeats = settings$repeats))
  print_comparison("Simulated tables: fit and Wald test", labels, seconds, most = c(0.5, 0.5, 5))

  peak <- function(work, job) measure_work(job, identity, work)$bytes / 1e6
  print_table(data.frame(
    work = labels,
    "missing (%)" = vapply(works, function(work) 100 * mean(is.na(work$y)), numeric(1)),
    "matrix (MB)" = vapply(works, function(work) 8 * length(work$y) / 1e6, numeric(1)),
    "proDArs (MB)" = vapply(works, peak, numeric(1), job = analyse),
    "limma (MB)" = vapply(works, peak, numeric(1), job = analyse_with_limma),
    check.names = FALSE
  ), "Simulated tables: peak memory above R and the input")
}

run_real <- function(settings) {
  if (has_shared()) {
    run_cases(settings)
    run_degraaf(settings)
    run_ubiquitin(settings)
  }
}

run_cases <- function(settings) {
  peers <- read.delim(shared_file("data", "cases", "peers.tsv"))
  reference <- peers[peers$method == "proDA", ]
  works <- lapply(reference$case, read_case)
  seconds <- t(vapply(works, time_work, numeric(3), repeats = settings$repeats))
  print_table(data.frame(
    case = reference$case, size = vapply(works, size_of, character(1)),
    "limma (s)" = seconds[, "limma"], "1 thread (s)" = seconds[, "one"],
    "2 threads (s)" = seconds[, "two"], "proDA, measured elsewhere (CPU s)" = reference$cpu_seconds,
    "proDA / 1 thread" = signif(reference$cpu_seconds / seconds[, "one"], 2), check.names = FALSE
  ), "Real tables: fit and Wald test")
}

run_degraaf <- function(settings) {
  work <- read_case("degraaf_3v3")
  seconds <- median_seconds(list(function() fit_work(work)), settings$repeats)
  # One mean per group: the published model's standard errors depend a little on the coding.
  result <- test_diff(proDA(work$y, work$samples$group), "A - B")
  is_true <- work$changed[which(result$adj_pval < 0.1)]
  print_table(data.frame(
    "fit (s)" = seconds, target = at_most(seconds, 0.5),
    "true calls (paper: 174)" = sum(is_true), "false calls (paper: 5)" = sum(!is_true),
    check.names = FALSE
  ), "degraaf_3v3: time of the fit, and calls at 10% FDR")
}

run_ubiquitin <- function(settings) {
  work <- read_ubiquitin()
  label <- paste0(size_of(work), ", 10 coefficients")
  print_comparison("Ubiquitin: fit and Wald test", label, t(time_work(work, settings$repeats)), 2)

  fit <- fit_work(work)
  seconds <- median_seconds(list(
    fit = function() fit_work(work),
    wald = function() test_diff(fit, work$coefficient, threads = 2),
    f = function() test_diff(fit, reduced_model = ~ 1, threads = 2),
    distances = function() dist_approx(fit, threads = 2)
  ), settings$repeats)
  share <- seconds[["f"]] / seconds[["fit"]]
  print_table(data.frame(
    step = c("fit", "Wald test against ctrl", "F test", "dist_approx()", "together"),
    seconds = c(seconds, sum(seconds)), "step / fit" = c(seconds, sum(seconds)) / seconds[["fit"]],
    target = c("", "", at_most(share, 0.5), "", ""), check.names = FALSE
  ), "Ubiquitin: the whole job on two threads")

  distances <- as.matrix(dist_approx(fit)$mean)
  diag(distances) <- Inf
  condition <- work$samples$condition
  cat(sprintf(
    "\n%d of %d samples have a replicate as nearest neighbour.\n",
    sum(condition[apply(distances, 1, which.min)] == condition), length(condition)
  ))
}

run_scaling <- function(settings) {
  n_proteins <- scaled(10000, settings) * c(1, 10, 1)
  n_samples <- c(24, 24, 240)
  works <- Map(simulate_work, n_proteins, n_samples)
  jobs <- lapply(works, function(work) function() analyse(work))
  seconds <- median_seconds(jobs, settings$repeats)
  bytes <- vapply(works, function(work) measure_work(analyse, identity, work)$bytes, numeric(1))
  growth <- function(figures) figures / figures[1]
  print_table(data.frame(
    work = vapply(works, size_of, character(1)),
    seconds, "time / first row" = growth(seconds),
    "time target" = c("", at_most(growth(seconds)[-1], 13)),
    "peak memory (MB)" = bytes / 1e6, "memory / first row" = growth(bytes),
    "memory target" = c("", at_most(growth(bytes)[-1], 13)), check.names = FALSE
  ), "Ten times the proteins, or the samples: fit and Wald test on two threads")
}

run_distances <- function(settings) {
  time_distances <- function(n_samples, by_sample) {
    work <- simulate_work(scaled(10000, settings), n_samples)
    fit <- fit_work(work)
    complete <- matrix(rnorm(length(work$y)), if (by_sample) n_samples else nrow(work$y))
    seconds <- median_seconds(list(
      dist = function() dist(complete),
      one = function() dist_approx(fit, by_sample = by_sample, threads = 1),
      two = function() dist_approx(fit, by_sample = by_sample, threads = 2)
    ), min(3, settings$repeats))
    ratio <- seconds[["two"]] / seconds[["dist"]]
    data.frame(
      work = paste(size_of(work), if (by_sample) "by sample" else "by protein"),
      "stats::dist() (s)" = seconds[["dist"]], "1 thread (s)" = seconds[["one"]],
      "2 threads (s)" = seconds[["two"]], "2 threads / dist()" = ratio,
      target = at_most(ratio, 1), check.names = FALSE
    )
  }
  print_table(
    rbind(time_distances(500, by_sample = TRUE), time_distances(24, by_sample = FALSE)),
    "dist_approx() of a fit, beside stats::dist() of a complete matrix"
  )
}

run_limit <- function(settings) {
  example <- "run --quiet --release --example special_cost --manifest-path src/rust/Cargo.toml"
  bare <- scan(text = system2("cargo", example, stdout = TRUE), quiet = TRUE)
  works <- list(
    simulate_work(scaled(10000, settings), 6), simulate_work(scaled(10000, settings), 24),
    simulate_work(scaled(2000, settings), 1500, ~ group + sex + age + weight)
  )
  jobs <- lapply(works, function(work) function() fit_work(work, threads = 1))
  rounds <- vapply(jobs, function(job) convergence(job())$iterations, numeric(1))
  cells <- vapply(works, function(work) length(work$y), numeric(1))
  per_cell <- 1e9 * median_seconds(jobs, settings$repeats) / (cells * rounds)
  print_table(data.frame(
    work = c(vapply(works, size_of, character(1)), "log Phi, vector", "log Phi, scalar"),
    rounds = c(rounds, NA, NA), "ns per cell and round" = c(per_cell, bare),
    "in vector evaluations" = c(per_cell, bare) / bare[1], check.names = FALSE
  ), "The distance to the limit: proDA() on one thread")
}

run_cohort <- function(settings) {
  size <- c(scaled(60000, settings), 1500)
  jobs <- list(limma = analyse_with_limma, one = function(work) analyse(work, 1), two = analyse)
  runs <- lapply(jobs, measure_work, simulate_work, size[1], size[2], ~ group + sex + age + weight)
  figure <- function(name) vapply(runs, `[[`, numeric(1), name)
  label <- paste0(paste(format_number(size), collapse = " x "), ", 5 coefficients")
  print_comparison("A cohort: fit and Wald test, one run each", label, t(figure("seconds")), 10)

  multiple <- figure("bytes") / (8 * prod(size))
  print_table(data.frame(
    method = c("limma", "proDArs, 1 thread", "proDArs, 2 threads"),
    "peak memory (MB)" = figure("bytes") / 1e6, "peak / matrix" = multiple,
    "with the input / matrix" = multiple + 1, target = c("", at_most(multiple[-1] + 1, 3)),
    check.names = FALSE
  ), "A cohort: peak memory above R and the input")
}

sections <- list(
  simulated = run_simulated, real = run_real, scaling = run_scaling, distances = run_distances,
  limit = run_limit, cohort = run_cohort
)
settings <- benchmark_arguments(names(sections))
print_machine()
cat(sprintf("limma %s; medians of %d runs\n", packageVersion("limma"), settings$repeats))
if (settings$scale != 1) cat("The simulated sizes are scaled; the targets are set for scale 1.\n")
warm_up()
for (section in sections[settings$sections]) section(settings)
