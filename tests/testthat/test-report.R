skip_if_not_installed("rmarkdown")
skip_if_not_installed("xml2")
skip_if_not(rmarkdown::pandoc_available("2.0"), "needs pandoc")

simulated <- simulate_fit(120, n_replicates = 5, frac_changed = 0.3, effect_size = 3)
values <- simulated$Y
rownames(values)[order(test_diff(simulated$fit, A - B)$pval)[1:10]] <- hostile_names
colnames(values) <- hostile_names
fit <- proDA(values, hostile_names[c(2, 4)][simulated$groups])
contrast <- setNames(list(c(1, -1)), paste(hostile_names[1:5], collapse = " "))
title <- paste(hostile_names[1:8], collapse = " ")
results <- test_diff(fit, contrast, lfc = 0.2, sort_by = "pval")

folder <- withr::local_tempdir()
report <- write_report(fit, contrast, file.path(folder, "a b%s.html"), lfc = 0.2, title = title)
page <- xml2::read_html(report, options = "HUGE")
texts <- function(path, within = page) {
  gsub("[ \n]+", " ", xml2::xml_text(xml2::xml_find_all(within, path)))
}

local_template <- function(..., envir = parent.frame()) {
  file <- file.path(withr::local_tempdir(.local_envir = envir), "own.Rmd")
  header <- c(
    "title: Own", "output: {html_document: {theme: null, mathjax: null}}", "params: {fit: null}"
  )
  writeLines(c("---", header, "---", ...), file)
  file
}

test_that("the report is one file with every part", {
  expect_equal(list.files(folder, all.files = TRUE, no.. = TRUE), "a b%s.html")
  expect_equal(texts("//h1")[-1], c("Data", "Diagnostics", "Results", "Methods"))
  expect_length(texts("//img[@alt]"), 8)
  expect_match(
    texts("//p"), paste("Significant:", sum(results$adj_pval <= 0.05), "of 120 tested"),
    all = FALSE
  )
  expect_match(texts("//div[@id='methods']"), "threshold of 0.2.*doi:10.1101/661496")
})

test_that("the report refers to nothing outside itself", {
  expect_match(substr(texts("//@src | //@href"), 1, 50), "^(data:|#)")
  expect_no_match(texts("//style"), "url\\(|@import")
  expect_match(texts("//head/meta/@content"), "default-src 'none'", all = FALSE)
})

test_that("names stay text in the title, headings, tables and methods", {
  expect_equal(texts("//title"), title)
  expect_equal(texts("//h1")[1], title)
  expect_equal(texts("//div[@id='results']//h2"), names(contrast))
  expect_equal(texts("//div[@id='data']//td[1]")[1:9], hostile_names[1:9])
  expect_contains <- function(text, part) expect_match(text, part, fixed = TRUE, all = FALSE)
  for (name in hostile_names[1:9]) expect_contains(texts("//div[@id='results']//td[1]"), name)
  for (name in hostile_names[c(2, 4)]) expect_contains(texts("//div[@id='methods']/p"), name)
  expect_length(texts("//em | //code | //sup | //sub | //span[contains(@class, 'math')]"), 0)
})

test_that("in a browser, the table pages, searches and sorts, and nothing is fetched", {
  browsers <- Sys.which(c("chromium", "chromium-browser", "google-chrome"))
  skip_if_not(any(nzchar(browsers)), "needs Chromium")
  scratch <- withr::local_tempdir()
  driven <- file.path(scratch, "driven.html")
  lines <- readLines(report)
  driver <- c("<script>", readLines(test_path("report-driver.js")), "</script>")
  writeLines(append(lines, driver, grep("<meta charset", lines)[1]), driven)
  dom <- file.path(scratch, "dom.html")
  withr::local_envvar(HOME = scratch, XDG_CONFIG_HOME = scratch, XDG_CACHE_HOME = scratch)
  system2(browsers[nzchar(browsers)][1], stdout = dom, stderr = FALSE, timeout = 120, shQuote(c(
    "--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync",
    "--disable-background-networking", "--disable-component-update",
    if (Sys.info()[["effective_user"]] == "root") "--no-sandbox",
    paste0("--user-data-dir=", file.path(scratch, "profile")), "--dump-dom", driven
  )))
  driven_page <- xml2::read_html(dom, "UTF-8", options = "HUGE")
  seen <- jsonlite::fromJSON(texts("//pre[@id='seen']", driven_page))

  expect_length(seen$problems, 0)
  expect_length(seen$requests, 0)
  expect_equal(seen$title, title)
  expect_equal(sum(seen$imageWidths > 0), 8)
  expect_equal(c(seen$firstPage, seen$secondPage), results$name[1:30])
  expect_equal(seen$status, "Rows 16 to 30 of 120")
  expect_equal(seen$found, grep("protein_11", results$name, value = TRUE))
  expect_equal(seen$foundMarkup, hostile_names[1])
  expect_equal(seen$notFound, 0)
  expect_equal(as.numeric(seen$ascending), signif(sort(results$diff)[1:15], 3))
  expect_equal(as.numeric(seen$descending), signif(sort(results$diff, TRUE)[1:15], 3))
  expect_equal(log(as.numeric(seen$pvalues)), log(signif(results$pval[1:15], 3)))
  expect_setequal(seen$names, rownames(values))
  expect_false(is.unsorted(as.numeric(sub("protein_", "", grep("^pro", seen$names, value = TRUE)))))
})

