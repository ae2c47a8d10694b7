# Twelve mice with four visits each, on four plates.
sheet <- data.frame(
  sample = paste0("s", 1:48), group = rep(c("ctrl", "drug"), each = 24),
  mouse = paste0("m", rep(1:12, each = 4)), weeks = c(0, 1, 3, 6),
  plate = paste0("p", (0:47 + 0:47 %/% 4) %% 4)
)
y <- withr::with_seed(1, {
  of <- function(unit, sd) matrix(rnorm(300 * 12, sd = sd), 300)[, factor(unit)]
  simulate_plexes(0.4 * sheet$weeks * (sheet$group == "drug"), n = 300) + of(sheet$mouse, 0.4) +
    of(sheet$plate, 0.4) + of(sheet$mouse, 0.05) * rep(sheet$weeks, each = 300)
})
random_in <- function(...) names(analyze(y, sheet, ...)$fit@design$random)

test_that("random slopes and crossed terms reach the script, the roles and the methods", {
  folder <- withr::local_tempdir()
  said <- capture_messages(analysis <- analyze_abundances(
    y, sheet, ~ group * weeks + (weeks | mouse) + (1 | plate), output = folder
  ))
  expect_match(said, "weeks | mouse: random slope (12 levels)", fixed = TRUE, all = FALSE)
  expect_repeats(folder, analysis)
  expect_match(
    report_words(folder), "random terms: (1 | mouse), (weeks | mouse), (1 | plate).", fixed = TRUE
  )
  interaction <- analysis$terms[analysis$terms$term == "group:weeks", ]
  changed <- interaction$name %in% rownames(y)[1:30]
  expect_true(all(is_called(interaction)[changed]))
  expect_lte(sum(is_called(interaction)[!changed]), 4)
  expect_equal(max(interaction$profile, na.rm = TRUE), 2)
  expect_equal(nlevels(random_subjects(analysis$fit@design)), 12)
})

test_that("units that the data show join the given random terms", {
  expect_equal(random_in(~ group + weeks + (1 | plate)), c("plate", "mouse"))
  expect_setequal(random_in(~ group + weeks, block = "plate"), c("plate", "mouse"))
  expect_equal(random_in(~ group + weeks + (1 | plate), block = FALSE), "plate")
  sheet$mouse <- rep(1:6, each = 4)
  fit <- analyze(y, sheet, ~ group + weeks + (1 | mouse) + (1 | plate))$fit
  expect_named(fit@design$random, c("plate", "group:mouse"))
})

test_that("a unit that is a random term already is not found again", {
  sheet$half <- ifelse(sheet$weeks < 2, "early", "late")
  visits <- factor(paste(sheet$mouse, sheet$half))
  alike <- withr::with_seed(3, y + matrix(rnorm(300 * 24, sd = 0.5), 300)[, visits])
  analysis <- analyze(alike, sheet, ~ group + half + (1 | mouse / half))
  expect_named(analysis$fit@design$random, c("mouse", "mouse:half"))
  expect_false("related_samples" %in% analysis$findings$finding)
})

test_that("the shell fits nested terms from peptides", {
  skip_if_not_installed("optparse")
  folder <- withr::local_tempdir()
  files <- file.path(folder, c("peptides.csv", "sheet.csv", "out"))
  peptides <- data.frame(peptide = paste0("PEPTIDE", 1:300), proteins = paste0("Q", 0:299 %/% 3))
  write.csv(cbind(peptides, 2^y), files[1], row.names = FALSE)
  write.csv(cbind(sheet, prep = rep(1:2, each = 2)), files[2], row.names = FALSE)
  status <- suppressMessages(run_command(c(
    files[1], "--samples", files[2], "--output", files[3],
    "--design", "~ group + (1 | mouse/prep) + (0 + weeks || mouse)"
  )))
  expect_equal(status, 0)
  fit <- readRDS(file.path(files[3], "fit.rds"))
  expect_true(has_peptides(fit))
  expect_named(fit@design$random, c("mouse", "mouse:prep", "weeks | mouse"))
})

test_that("references without a subject or a time fit into random terms", {
  pools <- transform(sheet[c(1, 2, 3, 4), ], sample = paste0("pool", 1:4), mouse = NA, weeks = NA)
  pooled <- withr::with_seed(2, rowMeans(y) + matrix(rnorm(1200, sd = 0.1), 300))
  colnames(pooled) <- pools$sample
  analysis <- analyze(
    cbind(y, pooled), rbind(sheet, pools), ~ group + (weeks | mouse),
    reference_channel = pools$sample
  )
  expect_named(analysis$fit@design$random, c("mouse", "weeks | mouse"))
  expect_equal(unique(analysis$results$contrast), "drug vs ctrl")
})

test_that("batches are set aside in the normalisation however the design has them", {
  withr::local_seed(4)
  runs <- data.frame(sample = paste0("s", 1:24), batch = rep(1:3, each = 8), group = c("a", "b"))
  values <- simulate_plexes(numeric(24), runs$batch, 1500)
  values[matrix(runif(4500) < 0.4, 1500)[, runs$batch]] <- NA
  for (design in c(~ group + (1 | batch), ~ group + factor(batch))) {
    folder <- withr::local_tempdir()
    analysis <- analyze(values, runs, design, output = folder, report = FALSE)
    shifts <- S4Vectors::metadata(analysis$fit)$normalization$shifts
    expect_lt(max(abs(shifts - ave(shifts, runs$batch))), 0.04)
    expect_repeats(folder, analysis)
  }
})
