# The report's size and speed, the test of sites, and the completion of absent groups.
# Usage: Rscript tools/benchmarks/report.R [report] [sites] [completion] [--scale=N] [--repeats=N]
suppressPackageStartupMessages(library(proDArs))
source("tools/benchmarks/common.R")
source("tests/testthat/helper-situations.R")
source("tests/testthat/helper-sites.R")
arguments <- benchmark_arguments(c("report", "sites", "completion"))

#' The seconds from starting Chromium until it has drawn a page and quit
#'
#' @param file `character(1)`, a page.
#' @param ready `character(1)`, text that the finished page holds.
browser_seconds <- function(file, ready = "prodars-explorer started ready") {
  dom <- tempfile()
  seconds <- system.time(system2("chromium", stdout = dom, stderr = FALSE, shQuote(c(
    "--headless", "--disable-gpu", "--no-first-run", "--disable-background-networking",
    "--disable-component-update", if (Sys.info()[["effective_user"]] == "root") "--no-sandbox",
    paste0("--user-data-dir=", tempfile()), "--virtual-time-budget=5000", "--dump-dom", file
  ))))[["elapsed"]]
  is_ready <- any(grepl(ready, readLines(dom), fixed = TRUE))
  if (is_ready) seconds else NA
}

#' @param peptides_per_protein `integer(1)`; 1 for a table of proteins.
report_row <- function(peptides_per_protein) {
  n <- round(10000 * arguments$scale)
  groups <- rep(LETTERS[1:6], each = 4)
  parent <- rep(seq_len(n), each = peptides_per_protein)
  level <- rnorm(n, 24, 2)[parent] + rnorm(length(parent))
  y <- simulate_runs(groups, length(parent), some_effects(n)[parent], level = level)
  word <- function(n, size) {
    do.call(paste0, replicate(size, sample(LETTERS, n, TRUE), simplify = FALSE))
  }
  rownames(y) <- make.unique(word(nrow(y), if (peptides_per_protein > 1) 14 else 6))
  rows <- data.frame(gene = word(n, 5), description = paste(word(n, 12), word(n, 12), "protein"))
  fit <- fit_adaptive(
    y, groups,
    rowData = list2DF(rows[parent, ]), proteins = if (peptides_per_protein > 1) paste0("P", parent)
  )
  file <- tempfile(fileext = ".html")
  seconds <- system.time(write_report(fit, group_contrasts(fit)[, 1:10], file))[["elapsed"]]
  data.frame(
    proteins = n, peptides = if (peptides_per_protein > 1) nrow(y) else NA,
    MB = file.size(file) / 1e6, "writing, s" = seconds,
    "opening, s" = median(replicate(arguments$repeats, browser_seconds(file))),
    "empty page, s" = median(replicate(arguments$repeats, browser_seconds("about:blank", "<body"))),
    check.names = FALSE
  )
}

#' @param name `character(1)`.
#' @param ... Passed to `simulate_sites()`.
sites_row <- function(name, ...) {
  rates <- vapply(seq_len(arguments$repeats), function(run) {
    simulated <- simulate_sites(..., n = 4000, n_own = 200)
    result <- test_sites(simulated$sites, simulated$proteins, "A - B", rownames(simulated$sites))
    follows <- simulated$own == 0 & result$status == "tested"
    c(
      "p < 0.05 unadjusted" = mean(result$site_pval[follows] < 0.05),
      "p < 0.05" = mean(result$pval[follows] < 0.05),
      "p < 0.01" = mean(result$pval[follows] < 0.01),
      "false calls at 5% FDR" = false_share(result, simulated$own),
      "true changes found" = mean(is_called(result)[simulated$own > 0])
    )
  }, numeric(5))
  data.frame(samples = name, t(100 * rowMeans(rates)), check.names = FALSE)
}

#' @param name `character(1)`.
#' @param gain `numeric`, how much lower each protein is in the second group.
completion_row <- function(name, gain) {
  groups <- two_groups_of(4)
  n <- length(gain)
  full <- simulate_runs(groups, n, gain, level = rnorm(n, 24, 2) - gain, limit = -Inf)
  y <- replace(full, full + rnorm(8 * n, sd = 0.7) < rnorm(n, 21.5, 0.6), NA)
  rows <- rowSums(!is.na(y[, 1:4])) > 0 & rowSums(!is.na(y[, 5:8])) == 0
  errors <- function(fit, blind) (complete_abundances(fit, blind)$abundances - full)[rows, 5:8]
  fit <- fit_adaptive(y, groups)
  own <- errors(fit, FALSE)
  data.frame(
    "the second group" = name, bias = mean(own), "root mean square error" = sqrt(mean(own^2)),
    "bias, blind" = mean(errors(fit, TRUE)),
    "bias, published model" = mean(errors(suppressWarnings(proDA(y, groups)), FALSE)),
    check.names = FALSE
  )
}

if ("report" %in% arguments$sections) {
  set.seed(1)
  print_table(rbind(report_row(1), report_row(8)), "A report of 24 samples and 10 contrasts")
}
if ("sites" %in% arguments$sections) {
  set.seed(2)
  print_table(title = "Sites relative to their protein, in percent", digits = 2, rbind(
    sites_row("3 v 3, complete", 3, limit = -Inf), sites_row("3 v 3", 3),
    sites_row("6 v 6", 6), sites_row("6 v 6, half missing", 6, limit = 24),
    sites_row("6 v 6, shared variation", 6, shared_sd = 0.25), sites_row("15 v 15", 15)
  ))
}
if ("completion" %in% arguments$sections) {
  set.seed(3)
  changed <- function(share) seq_len(5000) <= share * 5000
  print_table(title = "Completed values of a group without any, in log2", digits = 2, rbind(
    completion_row("unchanged", numeric(5000)),
    completion_row("10% change by 1.5", some_effects(5000)),
    completion_row("10% fall by 2 to 6", changed(0.1) * runif(5000, 2, 6)),
    completion_row("30% fall by 2.5 to 9", changed(0.3) * runif(5000, 2.5, 9))
  ))
}
