folder <- withr::local_tempdir()
made <- hostile_report(folder)
fit <- made$fit
peptides <- made$peptides
genes <- made$genes
contrast <- made$contrast
tested <- made$tested
results <- made$results
counts <- made$counts
is_on_off <- made$is_on_off
proteins <- rownames(fit)
values <- made$values

expect_tables <- function(seen) {
  saved <- function(text) utils::read.csv(text = text, check.names = FALSE, encoding = "UTF-8")
  expect_equal(seen$tests, names(contrast))
  expect_equal(c(seen$firstPage, seen$secondPage), results$name[1:20])
  expect_equal(c(seen$status, seen$nPrinted), c("Rows 11 to 20 of 120", 120))
  expect_equal(as.numeric(seen$ascending), round(sort(results$diff)[1:10], 2))
  expect_equal(as.numeric(seen$descending), round(sort(results$diff, TRUE)[1:10], 2))
  expect_equal(log(as.numeric(seen$otherPvalues)), log(tested$pval[121:130]), tolerance = 1e-3)
  expect_equal(as.numeric(seen$samples), sort(unname(colSums(!is.na(values)))))
  whole <- saved(seen$csv)
  expect_equal(whole$Protein[1:60], sub("^=", "'=", results$name[1:60]))
  expect_equal(log(whole$`Adjusted p`), log(results$adj_pval), tolerance = 1e-4)
  expect_identical(unique(whole$`Lower 95%`[!is.na(results$pval)]), -Inf)
  expect_setequal(saved(seen$onOff)$Label, genes[is_on_off])
  alone <- colSums(counts[is_on_off, ] > 0)
  expect_equal(as.numeric(seen$alone), alone)
  expect_match(seen$aloneStatus, paste0(" of ", alone[1], "$"))

  passes <- is_called(tested) & tested$adj_pval <= 0.001 & abs(tested$diff) >= 2.5
  n_passing <- c(sum(passes[1:120]), sum(passes[121:240]))
  expect_true(seen$filtered$note && n_passing[1] %in% 1:(sum(is_called(results)) - 1))
  expect_equal(as.numeric(seen$filtered$summary), n_passing)
  expect_equal(as.numeric(seen$filtered$shared), c(diag(n_passing)))
  expect_equal(c(seen$filtered$points, nrow(saved(seen$filtered$csv))), n_passing[c(1, 1)])
}

expect_charts <- function(seen) {
  expect_chart <- function(chart, row) {
    expect_equal(chart$label, genes[row])
    expect_equal(sub(": [^:]*$", "", chart$marks), hostile_names)
    shown <- as.numeric(sub("missing", "", sub(".*: ", "", chart$marks)))
    expect_equal(shown, unname(abundances(fit)[row, ]), tolerance = 1e-3)
    expect_equal(chart$peptides, rownames(peptides)[c(row, row + 120)])
  }
  ranked <- match(results$name, proteins)
  expect_identical(seen$charts, logical(13))
  expect_equal(seen$nPoints, sum(!is.na(results$pval)))
  expect_match(seen$tip, paste0("^", genes[ranked[1]], "\nlog2 fold change"))
  expect_chart(seen$point, ranked[1])
  expect_equal(c(seen$point$names, seen$point$subjects), c(10, 5))
  expect_match(seen$point$words, "2 peptides, each shifted")
  expect_match(seen$alongDose$words, "|4|5|dose|", fixed = TRUE)
  expect_chart(seen$row, ranked[is_on_off[ranked]][1])
  expect_chart(seen$foundMarkup, match(hostile_names[1], proteins))
  expect_chart(seen$endOfPart, proteins_per_part)
  expect_chart(seen$startOfPart, proteins_per_part + 1)
  expect_chart(seen$exactChart, 10)
}

for (browser in c("chromium", "firefox")) {
  test_that(paste("in", browser, "the page shows what R holds, and fetches nothing"), {
    seen <- drive_page(made$report, browser)
    expect_identical(seen$problems, list())
    expect_length(seen$requests, 0)
    expect_equal(seen$title, made$title)
    expect_tables(seen)
    expect_charts(seen)
    expect_equal(c(seen$exact[1], length(seen$exact)), c("Gene10", 10))
    expect_equal(list(seen$pasted, seen$named), rep(list(genes[101:102]), 2))
    expect_match(seen$lacking, "Not found: Nosuch1")
    expect_equal(seen$byGroupName, 1)
    expect_match(toString(seen$savedWords), "Gene101.*Not significant \\(")
    expect_equal(seen$savedWidth, 1920)
    expect_equal(seen$reloaded, c("1", "0.001", "2.5", "gene7"))
    expect_equal(seen$reloadedColours, 5)
  })
}
