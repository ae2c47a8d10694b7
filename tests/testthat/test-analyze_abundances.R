example <- function(name) system.file("extdata", name, package = "proDArs")

sheet <- data.frame(
  sample = paste0("s", 1:12), group = rep(c("A", "B", "C"), each = 4), sex = c("f", "m"),
  batch = rep(c("x", "y"), each = 2), litter = paste0("L", 1:4), dose = rep(1:3, each = 4)
)
values <- withr::with_seed(1, simulate_runs(sheet$group, 150, some_effects(150)))

test_that("one call gives what the separate calls give, from peptides where there are any", {
  files <- example(c("peptides.txt.gz", "peptide_samples.csv"))
  analysis <- analyze(
    files[1], files[2], ~ genotype, reference_level = "wt", block = "mouse", lfc = 0.2
  )
  peptides <- normalize_abundances(read_quietly(files[1], files[2]), "genotype")
  fit <- suppressMessages(fit_adaptive(
    peptides, ~ genotype,
    reference_level = "wt", proteins = "proteins", block = "mouse"
  ))
  expected <- test_diff(fit, "genotypeko", lfc = 0.2, sort_by = "pval")
  expect_named(analysis, c("fit", "results", "findings", "terms"))
  expect_equal(analysis$results[names(expected)], expected[names(expected)])
  expect_equal(unique(analysis$results$contrast), "ko vs wt")
  summaries <- suppressMessages(summarize_peptides(peptides))
  expect_false(has_peptides(analyze(summaries, design = "genotype")$fit))
  S4Vectors::metadata(peptides)$import$level <- "site"
  sites <- analyze(peptides[1:200, ], design = "genotype")$fit
  expect_equal(rownames(sites), rownames(peptides)[1:200])
  expect_match(describe_methods(sites)$paragraph, "200 sites")
})

test_that("a report of both levels is fitted from the precursors, unless told otherwise", {
  long <- data.frame(
    Run = rep(sheet$sample, each = 150), Protein.Group = paste0("P", rep(1:50, each = 3)),
    Precursor.Id = paste0("PEP", 1:150), Precursor.Normalised = 2^c(values),
    PG.MaxLFQ = 2^c(ave(replace(values, is.na(values), 20), (c(col(values)) * 150 + 0:149) %/% 3))
  )
  file <- withr::local_tempfile(fileext = ".tsv")
  utils::write.table(stats::na.omit(long), file, sep = "\t", row.names = FALSE, quote = FALSE)
  expect_true(has_peptides(analyze(file, sheet, ~ group)$fit))
  expect_false(has_peptides(analyze(file, sheet, ~ group, quantity = "PG.MaxLFQ")$fit))
})

test_that("the groups of interest are compared, and the sheet is matched by name", {
  pairs <- c("B vs A", "C vs A", "C vs B")
  analysis <- analyze(values, sheet[12:1, ], ~ group + batch)
  expect_equal(analysis$fit$group, sheet$group)
  expect_equal(unique(analysis$results$contrast), c("B vs C", "A vs C", "A vs B"))
  expect_equal(compared(values, sheet, ~ group + batch), pairs)
  expect_equal(compared(values, sheet, ~ group + litter), pairs)
  expect_equal(compared(values, sheet, ~ sex + group), c("sex: m vs f", paste("group:", pairs)))
  expect_equal(compared(values, sheet, ~ sex + group, reference_level = "C"), c("A vs C", "B vs C"))
  expect_equal(
    compared(values, sheet, ~ group * sex, reference_level = "f"),
    c("A, m vs A, f", "B, m vs B, f", "C, m vs C, f")
  )
  pull_down <- transform(sheet, group = sub("C", "IgG", group))
  expect_equal(compared(values, pull_down, ~ group), c("A vs IgG", "B vs IgG", "B vs A"))
  expect_warning(expect_equal(compared(values, sheet, ~ dose), "dose"), "write factor\\(dose\\)")
  expect_equal(compared(values, sheet, ~ factor(dose)), c("2 vs 1", "3 vs 1", "3 vs 2"))
  expect_named(analyze(values, sheet, ~ group, reduced_model = ~ 1)$results[4], "f_statistic")
})