test_that("a failed render leaves the old file and nothing else", {
  target <- file.path(withr::local_tempdir(), "old.html")
  writeLines("old", target)
  template <- local_template("```{r}", "stop('broken chunk')", "```")
  expect_error(
    suppressMessages(write_report(fit, contrast, target, template = template)),
    "no file was written.*broken chunk"
  )
  expect_equal(readLines(target), "old")
  expect_equal(list.files(dirname(target), all.files = TRUE, no.. = TRUE), "old.html")
  expect_equal(list.files(dirname(template), all.files = TRUE, no.. = TRUE), "own.Rmd")
})

test_that("an own template gets the parameters it declares, and runs in its folder", {
  template <- local_template("Rows: `r nrow(params$fit)`, `r readLines('note.txt')`")
  writeLines("from the folder", file.path(dirname(template), "note.txt"))
  target <- withr::local_tempfile(fileext = ".html", lines = "old")
  write_report(fit, file = target, template = template)
  expect_equal(texts("//p", xml2::read_html(target)), "Rows: 120, from the folder")
})

test_that("the template is copied, but not over an edited one", {
  copy <- copy_report_template(withr::local_tempfile(fileext = ".Rmd"))
  expect_equal(readLines(copy), readLines(report_template()))
  writeLines("edited", copy)
  expect_error(copy_report_template(copy), "overwrite = TRUE")
  expect_equal(readLines(copy), "edited")
})

test_that("mistakes are refused before anything is rendered", {
  target <- file.path(folder, "new.html")
  expect_error(write_report(fit, contrast, file.path(folder, "data.csv")), "ends in .html")
  expect_error(write_report(fit, contrast, file.path(folder, "no", "r.html")), "does not exist")
  expect_error(write_report(fit, X - Y, target), "no such coefficient")
  expect_error(write_report(fit, contrast, target, lfc = -1), "^`lfc`")
  expect_error(write_report(fit, contrast, target, titel = "x"), "no argument \"titel\"")
  expect_error(write_report(fit, contrast, target, title = NA), "`title`")
  expect_error(write_report(fit, contrast, target, template = "none.Rmd"), "`template`")
  expect_false(file.exists(target))
})

test_that("the methods state the settings, and cite what was used", {
  plain <- proDA(simulated$Y, simulated$groups, moderate_variance = FALSE, n_subsample = 100)
  methods <- describe_methods(
    plain, B - A,
    alternative = "greater", pval_adjust_method = "qvalue", fdr = 0.1
  )
  for (part in c(
    "120 proteins in 10 samples", paste("proDArs", packageVersion("proDArs")), "of 100 proteins",
    "Variances were not moderated", "contrast B - A was", "for an increase", "at most 0.1"
  )) {
    expect_match(methods$paragraph, part, fixed = TRUE)
  }
  expect_equal(sub(" .*", "", methods$references), c("Ahlmann-Eltze", "Storey"))
  expect_match(describe_methods(plain)$paragraph, "F test.*~1.*Benjamini")
  expect_no_match(describe_methods(proDA(simulated$Y))$paragraph, "test")
})

test_that("an adaptive fit gets a report of its F test, also from within a knitted document", {
  adaptive <- proDA(
    simulated$Y, simulated$groups,
    rowData = data.frame(gene = paste0("G", 1:120), peptides = rep(1:6, 20)),
    model = "adaptive", block = rep(1:5, 2), variance_covariate = "peptides"
  )
  target <- withr::local_tempfile(fileext = ".html")
  chunk <- c("```{r report-setup}", "write_report(adaptive, file = target)", "```")
  withr::with_dir(withr::local_tempdir(), knitr::knit(text = chunk, quiet = TRUE))
  written <- xml2::read_html(target, options = "HUGE")
  expect_equal(texts("//div[@id='results']//h2", written), "F test")
  best <- which.min(test_diff(adaptive)$pval)
  expect_equal(texts("//div[@id='results']//td", written)[1:2], paste0(c("protein_", "G"), best))
  expect_match(
    texts("//div[@id='methods']/p", written),
    "adaptive model.*covariate \"peptides\".*5 blocks.*likelihood ratio F test"
  )
})

test_that("table cells are written so that a browser reads the same numbers", {
  withr::local_options(OutDec = ",")
  expect_equal(
    format_cells(c(1e-300, 0.5, 123.4, 12345.6, NA, -Inf), 3),
    c("1.00e-300", "0.500", "123", "1.23e+04", "", "-Inf")
  )
  expect_equal(format_cells(c(12345L, NA), 3), c("12345", ""))
  json <- script_safe_json(hostile_names)
  expect_no_match(json, "[<>`]|[^ -~]", perl = TRUE)
  expect_equal(jsonlite::fromJSON(json), hostile_names)
  expect_match(searchable_table(data.frame(a = character())), "\"cells\":[]", fixed = TRUE)
  expect_error(searchable_table(data.frame(a = I(list(1)))), "not vectors")
})
