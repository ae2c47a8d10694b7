skip_if_not_installed("rmarkdown")
skip_if_not_installed("xml2")
skip_if_not(rmarkdown::pandoc_available("2.0"), "needs pandoc")

simulated <- simulate_fit(120, n_replicates = 5, frac_changed = 0.3, effect_size = 3)
values <- simulated$Y
proteins <- rownames(values)
proteins[order(test_diff(simulated$fit, A - B)$pval)[1:11]] <- c(hostile_names, "=1+1")
colnames(values) <- hostile_names
groups <- factor(hostile_names[c(2, 4)], hostile_names[c(2, 4)])[simulated$groups]
peptides <- values[rep(1:120, 2), ] + withr::with_seed(1, rnorm(2400, sd = 0.05))
rownames(peptides) <- paste0("<b>PEP", 1:240)
# Names with a semicolon would be protein groups, so they come after the fit.
fit <- proDA(peptides, groups, model = "adaptive", proteins = rep(rownames(values), 2))
rownames(fit) <- proteins
genes <- paste0("Gene", 1:120, "x")
contrast <- setNames(list(c(1, -1), c(-1, 1)), c(paste(hostile_names[1:5], collapse = " "), "back"))
title <- paste(hostile_names[1:8], collapse = " ")
tested <- test_diff(
  fit, contrast,
  lfc = 0.2, alternative = "greater", sort_by = "pval", conf_level = 0.95
)
results <- tested[1:120, ]

folder <- withr::local_tempdir()
report <- write_report(
  fit, contrast, file.path(folder, "a b%s.html"),
  lfc = 0.2, alternative = "greater", title = title, label = genes
)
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
  expect_equal(
    texts("//h1")[-1], c("Summary", "Explore", "Results", "Data", "Diagnostics", "Methods")
  )
  expect_length(texts("//img[@alt]"), 10)
  hits <- which(results$adj_pval <= 0.05)
  n_tested <- sum(!is.na(results$pval))
  expect_equal(
    texts("//div[@id='summary']//td")[1:5],
    c(names(contrast)[1], n_tested, length(hits), length(hits), 0)
  )
  expect_match(
    texts("//p"), paste("Significant:", length(hits), "of", n_tested, "tested"),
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
  listed <- intersect(hostile_names[1:9], tested$name[c(1:10, 121:130)])
  expect_gt(length(listed), 6)
  for (name in listed) expect_contains(texts("//div[@id='results']//td[1]"), name)
  for (name in hostile_names[c(2, 4)]) expect_contains(texts("//div[@id='methods']/p"), name)
  expect_length(texts("//em | //code | //sup | //sub | //span[contains(@class, 'math')]"), 0)
})

test_that("in a browser, the explorer shows what R holds, and nothing is fetched", {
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
    paste0("--user-data-dir=", file.path(scratch, "profile")), "--virtual-time-budget=5000",
    "--window-size=1200,2000", "--dump-dom", driven
  )))
  driven_page <- xml2::read_html(dom, "UTF-8", options = "HUGE")
  seen <- utils::URLdecode(texts("//pre[@id='seen']", driven_page))
  seen <- jsonlite::fromJSON(valid_utf8(seen))

  expect_length(seen$problems, 0)
  expect_length(seen$requests, 0)
  expect_equal(seen$title, title)
  expect_equal(sum(seen$imageWidths > 0), 10)
  expect_equal(seen$contrasts, names(contrast))
  expect_equal(c(seen$firstPage, seen$secondPage), results$name[1:20])
  expect_equal(seen$status, "Rows 11 to 20 of 120")
  expect_equal(as.numeric(seen$ascending), round(sort(results$diff)[1:10], 2))
  expect_equal(as.numeric(seen$descending), round(sort(results$diff, TRUE)[1:10], 2))
  expect_equal(log(as.numeric(seen$otherPvalues)), log(signif(tested$pval[121:130], 3)))
  expect_equal(as.numeric(seen$samples), sort(unname(colSums(!is.na(values)))))

  saved <- utils::read.csv(text = seen$csv, check.names = FALSE, encoding = "UTF-8")
  expect_equal(saved$Protein, sub("^=", "'=", results$name))
  expect_equal(log(saved$`Adjusted p`), log(signif(results$adj_pval, 3)))
  expect_equal(unique(saved$`Upper 95%`[!is.na(results$pval)]), Inf)
  counts <- (!is.na(values)) %*% indicators(groups)
  is_on_off <- apply(counts, 1, min) == 0 & apply(counts, 1, max) >= 3
  expect_setequal(utils::read.csv(text = seen$onOff)$Label, genes[is_on_off])

  expect_chart <- function(chart, row) {
    expect_equal(chart$label, genes[row])
    expect_equal(sub(": [^:]*$", "", chart$marks), hostile_names)
    shown <- as.numeric(sub("missing", "", sub(".*: ", "", chart$marks)))
    expect_equal(shown, unname(abundances(fit)[row, ]), tolerance = 1e-3)
    expect_equal(chart$peptides, rownames(peptides)[c(row, row + 120)])
  }
  ranked <- match(results$name, proteins)
  expect_equal(seen$nPoints, sum(!is.na(results$pval)))
  expect_match(seen$tip, paste0("^", genes[ranked[1]], "\nlog2 fold change"))
  expect_chart(seen$point, ranked[1])
  expect_chart(seen$row, ranked[is_on_off[ranked]][1])
  expect_chart(seen$foundMarkup, match(hostile_names[1], proteins))
  expect_chart(seen$endOfPart, proteins_per_part)
  expect_chart(seen$startOfPart, proteins_per_part + 1)
  expect_setequal(seen$foundGenes, proteins[101:102])
  expect_equal(seen$nRings, 2)
  expect_equal(seen$notFound, 0)
})

test_that("results beyond a page's limit get a note, and a warning with the remedy", {
  many <- setNames(rep(list(c(1, -1)), 700), 1:700)
  expect_warning(block <- results_explorer(fit[rep(1:120, 25), ], many), "write_results")
  expect_match(block, "too large")
  expect_match(peptide_script(fit, numeric(120), room = 10), "too many")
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