test_that("contrasts are given in words or as in test_diff()", {
  analysis <- analyze(values, sheet, ~ group, c("A vs C", rest = "B vs rest", "groupB"))
  tables <- split_results(analysis$results)
  expect_named(tables, c("A vs C", "rest", "groupB"))
  expected <- function(contrast) test_diff(analysis$fit, contrast, sort_by = "pval")$diff
  expect_equal(tables[[1]]$diff, expected("-groupC"))
  expect_equal(tables[[2]]$diff, expected("groupB - groupC / 2"))
  expect_equal(compared(values, sheet, ~ group, groupC - groupB), "groupC - groupB")
  expect_error(analyze(values, sheet, ~ group, "A vs D"), "The groups are \"A\", \"B\", \"C\"")
})

test_that("the method of normalisation can be chosen, and nothing is normalised twice", {
  method <- function(...) {
    normalization_of(analyze(..., samples = sheet, design = ~ group)$fit)$method
  }
  expect_equal(method(values), "background")
  expect_equal(method(values, method = "within_groups"), "within_groups")
  expect_equal(method(normalize_abundances(values, sheet$group, "within_groups")), "within_groups")
  expect_null(method(values, normalize = FALSE))
  expect_equal(
    analyze(2^values, sheet, ~ group, data_is_log_transformed = FALSE)$results,
    analyze(values, sheet, ~ group)$results
  )
})

test_that("the folder holds the tables, and a script that repeats all with any names", {
  skip_if_not_installed("readxl")
  folder <- file.path(withr::local_tempdir(), "new", "a b")
  levels <- c("\"); stop('run'); (\"\n", "=1+1", "\u00b5 `x`")
  sheet[["the `group`"]] <- rep(levels, each = 4)
  run <- function(...) analyze(values, sheet, "the `group`", output = folder, report = FALSE, ...)
  analysis <- run(reference_level = levels[1], weights = 1 + 1:12 / 7)
  written <- list.files(folder, all.files = TRUE, no.. = TRUE)
  expect_setequal(written, setdiff(usual_files, "report.html"))
  expect_repeats(folder, analysis)
  expect_identical(readRDS(file.path(folder, "fit.rds")), analysis$fit)
  expect_equal(utils::read.csv(file.path(folder, "results.csv"))$pval, analysis$results$pval)
  workbook <- file.path(folder, "results.xlsx")
  summary <- readxl::read_xlsx(workbook, trim_ws = FALSE)
  expect_equal(summary$contrast, unique(analysis$results$contrast))
  second <- readxl::read_xlsx(workbook, summary$sheet[2])
  expect_equal(second$diff, analysis$results$diff[151:300])
  wide <- readxl::read_xlsx(workbook, "All proteins", trim_ws = FALSE)
  expect_equal(wide[[4]], second$diff[match(wide$name, second$name)])
  expect_identical(names(wide)[5], paste0(summary$contrast[2], ": adj_pval"))
  expect_equal(as.matrix(wide[sheet$sample]), abundances(analysis$fit), ignore_attr = TRUE)

  before <- tools::md5sum(list.files(folder, full.names = TRUE))
  expect_error(run(), "already holds.*overwrite = TRUE")
  expect_error(run(contrasts = "A vs B", overwrite = TRUE), "must name two groups")
  expect_equal(tools::md5sum(names(before)), before)
  expect_repeats(folder, run(contrasts = paste(levels[3], "vs rest"), overwrite = TRUE))
})

test_that("mistakes are refused with a remedy", {
  expect_error(analyze(values, sheet), "`design` must be a formula")
  expect_error(analyze(values, sheet, ~ grup), "names \"grup\".*columns \"sample\", \"group\"")
  expect_error(analyze(values, design = ~ group), "Give a sample sheet")
  expect_error(analyze(values, sheet[-1, ], ~ group), "does not match")
  expect_error(analyze(values, sheet, ~ 1), "nothing to compare")
  expect_error(analyze(values, sheet, ~ ns(dose, 2)), "splines::ns")
  expect_error(analyze(values, sheet, ~ group, lfx = 1), "arguments: \"lfx\"")
  expect_error(analyze(values, sheet, ~ group, quantity = "iBAQ"), "`file` is data")
  expect_error(analyze(values, sheet, ~ group + sex, reference_level = "x"), "levels are \"A\"")
  expect_error(analyze(values, sheet, ~ group, pull_down = TRUE, normalize = FALSE), "Leave one")
  expect_error(analyze(values, sheet, ~ group, output = example("samples.csv")), "a folder")
})

