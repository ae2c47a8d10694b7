# Set tests beside limma's camera() and fry(), and planned against realised power, on real people.
# Usage: Rscript tools/benchmarks/sets.R [null] [power] [changed] [speed] [plan] [--repeats=N]

source(file.path("tools", "benchmarks", "common.R"))
suppressMessages(library(proDArs))
arguments <- benchmark_arguments(c("null", "power", "changed", "speed", "plan"), repeats = 20)
quietly <- function(code) suppressMessages(suppressWarnings(code))

#' A cohort's log2 values, with a row for each gene or else protein, and its samples
#'
#' @param name `character(1)`, its folder.
read_cohort <- function(name) {
  path <- function(file) shared_file("data", "cohorts", name, file)
  table <- read.delim(path("proteins.tsv.gz"), check.names = FALSE, quote = "")
  samples <- read.delim(path("samples.tsv"), colClasses = c(sample = "character"))
  y <- log2(as.matrix(table[samples$sample]))
  genes <- if (is.null(table$gene)) table$protein else sub(";.*", "", table$gene)
  rownames(y) <- ifelse(genes %in% c(NA, ""), table$protein, genes)
  y <- y[order(rowSums(is.na(y))), ]
  list(y = y[!duplicated(rownames(y)), ], samples = samples)
}

#' For each cohort, the values of people of one kind, and those of `others`
read_pools <- function() {
  pool <- function(name, is_chosen) {
    cohort <- read_cohort(name)
    chosen <- with(cohort$samples, eval(is_chosen))
    list(y = cohort$y[, chosen], others = cohort$y[, !chosen])
  }
  list(
    muscle = pool("muscle_rex", quote(time == "pre" & fibre == "mhc1")),
    csf = pool("csf_alzheimer", quote(condition == "control")),
    sepsis = pool("plasma_sepsis", quote(condition == "type1"))
  )
}

read_go <- function() {
  fields <- strsplit(readLines(shared_file("data", "cohorts", "go_bp_human.gmt.gz")), "\t")
  stats::setNames(lapply(fields, `[`, -(1:2)), vapply(fields, `[`, "", 1))
}

#' Sets of proteins that move together in other samples
#'
#' @param y A `matrix`.
find_modules <- function(y) {
  y <- y[rowMeans(is.na(y)) < 0.5, ]
  z <- t(scale(t(quietly(median_normalization(y)))))
  clusters <- stats::kmeans(replace(z, is.na(z), 0), min(60, nrow(z) %/% 15), 50)$cluster
  split(rownames(z), paste("module", clusters))
}

#' Each method's p-values for the sets, named by set
#'
#' limma's tests take no missing value. They get the rows that have 70% of theirs, with the row's
#' mean in the gaps.
#'
#' @param y A `matrix` of log2 values.
#' @param groups `character`, "A" or "B" for each sample.
#' @param sets Named `list`.
set_pvalues <- function(y, groups, sets) {
  y <- quietly(normalize_abundances(y, groups = groups))[, ]
  fit <- quietly(proDA(y, groups, model = "adaptive"))
  ours <- function(...) {
    result <- quietly(test_sets(fit, "A - B", sets, ...))
    stats::setNames(result$pval, result$name)
  }
  y <- y[rowMeans(!is.na(y)) >= 0.7, ]
  y[is.na(y)] <- rowMeans(y, na.rm = TRUE)[row(y)[is.na(y)]]
  index <- Filter(function(rows) length(rows) %in% 5:500, limma::ids2indices(sets, rownames(y)))
  peer <- function(test, ...) {
    result <- test(y, index, stats::model.matrix(~ groups), ...)
    stats::setNames(result$PValue, rownames(result))
  }
  list(
    "test_sets()" = ours(), "competitive" = ours(competitive = TRUE),
    "camera()" = peer(limma::camera, trend.var = TRUE),
    "camera(), learnt" = peer(limma::camera, trend.var = TRUE, inter.gene.cor = NA),
    "fry()" = peer(limma::fry)
  )
}

