# The adaptive model: discoveries, calibration and blocks.
# Usage: Rscript tools/benchmarks/adaptive.R [section ...]
suppressMessages(library(proDArs))
source(file.path("tools", "benchmarks", "common.R"))
source(file.path("tests", "testthat", "helper-simulate.R"))
source(file.path("tests", "testthat", "helper-situations.R"))

#' @param y `matrix`.
#' @param group `character`, "A" or "B".
#' @param model `character(1)`.
compare_groups <- function(y, group, model = "adaptive") {
  test_diff(proDA(y, group, model = model), "A - B")
}

#' @param arguments `list` from `benchmark_arguments()`.
scoreboard <- function(arguments) {
  if (has_shared()) system2("Rscript", shQuote(shared_file("tools", "scoreboard.R")))
}

#' @param arguments `list` from `benchmark_arguments()`.
raw_tables <- function(arguments) {
  script <- shared_file("tools", "end_to_end.R")
  if (has_shared()) system2("Rscript", c(shQuote(script), "proteins"))
}

#' @param arguments `list` from `benchmark_arguments()`.
cohorts <- function(arguments) {
  if (has_shared()) system2("Rscript", shQuote(shared_file("tools", "cohorts.R")))
}

#' @param arguments `list` from `benchmark_arguments()`.
pull_downs <- function(arguments) {
  grid <- expand.grid(share = c(0.1, 0.4, 0.7), per_group = 3:4)
  figures <- t(mapply(grid$share, grid$per_group, FUN = function(share, per_group) {
    100 * rowMeans(replicate(20, {
      data <- simulate_pull_down(two_groups_of(per_group), share)
      result <- compare_groups(data$y, two_groups_of(per_group))
      c(mean(is_called(result)[data$only]), false_share(result, data$gain))
    }))
  }))
  print_table(data.frame(
    "runs per group" = grid$per_group, "enriched, %" = 100 * grid$share,
    "bait-only proteins called, %" = figures[, 1], "FDP, %" = figures[, 2], check.names = FALSE
  ), "Simulated pull-downs", digits = 2)
}

#' Which proteins have no value in one of the two groups
#'
#' @param data `list` from `simulate_comparison()`.
lacks_group <- function(data) {
  colSums(rowsum(t(1 * !is.na(data$y)), data$x[, "difference"]) == 0) > 0
}

#' @param arguments `list` from `benchmark_arguments()`.
calibration <- function(arguments) {
  grid <- expand.grid(
    missing = c(0.1, 0.3, 0.6), heavy_tails = c(FALSE, TRUE), per_group = c(2, 3, 5, 10, 20),
    layout = c("groups", "paired", "covariate"), stringsAsFactors = FALSE
  )
  grid <- grid[grid$layout == "groups" | grid$per_group %in% c(3, 10), ]
  figures <- t(vapply(seq_len(nrow(grid)), function(row) {
    null <- do.call(simulate_comparison, c(10000, grid[row, ]))
    mixed <- do.call(simulate_comparison, c(10000, grid[row, ], changed = 0.2))
    pval <- test_comparison(null, model = "adaptive")$pval
    result <- test_comparison(mixed, model = "adaptive")
    called <- result$adj_pval < 0.05 & lacks_group(mixed)
    c(
      100 * c(mean(pval < 0.05), mean(pval < 0.005), mean(covered(result, mixed$effect))),
      sum(lacks_group(null)), sum(pval[lacks_group(null)] < 0.05),
      sum(pval[lacks_group(null)] < 0.005), sum(called), sum(called & mixed$effect == 0)
    )
  }, numeric(8)))
  design <- paste0(grid$layout, ", ", grid$per_group, " v ", grid$per_group)
  design <- factor(design, unique(design))
  span <- function(values, format) {
    tapply(values, design, function(x) paste(sprintf(format, range(x)), collapse = " to "))
  }
  pooled <- function(part, whole) {
    sprintf("%.1f", 100 * rowsum(figures[, part], design) / rowsum(figures[, whole], design))
  }
  print_table(data.frame(
    design = levels(design), "p < 0.05, %" = span(figures[, 1], "%.1f"),
    "p < 0.005, %" = span(figures[, 2], "%.2f"), "coverage, %" = span(figures[, 3], "%.1f"),
    "lacking a group: p < 0.05, %" = pooled(5, 4), "p < 0.005, %" = pooled(6, 4),
    "FDP, %" = pooled(8, 7), check.names = FALSE
  ), "Calibration in simulation")
}

