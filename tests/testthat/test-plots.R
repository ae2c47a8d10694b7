simulated <- simulate_fit(400, n_conditions = 3, frac_changed = 0.2, effect_size = 3)
fit <- simulated$fit
values <- simulated$Y
groups <- simulated$groups
results <- test_diff(fit, A - B)
is_absent <- function(group) unname(rowSums(!is.na(values[, groups == group])) == 0)

test_that("plot_missingness() shows each protein's share, and counts the empty ones", {
  plot <- plot_missingness(values)
  seen <- rowSums(!is.na(values)) > 0
  points <- drawn(plot, "GeomPoint")
  expect_equal(points$x, unname(rowMeans(values, na.rm = TRUE)[seen]))
  expect_equal(round(9 * points$y), unname(rowSums(is.na(values))[seen]))
  expect_match(plot$labels$caption, paste(sum(!seen), "proteins with no value"))
  expect_equal(plot_missingness(fit)$data, plot$data)
})

test_that("plot_intensities() shows quartiles, with a group's samples side by side", {
  shuffled <- rep(c("u", "v", "w"), 3)
  boxes <- drawn(plot_intensities(values, shuffled), "GeomRect", c("ymin", "ymax"))
  quartiles <- apply(values[, order(shuffled)], 2, quantile, c(0.25, 0.75), na.rm = TRUE)
  expect_equal(as.matrix(boxes), t(quartiles), ignore_attr = TRUE)
})

test_that("the dropout curves are the fitted ones, and the shares follow the true ones", {
  lines <- plot_dropout_curves(fit, samples = colnames(fit)[4])$data
  hyper <- hyper_parameters(fit)
  expect_equal(
    lines$share,
    invprobit(lines$intensity, hyper$dropout_curve_position[4], hyper$dropout_curve_scale[4])
  )
  shares <- drawn(plot_dropout_curves(fit, panels = FALSE), "GeomPoint")
  expect_gt(nrow(shares), 12)
  expect_lt(mean(abs(shares$y - invprobit(shares$x, 18.5, -1.2))), 0.05)
})

test_that("plot_variances() compares lm()'s residual variance with the moderated one", {
  points <- split(plot_variances(fit)$data, ~ stage)
  rows <- match(points[[1]]$intensity, rowMeans(values, na.rm = TRUE))
  by_lm <- vapply(rows[1:40], function(row) sigma(lm(values[row, ] ~ 0 + design(fit))), 1)
  expect_equal(points[[1]]$sd[1:40], by_lm)
  expect_equal(points[[2]]$sd, sqrt(feature_parameters(fit)$s2[rows]))
  expect_lt(sd(log(points[[2]]$sd)), sd(log(points[[1]]$sd)))
})

test_that("volcano and MA plots show the test, name the best and mark the absent", {
  volcano <- plot_volcano(fit, A - B, fdr = 0.1, n_labels = 3)
  rows <- volcano$data$row
  points <- drawn(volcano, "GeomPoint", c("x", "y", "shape", "colour"))
  expect_equal(points$x, results$diff[rows])
  expect_equal(points$y, -log10(results$pval[rows]))
  expect_equal(points$shape == 2, (is_absent("A") | is_absent("B"))[rows])
  expect_true(any(is_absent("C") & !is_absent("A") & !is_absent("B")))
  expect_equal(points$colour != plot_colours[["grey"]], results$adj_pval[rows] <= 0.1)
  labels <- drawn(volcano, "GeomTextRepel", "label")$label
  expect_setequal(labels[nzchar(labels)], results$name[order(results$pval)[1:3]])
  ma <- plot_ma(fit, "A - B")
  expect_equal(drawn(ma, "GeomPoint")$x, results$avg_abundance[ma$data$row])
  expect_equal(ma$labels$subtitle, "A - B")
})

test_that("contrasts and the test's options arrive as in test_diff()", {
  text <- "A - B"
  from_lambda <- lapply(text, function(each) plot_volcano(fit, each))[[1]]
  for (plot in list(plot_volcano(fit, text), plot_volcano(fit, c(1, -1, 0)), from_lambda)) {
    expect_equal(plot$data$pval, results$pval[plot$data$row])
  }
  several <- plot_volcano(fit, list(second = A - C, first = A - B), lfc = 1, n_labels = 2)
  expect_equal(levels(several$data$contrast), c("second", "first"))
  first <- several$data[several$data$contrast == "first", ]
  expect_equal(first$pval, test_diff(fit, A - B, lfc = 1)$pval[first$row])
  expect_equal(sum(nzchar(na.omit(several$data$label))), 4)
  expect_draws(several)
})