called <- function(pval) names(which(stats::p.adjust(pval, "BH") < 0.05))
two_groups <- function(sizes) rep(c("A", "B"), sizes)

#' A row of a table, with a column for each method
#'
#' @param runs `list` of results of `set_pvalues()`.
#' @param summarise `function` of one method's `list` of p-values.
#' @param ... The first columns.
method_row <- function(runs, summarise, ...) {
  methods <- stats::setNames(nm = names(runs[[1]]))
  cells <- lapply(methods, function(method) summarise(lapply(runs, `[[`, method)))
  data.frame(..., cells, check.names = FALSE)
}

null_section <- function(pools) {
  level <- function(runs) {
    sprintf(
      "%.1f%%; %d", 100 * mean(unlist(runs) < 0.05, na.rm = TRUE),
      sum(lengths(lapply(runs, called)) > 0)
    )
  }
  go <- read_go()
  rows <- lapply(names(pools), function(name) {
    y <- pools[[name]]$y
    collections <- list(GO = go, modules = find_modules(pools[[name]]$others))
    # Not every cohort names its genes.
    if (mean(rownames(y) %in% unlist(go)) < 0.5) collections$GO <- NULL
    do.call(rbind, lapply(list(c(3, 3), c(6, 6), c(3, 9)), function(sizes) {
      do.call(rbind, lapply(names(collections), function(kind) {
        runs <- replicate(arguments$repeats, simplify = FALSE, {
          set_pvalues(y[, sample(ncol(y), sum(sizes))], two_groups(sizes), collections[[kind]])
        })
        method_row(runs, level, cohort = name, groups = paste(sizes, collapse = " v "), sets = kind)
      }))
    }))
  })
  print_table(do.call(rbind, rows), paste(
    "Random splits: p-values under 0.05; splits with a call, of", arguments$repeats
  ))
}

power_section <- function(pools) {
  cases <- expand.grid(shift = c(0.3, 0.6), name = names(pools), stringsAsFactors = FALSE)
  rows <- Map(name = cases$name, shift = cases$shift, function(name, shift) {
    y <- pools[[name]]$y
    n_sets <- min(150, nrow(y) %/% 20)
    shifted <- paste0("s", seq_len(n_sets %/% 10))
    runs <- replicate(arguments$repeats, simplify = FALSE, {
      y <- y[, sample(ncol(y), 10)]
      sets <- split(sample(rownames(y), 20 * n_sets), paste0("s", seq_len(n_sets)))
      y[unlist(sets[shifted]), 1:5] <- y[unlist(sets[shifted]), 1:5] + shift
      set_pvalues(y, two_groups(c(5, 5)), sets)
    })
    method_row(runs, cohort = name, shift = shift, of = length(shifted), function(runs) {
      calls <- unlist(lapply(runs, called))
      paste(round(c(sum(calls %in% shifted), sum(!calls %in% shifted)) / length(runs), 1),
            collapse = "; ")
    })
  })
  print_table(do.call(rbind, rows), "Shifted sets of 20, 5 v 5: true calls; false calls")
}

changed_section <- function() {
  muscle <- read_cohort("muscle_rex")
  is_slow <- muscle$samples$fibre == "mhc1"
  is_even <- as.integer(factor(muscle$samples$subject)) %% 2 == 0
  chosen <- muscle$samples$time == "pre" & is_slow == is_even
  y <- muscle$y[, chosen]
  random <- replicate(1000, sample(rownames(y), 30), simplify = FALSE)
  collections <- list(GO = read_go(), "1,000 random sets of 30" = stats::setNames(random, 1:1000))
  rows <- lapply(names(collections), function(kind) {
    found <- set_pvalues(y, ifelse(is_slow[chosen], "A", "B"), collections[[kind]])
    method_row(list(found), function(runs) length(called(runs[[1]])), sets = kind)
  })
  print_table(do.call(rbind, rows), "Slow against fast muscle fibres: sets called")
}

