# Random terms beside lmerTest and limma's duplicateCorrelation(): error rates, power and speed.
# Usage: Rscript tools/benchmarks/random-terms.R [section ...] [--scale=N] [--repeats=N]
suppressMessages(library(proDArs))
source(file.path("tools", "benchmarks", "common.R"))
source(file.path("tools", "benchmarks", "common-cohorts.R"))

quietly <- function(code) suppressMessages(suppressWarnings(code))

#' Each method's p-values for one coefficient
#'
#' @param y A `matrix` of log2 values.
#' @param study `list`: the `sheet`, the `fixed` formula, the `random` terms as text, the column
#'   that is limma's one `block`, and the `coefficient`.
#' @name methods
by_prodars <- function(y, study) {
  formula <- update(study$fixed, paste("~ . +", study$random))
  fit <- quietly(proDA(y, formula, study$sheet, model = "adaptive"))
  quietly(test_diff(fit, paste0("`", study$coefficient, "`")))$pval
}

#' @rdname methods
by_lmer <- function(y, study) {
  formula <- update(study$fixed, paste("y ~ . +", study$random))
  control <- lme4::lmerControl(calc.derivs = FALSE)
  apply(y, 1, function(values) {
    tryCatch(quietly({
      fit <- lmerTest::lmer(formula, cbind(study$sheet, y = values), control = control)
      coef(summary(fit))[study$coefficient, "Pr(>|t|)"]
    }), error = function(error) NA_real_)
  })
}

#' @rdname methods
by_limma <- function(y, study) {
  x <- model.matrix(study$fixed, study$sheet)
  block <- study$sheet[[study$block]]
  correlation <- quietly(limma::duplicateCorrelation(y, x, block = block))$consensus.correlation
  fit <- quietly(limma::lmFit(y, x, block = block, correlation = correlation))
  limma::eBayes(fit)$p.value[, study$coefficient]
}

methods <- list(proDArs = by_prodars, lmerTest = by_lmer, duplicateCorrelation = by_limma)

#' Null rates and power, where a fifth of the rows changes
#'
#' @param draw `function()` giving a study with unchanged values `y`, and each sample's `effect`.
#' @param n_draws `integer(1)`.
rates <- function(draw, n_draws) {
  found <- do.call(rbind, replicate(n_draws, simplify = FALSE, {
    study <- draw()
    study$sheet <- droplevels(study$sheet)
    y <- study$y[rowSums(!is.na(study$y)) >= 3, ]
    signs <- sample(rep_len(c(1, 0, 0, 0, 0, -1, 0, 0, 0, 0), nrow(y)))
    y <- (study$lose %||% identity)(y + signs %o% study$effect)
    kept <- rowSums(!is.na(y)) >= 3
    pvals <- vapply(methods, function(method) method(y[kept, ], study), numeric(sum(kept)))
    cbind(changed = signs[kept] != 0, pvals, apply(pvals, 2, p.adjust, "BH"))
  }))
  is_null <- found[, 1] == 0
  calls <- found[, 5:7] < 0.05 & !is.na(found[, 5:7])
  data.frame(
    method = names(methods), "null, %" = 100 * colMeans(found[is_null, 2:4] < 0.05, na.rm = TRUE),
    "power, %" = 100 * colMeans(calls[!is_null, ]),
    "FDP, %" = 100 * colSums(calls[is_null, ]) / pmax(colSums(calls), 1), check.names = FALSE
  )
}

`%||%` <- function(x, y) if (is.null(x)) y else x

#' @param draws Named `list` of functions for `rates()`.
#' @param n_draws `integer(1)`.
#' @param title `character(1)`.
print_rates <- function(draws, n_draws, title) {
  set.seed(1)
  rows <- Map(function(name, draw) cbind(study = name, rates(draw, n_draws)), names(draws), draws)
  print_table(do.call(rbind, rows), title, digits = 2)
}

#' Unchanged values, whose terms' standard deviations differ much between proteins
#'
#' @param n `integer(1)`, the number of proteins.
#' @param sheet A `data.frame`.
#' @param sds Named `numeric`, the typical ones of some columns' effects.
#' @param slopes `numeric(1)`, that of the slopes in time of the first of them.
simulate_values <- function(n, sheet, sds, slopes = 0) {
  effects <- function(groups, sd) {
    (matrix(rnorm(n * nlevels(groups)), n) * sd * exp(rnorm(n, 0, 0.5)))[, groups]
  }
  y <- rnorm(n, 24, 2) + matrix(rnorm(n * nrow(sheet)), n) * 0.2 * sqrt(6 / rchisq(n, 6))
  for (name in names(sds)) y <- y + effects(sheet[[name]], sds[[name]])
  if (slopes > 0) y <- y + sweep(effects(sheet[[names(sds)[1]]], slopes), 2, sheet$time, "*")
  y
}

#' @param y A `matrix`, of which about a fifth goes missing.
lose_faint <- function(y) {
  replace(y, y < rnorm(nrow(y), 22, 0.7) + rnorm(length(y), 0, 0.6), NA)
}

#' Two groups of people with several visits, spread over plates
#'
#' @param n_people,n_visits,n_plates `integer(1)` each.
visits <- function(n_people, n_visits, n_plates = 6) {
  n <- n_people * n_visits
  data.frame(
    group = gl(2, n / 2, labels = c("a", "b")), person = gl(n_people, n_visits),
    prep = gl(n / 2, 2), time = seq_len(n_visits) - (n_visits + 1) / 2,
    plate = factor(sample(rep_len(seq_len(n_plates), n)))
  )
}