test_that("the shell's options become arguments, and its text is never run", {
  skip_if_not_installed("optparse")
  parse <- function(...) parse_command(c("in.tsv", "--output", "out", ...))
  given <- parse(
    "--design=~ batch + factor(dose)", "--contrast", "B vs A", "--contrast=C vs A", "--pull-down",
    "--set", "lfc=0.5", "--set", "quantity=iBAQ", "--set", "normalize=TRUE", "--no-report"
  )
  expect_equal(given$design, ~ batch + factor(dose), ignore_attr = TRUE)
  expect_mapequal(given[names(given) != "design"], list(
    file = "in.tsv", output = "out", contrasts = c("B vs A", "C vs A"), pull_down = TRUE,
    lfc = 0.5, quantity = "iBAQ", normalize = TRUE, report = FALSE
  ))
  expect_error(parse("--design", "~ stop('run')"), "formula of columns")
  expect_error(parse("--design", "group", "--set", "lfc"), "NAME=VALUE")
  expect_error(parse(), "--design")
  given <- parse("--design", "~ splines::ns(t, 3) + (1 | id)", "--interest", "t", "--interest=u")
  expect_identical(given$interest, c("t", "u"))
  expect_output(expect_equal(run_command("--help"), 0), "Usage: prodars FILE.*--pull-down")
  expect_message(expect_equal(run_command("--unknown"), 1), "unknown")
})

test_that("the installed command writes a report, and fails with a status", {
  skip_unless_installed_build()
  skip_if_not_installed("optparse")
  folder <- withr::local_tempdir()
  arguments <- c(
    example("proteinGroups.txt"), "--samples", example("samples.csv"), "--design", "condition",
    "--output", folder
  )
  withr::local_envvar(R_LIBS = paste(.libPaths(), collapse = .Platform$path.sep), R_TESTS = NA)
  command <- function(...) {
    script <- system.file("exec", "prodars", package = "proDArs")
    rscript <- file.path(R.home("bin"), "Rscript")
    suppressWarnings(system2(rscript, shQuote(c(script, ...)), stdout = TRUE, stderr = TRUE))
  }
  said <- command(arguments)
  expect_null(attr(said, "status"))
  expect_match(said, "treated vs control: [0-9]+ of", all = FALSE)
  expect_setequal(list.files(folder), setdiff(usual_files, "inputs.rds"))
  expect_repeats(folder, list(fit = readRDS(file.path(folder, "fit.rds"))))
  again <- command(arguments)
  expect_equal(attr(again, "status"), 1)
  expect_match(again, "already holds.*--overwrite", all = FALSE)

  skip_if_not(l10n_info()$`UTF-8` && .Platform$OS.type == "unix", "needs UTF-8 arguments")
  sheet <- withr::local_tempfile(fileext = ".csv")
  writeLines(sub(",treated", ",10 \u00b5M", readLines(example("samples.csv"))), sheet)
  withr::local_envvar(LC_ALL = "C")
  said <- command(replace(arguments, 3, sheet), "--overwrite", "--contrast=10 \u00b5M vs control")
  expect_match(said, "10 \u00b5M vs control: [0-9]+ of", all = FALSE)
})

test_that("each term of interest is tested, and the roles are said", {
  sheet$treated <- sheet$sex == "m"
  said <- capture_messages(analysis <- analyze_abundances(values, sheet, ~ batch + treated))
  expect_match(said, "batch: adjusted for.*treated: of interest.*`interest`", all = FALSE)
  expect_identical(unique(analysis$results$contrast), "treatedTRUE")
  beside <- analyze(values, sheet, ~ group + treated)
  expect_identical(unique(beside$results$contrast), c("B vs A", "C vs A", "C vs B"))
  expect_identical(unique(beside$terms$term), c("group", "treated"))
  named <- analyze(values, sheet, ~ group + batch, interest = "batch")
  expect_identical(unique(c(named$results$contrast, named$terms$term)), c("y vs x", "batch"))
  expect_identical(compared(values, sheet, ~ group * sex, interest = "sex"), "m vs f")
  sheet$age <- c(3, 9, 4, 7, 1, 8, 2, 6, 5, 9, 1, 4)^2
  expect_identical(compared(values, sheet, ~ sex * age), "m vs f")
})

