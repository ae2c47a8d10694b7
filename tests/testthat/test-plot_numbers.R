test_that("the leading components of many samples are prcomp()'s", {
  withr::local_seed(1)
  for (n in c(12, 300)) {
    values <- matrix(stats::rnorm(400 * n), 400) +
      matrix(stats::rnorm(800), 400) %*% (c(0.4, 0.25) * matrix(stats::rnorm(2 * n), 2))
    values <- values - rowMeans(values)
    expected <- stats::prcomp(t(values))
    found <- principal_components(values)
    expect_equal(abs(found$points), abs(expected$x[, 1:2]), tolerance = 1e-6, ignore_attr = TRUE)
    expect_equal(found$shares, proportions(expected$sdev^2)[1:2])
  }
  flat <- principal_components(outer(1:50, c(scale(1:200))))
  expect_equal(flat$shares, c(1, 0))
})

test_that("long names keep the part in which they differ", {
  runs <- paste0("20240131_QExactive_HF2_", c("liver", "heart"), "_fraction_total_injection_01")
  expect_match(shorten(runs), "liver|heart")
  long <- paste0("Drosophila melanogaster ", c("mutant", "rescue"), " grown at room temperature")
  tabs <- sheet_names(paste(long, "vs", sub("mutant", "ctrl", long[1])))
  expect_identical(grepl("mutant", tabs), c(TRUE, FALSE))
  withr::local_seed(3)
  for (round in 1:30) {
    stem <- sample(c(letters, "_", " "), 70, TRUE)
    names <- unique(replicate(6, paste(replace(stem, sample(70, 1), "X"), collapse = "")))
    short <- shorten(c(names, names[1], "brief", NA), 20)
    expect_true(all(nchar(stats::na.omit(short)) <= 20))
    expect_identical(match(short, short), c(seq_along(names), 1L, length(names) + 2:3))
  }
})

test_that("a user's own genes are labelled, significant or not", {
  fit <- simulate_fit(60)$fit
  genes <- c("Adnp;Adnp2", paste0("G", 2:60))
  expect_message(
    plot <- plot_volcano(fit, "B vs A", label = genes, highlight = c("ADNP2", "protein_7", "Xyz")),
    "Not found: \"Xyz\""
  )
  expect_setequal(setdiff(plot$data$label, c(NA, "")), genes[c(1, 7)])
})

test_that("a group has one colour, however it is named", {
  sheet <- data.frame(arm = rep(c("well", "ill"), c(5, 4)))
  fit <- proDA(abc_values, ~ arm, sheet, reference_level = "well")
  for (group in list("arm", sheet$arm)) {
    expect_identical(levels(sample_groups(fit, group)), levels(sample_groups(fit)))
  }
})
