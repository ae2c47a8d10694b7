summary_methods <- c("robust", "maxlfq", "median_polish")

# Heavy-tailed noise and holes; the first peptide and the first sample keep the table connected.
random_protein <- function(n_peptides, n_samples) {
  y <- outer(rnorm(n_peptides, 22, 2), rnorm(n_samples), "+") +
    0.3 * rt(n_peptides * n_samples, df = 3)
  replace(y, runif(length(y)) < 0.25 & row(y) > 1 & col(y) > 1, NA)
}

profile_of <- function(y, method) c(summarize_peptides(y, rep("P", nrow(y)), method))

protein_shapes <- list(c(2, 9), c(3, 3), c(5, 6), c(8, 8), c(30, 5), c(6, 41), c(19, 17))

test_that("the robust summary is that of MASS::rlm()", {
  skip_if_not_installed("MASS")
  withr::local_seed(1)
  for (shape in rep(protein_shapes, 3)) {
    y <- random_protein(shape[1], shape[2])
    fit <- suppressWarnings(MASS::rlm(
      y ~ 0 + sample + peptide, peptide_cells(y),
      contrasts = list(peptide = "contr.sum"), maxit = 200
    ))
    expect_equal(profile_of(y, "robust"), unname(coef(fit)[seq_len(ncol(y))]), tolerance = 1e-8)
  }
})

test_that("median polish is that of stats::medpolish()", {
  withr::local_seed(2)
  for (shape in rep(protein_shapes, 3)) {
    y <- cbind(random_protein(shape[1], shape[2]), NA)
    fit <- suppressWarnings(medpolish(y, na.rm = TRUE, trace.iter = FALSE))
    expect_equal(profile_of(y, "median_polish"), fit$overall + fit$col)
  }
})

test_that("MaxLFQ is the least-squares fit to the pairwise median ratios", {
  withr::local_seed(3)
  for (shape in protein_shapes) {
    y <- random_protein(shape[1], shape[2])
    y[1, 2] <- NA # so that some pairs can lack a common peptide
    y[2, 2] <- 20
    pairs <- combn(ncol(y), 2)
    ratios <- apply(pairs, 2, function(pair) median(y[, pair[2]] - y[, pair[1]], na.rm = TRUE))
    design <- diag(ncol(y))[pairs[2, ], ] - diag(ncol(y))[pairs[1, ], ]
    levels <- c(0, unname(coef(lm(ratios ~ 0 + design[, -1]))))
    expect_equal(profile_of(y, "maxlfq"), levels - mean(levels) + mean(y, na.rm = TRUE))
  }
})

test_that("samples without a common peptide are summarised apart", {
  y <- rbind(c(20, 21, NA, NA, NA), c(22, 23, NA, NA, NA), c(NA, NA, 25, 27, NA))
  expect_equal(profile_of(y, "robust"), c(21, 22, 25, 27, NA))
  expect_equal(profile_of(y, "maxlfq"), c(21, 22, 25, 27, NA))
})

test_that("single, constant and empty peptides give what there is", {
  y <- rbind(c(20, NA, 22), NA, NA, 18, 19, c(NA, 17, NA), c(NA, 19, NA))
  proteins <- c("one", "one", "empty", "flat", "flat", "lone", "lone")
  for (method in summary_methods) {
    result <- summarize_peptides(y, proteins, method)
    expect_equal(result, ignore_attr = TRUE, rbind(c(20, NA, 22), NA, 18.5, c(NA, 18, NA)))
    expect_identical(attr(result, "n_peptides"), c(1L, 0L, 2L, 2L))
  }
})

test_that("a value is missing exactly where no peptide was seen, for any thread count", {
  data <- simulate_peptides(300, 5, dropout_curve_position = 24)
  seen <- rowsum(1 - is.na(data$Y), data$proteins, reorder = FALSE) > 0
  for (method in summary_methods) {
    result <- summarize_peptides(data$Y, data$proteins, method, threads = 1)
    expect_identical(!is.na(result), seen)
    expect_identical(summarize_peptides(data$Y, data$proteins, method, threads = 2), result)
  }
})

