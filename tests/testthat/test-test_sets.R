expect_level <- function(result, low = 0.02, high = 0.085) {
  share <- mean(result$pval < 0.05, na.rm = TRUE)
  expect_gte(share, low)
  expect_lte(share, high)
}

test_that("a cell's score is the derivative of its log likelihood, and its excess presence", {
  set.seed(1)
  weights <- c(1, 2, 0.5, 1, 1, 1)
  y <- lose_faint(steady_values(6, 300), 22)
  fit <- fit_adaptive(y, a_and_b(3), weights = weights, robust = FALSE)
  hyper <- hyper_parameters(fit)
  hypothesis <- contrast_hypotheses(list(c(1, -1)), fit@design)[[1]]
  space <- tested_space(hypothesis, fit@design$matrix, weights)
  null <- adaptive_fit_rows(y, space$reduced, hyper, 1)
  found <- score_rows(fit, hypothesis, space, 1)
  for (row in which(rowSums(is.na(y)) %in% 1:4)[1:20]) {
    variance <- null$s2[row] / weights
    likelihood <- function(mean) {
      lost <- pnorm(hyper$dropout_curve_position + null$threshold[row], mean,
                    sqrt(variance + hyper$dropout_curve_scale^2), log.p = TRUE)
      ifelse(is.na(y[row, ]), lost, dnorm(y[row, ], mean, sqrt(variance), log = TRUE)) / weights
    }
    at <- sapply(null$coefficients[row] + c(-1e-3, 0, 1e-3), likelihood)
    slope <- (at[, 3] - at[, 1]) / 2e-3
    information <- mean(2 * at[, 2] - at[, 1] - at[, 3]) / 1e-6
    chance <- pnorm(hyper$dropout_curve_position + null$threshold[row], null$coefficients[row],
                    sqrt(variance + hyper$dropout_curve_scale^2))
    presence <- chance - is.na(y[row, ])
    presence <- presence - sum(presence) * proportions(chance * (1 - chance))
    expect_equal(found$scores[row, ], unname((slope - mean(slope)) / sqrt(information) + presence),
                 tolerance = 1e-4)
  }
})

test_that("a lone set gets the t test of its scores, with the fit's weights and covariates", {
  set.seed(2)
  y <- steady_values(10)
  y[1:20, 1:5] <- y[1:20, 1:5] + 0.3
  samples <- data.frame(group = a_and_b(5), age = rnorm(10))
  weights <- exp(rnorm(10, 0, 0.4))
  fit <- fit_adaptive(y, ~ age + group, samples, weights = weights)
  result <- quiet_sets(fit, "groupB", list(one = rownames(y)[1:20]))
  scores <- attr(result, "scores")[[1]]["one", ]
  plain <- coef(summary(lm(scores ~ age + group, samples, weights = weights)))["groupB", ]
  expect_equal(c(result$diff, result$se), unname(plain[1:2]), tolerance = 0.005)
  expect_equal(result$df, 7, tolerance = 0.005)
  expect_lt(abs(result$diff + 0.3), 3 * result$se)
  expect_identical(attr(result, "members"), list(one = 1:20))
})

test_that("sets hold their level though their members vary together", {
  set.seed(3)
  y <- steady_values(8, 4000)
  fit <- fit_adaptive(lose_faint(y + set_effects(y, 0.2)), a_and_b(4))
  expect_level(quiet_sets(fit, "A - B", consecutive_sets(y)))
})

test_that("a change of all proteins alike is no change of a set", {
  set.seed(4)
  y <- steady_values(12, 3000, sd = rep(c(0.1, 0.5), each = 1500))
  y[, 1:6] <- y[, 1:6] + 0.2
  expect_level(quiet_sets(fit_adaptive(y, a_and_b(6)), "A - B", consecutive_sets(y)))
})

test_that("random terms keep what a subject's samples share", {
  set.seed(5)
  mouse <- rep(1:8, each = 3)
  y <- steady_values(24, 4000)
  y <- y + set_effects(y, 0.3, mouse)
  samples <- data.frame(group = a_and_b(12), mouse = factor(mouse), time = c("t1", "t2", "t3"))
  y[1:50, samples$time == "t2"] <- y[1:50, samples$time == "t2"] + 0.4
  fit <- fit_adaptive(lose_faint(y), ~ group + time + (1 | mouse), samples)
  expect_level(quiet_sets(fit, "groupB", consecutive_sets(y)))
  within <- quiet_sets(fit, "timet2", consecutive_sets(y))
  expect_level(within[-(1:5), ])
  expect_true(all(within$adj_pval[1:5] < 0.05))
})