#' @param arguments `list` from `benchmark_arguments()`.
splits <- function(arguments) {
  if (!has_shared()) return(invisible())
  rows <- lapply(c("patients_8v8", "patients_shuffled_4v4"), function(name) {
    case <- read_case(name)
    shares <- replicate(30, {
      result <- compare_groups(case$y[!case$changed, ], sample(case$samples$group))
      c(mean(result$pval < 0.05, na.rm = TRUE), mean(result$pval < 0.005, na.rm = TRUE))
    })
    data.frame(
      case = name, "p < 0.05, %" = 100 * mean(shares[1, ]),
      "p < 0.005, %" = 100 * mean(shares[2, ]), check.names = FALSE
    )
  })
  print_table(do.call(rbind, rows), "Random splits of the unchanged proteins", digits = 2)
}

#' @param arguments `list` from `benchmark_arguments()`.
blocks <- function(arguments) {
  rows <- lapply(list(c(2, 2), c(3, 3), c(5, 2)), function(size) {
    data <- simulate_comparison(10000, size[1], 0.3, "technical", runs = size[2])
    share <- function(...) 100 * mean(test_comparison(data, model = "adaptive", ...)$pval < 0.05)
    data.frame(
      "samples per group" = size[1], "runs per sample" = size[2],
      "p < 0.05 without block, %" = share(), "with block, %" = share(block = data$block),
      check.names = FALSE
    )
  })
  print_table(do.call(rbind, rows), "Technical replicates under the null", digits = 2)
  if (has_shared()) mouse_blocks()
}

mouse_blocks <- function() {
  path <- function(name) shared_file("data", "blocked", name)
  y <- as.matrix(read.delim(path("mouse_tcell.tsv.gz"), row.names = 1))
  samples <- read.delim(path("mouse_tcell_samples.tsv"))
  ours <- function(...) {
    fit <- proDA(y, col_data = samples, model = "adaptive", ...)
    calls <- sum(test_diff(fit, "conditionTreg")$adj_pval < 0.05, na.rm = TRUE)
    c(calls, hyper_parameters(fit)$block_correlation)
  }
  x <- model.matrix(~ condition, samples)
  seen <- y[rowSums(!is.na(y)) > 0, ]
  correlation <- limma::duplicateCorrelation(seen, x, block = samples$block)$consensus.correlation
  fit <- suppressWarnings(limma::lmFit(seen, x, block = samples$block, correlation = correlation))
  adjusted <- p.adjust(limma::eBayes(fit, trend = TRUE)$p.value[, 2], "BH")
  figures <- rbind(
    ours(~ condition), ours(~ condition + block), ours(~ condition, block = "block"),
    c(sum(adjusted < 0.05, na.rm = TRUE), correlation)
  )
  print_table(data.frame(
    method = c("pairs ignored", "pairs in the design", "`block`", "limma, duplicateCorrelation()"),
    "calls at 5% FDR" = figures[, 1], correlation = replace(figures[, 2], 1:2, NA),
    check.names = FALSE
  ), "Regulatory against conventional T cells, seven pairs", digits = 2)
}

sections <- list(
  scoreboard = scoreboard, raw_tables = raw_tables, cohorts = cohorts, pull_downs = pull_downs,
  calibration = calibration, splits = splits, blocks = blocks
)
arguments <- benchmark_arguments(names(sections))
print_machine()
for (section in sections[arguments$sections]) {
  set.seed(1)
  section(arguments)
}
