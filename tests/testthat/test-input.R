with_missing_as <- function(code) replace(abc_values, is.na(abc_values), code)

test_that("-Inf and NaN are missing, with one message, and +Inf is an error naming the cell", {
  values <- with_missing_as(-Inf)
  values[which(is.na(abc_values))[1:5]] <- NaN
  messages <- capture_messages(fit <- proDA(values, abc_groups))
  expect_length(messages, 1)
  expect_match(messages, paste(sum(is.na(abc_values)), "values"))
  expect_identical(abundances(fit), abc_values)
  expect_same_estimates(fit)
  values[7, 5] <- Inf
  expect_error(proDA(values, abc_groups), "protein_7.*B2.*\\+Inf")
})

test_that("raw zeros are missing, with or without NA, and negative ones are an error", {
  raw <- 2^with_missing_as(-Inf)
  for (values in list(raw, replace(raw, which(raw == 0)[1:9], NA))) {
    fit <- expect_silent(proDA(values, abc_groups, data_is_log_transformed = FALSE))
    expect_equal(abundances(fit), abc_values)
  }
  raw[1] <- -5
  expect_error(proDA(raw, abc_groups, data_is_log_transformed = FALSE), "negative")
})

test_that("zeros in log data are missing only without NA and negative values", {
  expect_warning(fit <- proDA(with_missing_as(0), abc_groups), "treated as missing")
  expect_same_estimates(fit)
  for (values in list(replace(abc_values, 1, 0), replace(abc_complete, 1:2, c(0, -1)))) {
    expect_warning(fit <- proDA(values, abc_groups), "measured values")
    expect_identical(abundances(fit)[1], 0)
  }
})

test_that("values that cannot be logarithms are refused", {
  expect_error(proDA(2^abc_values, abc_groups), "data_is_log_transformed")
  expect_error(proDA(with_missing_as(-999), abc_groups), "replace it with NA")
  expect_error(proDA(2^(abc_values - 14), abc_groups), "data_is_log_transformed")
  expect_error(proDA(cbind(abc_values, 2^abc_values[, 1])), "data_is_log_transformed")
  heavy_tailed <- replace(abc_values, c(1, 201), c(400, -300))
  expect_identical(abundances(proDA(heavy_tailed, abc_groups)), heavy_tailed)
})

test_that("data frames, tibbles and integer matrices are accepted, and text is named", {
  expect_same_estimates(proDA(as.data.frame(abc_values), abc_groups))
  expect_same_estimates(proDA(S4Vectors::DataFrame(abc_values), abc_groups))
  whole <- round(abc_values)
  expect_same_estimates(
    proDA(`storage.mode<-`(whole, "integer"), abc_groups), proDA(whole, abc_groups)
  )
  expect_error(proDA(data.frame(id = "a", abc_values), abc_groups), "not numeric: \"id\"")
  expect_error(proDA(matrix("a", 3, 9), abc_groups), "character")
  expect_error(proDA(1:9, abc_groups), "rbind")
  expect_error(proDA(abc_values[0, ], abc_groups), "0 rows")
  skip_if_not_installed("tibble")
  fit <- proDA(tibble::as_tibble(abc_values), ~ 0 + group, tibble::as_tibble(abc_samples))
  expect_same_estimates(fit)
  expect_identical(rownames(fit), as.character(1:200))
})

test_that("a sample without an observed value is named", {
  values <- abc_values
  values[, "B2"] <- NA
  expect_error(proDA(values, abc_groups), "no observed value: \"B2\"")
  expect_error(proDA(unname(values), abc_groups), "no observed value: \"5\"")
  raw <- replace(2^values, is.na(values), 0)
  expect_error(proDA(raw, abc_groups, data_is_log_transformed = FALSE), "\"B2\"")
})