test_that("batches that lack a protein, and slopes of subjects, are no change of a set", {
  set.seed(16)
  y <- steady_values(24, 4000)
  samples <- data.frame(
    group = rep(rep(c("A", "B"), 4), c(4, 2, 3, 3, 3, 3, 2, 4)), plex = gl(4, 6),
    subject = gl(8, 3), time = 0:2
  )
  batched <- y + set_effects(y, 0.5, rep(1:4, each = 6))
  batched[matrix(runif(16000) < 0.15, 4000)[, samples$plex]] <- NA
  batched[1:1000, 19:24] <- NA
  fit <- suppressWarnings(fit_adaptive(batched, ~ group + (1 | plex), samples))
  result <- quiet_sets(fit, "groupB", consecutive_sets(y))
  expect_level(result)
  expect_lt(abs(mean(result$t_statistic[1:100])), 0.3)

  sloped <- y + set_effects(y, 0.2, rep(1:8, each = 3)) * rep(samples$time - 1, each = 4000)
  fit <- fit_adaptive(lose_faint(sloped), ~ time + (time | subject), samples)
  expect_level(quiet_sets(fit, "time", consecutive_sets(y)))
})

test_that("pairs among the fixed terms are allowed for", {
  set.seed(6)
  y <- steady_values(10, 4000)
  y <- y + set_effects(y, 1, rep(1:5, 2))
  y[1:50, 6:10] <- y[1:50, 6:10] + 0.6
  samples <- data.frame(group = a_and_b(5), patient = factor(1:5))
  fit <- fit_adaptive(lose_faint(y), ~ patient + group, samples)
  result <- quiet_sets(fit, "groupB", consecutive_sets(y))
  expect_level(result[-(1:5), ])
  expect_true(all(result$pval[1:5] < 0.01))
})

test_that("lost values count, but the depth of runs does not", {
  set.seed(7)
  y <- steady_values(12, 3000)
  y <- y[order(rowMeans(y)), ]
  y[1501:1510, 7:12] <- 10
  test <- function(limit) {
    fit <- fit_adaptive(lose_faint(y, rep(c(21, limit), each = 6)), a_and_b(6))
    quiet_sets(fit, "A - B", consecutive_sets(y))
  }
  # Where the runs that lack the set are also the shallow ones, its absence says less.
  shallow <- test(22.5)
  expect_identical(shallow$name[which.min(shallow$pval)], "s151")
  expect_false(any(shallow$adj_pval[shallow$name != "s151"] < 0.05, na.rm = TRUE))
  even <- test(21)
  expect_identical(even$name[which(even$adj_pval < 0.05)], "s151")
  expect_gt(even$diff[even$name == "s151"], 0)
})

test_that("groups that lack a set do not make it look steady in the others", {
  set.seed(8)
  y <- steady_values(18, 8000)
  y[1:3000, -(1:6)] <- 10
  y <- y + set_effects(y, 0.15)
  fit <- suppressWarnings(fit_adaptive(lose_faint(y, 19), rep(LETTERS[1:6], each = 3)))
  expect_level(quiet_sets(fit, "A - B", consecutive_sets(y))[1:300, ], low = 0)
  expect_true(all(is.na(quiet_sets(fit, "C - D", consecutive_sets(y))$pval[1:300])))
})

test_that("signed weights add up what would cancel", {
  set.seed(9)
  y <- steady_values(8)
  signs <- rep(c(1, -1), 10)
  y[1:20, 1:4] <- y[1:20, 1:4] + 0.5 * signs
  members <- rownames(y)[1:20]
  sets <- c(list(plain = members, signed = setNames(signs, members),
                 turned = setNames(-3 * signs, members)), consecutive_sets(y)[-(1:2)])
  fit <- fit_adaptive(y, a_and_b(4))
  result <- quiet_sets(fit, "A - B", sets)
  expect_gt(result$adj_pval[1], 0.05)
  expect_lt(result$adj_pval[2], 0.01)
  expect_equal(result$diff[2], 0.5, tolerance = 0.3)
  expect_equal(result$diff[3], -result$diff[2])
  expect_identical(result$group[2], result$group[3])
  greater <- quiet_sets(fit, "A - B", sets, alternative = "greater")
  expect_equal(greater$pval[2:3], c(result$pval[2] / 2, 1 - result$pval[3] / 2))
})

