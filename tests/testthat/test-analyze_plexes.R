# The genotypes share no plex, so only the pools link them.
sheet <- data.frame(
  sample = paste0("s", 1:20), plex = rep(paste0("p", 1:4), each = 5), channel = 126:130,
  genotype = c(rep(c("pool", rep("WT", 4)), 2), rep(c("pool", rep("KO", 4)), 2)),
  drug = c(NA, "no", "no", "yes", "yes"), sex = c("", "f", "m", "f", "m")
)
is_pool <- sheet$genotype == "pool"
# The pools differ from all samples in the last hundred proteins.
y <- withr::with_seed(1, simulate_plexes(1 * (sheet$genotype == "KO"), sheet$plex))
y[301:400, is_pool] <- y[301:400, is_pool] + c(3, -3)
hits <- function(table) as.integer(rownames(y) %in% table$name[is_called(table)])

test_that("references link the plexes as they do in least squares, and enter no test", {
  folder <- withr::local_tempdir()
  said <- capture_messages(analysis <- analyze_abundances(
    y, sheet, ~ genotype + sex, interest = "genotype", reference_channel = "pool",
    normalize = FALSE, output = folder
  ))
  expect_match(said, "Added plex to the design", all = FALSE)
  expect_match(said, "the group \"pool\" of \"genotype\"", all = FALSE)
  expect_equal(unique(analysis$results$contrast), "KO vs WT")
  expected <- coef(lm(t(y) ~ plex + relevel(factor(genotype), "WT") + I(sex == "m"), sheet))[5, ]
  expect_lt(median(abs(analysis$results$diff - expected[analysis$results$name])), 0.02)
  expect_gt(sum(hits(analysis$results)[1:40]), 30)
  expect_lte(sum(hits(analysis$results)[-(1:40)]), 5)
  expect_equal(analysis$terms$pval, analysis$results$pval)
  expect_equal(colnames(group_contrasts(analysis$fit, "genotype")), "KO vs WT")
  expect_repeats(folder, analysis)
  expect_match(report_words(folder), "compress the ratios.*Reference channels \\(4\\)")
  expect_equal(compared(analysis$fit, design = ~ genotype), "KO vs WT")
})

test_that("references are found by name, group or channel, whatever their other cells hold", {
  run <- function(sheet, ...) analyze(y, sheet, ~ plex + genotype, ...)$results$pval
  expected <- run(sheet, reference_channel = "pool")
  expect_equal(run(sheet, reference_channel = 126), expected)
  for (group in list(NA, "", "WT", paste0("mix", 1:4))) {
    other <- transform(sheet, genotype = replace(genotype, is_pool, group))
    expect_equal(run(other, reference_channel = sheet$sample[is_pool]), expected, tolerance = 1e-4)
  }
  expect_error(run(sheet, reference_channel = "Norm"), "names no sample.*\"pool\"")
  expect_error(run(sheet, reference_channel = TRUE), "must be the group")
  expect_error(run(sheet, reference_channel = c("pool", "WT")), "one group only")
  expect_error(run(sheet, reference_channel = "pool", reference_level = "pool"), "cannot be that")
  expect_error(run(sheet, "KO vs pool", reference_channel = "pool"), "takes in the references")
  lost <- transform(sheet, plex = replace(plex, 1, NA))
  expect_error(run(lost, reference_channel = "pool"), "no \"plex\"")
})

test_that("joint tests and the rest leave the references out", {
  three <- transform(sheet, genotype = ifelse(drug %in% "yes" & genotype == "KO", "HET", genotype))
  run <- function(...) analyze(y, three, ~ genotype, reference_channel = "pool", ...)
  analysis <- run(c("WT vs rest", "KO vs WT"))
  expect_equal(unique(analysis$results$contrast), c("WT vs rest", "KO vs WT"))
  for (table in list(analysis$terms, analysis$results, run(reduced_model = ~ 1)$results)) {
    expect_gt(sum(hits(table)[1:40]), 30)
    expect_lte(sum(hits(table)[301:400]), 3)
  }
})

