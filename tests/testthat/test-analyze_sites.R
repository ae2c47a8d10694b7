study <- withr::with_seed(1, simulate_phospho())
folder <- withr::local_tempdir()
analysis <- analyze(
  study$sites, study$sheet, ~ group, proteome = study$proteins, lfc = 0.1, output = folder
)
results <- analysis$results

test_that("the one call tests each site relative to its protein, and its script does too", {
  called <- rownames(study$sites) %in% results$name[is_called(results)]
  expect_true(all(called[study$own > 0]))
  expect_lte(sum(called[study$own == 0]), 2)
  expect_equal(sum(results$status == "no protein"), 20)
  expect_equal(results, suppressMessages(test_sites(
    analysis$fit, analysis$protein_fit, "drug vs ctrl", lfc = 0.1, conf_level = 0.95,
    sort_by = "pval"
  )))
  expect_repeats(folder, analysis)
  expect_equal(read.csv(file.path(folder, "results.csv"))$site_diff, results$site_diff)
  expect_equal(rownames(readRDS(file.path(folder, "protein_fit.rds"))), rownames(study$proteins))
  expect_match(report_words(folder), "20 sites whose protein.*site alone.*190 proteins.*Kohler D")
  expect_no_match(report_words(folder), "without adjusting")
})

test_that("the proteome may have samples of its own, or be fitted already", {
  run <- function(...) analyze(study$sites, study$sheet, ~ group, lfc = 0.1, ...)$results
  expect_equal(run(proteome = analysis$protein_fit), results)
  other <- `colnames<-`(study$proteins, paste0("whole", 1:8))
  sheet <- transform(study$sheet, sample = colnames(other))
  expect_equal(run(proteome = other, proteome_samples = sheet), results)
  expect_error(run(proteome = other), "In the `proteome`.*`proteome_samples`")
  expect_error(run(proteome = "none.txt"), "does not exist")
  expect_error(run(proteome_samples = sheet), "needs a `proteome`")
  expect_error(
    analyze(study$proteins, study$sheet, ~ group, proteome = study$sites), "table of sites first"
  )
})

test_that("a fault of the proteome is among the findings", {
  copied <- study$proteins
  copied[, 2] <- copied[, 1]
  findings <- analyze(study$sites, study$sheet, ~ group, proteome = copied)$findings
  expect_match(findings$problem[findings$finding == "copied"], "^In the proteome: ")
})

test_that("the volcano plot draws a table of results as it is", {
  tested <- results[!is.na(results$pval), ]
  for (plot in list(plot_volcano(results), plot_volcano(analysis$fit, results))) {
    expect_equal(plot$data$diff[match(tested$name, plot$data$name)], tested$diff)
    expect_equal(sum(plot$data$call != "Not significant"), sum(is_called(results)))
  }
  expect_equal(setdiff(plot_ma(results, highlight = "p9_s7")$data$label, c(NA, "")), "P9_S7")
  own <- test_diff(analysis$protein_fit, "drug vs ctrl", mark_absent = TRUE)
  columns <- c("name", "diff", "call", "label", "absent")
  of_fit <- plot_volcano(analysis$protein_fit, "drug vs ctrl")
  expect_equal(plot_volcano(own)$data[columns], of_fit$data[columns])
  expect_error(plot_volcano(results, lfc = 1), "as it is")
  expect_error(plot_volcano(analysis$fit, results, lfc = 1), "as it is")
  expect_error(plot_volcano(results["pval"]), "`adj_pval`")
  expect_error(plot_volcano(analysis$protein_fit, results), "that of the sites")
  expect_error(plot_volcano(analysis$fit, rbind(results, results)), "more than once")
})

test_that("the report and the workbook take a table of results", {
  here <- withr::local_tempdir()
  file <- file.path(here, "report.html")
  write_report(analysis$fit, results, file)
  expect_match(report_words(here), paste0(
    ">drug vs ctrl</td><td class=\"number\">380</td><td class=\"number\">", sum(is_called(results))
  ), fixed = TRUE)
  expect_match(report_words(here), "beyond lfc = 0.1")
  bare <- results[1:50, c("name", "pval", "adj_pval")]
  expect_message(write_report(analysis$fit, bare, file), "lacks 350 results")
  expect_match(report_words(here), "given as a table")
  expect_error(write_report(results, file = file), "write_report\\(fit, results\\)")
  skip_if_not_installed("readxl")
  file <- write_results(results, file.path(here, "sites.xlsx"), analysis$fit)
  expect_equal(readxl::read_xlsx(file)$protein_diff, results$protein_diff)
  sheet <- readxl::read_xlsx(file.path(folder, "results.xlsx"), "drug vs ctrl")
  expect_equal(sheet$diff, results$diff)
})

test_that("sites are labelled by gene and position, and found by their gene", {
  rows <- data.frame(gene = c("MAPK1;X", NA, "TP53"), residue = "T", position = c(185, 3, NA))
  labels <- chosen_labels(c("a", "b", "c"), rows, NULL)
  expect_equal(labels, c("MAPK1_T185", "b", "TP53"))
  expect_equal(unique(named_rows(c("a", "b", "c"), "mapk1", labels)), 1)
})