test_that("joint tests, several contrasts and single means are tested", {
  set.seed(10)
  y <- steady_values(12, 10000)
  y[1:10, 9:12] <- y[1:10, 9:12] + 0.8
  sets <- consecutive_sets(y)
  fit <- fit_adaptive(lose_faint(y), rep(c("A", "B", "C"), each = 4))
  joint <- suppressMessages(test_sets(fit, sets = sets))
  expect_identical(joint$name[1], "s1")
  expect_equal(joint$diff[1], 0.8, tolerance = 0.3)
  expect_level(joint[-1, ])
  both <- quiet_sets(fit, c("B vs A", "C vs A"), sets)
  expect_named(attr(both, "scores"), c("B vs A", "C vs A"))
  expect_equal(both$pval[both$contrast == "C vs A"], quiet_sets(fit, "C - A", sets)$pval)

  two <- fit_adaptive(y[, 5:12], a_and_b(4))
  expect_equal(suppressMessages(test_sets(two, sets = sets, sort_by = NULL))$pval,
               quiet_sets(two, "A - B", sets)$pval, tolerance = 1e-6)
  ratios <- matrix(rnorm(length(y), 0.8 * (row(y) <= 10), 0.4), nrow(y), dimnames = dimnames(y))
  ratios <- quiet_sets(fit_adaptive(ratios, ~ 1), "Intercept", sets)
  expect_identical(which.min(ratios$pval), 1L)
  expect_level(ratios[-1, ])
})

test_that("overlapping hits read as one, and name the members that carry them", {
  set.seed(11)
  y <- steady_values(10)
  y[1:40, 1:5] <- y[1:40, 1:5] + rep(c(3, 0.6, -0.6), c(2, 18, 20))
  named <- function(rows) rownames(y)[rows]
  sets <- c(
    list(up = named(1:20), part = named(5:14), wider = named(c(1:16, 101:108))),
    list(down = named(21:40)), consecutive_sets(y)[-(1:11)]
  )
  result <- quiet_sets(fit_adaptive(y, a_and_b(5)), "A - B", sets)
  expect_identical(result$group[1:4], c(rep(result$name[which.min(result$pval[1:3])], 3), "down"))
  expect_identical(is.na(result$group), result$adj_pval >= 0.05)
  leading <- strsplit(result$leading[3], ", ")[[1]]
  expect_setequal(leading[1:2], c("P1", "P2"))
  expect_true(length(leading) == 8 && all(leading %in% named(1:16)))
})

test_that("a better hit takes no set that has a change of its own", {
  links <- list(set = rep(1:4, c(4, 10, 8, 4)), row = c(1:4, 3:12, 1:2, 13:18, 1:4))
  links$weight <- rep(c(1, -1), c(22, 4))
  links$n <- tabulate(links$set)
  changes <- matrix(rep(c(1, 0), c(12, 6)))
  of_sets <- rowsum(changes[links$row] * links$weight, links$set) / links$n
  expect_identical(group_hits(links, changes, of_sets, 1:4), c(1L, 2L, 1L, 1L))
})

test_that("where most proteins change, only the competitive test spares random sets", {
  set.seed(12)
  y <- steady_values(16, 3000)
  y[, 1:8] <- y[, 1:8] + c(rep(1, 20), rnorm(2980, 0, 0.5))
  fit <- fit_adaptive(y, a_and_b(8))
  sets <- consecutive_sets(y, 20)
  said <- capture_messages(found <- test_sets(fit, "A - B", sets))
  expect_match(said[2], "competitive = TRUE")
  expect_match(set_lines(found, 0.05), "^<p>Many other .* only those.</p>$", all = FALSE)
  strict <- quiet_sets(fit, "A - B", sets, competitive = TRUE)
  expect_identical(which(strict$adj_pval < 0.05), 1L)
  said <- capture_messages(both <- test_sets(fit, c("A - B", "B - A"), sets))
  expect_length(said, 2)
  expect_match(said[2], paste0('"A - B", "B - A" too. Of the ', sum(both$adj_pval < 0.05), " hits"))
})