test_that("parents are reduced to the groups that were asked for", {
  proteins <- c("A", "A;B", "D;C", " C ; D;", "C;D;E", "B;F;G", "H;H", NA, "")
  y <- matrix(20 + seq_along(proteins), length(proteins), 2)
  counts <- function(...) {
    result <- suppressMessages(summarize_peptides(y, proteins, ...))
    setNames(attr(result, "n_peptides"), rownames(result))
  }
  expect_equal(counts(), c(A = 1, "D;C" = 2, H = 1))
  expect_equal(counts(grouping = "specific"), c(A = 1, H = 1))
  expect_equal(
    counts(grouping = "all"), c(A = 1, "A;B" = 1, "D;C" = 2, "C;D;E" = 1, "B;F;G" = 1, H = 1)
  )
  messages <- capture_messages(summarize_peptides(y, factor(proteins)))
  expect_match(messages[1], "2 of 9 peptides that have no parent")
  expect_match(messages[2], "3 of 9 peptides that are shared")
})

test_that("an experiment keeps its samples and the annotation that its proteins have", {
  data <- simulate_peptides(20, return_summarized_experiment = TRUE)
  parents <- SummarizedExperiment::rowData(data)$proteins
  SummarizedExperiment::rowData(data)$gene <- toupper(parents)
  SummarizedExperiment::rowData(data)$sequence <- rownames(data)
  SummarizedExperiment::rowData(data)$n_peptides <- 1L
  values <- summarize_peptides(SummarizedExperiment::assay(data), parents)

  result <- summarize_peptides(data)
  expect_s4_class(result, "SummarizedExperiment")
  expect_equal(SummarizedExperiment::assay(result, "abundances"), values[, ])
  expect_identical(SummarizedExperiment::colData(result), SummarizedExperiment::colData(data))
  expect_identical(as.list(SummarizedExperiment::rowData(result)), list(
    gene = toupper(rownames(values)), proteins = rownames(values),
    n_peptides = attr(values, "n_peptides")
  ))
  expect_false(anyNA(SummarizedExperiment::assay(
    summarize_peptides(data, "gene", assay = "full_observations")
  )))
})

test_that("other containers come back as they went in", {
  data <- simulate_peptides(10)
  expected <- summarize_peptides(data$Y, data$proteins)[, ]
  expect_equal(as.matrix(summarize_peptides(as.data.frame(data$Y), data$proteins)), expected)
  raw <- replace(2^data$Y, is.na(data$Y), 0)
  from_raw <- summarize_peptides(raw, data$proteins, data_is_log_transformed = FALSE)
  expect_equal(from_raw[, ], expected)
  skip_if_not_installed("Biobase")
  result <- summarize_peptides(Biobase::ExpressionSet(data$Y), data$proteins)
  expect_equal(Biobase::exprs(result), expected)
  skip_if_not_installed("SingleCellExperiment")
  cells <- SingleCellExperiment::SingleCellExperiment(list(data$Y))
  expect_s4_class(summarize_peptides(cells, data$proteins), "SingleCellExperiment")
})

test_that("bad input is refused with its cause", {
  y <- matrix(20 + 1:6, 3)
  refuses <- function(call, cause) expect_error(call, cause, class = "proDArs_error")
  refuses(summarize_peptides(y), "annotation of the peptides has no columns")
  refuses(summarize_peptides(y, c("A", "B")), "has 2 elements, but the data have 3 peptides")
  refuses(summarize_peptides(y, list("A", "B", "C")), "must be a vector")
  refuses(summarize_peptides(y, c(NA, "", ";")), "names no protein")
  refuses(summarize_peptides(y, rep("A;B", 3), grouping = "specific"), "several parents")
  refuses(summarize_peptides(y, c("A", "B", "C"), "mean"), "`method` must be one of")
  refuses(summarize_peptides(2^y, c("A", "B", "C")), "data_is_log_transformed")
  refuses(summarize_peptides(matrix(20, 1, 5001), "A", "maxlfq"), "at most 5,000 samples")
  invalid <- "\xff"
  Encoding(invalid) <- "UTF-8"
  refuses(summarize_peptides(y, c("A", invalid, "C")), "invalid text in row 2")
})
