sheet <- data.frame(sample = paste0("s", 1:12), group = rep(c("A", "B", "C"), each = 4))
y <- withr::with_seed(1, simulate_plexes(1 * (sheet$group == "B")))
sets <- c(
  list(up = paste0("P", seq(1, 39, 2)), "=up too" = paste0("P", seq(1, 19, 2))),
  split(paste0("P", 41:400), paste0("set", 1:20))
)
gmt <- withr::local_tempfile(fileext = ".gmt")
writeLines(paste(names(sets), "", vapply(sets, paste, "", collapse = "\t"), sep = "\t"), gmt)

test_that("the one call tests sets in each contrast, and writes them", {
  folder <- withr::local_tempdir()
  said <- capture_messages(
    analysis <- analyze_abundances(y, sheet, ~ group, sets = gmt, min_size = 8, output = folder)
  )
  expect_match(said, "B vs A: 2 of 22, in 1 group: .?up", all = FALSE)
  found <- analysis$sets
  expect_equal(unique(found$contrast), unique(analysis$results$contrast))
  expect_setequal(found$name[is_called(found) & found$contrast == "B vs A"], names(sets)[1:2])
  expect_repeats(folder, analysis)
  written <- read.csv(file.path(folder, "sets.csv"))
  expect_equal(written$pval, found$pval)
  expect_true("'=up too" %in% written$name)
  expect_match(report_words(folder), "gmt&#34; with 8 to 500 measured members \\(22\\)")
  expect_equal(nrow(plot_volcano(found)$data), nrow(found))
  skip_if_not_installed("readxl")
  expect_equal(readxl::read_xlsx(file.path(folder, "results.xlsx"), "Sets")$name, found$name)
  analyze(y, sheet, ~ group, output = folder, overwrite = TRUE, report = FALSE)
  expect_false(file.exists(file.path(folder, "sets.csv")))
})

test_that("sets follow a joint test, and a report takes their table", {
  folder <- withr::local_tempdir()
  analysis <- analyze(y, sheet, ~ group, sets = sets, reduced_model = ~ 1, output = folder)
  expect_true(is_called(analysis$sets[analysis$sets$name == "up", ]))
  expect_repeats(folder, analysis)
  file <- file.path(folder, "report.html")
  write_report(analysis$fit, file = file, sets = analysis$sets)
  expect_match(report_words(folder), "class=\"set-members\".*Sets \\(22\\) were tested")
  expect_error(write_report(analysis$fit, "B vs A", file, sets = analysis$sets), "same contrasts")
  expect_error(write_report(analysis$fit, file = file, sets = sets), "test_sets\\(\\) gives")
})

test_that("the methods name the Gene Ontology, also of a database that is given as an object", {
  settings <- list(is_organism = TRUE, ontology = "BP", min_size = 5, max_size = 500)
  said <- set_sentences(data.frame(name = "a"), settings, "protein")
  expect_match(said[1], "Sets of the Gene Ontology (BP) with 5", fixed = TRUE)
})

test_that("sets of sites are relative to their proteins, if the samples allow it", {
  study <- withr::with_seed(1, simulate_phospho())
  kinases <- list(follows = paste0("P", 1:20, "_S7"), active = paste0("P", 41:50, "_S7"))
  kinases <- c(kinases, split(paste0("P", 51:190, "_T21"), paste0("k", 1:14)))
  called <- function(proteome, ...) {
    found <- analyze(study$sites, study$sheet, ~ group, proteome = proteome, sets = kinases, ...)
    found$sets$name[is_called(found$sets) & found$sets$diff > 0.5]
  }
  expect_equal(called(study$proteins), "active")
  expect_setequal(
    called(study$proteins[, -1], proteome_samples = study$sheet[-1, ]), c("active", "follows")
  )
})

test_that("sets that cannot be tested stop the call before the fit", {
  refused <- function(pattern, ...) {
    expect_no_message(expect_error(analyze_abundances(y, sheet, ~ group, ...), pattern))
  }
  refused("none.gmt", sets = "none.gmt")
  refused("org.Zz.eg.db", sets = "org.Zz.eg.db")
  refused("adaptive model", sets = sets, model = "published")
  refused("`min_size` says how", min_size = 3)
})

test_that("the shell's options name the references, the proteome and the sets", {
  skip_if_not_installed("optparse")
  given <- parse_command(c(
    "sites.txt", "--design", "~ time + (time || mouse)", "--output", "out", "--sets", "go.gmt",
    "--set", "min_size=3", "--proteome", "all.txt", "--proteome-samples=all.csv",
    "--reference-channel", "126", "--reference-channel=131C"
  ))
  expect_true(all(names(given) %in% c(names(formals(analyze_abundances)), "min_size")))
  expected <- list(
    sets = "go.gmt", min_size = 3, proteome = "all.txt", proteome_samples = "all.csv",
    reference_channel = c("126", "131C")
  )
  expect_equal(given[names(expected)], expected)
})