test_that("sites are tested relative to their proteins, in whatever order the samples come", {
  set.seed(13)
  proteins <- steady_values(10, 600)
  proteins[1:20, 1:5] <- proteins[1:20, 1:5] + 1
  sites <- proteins + matrix(rnorm(6000, 0, 0.2), 600)
  sites[21:40, 1:5] <- sites[21:40, 1:5] + 0.5
  rownames(sites) <- paste0(rownames(proteins), "_S7")
  fit <- fit_adaptive(sites, a_and_b(5), rowData = data.frame(protein = rownames(proteins)))
  sets <- consecutive_sets(sites, 20)
  expect_true(all(quiet_sets(fit, "A - B", sets)$adj_pval[1:2] < 0.01))
  proteome <- fit_adaptive(proteins[1:580, ], a_and_b(5))
  relative <- quiet_sets(fit, "A - B", sets, protein_fit = proteome)
  expect_identical(which(relative$adj_pval < 0.05), 2L)
  expect_equal(relative$diff[2], 0.5, tolerance = 0.2)
  expect_identical(relative$n[30], 0L)
  order <- c(2, 7, 9, 1, 10, 3:6, 8)
  shuffled <- fit_adaptive(proteins[1:580, order], a_and_b(5)[order])
  expect_equal(quiet_sets(fit, "A - B", sets, protein_fit = shuffled)$pval, relative$pval,
               tolerance = 1e-3)
  fewer <- fit_adaptive(proteins[, -1], a_and_b(5)[-1])
  expect_error(quiet_sets(fit, "A - B", sets, protein_fit = fewer), "must have the samples")
})

test_that("fits from peptides are tested, alike on any number of threads", {
  set.seed(14)
  data <- generate_synthetic_peptides(600, n_replicates = 4, frac_changed = 0)
  raised <- data$proteins %in% unique(data$proteins)[1:15]
  data$Y[raised, 1:4] <- data$Y[raised, 1:4] + 0.5
  fit <- fit_adaptive(data$Y, data$groups, proteins = data$proteins)
  sets <- split(unique(data$proteins), paste0("s", rep(10:49, each = 15)))
  result <- quiet_sets(fit, c(1, -1), sets, threads = 1)
  expect_identical(which(result$adj_pval < 0.01), 1L)
  expect_identical(quiet_sets(fit, c(1, -1), sets, threads = 2), result)
})

test_that("what cannot be tested is refused with its remedy", {
  set.seed(15)
  y <- steady_values(6, 200)
  sets <- consecutive_sets(y)
  fit <- fit_adaptive(y, a_and_b(3))
  published <- suppressMessages(proDA(lose_faint(y), a_and_b(3)))
  expect_error(test_sets(published, "A - B", sets), "model = \"adaptive\"")
  expect_error(test_sets(fit, sets), "`sets` is missing")
  expect_error(quiet_sets(fit, "A - B", sets, min_size = 11), "No set has 11 to 500")
  expect_error(quiet_sets(fit, "A - B", list(all = rownames(y))), "other rows")
  expect_warning(quiet_sets(fit[1:100, ], "A - B", sets), "selection")
})

test_that("the plot shows one set for each group of hits", {
  data(example_proteins, envir = environment())
  normalized <- suppressMessages(normalize_abundances(example_proteins, groups = "condition"))
  fit <- fit_adaptive(normalized, ~ condition)
  file <- system.file("extdata", "example_sets.gmt", package = "proDArs")
  result <- quiet_sets(fit, "treated vs control", file)
  hits <- function(plot) plot$data[plot$data$status != "Not significant", ]
  shown <- hits(plot_sets(result))
  expect_setequal(shown$name, na.omit(result$group))
  expect_identical(sub(",.*", "", shown$name[1:2]), c("induced pathway", "repressed complex"))
  expect_identical(shown$status, ifelse(shown$diff > 0, "Higher", "Lower"))
  expect_match(shown$label[1:2], "\\(\\+[12]\\)")
  expect_identical(nrow(hits(plot_sets(result, grouped = FALSE))), sum(result$adj_pval < 0.05))
  withr::local_pdf(NULL)
  expect_silent(print(plot_sets(result[20, ])))
  expect_silent(print(plot_sets(suppressMessages(test_sets(fit, sets = file)))))
  expect_error(plot_sets(fit), "table from test_sets")
})