test_that("genes label the proteins where there are any", {
  best <- order(results$pval)[1:2]
  SummarizedExperiment::rowData(fit)$gene <- replace(rep("", 400), best[1], "TP53")
  labels <- plot_volcano(fit, A - B, n_labels = 2)$data$label
  expect_setequal(setdiff(labels, c("", NA)), c("TP53", results$name[best[2]]))
  expect_equal(plot_protein(fit, "TP53")$data$value, unname(values[best[1], ]))
})

test_that("plot_pvalues() counts every p-value, from a fit or a table", {
  expected <- hist(results$pval, seq(0, 1, 0.05), plot = FALSE)$counts
  for (plot in list(plot_pvalues(fit, A - B), plot_pvalues(results["pval"]))) {
    bars <- drawn(plot, "GeomBar", c("x", "count"))
    expect_equal(c(rowsum(bars$count, round(bars$x, 3))), expected)
  }
  expect_equal(plot_pvalues(fit)$data$pval, test_diff(fit)$pval)
})

test_that("plot_protein() shows values, missing values and test_diff()'s intervals", {
  row <- which(is_absent("A") & !is_absent("B"))[1]
  plot <- plot_protein(fit, rownames(fit)[row], conf_level = 0.9)
  points <- drawn(plot, "GeomPoint", c("y", "shape"))
  missing <- unname(is.na(values[row, ]))
  expect_equal(points$shape == 4, missing)
  expect_equal(points$y[!missing], unname(values[row, !missing]))
  estimates <- drawn(plot, "GeomPointrange", c("y", "ymin", "ymax", "linetype"))
  expect_equal(estimates$y, unname(coef(fit)[row, ]))
  expect_equal(estimates$ymax[2], test_diff(fit, B, conf_level = 0.9)$conf_high[row])
  expect_equal(estimates$linetype[1:2] == "solid", c(FALSE, TRUE))
  expect_lt(max(points$y[missing]), min(estimates$ymin, points$y[!missing]))
})

test_that("the distance heatmap and its tree are those of dist() and hclust()", {
  distances <- dist(t(complete_abundances(fit)$abundances[results$n_obs > 0, ]))
  tree <- hclust(distances, "average")
  expected <- as.matrix(distances)[tree$order, tree$order]
  diag(expected) <- NA
  expect_equal(plot_distances(fit)$data$distance, c(expected))
  # Leaves 2 and 3 join first, and leaf 1 joins them.
  segments <- tree_segments(hclust(dist(c(0, 10, 11)), "single"), base = 0, height = 1)
  bars <- segments[segments$x != segments$x_end, ]
  expect_equal(c(bars$x, bars$x_end), c(2, 1, 3, 2.5))
  expect_equal(bars$y[2], 1)
})

test_that("without missing values the ordination is a principal component analysis", {
  plot <- plot_ordination(proDA(simulated$Z, groups))
  components <- prcomp(t(simulated$Z))
  expect_equal(abs(as.matrix(plot$data[1:2])), abs(components$x[, 1:2]), ignore_attr = TRUE)
  share <- round(100 * components$sdev[1]^2 / sum(components$sdev^2))
  expect_equal(plot$labels$x, paste0("Dimension 1 (", share, "%)"))
})

test_that("plot_hits() shows the best hits, with missing cells missing", {
  best <- order(results$pval)[1:20]
  expected <- (values - results$avg_abundance)[best, ]
  cells <- plot_hits(fit, A - B, n_max = 20)$data
  expect_true(anyNA(expected))
  expect_equal(sort(cells$value, na.last = TRUE), sort(c(expected), na.last = TRUE))
  expect_match(drawn(plot_hits(fit, A - B, fdr = 0), "GeomText", "label")$label, "No protein")
})