test_that("a factorial leads with its interaction and the effects against the controls", {
  sheet <- transform(sheet, strain = rep(c("KO", "WT"), each = 6), drug = c("X", "vehicle"))
  said <- capture_messages(analysis <- analyze_abundances(values, sheet, ~ strain * drug))
  expect_identical(unique(analysis$results$contrast), c(
    "WT, X vs WT, vehicle", "KO, vehicle vs WT, vehicle", "KO, X vs WT, X", "KO, X vs KO, vehicle",
    "KO, X vs WT, vehicle", "KO, vehicle vs WT, X"
  ))
  expect_match(said, "0.05:\n  interaction strain:drug.*KO, vehicle: .*and 2 more", all = FALSE)
  expect_identical(result_names(analysis$fit)[2], "strainWT")
})

test_that("a script gives the same in another collation, whichever way its contrasts are given", {
  skip_if_not(capabilities("ICU"), "needs ICU to sort as another locale does")
  suppressWarnings(withr::local_collate("C.UTF-8"))
  withr::defer(icuSetCollate(locale = "default"))
  sheet$group <- rep(c("control", "KO", "treated"), each = 4)
  for (contrasts in list(NULL, "treated vs KO", "grouptreated")) {
    icuSetCollate(locale = "ASCII")
    folder <- withr::local_tempdir()
    first <- analyze(values, sheet, ~ group + sex, contrasts, folder, report = FALSE)
    icuSetCollate(locale = "en_US")
    skip_if(sort(sheet$group)[1] != "control", "cannot change the collation")
    again <- new.env(parent = globalenv())
    suppressMessages(source(file.path(folder, "analysis.R"), again, chdir = TRUE))
    by_name <- function(results) results$diff[order(results$contrast, results$name)]
    expect_equal(by_name(again$results), by_name(first$results), tolerance = 1e-3)
  }
  expect_match(readLines(file.path(folder, "analysis.R")), "^#   sex: of interest", all = FALSE)
})

test_that("the record of a normalisation holds for its assay only", {
  loaded <- values + rep(c(0, 2), c(4, 8))[col(values)]
  data <- SummarizedExperiment::SummarizedExperiment(list(a = loaded, b = loaded), colData = sheet)
  for (done in c("a", "b")) {
    normalized <- normalize_abundances(data, "group", assay = done)
    results <- lapply(list("a", 2), function(assay) {
      analyze(normalized, design = ~ group, assay = assay)$results
    })
    expect_equal(results[[1]], results[[2]])
    other <- proDA(normalized, ~ 1, assay = setdiff(c("a", "b"), done))
    expect_false(grepl("normalised", describe_methods(other)$paragraph))
    expect_match(describe_methods(proDA(normalized, ~ 1, assay = done))$paragraph, "normalised")
  }
})

test_that("peptides are known in an experiment from R, under both models", {
  parents <- data.frame(proteins = paste0("P", rep(1:50, each = 3)))
  data <- SummarizedExperiment::SummarizedExperiment(list(values), parents, colData = sheet)
  rows <- function(...) nrow(suppressWarnings(analyze(data, design = ~ group, ...))$fit)
  expect_identical(c(rows(), rows(model = "published"), rows(proteins = NULL)), c(50L, 50L, 150L))
})

test_that("a MultiAssayExperiment of one experiment is taken by every step", {
  skip_if_not_installed("MultiAssayExperiment")
  annotation <- data.frame(sheet, row.names = sheet$sample)
  data <- MultiAssayExperiment::MultiAssayExperiment(list(proteins = values), annotation)
  expected <- analyze(values, sheet, ~ group)$results
  expect_equal(analyze(data, design = ~ group)$results, expected)
  expect_equal(analyze(normalize_abundances(data, "group"), design = ~ group)$results, expected)
  expect_equal(median_normalization(data)[[1]], median_normalization(values))
  expect_lt(nrow(suppressMessages(filter_features(data, 4, "group", "all"))[[1]]), 150)
})

test_that("mistakes in options, contrasts and scale show before the fit", {
  mistakes <- list(
    list(lfc = -1), list(title = 3), list(conf_level = 2), list(alternative = "up"),
    list(label = "gen"), list(contrasts = "A vs Z"), list(contrasts = "groupZ"),
    list(reduced_model = ~ sex), list(reduced_model = ~ 1, lfc = 1), list(interest = "sex")
  )
  for (mistake in mistakes) {
    said <- capture_messages(expect_error(
      do.call(analyze_abundances, c(list(values, sheet, ~ group), mistake)),
      class = "proDArs_error"
    ))
    expect_false(any(grepl("Normalising|Fitting", said)))
  }
  expect_warning(normalize_abundances(values, data_is_log_transformed = FALSE), "taken again")
})
