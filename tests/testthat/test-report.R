skip_if_not_installed("xml2")

simulated <- simulate_fit(120, n_replicates = 5, frac_changed = 0.3, effect_size = 3)
values <- simulated$Y
proteins <- rownames(values)
proteins[order(test_diff(simulated$fit, A - B)$pval)[1:11]] <- c(hostile_names, "=1+1")
colnames(values) <- hostile_names
groups <- factor(hostile_names[c(2, 4)], hostile_names[c(2, 4)])[simulated$groups]
peptides <- values[rep(1:120, 2), ] + withr::with_seed(1, rnorm(2400, sd = 0.05))
rownames(peptides) <- paste0("<b>PEP", 1:240)
# Names with a semicolon would be protein groups, so they come after the fit.
fit <- proDA(
  peptides, groups, data.frame(dose = c(1:5, 1:5)),
  model = "adaptive", proteins = rep(rownames(values), 2), block = rep(1:5, 2)
)
rownames(fit) <- proteins
genes <- paste0("Gene", 1:120)
contrast <- setNames(list(c(1, -1), c(-1, 1)), c(paste(hostile_names[1:5], collapse = " "), "back"))
title <- paste(hostile_names[1:8], collapse = " ")
tested <- test_diff(
  fit, contrast,
  lfc = 0.2, alternative = "less", sort_by = "pval", conf_level = 0.95
)
results <- tested[1:120, ]
counts <- (!is.na(values)) %*% indicators(groups)
is_on_off <- apply(counts, 1, min) == 0 & apply(counts, 1, max) >= 3

folder <- withr::local_tempdir()
report <- write_report(
  fit, contrast, file.path(folder, "a b%s.html"),
  lfc = 0.2, alternative = "less", title = title, label = genes
)
page <- xml2::read_html(report, options = "HUGE")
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
    seen <- drive_page(report, browser)
    expect_identical(seen$problems, list())
    expect_length(seen$requests, 0)
    expect_equal(seen$title, title)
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
