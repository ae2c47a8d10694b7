# Time and memory of a fit and its tests, beside limma.
# Usage: Rscript tools/benchmarks/speed.R [section ...] [--scale=N] [--repeats=N]
# Sections: tables, real, cohort, peptides, distances, limit. --scale multiplies the simulated rows.
source("tools/benchmarks/common.R")
suppressPackageStartupMessages(library(proDArs))

# Workloads: lists of `y`, `samples`, `formula` and the `contrasts` to test ----

#' Simulate groups that differ in a tenth of the proteins, with about 30% of the values missing
#'
#' @param n_rows,n_samples `integer(1)`.
#' @param formula `formula` over `group`, `pair`, `sex`, `age` and `weight`.
#' @param n_groups `integer(1)`. All pairs of groups are tested.
#' @param peptides `integer(1)`, the mean number of rows of a protein; 1 for a table of proteins.
simulate_work <- function(n_rows, n_samples, formula = ~ group, n_groups = 2, peptides = 1) {
  set.seed(1)
  samples <- data.frame(
    group = factor(rep_len(LETTERS[seq_len(n_groups)], n_samples)),
    pair = factor((seq_len(n_samples) + 1) %/% 2),
    sex = rep_len(c("f", "f", "m", "m"), n_samples),
    age = rnorm(n_samples),
    weight = rnorm(n_samples),
    row.names = paste0("sample_", seq_len(n_samples))
  )
  n <- n_rows %/% peptides
  protein <- if (peptides > 1) sort(sample(n, n_rows, TRUE, rexp(n))) else seq_len(n)
  level <- rnorm(n, mean = 20, sd = 2)[protein] + if (peptides > 1) rnorm(n_rows) else 0
  effect <- cbind(0, matrix(rnorm(n * (n_groups - 1)), n)) * (runif(n) < 0.1)
  spread <- sqrt(0.08 * 4 / rchisq(n, df = 4))
  # A column at a time, so that the matrix is the only large object.
  y <- vapply(as.integer(samples$group), function(group) {
    values <- level + rnorm(n, effect[, group], spread)[protein]
    if (peptides > 1) values <- values + rnorm(n_rows, sd = 0.3)
    replace(values, values < rnorm(n_rows, mean = 18.75, sd = 1.2), NA)
  }, numeric(n_rows))
  dimnames(y) <- list(paste0("row_", seq_len(n_rows)), rownames(samples))
  list(
    y = y, samples = samples, formula = formula, contrasts = all_pairs(formula, samples),
    proteins = if (peptides > 1) paste0("protein_", protein)
  )
}

#' The contrasts between all levels of `group`, as a matrix of coefficients by pairs
#'
#' @param formula `formula`.
#' @param samples `data.frame`.
all_pairs <- function(formula, samples) {
  coefficients <- sub("(Intercept)", "Intercept", colnames(model.matrix(formula, samples)),
                      fixed = TRUE)
  pairs <- combn(paste0("group", sort(unique(samples$group))), 2)
  weights <- outer(coefficients, pairs[2, ], "==") - outer(coefficients, pairs[1, ], "==")
  dimnames(weights) <- list(coefficients, paste(pairs[2, ], "-", pairs[1, ]))
  weights
}

covariates <- ~ group + sex + age + weight

#' Rows by samples, in words
#'
#' @param work `list`, a workload.
size_of <- function(work) paste(format_number(dim(work$y)), collapse = " x ")

#' A number of rows at the scale that was asked for
#'
#' @param n_rows `integer(1)`.
#' @param settings `list` from `benchmark_arguments()`.
scaled <- function(n_rows, settings) max(100, round(n_rows * settings$scale))

# The jobs that are measured ----

#' Fit a workload; fit and test it; do the same with limma
#'
#' @param work `list`, a workload.
#' @param model `character(1)`.
#' @param threads `integer(1)`.
fit_work <- function(work, model = "adaptive", threads = 2) {
  proDA(
    work$y, work$formula,
    col_data = work$samples, model = model, proteins = work$proteins, threads = threads
  )
}

analyse <- function(work, model = "adaptive", threads = 2) {
  test_diff(fit_work(work, model, threads), work$contrasts, threads = threads)
}

analyse_with_limma <- function(work) {
  # limma warns of each table with rows that leave a coefficient undetermined.
  suppressWarnings({
    fit <- limma::lmFit(work$y, model.matrix(work$formula, work$samples))
    if (ncol(work$contrasts) > 1) fit <- limma::contrasts.fit(fit, unname(work$contrasts))
    limma::eBayes(fit)
  })
}

#' Load the code of all methods, so that no measurement includes that
warm_up <- function() {
  work <- simulate_work(200, 6)
  invisible(list(analyse(work), analyse(work, "published"), analyse_with_limma(work)))
}

#' Time and peak memory of a job on a simulated workload, in a fresh process
#'
#' @param job `function(work)`.
#' @param ... Passed to `simulate_work()`.
#' @return `numeric`: seconds, and the peak with the input as a multiple of the matrix.
measure_work <- function(job, ...) {
  prepare <- function(...) {
    warm_up()
    simulate_work(...)
  }
  measured <- measure_in_child(prepare, job, ...)
  c(seconds = measured$seconds, "peak / matrix" = 1 + measured$bytes / (8 * ..1 * ..2))
}