speed_section <- function() {
  data <- generate_synthetic_data(8000, n_replicates = 12)
  fit <- quietly(proDA(data$Y, data$groups, model = "adaptive"))
  sizes <- round(exp(stats::runif(10000, log(10), log(200))))
  sets <- stats::setNames(lapply(sizes, sample, x = rownames(fit)), paste0("s", seq_along(sizes)))
  index <- limma::ids2indices(sets, rownames(fit))
  x <- stats::model.matrix(~ data$groups)
  jobs <- list(
    "test_sets(), from names" = function() quietly(test_sets(fit, c(1, -1), sets, threads = 1)),
    "camera(), from names" = function() {
      limma::camera(data$Z, limma::ids2indices(sets, rownames(fit)), x)
    },
    "camera(), from indices" = function() limma::camera(data$Z, index, x),
    "camera(), learnt, from indices" = function() {
      limma::camera(data$Z, index, x, inter.gene.cor = NA)
    },
    "fry(), from indices" = function() limma::fry(data$Z, index, x),
    "plan_samples(), its defaults" = function() quietly(plan_samples(fit, threads = 1))
  )
  times <- replicate(5, vapply(jobs, function(job) c(system.time(job()))[1:3], numeric(3)))
  cpu <- apply(times[1, , ] + times[2, , ], 1, stats::median)
  elapsed <- apply(times[3, , ], 1, stats::median)
  print_table(
    data.frame(job = names(jobs), elapsed = elapsed, processor = cpu, ratio = cpu / cpu[1]),
    "10,000 sets of 10 to 200 on 8,000 x 24, one thread"
  )
}

#' The power and false calls when a tenth of real proteins are changed between random people
#'
#' Only observed values can be moved, so the change loses and gains none.
#'
#' @param y A `matrix` of log2 values.
#' @param n,lfc `numeric(1)`, as in `plan_samples()`.
realised_power <- function(y, n, lfc) {
  groups <- two_groups(c(n, n))
  direction <- sample(c(1, -1, numeric(18)), nrow(y), TRUE)
  y <- y[, sample(ncol(y), 2 * n)] + outer(direction, ifelse(groups == "A", lfc, -lfc) / 2)
  result <- quietly(test_diff(
    proDA(normalize_abundances(y, groups = groups), groups, model = "adaptive"), "A - B"
  ))
  calls <- which(result$adj_pval < 0.05)
  c(
    sum(sign(result$diff[calls]) == direction[calls]) / sum(direction != 0),
    sum(direction[calls] == 0) / max(1, length(calls))
  )
}

plan_section <- function(pools) {
  rows <- lapply(c("muscle", "csf"), function(name) {
    y <- pools[[name]]$y
    groups <- two_groups(c(4, 4))
    plans <- replicate(5, simplify = FALSE, quietly({
      pilot <- normalize_abundances(y[, sample(ncol(y), 8)], groups = groups)
      plan_samples(proDA(pilot, groups, model = "adaptive"), n = c(4, 8, 12), lfc = c(0.5, 1))
    }))
    plan <- plans[[1]]
    planned <- vapply(plans, `[[`, plan$power, "power")
    real <- mapply(function(n, lfc) {
      rowMeans(replicate(arguments$repeats, realised_power(y, n, lfc)))
    }, plan$n, plan$lfc)
    data.frame(
      cohort = name, n = plan$n, lfc = plan$lfc, planned = round(rowMeans(planned), 2),
      lowest = round(apply(planned, 1, min), 2), highest = round(apply(planned, 1, max), 2),
      realised = round(real[1, ], 2), fdp = round(real[2, ], 2)
    )
  })
  print_table(do.call(rbind, rows), "Power planned from five pilots of 4 v 4, and realised")
}

print_machine()
pools <- if (!identical(arguments$sections, "speed") && has_shared()) read_pools()
sections <- if (is.null(pools)) intersect(arguments$sections, "speed") else arguments$sections
for (section in sections) {
  set.seed(1)
  switch(section,
    null = null_section(pools), power = power_section(pools), changed = changed_section(),
    speed = speed_section(), plan = plan_section(pools)
  )
}
