skip_if_not_installed("xml2")

folder <- withr::local_tempdir()
made <- hostile_report(folder)
simulated <- made$simulated
fit <- made$fit
genes <- made$genes
contrast <- made$contrast
title <- made$title
results <- made$results
is_on_off <- made$is_on_off
page <- xml2::read_html(made$report, options = "HUGE")
texts <- function(path, within = page) {
  gsub("[ \n]+", " ", xml2::xml_text(xml2::xml_find_all(within, path)))
}
page_of <- function(...) {
  file <- withr::local_tempfile(fileext = ".html")
  xml2::read_html(write_report(..., file = file), options = "HUGE")
}

test_that("the report is one file, whose Summary and Methods need no script", {
  expect_equal(list.files(folder, all.files = TRUE, no.. = TRUE), "a b%s.html")
  expect_equal(texts("//h2"), c("Summary", "Explore", "Samples", "Diagnostics", "Methods"))
  n_hits <- sum(is_called(results))
  expect_equal(
    texts("//div[contains(@class, 'contrasts')]//td")[1:6],
    c(names(contrast)[1], sum(!is.na(results$pval)), n_hits, 0, n_hits, sum(is_on_off))
  )
  expect_match(texts("//section[@id='summary']"), "lfc = 0.2.*Only decreases.*Of interest")
  expect_match(texts("//section[@id='methods']"), "threshold of 0.2.*doi:10.1101/661496")
})

test_that("the report refers to nothing outside itself", {
  expect_match(texts("//@src | //@href"), "^#")
  expect_no_match(texts("//style"), "url\\(|@import")
  expect_match(texts("//head/meta/@content"), "default-src 'none'", all = FALSE)
})

test_that("names stay text in the title, tables and methods", {
  expect_equal(c(texts("//title"), texts("//h1")), c(title, title))
  expect_equal(texts("//section[@id='samples']//td[1]")[1:9], hostile_names[1:9])
  for (name in hostile_names[c(2, 4)]) {
    expect_match(texts("//section[@id='methods']/p"), name, fixed = TRUE)
  }
  expect_length(texts("//img | //b"), 0)
})

test_that("what does not fit in a page is left out, with a note", {
  shown <- shown_results(fit, make_tests(fit, setNames(rep(list(c(1, -1)), 12), 1:12), list()))
  lines <- function(room) explorer_lines(fit, shown, 0.05, NULL, genes, room)
  size <- function(lines) sum(nchar(grep("^<script", lines, value = TRUE)))
  whole <- size(lines(Inf))
  expect_match(lines(whole - 1), "leaves out the peptides\\.", all = FALSE)
  expect_match(lines(whole / 3), "leaves out . tests, .*the samples' values", all = FALSE)
  expect_lte(size(lines(whole / 3)), whole / 3)
  expect_warning(notice <- lines(100), "write_results")
  expect_match(notice, "too large")
})

test_that("the methods say what was read and dropped, and what the rows are", {
  withr::local_seed(1)
  table <- data.frame(
    Sequence = paste0("PEPTIDE", strrep("A", 1:40), "K"), Proteins = paste0("P", rep(1:20, 2)),
    Reverse = "", `Potential contaminant` = rep(c("+", ""), c(3, 37)), check.names = FALSE
  )
  table[paste("Intensity", letters[1:6])] <- round(2^rnorm(240, 22))
  path <- withr::local_tempfile(fileext = ".txt")
  write.table(table, path, sep = "\t", quote = FALSE, row.names = FALSE)
  peptides <- proDA(suppressMessages(read_abundances(path)), two_groups_of(3), model = "adaptive")
  paragraph <- describe_methods(peptides)$paragraph
  expect_match(paragraph, "read from the export \\(plain table.*left out 3 contaminants")
  expect_match(paragraph, "of 37 peptides in 6 samples")
})

test_that("the Summary has the joint tests, and many findings of a kind as a table", {
  withr::local_seed(1)
  sheet <- data.frame(strain = two_groups_of(16), diet = c("chow", "fat"))
  noise <- replace(rep(0.25, 32), c(1, 2, 17, 18), 1)
  y <- simulate_runs(sheet$strain, 400, some_effects(400), sd = noise)
  factorial <- fit_adaptive(y, ~ strain * diet, sheet)
  page <- page_of(factorial, "B, fat vs A, fat")
  expect_identical(texts("//h1", page), "Protein abundance: B, fat vs A, fat")
  joint <- matrix(texts("//div[contains(@class, 'terms')]//td", page), 5)
  expect_identical(joint[1, 1:2], c("interaction strain:diet", "strain, averaged over diet"))
  expect_equal(as.numeric(joint[3, 2]), sum(is_called(test_terms(factorial, "strain"))))
  expect_identical(texts("//blockquote//td[1]", page), paste0("s", c(1, 2, 17, 18)))
})

test_that("a fit without contrasts gets a report of its F test, or of no test", {
  adaptive <- proDA(
    simulated$Y, simulated$groups, rowData = data.frame(peptides = rep(1:6, 20)),
    model = "adaptive", block = rep(1:5, 2), variance_covariate = "peptides"
  )
  page <- page_of(adaptive)
  expect_equal(texts("//div[contains(@class, 'contrasts')]//td", page)[c(1, 3)], c(
    "F test", sum(is_called(test_diff(adaptive)))
  ))
  expect_match(
    texts("//section[@id='methods']/p", page),
    "adaptive model.*covariate \"peptides\".*5 blocks.*likelihood ratio F test"
  )
  expect_false("Explore" %in% texts("//h2", page_of(proDA(simulated$Y))))
  expect_identical(texts("//h1", page_of(adaptive[1, ])), "Protein abundance: A, B")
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
    "Variances were not moderated", "contrast B vs A was", "for an increase", "at most 0.1"
  )) {
    expect_match(methods$paragraph, part, fixed = TRUE)
  }
  expect_equal(sub(" .*", "", methods$references), c("Ahlmann-Eltze", "Storey"))
  expect_match(describe_methods(plain)$paragraph, "F test.*~1.*Benjamini")
  expect_no_match(describe_methods(proDA(simulated$Y))$paragraph, "test")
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