test_that("batches leave the maps and the heatmap, but not the test", {
  batch <- rep(1:3, 3)
  shifted <- simulated$Z + withr::with_seed(1, matrix(rnorm(1200), 400))[, batch]
  batched <- proDA(shifted, groups, model = "adaptive")
  expected <- shifted - t(apply(shifted, 1, function(y) ave(y, batch) - mean(y)))
  map <- plot_ordination(batched, batch = batch)
  expect_equal(
    abs(as.matrix(map$data[1:2])), abs(prcomp(t(expected))$x[, 1:2]),
    ignore_attr = TRUE, tolerance = 1e-4
  )
  distances <- plot_distances(batched, batch = batch)$data$distance
  expect_equal(sort(distances), sort(rep(c(dist(t(expected))), 2)), tolerance = 1e-4)
  best <- order(test_diff(batched, A - B)$pval)[1:5]
  hits <- plot_hits(batched, A - B, n_max = 5, fdr = 1, batch = batch)
  expect_equal(
    sort(hits$data$value), sort(c(expected[best, ] - rowMeans(expected[best, ]))),
    tolerance = 1e-4
  )
  expect_match(hits$labels$caption, "Batch effects are removed")
})

test_that("against a covariate, plot_protein() draws lm()'s line for each group", {
  samples <- data.frame(group = groups, hours = rep(c(0, 2, 8), 3))
  course <- proDA(simulated$Z[1:150, ], ~ group + hours, samples, model = "adaptive")
  plot <- plot_protein(course, 1, covariate = "hours")
  lines <- drawn(plot, "GeomLine")
  expect_equal(lines$x, samples$hours)
  by_lm <- fitted(lm(simulated$Z[1, ] ~ group + hours, samples))
  expect_equal(lines$y, unname(by_lm), tolerance = 1e-5)
  expect_equal(round(drawn(plot, "GeomPoint")$x), samples$hours)
  expect_draws(plot)
  by_time <- proDA(values[1:150, ], ~ factor(hours), samples)
  expect_equal(drawn(plot_protein(by_time, 1, covariate = "hours"), "GeomLine")$x, c(0, 2, 8))
  expect_error(plot_protein(course, 1, covariate = "group"), "must be numeric")
})

test_that("another package's object gets an error that names the masking", {
  experiment <- SummarizedExperiment::SummarizedExperiment(values)
  expect_error(plot_volcano(experiment, "A_vs_B"), "masks.*PACKAGE::plot_volcano\\(\\)")
  other <- list(plot_protein = identity, plot_ma = identity)
  withr::defer(detach("package:other"))
  attach(other, length(search()), "package:other", warn.conflicts = FALSE)
  expect_error(plot_protein(dep = experiment, type = "x"), "other::plot_protein()", fixed = TRUE)
  expect_error(plot_ma(experiment), "other::plot_ma()", fixed = TRUE)
  expect_error(plot_protein(fit, 1, type = "x"), "no argument \"type\"")
})

all_plots <- function(fit, contrast) {
  list(
    plot_missingness(fit), plot_intensities(fit), plot_dropout_curves(fit), plot_variances(fit),
    plot_pvalues(fit, contrast), plot_volcano(fit, contrast), plot_ma(fit, contrast),
    plot_protein(fit, 1), plot_distances(fit), plot_ordination(fit), plot_hits(fit, contrast)
  )
}

test_that("every plot draws for awkward fits", {
  unnamed <- unname(simulated$Z[301:400, c(1, 2, 4)])
  repeated <- values[301:400, ]
  dimnames(repeated) <- list(rep("same", 100), rep("alike", 9))
  fits <- list(
    complete_and_unnamed = proDA(unnamed, c("A", "A", "B")),
    no_priors = proDA(repeated, groups, moderate_location = FALSE, moderate_variance = FALSE),
    adaptive = proDA(
      values[301:400, ], groups,
      model = "adaptive", block = rep(1:3, 3), variance_covariate = rep(1:10, 10)
    ),
    one_protein = fit[which.min(results$pval), ],
    empty_protein = fit[which(results$n_obs == 0)[1], ]
  )
  for (awkward in fits) {
    for (plot in all_plots(awkward, "A - B")) expect_draws(plot)
  }
})