test_that("factors that interact, and numbers, give the references a term", {
  folder <- withr::local_tempdir()
  analysis <- analyze(y, sheet, ~ genotype * drug, reference_channel = "pool", output = folder)
  expect_equal(unique(analysis$terms$term), c("genotype:drug", "genotype", "drug"))
  expect_length(unique(analysis$results$contrast), 6)
  genotype <- analysis$terms[analysis$terms$term == "genotype", ]
  expect_gt(sum(hits(genotype)[1:40]), 30)
  expect_lte(sum(hits(analysis$terms)[301:400]), 3)
  expect_repeats(folder, analysis)
  expect_equal(sample_columns(analysis$fit, NULL)[[1]] == "reference", is_pool)
  doses <- transform(sheet, dose = c(WT = 0.5, KO = 1.5, pool = NA)[genotype])
  slope <- analyze(y, doses, ~ dose, reference_channel = "pool")$results
  expect_equal(median(abs(slope$diff[slope$name %in% rownames(y)[1:40]])), 1, tolerance = 0.1)
  expect_lte(sum(hits(slope)[301:400]), 3)
  timed <- transform(sheet, day = replace(seq_along(genotype) %% 5, is_pool, NA))
  result <- analyze(y, timed, ~ genotype * day, reference_channel = "pool")$results
  expect_equal(median(abs(result$diff[result$name %in% rownames(y)[1:40]])), 1, tolerance = 0.1)
  expect_error(analyze(y, sheet, ~ 1, reference_channel = "pool"), "nothing to compare")
})

test_that("a comparison between plexes that nothing links gets a warning and a random plex", {
  apart <- function(...) analyze(y[, !is_pool], sheet[!is_pool, ], ...)
  expect_warning(analysis <- apart(~ genotype), "wholly between plexes")
  expect_named(analysis$fit@design$random, "plex")
  expect_lte(sum(hits(analysis$results)[-(1:40)]), 3)
  expect_no_warning(fit <- apart(~ drug)$fit)
  expect_named(fit@design$terms, c("drug", "plex"))
  expect_named(apart(~ drug - plex)$fit@design$terms, "drug")
})

test_that("empty channels are left out, but not an empty vector", {
  named <- transform(sheet, genotype = replace(genotype, c(5, 10, 15, 20), "Empty"))
  faint <- y
  faint[, c(5, 10, 15)] <- faint[, c(5, 10, 15)] - 5
  faint[, 20] <- NA
  folder <- withr::local_tempdir()
  said <- capture_messages(analysis <- analyze_abundances(
    faint, named, ~ genotype, reference_channel = "pool", output = folder, report = FALSE
  ))
  expect_match(said, "4 empty channels: \"s5\", \"s10\", \"s15\", \"s20\"", all = FALSE)
  expect_equal(unique(analysis$results$contrast), "KO vs WT")
  expect_repeats(folder, analysis)
  expect_equal(ncol(analyze(y, named, ~ genotype, reference_channel = "pool")$fit), 20)
  faint_pools <- sweep(y, 2, 5 * is_pool)
  fit <- analyze(faint_pools, sheet, ~ genotype + drug, reference_channel = "pool")$fit
  expect_equal(reference_samples(fit), is_pool)
})

test_that("the references' empty cells do not hide repeated samples of one mouse", {
  mice <- transform(sheet, mouse = ifelse(is_pool, NA, paste(plex, drug)))
  alike <- withr::with_seed(2, y + matrix(rnorm(400 * 8, sd = 0.4), 400)[, factor(mice$mouse)])
  alike[, is_pool] <- y[, is_pool]
  fit <- analyze(alike, mice, ~ genotype, reference_channel = "pool")$fit
  expect_named(fit@design$random, "mouse")
})

test_that("peptides are compared within numbered plexes, whatever the heading's case", {
  peptides <- SummarizedExperiment::SummarizedExperiment(
    list(y), rowData = data.frame(proteins = paste0("Q", c(1:2, 1:2) + 0:399 %/% 4 * 2))
  )
  numbered <- data.frame(sheet[c("sample", "genotype")], Plex = rep(1:4, each = 5))
  folder <- withr::local_tempdir()
  said <- capture_messages(analysis <- analyze_abundances(
    peptides, numbered, ~ genotype, reference_channel = "pool", output = folder
  ))
  expect_match(said, "a level of its own in each of the 4 plexes", all = FALSE)
  expect_equal(analysis$fit@design$variables$Plex$kind, "factor")
  called <- analysis$results$name[is_called(analysis$results)]
  expect_gte(sum(called %in% paste0("Q", 1:20)), 18)
  expect_lte(sum(!called %in% paste0("Q", 1:20)), 3)
  expect_repeats(folder, analysis)
})