test_that("col_data is matched by name where it has the names", {
  shuffled <- abc_samples[c(9, 2, 4, 1, 8, 3, 7, 5, 6), ]
  in_column <- data.frame(sample = rownames(shuffled), shuffled, row.names = NULL)
  with_spare <- rbind(spare = shuffled[1, ], shuffled)
  for (samples in list(shuffled, in_column, with_spare, S4Vectors::DataFrame(shuffled))) {
    fit <- proDA(abc_values, ~ 0 + group, samples)
    expect_same_estimates(fit)
    expect_identical(fit$age, abc_samples$age)
  }
  expect_same_estimates(proDA(abc_values, ~ 0 + group, data.frame(group = abc_groups)))
  expect_warning(proDA(abc_values, shuffled$group, shuffled), "another order")
  rownames(shuffled)[1] <- "typo"
  expect_error(proDA(abc_values, ~ group, shuffled), "lacks \"C3\".*\"typo\"")
  expect_error(proDA(abc_values, ~ group, data.frame(group = 1:4)), "4 rows.*9 samples")
})

test_that("an experiment keeps its annotation, and its assay can be chosen", {
  experiment <- abc_experiment(abc_complete)
  SummarizedExperiment::assay(experiment, "observed") <- abc_values
  S4Vectors::metadata(experiment)$instrument <- "orbitrap"
  expect_identical(abundances(proDA(experiment)), abc_complete)
  fit <- proDA(experiment, ~ 0 + group, assay = "observed")
  expect_same_estimates(fit)
  expect_same_estimates(proDA(experiment, ~ 0 + group, assay = 2))
  expect_identical(rowData(fit)$gene, rowData(experiment)$gene)
  expect_identical(S4Vectors::metadata(fit)$instrument, "orbitrap")
  expect_true(validObject(fit, complete = TRUE))
  expect_error(proDA(experiment, assay = "other"), "\"log2\", \"observed\"")
  expect_error(proDA(abc_values, assay = "other"), "has none")
})

test_that("... adds annotation, and the user's columns keep their names", {
  fit <- proDA(abc_values, abc_groups, rowData = data.frame(df = 200:1), metadata = list(a = 1))
  expect_identical(rowData(fit)$df, 200:1)
  expect_identical(rowData(fit)$df.1, feature_parameters(fit)$df)
  expect_identical(S4Vectors::metadata(fit), list(a = 1))
  expect_named(rowData(proDA(fit)), c("df", "n_approx", "df.1", "s2", "n_obs", "Intercept"))
})

test_that("an ExpressionSet and a SingleCellExperiment are data", {
  skip_if_not_installed("Biobase")
  set <- Biobase::ExpressionSet(abc_values, Biobase::AnnotatedDataFrame(abc_samples))
  expect_same_estimates(proDA(set, ~ 0 + group))
  skip_if_not_installed("SingleCellExperiment")
  cells <- as(abc_experiment(), "SingleCellExperiment")
  fit <- proDA(cells, ~ 0 + group)
  expect_same_estimates(fit)
  expect_identical(rowData(fit)$gene, rowData(cells)$gene)
  expect_true(validObject(fit))
})

test_that("an experiment of a MultiAssayExperiment gets the column data its samples map to", {
  skip_if_not_installed("MultiAssayExperiment")
  subjects <- abc_samples[9:1, ]
  rownames(subjects) <- paste0("subject_", rownames(subjects))
  map <- data.frame(primary = rev(rownames(subjects)), colname = colnames(abc_values))
  both <- MultiAssayExperiment::MultiAssayExperiment(
    list(
      peptides = abc_complete,
      proteins = SummarizedExperiment::SummarizedExperiment(list(a = abc_complete, b = abc_values))
    ),
    subjects, MultiAssayExperiment::listToMap(list(peptides = map, proteins = map[9:1, ]))
  )
  expect_same_estimates(proDA(both, ~ 0 + group, assay = c("proteins", "b")))
  expect_identical(proDA(both, ~ group, assay = "peptides")$age, abc_samples$age)
  expect_error(proDA(both), "\"peptides\", \"proteins\"")
})

test_that("columns of 64-bit integers are read by their values", {
  skip_if_not_installed("bit64")
  raw <- round(2^(abc_complete + 12))
  table <- as.data.frame(raw)
  table[1:4] <- lapply(table[1:4], bit64::as.integer64)
  expect_equal(abundances(proDA(table, data_is_log_transformed = FALSE)), log2(raw))
})