#' Seconds of limma and of both models, with their ratios, as a row of a table
#'
#' @param work `list`, a workload.
#' @param repeats `integer(1)`.
time_work <- function(work, repeats) {
  seconds <- as.list(median_seconds(list(
    limma = function() analyse_with_limma(work),
    adaptive = function() analyse(work),
    published = function() analyse(work, "published"),
    alone = function() analyse(work, threads = 1)
  ), repeats))
  data.frame(
    size = size_of(work), "limma, s" = seconds$limma, "adaptive, s" = seconds$adaptive,
    "published, s" = seconds$published, "adaptive / limma" = seconds$adaptive / seconds$limma,
    "published / limma" = seconds$published / seconds$limma,
    "adaptive, 1 thread / 2" = seconds$alone / seconds$adaptive, check.names = FALSE
  )
}

# Sections; each takes the `list` from benchmark_arguments() ----

run_tables <- function(settings) {
  shapes <- list(
    "two groups" = list(10000, 6), "two groups" = list(10000, 24),
    "two groups" = list(100000, 24), "paired" = list(5000, 100, ~ group + pair),
    "ten groups, 45 contrasts" = list(8000, 40, n_groups = 10),
    "five coefficients" = list(10000, 200, covariates),
    "five coefficients" = list(10000, 1000, covariates)
  )
  rows <- lapply(shapes, function(shape) {
    time_work(do.call(simulate_work, c(scaled(shape[[1]], settings), shape[-1])), settings$repeats)
  })
  print_table(cbind(design = names(shapes), do.call(rbind, rows)), "Simulated tables", digits = 2)
}

run_real <- function(settings) {
  if (!has_shared()) return(invisible())
  peers <- read.delim(shared_file("data", "cases", "peers.tsv"))
  reference <- peers[peers$method == "proDA", ]
  rows <- lapply(lapply(reference$case, read_case), function(work) {
    time_work(c(work, list(contrasts = all_pairs(work$formula, work$samples))), settings$repeats)
  })
  print_table(title = "Real tables", digits = 2, cbind(
    case = reference$case, do.call(rbind, rows), "proDA, stored CPU s" = reference$cpu_seconds
  ))
}

run_cohort <- function(settings) {
  jobs <- list(
    limma = analyse_with_limma, adaptive = analyse,
    published = function(work) analyse(work, "published")
  )
  n_rows <- scaled(60000, settings)
  runs <- t(vapply(jobs, measure_work, numeric(2), n_rows, 1500, covariates))
  print_table(
    data.frame(method = names(jobs), runs, "time / limma" = runs[, 1] / runs[1, 1],
               check.names = FALSE),
    paste(format_number(n_rows), "x 1,500, five coefficients")
  )
}

run_peptides <- function(settings) {
  job <- function(work) {
    work$y <- normalize_abundances(work$y, work$samples$group)
    analyse(work)
  }
  sizes <- cbind(vapply(c(20000, 200000, 200000), scaled, 1, settings), c(8, 80, 1000))
  runs <- t(apply(sizes, 1, function(size) measure_work(job, size[1], size[2], peptides = 20)))
  print_table(title = "Peptides: normalisation, fit and test", data.frame(
    peptides = sizes[, 1], samples = sizes[, 2], runs, check.names = FALSE
  ))
}

run_distances <- function(settings) {
  time_distances <- function(n_samples, by_sample) {
    work <- simulate_work(scaled(10000, settings), n_samples)
    fit <- fit_work(work)
    complete <- matrix(rnorm(length(work$y)), if (by_sample) n_samples else nrow(work$y))
    seconds <- median_seconds(list(
      "stats::dist(), s" = function() dist(complete),
      "dist_approx(), s" = function() dist_approx(fit, by_sample = by_sample, threads = 2)
    ), min(3, settings$repeats))
    data.frame(
      size = size_of(work), between = if (by_sample) "samples" else "proteins", t(seconds),
      ratio = seconds[[2]] / seconds[[1]], check.names = FALSE
    )
  }
  print_table(rbind(time_distances(500, TRUE), time_distances(24, FALSE)), "Distances", digits = 2)
}

run_limit <- function(settings) {
  example <- "run --quiet --release --example special_cost --manifest-path src/rust/Cargo.toml"
  bare <- scan(text = system2("cargo", example, stdout = TRUE), quiet = TRUE)[1]
  works <- list(
    simulate_work(scaled(10000, settings), 6), simulate_work(scaled(10000, settings), 24),
    simulate_work(scaled(2000, settings), 1500, covariates)
  )
  cost <- function(work, model) {
    job <- function() fit_work(work, model, threads = 1)
    cells <- length(work$y) * convergence(job())$iterations
    1e9 * median_seconds(list(job), settings$repeats) / cells / bare
  }
  print_table(digits = 2, data.frame(
    size = vapply(works, size_of, ""), adaptive = vapply(works, cost, 1, "adaptive"),
    published = vapply(works, cost, 1, "published")
  ), sprintf("A fit on one thread, per cell and round, in values of log Phi (%.1f ns)", bare))
}

sections <- list(
  tables = run_tables, real = run_real, cohort = run_cohort, peptides = run_peptides,
  distances = run_distances, limit = run_limit
)
settings <- benchmark_arguments(names(sections))
print_machine()
cat(sprintf("limma %s; medians of %d runs\n", packageVersion("limma"), settings$repeats))
warm_up()
for (section in sections[settings$sections]) section(settings)