#' @param arguments `list` from `benchmark_arguments()`.
simulated <- function(arguments) {
  draw <- function(size, random, sds, slopes = 0) {
    function() {
      sheet <- visits(size[1], size[2])
      list(
        y = simulate_values(1000 * arguments$scale, sheet, sds, slopes), sheet = sheet,
        random = random, block = "person", lose = lose_faint,
        fixed = if (slopes > 0) ~ group * time else ~ group,
        coefficient = if (slopes > 0) "groupb:time" else "groupb",
        effect = (sheet$group == "b") * if (slopes > 0) sheet$time / 2 else 1
      )
    }
  }
  # People start alike and drift apart, and the groups are compared at the last visit.
  drifting <- function() {
    sheet <- transform(visits(12, 4), time = time - min(time))
    list(
      y = simulate_values(1000 * arguments$scale, sheet, c(person = 0.2), 0.15),
      sheet = transform(sheet, time = time - max(time)), random = "(time | person)",
      block = "person", lose = lose_faint, fixed = ~ group * time, coefficient = "groupb",
      effect = (sheet$group == "b") * sheet$time / 2
    )
  }
  print_rates(list(
    "nested, 8 x 2 x 2" = draw(c(8, 4), "(1 | person/prep)", c(person = 0.25, prep = 0.2)),
    "crossed, 12 x 3 on 6 plates" =
      draw(c(12, 3), "(1 | person) + (1 | plate)", c(person = 0.3, plate = 0.5)),
    "slopes, 12 x 4" = draw(c(12, 4), "(time || person)", c(person = 0.4), 0.15),
    "the last visit of people who drift apart" = drifting
  ), 2, "Simulated, with dropout")
}

#' Evenly spaced rows of a real study, normalised, with its sheet
#'
#' @param name `character(1)`, its folder.
#' @param n `integer(1)`, the number of rows.
read_cohort <- function(name, n) {
  study <- shared_functions("study.R")$read_study(shared_file("data", "cohorts", name))
  y <- quietly(normalize_abundances(study$y))
  list(y = y[round(seq(1, nrow(y), length.out = n)), ], sheet = study$samples)
}

#' Made-up groups of real people or runs, with changes planted in the observed values
#'
#' @param arguments `list` from `benchmark_arguments()`.
real <- function(arguments) {
  if (!has_shared()) {
    return(invisible())
  }
  cohorts <- lapply(c("muscle_rex", "fibres_myopathy", "ecoli_fedprot"), read_cohort, 300)
  draw <- function(cohort, unit, size, fixed, lfc, is_between = TRUE) {
    function() {
      members <- split(seq_len(ncol(cohort$y)), cohort$sheet[[unit]])
      chosen <- lapply(sample(members[lengths(members) >= size[2]], size[1]), sample, size[2])
      sheet <- cbind(cohort$sheet[unlist(chosen), ], unit = gl(size[1], size[2]))
      run <- if (is_between) prod(size) / 2 else 1
      sheet$group <- gl(2, run, nrow(sheet), c("a", "b"))
      list(
        y = unname(cohort$y[, unlist(chosen)]), sheet = `rownames<-`(sheet, NULL), fixed = fixed,
        random = "(1 | unit)", block = "unit", coefficient = "groupb",
        effect = lfc * (sheet$group == "b")
      )
    }
  }
  print_rates(list(
    "muscle_rex, 10 people x 4" = draw(cohorts[[1]], "subject", c(10, 4), ~ group + fibre, 0.7),
    "fibres_myopathy, 8 people x 8" = draw(cohorts[[2]], "subject", c(8, 8), ~ group, 1.5),
    "ecoli_fedprot, within 5 laboratories x 6" =
      draw(cohorts[[3]], "lab", c(5, 6), ~ group + condition, 0.3, FALSE)
  ), ceiling(12 * arguments$scale), "Real values")
}

#' The peers are timed on a part of the rows, as their time is linear in these
#'
#' @param arguments `list` from `benchmark_arguments()`.
speed <- function(arguments) {
  set.seed(1)
  time <- function(size, random, peer = NULL, n_peer = 0) {
    sheet <- visits(size[1], size[2], 8)
    y <- lose_faint(simulate_values(5000, sheet, c(person = 0.3, plate = 0.3)))
    study <- list(
      sheet = sheet, fixed = ~ group, random = random, block = "person", coefficient = "groupb"
    )
    part <- y[rowSums(!is.na(y)) >= 3, ][seq_len(n_peer), ]
    jobs <- list(
      function() by_prodars(y, study), function() if (n_peer > 0) methods[[peer]](part, study)
    )
    seconds <- median_seconds(jobs, arguments$repeats) * c(1, if (n_peer > 0) 5000 / n_peer else NA)
    data.frame(
      samples = paste(size, collapse = " x "), terms = random,
      seconds = seconds[1], peer = peer %||% "", "its seconds" = seconds[2],
      ratio = seconds[2] / seconds[1], check.names = FALSE
    )
  }
  print_table(rbind(
    time(c(32, 3), "(1 | person) + (1 | plate)", "lmerTest", 50),
    time(c(32, 3), "(1 | person)", "duplicateCorrelation", 500),
    do.call(rbind, lapply(c(150, 300, 600, 1200), function(n) time(c(n, 3), "(1 | person)")))
  ), "5,000 proteins, fitted and tested")
}

sections <- list(simulated = simulated, real = real, speed = speed)
arguments <- benchmark_arguments(names(sections), repeats = 3)
print_machine()
for (name in arguments$sections) sections[[name]](arguments)
