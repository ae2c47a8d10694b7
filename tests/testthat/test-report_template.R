skip_if_not_installed("rmarkdown")
skip_if_not_installed("xml2")
skip_if_not(rmarkdown::pandoc_available("2.0"), "needs pandoc")

fit <- simulate_fit(120, n_replicates = 5, frac_changed = 0.3, effect_size = 3)$fit
contrast <- "B vs A"
texts <- function(path, page) gsub("[ \n]+", " ", xml2::xml_text(xml2::xml_find_all(page, path)))

local_template <- function(..., envir = parent.frame()) {
  file <- file.path(withr::local_tempdir(.local_envir = envir), "own.Rmd")
  header <- c(
    "title: Own", "output: {html_document: {theme: null, mathjax: null}}", "params: {fit: null}"
  )
  writeLines(c("---", header, "---", ...), file)
  file
}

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

test_that("the package's template renders, also from within a knitted document", {
  target <- withr::local_tempfile(fileext = ".html")
  title <- paste(hostile_names[1:8], collapse = " ")
  call <- "write_report(fit, contrast, target, lfc = 0.2, title = title, template = template)"
  template <- report_template()
  chunk <- c("```{r report-setup}", call, "```")
  withr::with_dir(withr::local_tempdir(), knitr::knit(text = chunk, quiet = TRUE))
  page <- xml2::read_html(target, options = "HUGE")
  expect_equal(texts("//h1", page), c(title, "Findings", "Results", "Samples", "Methods"))
  expect_length(texts("//div[@class='prodars-explorer']/script[@class='test']", page), 1)
  expect_match(texts("//div[@id='methods']/p", page), "contrast B vs A was.*threshold of 0.2")
})