test_that("every manual scale has limits of its own, without which ggplot2 4 warns if unused", {
  scales <- unlist(lapply(all_plots(fit, "A - B"), function(plot) plot$scales$scales))
  discrete <- Filter(function(scale) scale$is_discrete(), scales)
  expect_gt(length(discrete), 15)
  for (scale in discrete) {
    # `$` would wrap the function. A cloned scale has it from its parent.
    while (!exists("limits", scale, inherits = FALSE)) scale <- get("super", scale)()
    limits <- get("limits", scale)
    expect_true(is.character(limits) || environmentName(topenv(environment(limits))) == "proDArs")
  }
})

test_that("an adaptive fit shows its prior's trend, and its curves over all proteins", {
  withr::local_seed(2)
  level <- rnorm(1000, 21, 2)
  noise <- 0.25 * 2^((21 - level) / 4)
  complete <- matrix(rnorm(8000, level, noise), 1000)
  lost <- runif(8000) < pnorm(19 + rnorm(1000) - complete, sd = 0.75)
  adaptive <- proDA(replace(complete, lost, NA), rep(c("A", "B"), 4), model = "adaptive")
  lines <- drawn(plot_variances(adaptive), "GeomLine", c("x", "y", "colour"))
  prior <- lines[lines$colour == plot_colours[["vermilion"]], ]
  expect_lt(max(abs(log2(10^prior$y / (0.25 * 2^((21 - prior$x) / 4))))), 0.35)
  curve <- plot_dropout_curves(adaptive, samples = 1)$data
  hyper <- hyper_parameters(adaptive)
  positions <- hyper$dropout_curve_position[1] + qnorm(ppoints(2000), sd = hyper$threshold_sd)
  over_proteins <- vapply(curve$intensity, function(intensity) {
    mean(pnorm(positions, intensity, -hyper$dropout_curve_scale[1]))
  }, 1)
  expect_gt(hyper$threshold_sd, 0.5)
  expect_equal(curve$share, over_proteins, tolerance = 1e-3)

  estimates <- group_estimates(adaptive, sample_groups(adaptive), 0.95)
  truth <- level[estimates$panel]
  covered <- estimates$conf_low < truth & truth < estimates$conf_high
  expect_gt(mean(covered[!estimates$absent]), 0.92)
  expect_lt(median(estimates$se[estimates$absent]), 2)
})

test_that("plot() draws a page of diagnostics and leaves the random state alone", {
  withr::local_pdf(NULL)
  withr::local_seed(3)
  state <- .Random.seed
  page <- expect_silent(expect_invisible(plot(fit)))
  expect_s3_class(page, "patchwork")
  expect_identical(.Random.seed, state)
})

test_that("many samples share one panel and go unnamed", {
  many <- simulate_fit(60, n_replicates = 100)$fit
  expect_equal(nlevels(drawn(plot_dropout_curves(many), "GeomLine", "PANEL")$PANEL), 1)
  expect_null(ggplot2::layer_scales(plot_intensities(many))$x$get_breaks())
  expect_draws(plot_distances(many))
})

test_that("long names are cut where they say least", {
  expect_equal(shorten("20240101_QE_plasma_DIA_sample_07", 15), "202401...ple_07")
  expect_equal(shorten_proteins(c("A;B", "P12345;Q67890;O11111")), c("A;B", "P12345;..."))
  expect_equal(shorten("caf\xe9"), "caf<e9>")
})

test_that("mistakes get errors that name the remedy", {
  expect_error(plot_volcano(fit), "needs a `contrast`.*A, B, C")
  expect_error(plot_hits(fit, results$typo), "is NULL")
  expect_error(plot_volcano(fit, A - D), "no such coefficient")
  expect_error(plot_volcano(fit, A - B, sort_by = "pval"), "no argument \"sort_by\"")
  expect_error(plot_volcano(fit, A - B, fdr = 5), "`fdr`")
  expect_error(plot_volcano(fit, A - B, label = "symbol"), "`label` is \"symbol\"")
  expect_error(plot_volcano(as.matrix(results)), "result of proDA")
  expect_error(plot_variances(fit[0, ]), "no proteins")
  expect_error(plot_protein(fit, "nothing"), "no protein named or labelled \"nothing\"")
  expect_error(plot_protein(fit, 1:37), "1 to 36")
  expect_error(plot_dropout_curves(fit, "nobody"), "nobody")
  expect_error(plot_pvalues(data.frame(p = 0.1)), "column `pval`")
  expect_error(plot_missingness(2^values), "log")
  expect_error(plot(fit, "condition"), "group = ")
})
