# The files come from tools/parquet-fixtures.
fixture <- function(name) test_path("fixtures", paste0("report-", name, ".parquet"))

test_that("parquet files give the values that were written", {
  line <- matrix(0:239, ncol = 3, byrow = TRUE)
  for (file in fixture(c("zstd", "snappy-v2", "plain", "delta"))) {
    read <- function(quantity) {
      unname(2^values_of(read_quietly(file, quantity = quantity, filter = FALSE)))
    }
    expect_equal(read("Precursor.Normalised"), ifelse(line %% 7 > 0, 1000.1 + line, NA))
    expect_equal(round(read("Precursor.Quantity") - 5e9), line)
    expect_equal(read("Ms1.Area"), 100 + line)
    # The last protein is a decoy.
    proteins <- read_quietly(file)
    expected <- outer(100 * 1:39, 0:2, `+`) + 0.5
    dimnames(expected) <- list(paste0("P", 0:38), paste0("run_", 0:2))
    expect_equal(2^values_of(proteins), expected)
    expect_equal(rows_of(proteins)$gene, c(rep(NA, 10), paste0("G", 10:38)))
  }
})

test_that("a matrix is read past its nested columns, with whole hashes and fixed-point numbers", {
  expect_message(
    matrix <- read_abundances(test_path("fixtures", "matrix.parquet")),
    "neither text nor numbers: \"place\", \"tags\""
  )
  expected <- cbind(a_1 = 1000.5 * c(NA, 1:29), a_2 = 1000.25 * 1:30, b_1 = 1200.125 * 1:30)
  rownames(expected) <- paste0("18446744073709551", 615:586)
  expect_equal(2^values_of(matrix), expected)
})

test_that("truncated and damaged parquet files get errors of their own", {
  bytes <- readBin(fixture("zstd"), "raw", 1e5)
  expect_error(read_export(utils::head(bytes, -100)), "truncated")
  withr::local_seed(1)
  for (round in 1:25) {
    damaged <- replace(bytes, sample(5:length(bytes), 20), as.raw(sample(0:255, 20)))
    outcome <- tryCatch(class(read_export(damaged)), proDArs_error = conditionMessage)
    expect_false(grepl("Internal error", outcome))
  }
})
