analyze <- function(...) suppressMessages(analyze_abundances(...))
compared <- function(...) unique(analyze(...)$results$contrast)

expect_repeats <- function(folder, analysis) {
  force(analysis)
  repeated <- new.env(parent = globalenv())
  suppressMessages(source(file.path(folder, "analysis.R"), repeated, chdir = TRUE))
  testthat::expect_identical(mget(names(analysis), repeated), analysis)
}

report_words <- function(folder) {
  paste(readLines(file.path(folder, "report.html")), collapse = " ")
}

# Complete values of `n` proteins, of which the first tenth change by `effect`, a number per sample.
# Each protein has an offset of its own in each of the `plexes`.
simulate_plexes <- function(effect, plexes = 1, n = 400, sd = 0.15) {
  plexes <- as.integer(factor(rep_len(plexes, length(effect))))
  offsets <- matrix(stats::rnorm(n * max(plexes)), n)[, plexes]
  y <- stats::rnorm(n, 24, 2) + offsets + ((seq_len(n) <= n / 10) * c(1, -1)) %o% effect +
    stats::rnorm(n * length(effect), sd = sd)
  structure(y, dimnames = list(paste0("P", seq_len(n)), paste0("s", seq_along(effect))))
}

# A time course in which each of the `shapes`, a row each, has `size` members among 600 proteins.
simulate_course <- function(shapes, points, size = 30, sd = 0.2) {
  truth <- rep(seq_len(nrow(shapes)), each = size)
  y <- stats::rnorm(600, 24, 2) + matrix(stats::rnorm(600 * length(points), sd = sd), 600)
  rows <- seq_along(truth)
  y[rows, ] <- y[rows, ] + shapes[truth, points] * stats::runif(length(truth), 1.5, 3)
  dimnames(y) <- list(paste0("P", 1:600), paste0("s", seq_along(points)))
  list(y = y, truth = truth)
}

# Two sites of each of 200 proteins, of which the last 10 are not in the proteome. Proteins 1 to 40
# rise by 2 with their sites, and the first site of proteins 31 to 50 rises by 2 more.
simulate_phospho <- function() {
  sheet <- data.frame(sample = paste0("s", 1:8), group = rep(c("ctrl", "drug"), each = 4))
  noisy <- function(change, names) {
    y <- stats::rnorm(length(change), 24) + change %o% (sheet$group == "drug")
    structure(y + stats::rnorm(length(y), sd = 0.2), dimnames = list(names, sheet$sample))
  }
  change <- 2 * (1:200 <= 40)
  own <- 2 * (1:400 %in% 31:50)
  list(
    sheet = sheet, own = own, proteins = noisy(change, paste0("P", 1:200))[1:190, ],
    sites = noisy(change + own, paste0("P", 1:200, rep(c("_S7", "_T21"), each = 200)))
  )
}

usual_files <- c(
  "fit.rds", "inputs.rds", "analysis.R", "results.csv", "terms.csv", "findings.csv",
  "abundances.csv", "results.xlsx", "report.html"
)
