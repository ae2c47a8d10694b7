# A library that holds the package of fixtures/namesake.R, with or without its own `[`.
local_namesake <- function(subsets, frame = parent.frame()) {
  skip_unless_installed_build()
  folder <- withr::local_tempdir(.local_envir = frame)
  sources <- file.path(folder, "sources")
  dir.create(file.path(sources, "R"), recursive = TRUE)
  file.copy(test_path("fixtures", "namesake.R"), file.path(sources, "R"))
  write.dcf(
    list(Package = "namesake", Version = "1.0", Imports = "BiocGenerics, SummarizedExperiment"),
    file.path(sources, "DESCRIPTION")
  )
  writeLines(con = file.path(sources, "NAMESPACE"), c(
    "import(methods)", "importFrom(BiocGenerics, design)",
    "importFrom(stats, coefficients, predict)",
    "importClassesFrom(SummarizedExperiment, SummarizedExperiment)",
    "export(abundances, hyper_parameters, result_names, their_fit)", "exportClasses(proDAFit)",
    "exportMethods('$', coefficients, design, predict, show)", if (subsets) "exportMethods('[')"
  ))
  withr::local_libpaths(folder, "prefix", .local_envir = frame)
  withr::local_envvar(
    NAMESAKE_SUBSETS = subsets, R_TESTS = NA,
    R_LIBS = paste(.libPaths(), collapse = .Platform$path.sep), .local_envir = frame
  )
  system2(
    file.path(R.home("bin"), "R"),
    c("CMD INSTALL --no-test-load --no-docs --no-byte-compile -l", shQuote(c(folder, sources))),
    stdout = FALSE, stderr = FALSE
  )
}

# What R prints when it loads the packages in this order, and uses the last one's fit first.
use_both <- function(...) {
  withr::local_envvar(PACKAGES = paste(...))
  run_in_child({
    packages <- strsplit(Sys.getenv("PACKAGES"), " ")[[1]]
    for (package in packages) loadNamespace(package)
    suppressPackageStartupMessages(library(proDArs))
    # With `::`, R CMD check would want the stand-in declared as a dependency.
    their <- function(name) getExportedValue("namesake", name)
    use <- list(namesake = function() {
      fit <- their("their_fit")()
      visits <- as.numeric(Sys.getenv("NAMESAKE_SUBSETS") == "TRUE")
      for (part in list(fit[1:2, ], fit[c(3, 1)], fit[c(TRUE, FALSE), 1], utils::head(fit, 2))) {
        stopifnot(nrow(part) == 2, part@visits == visits)
      }
      fit$batch <- 1:3
      fit[1, ] <- fit[2, ]
      stopifnot(
        ncol(fit[, 1:2]) == 2, fit$part == "their part 0", fit@colData$batch == 1:3,
        their("abundances")(fit)[, 1] == c(2, 2, 3, 4), capture.output(fit) == "their fit 0",
        BiocGenerics::design(fit) == "their design 0", their("predict")(fit) == "their prediction",
        their("coefficients")(fit) == "their coefficients", stats::coef(fit) == fit$coefficients,
        fit$abundances == fit@assays@data[[1]], fit$hyper_parameters == "their priors",
        proDArs::hyper_parameters(fit) == "their priors", fit$result_names == "their names",
        stats::predict(fit) == "their prediction", nrow(rbind(fit, fit)) == 8,
        ncol(BiocGenerics::cbind(fit, fit)) == 6, BiocGenerics::updateObject(fit)@visits == 0
      )
    }, proDArs = function() {
      set.seed(1)
      fit <- proDArs::proDA(proDArs::generate_synthetic_data(100)$Z, rep(c("A", "B"), each = 3))
      pval <- proDArs::test_diff(fit)$pval
      for (part in list(fit[100:1, ], fit[rev(rownames(fit))], rbind(fit[100, ], fit[99:1, ]))) {
        stopifnot(identical(proDArs::test_diff(part)$pval, rev(pval)))
      }
      stopifnot(
        identical(fit[, 1:2]$abundances, proDArs::abundances(fit)[, 1:2]),
        identical(fit$coefficients, proDArs::coefficients(BiocGenerics::updateObject(fit))),
        startsWith(capture.output(fit)[1], "proDAFit of 100"), is.matrix(BiocGenerics::design(fit))
      )
    })
    for (package in c(rev(packages), packages[2])) use[[package]]()
    cat("both work\n")
  })
}

test_that("beside a namesake class with its own `[`, both work and R says nothing", {
  local_namesake(subsets = TRUE)
  expect_identical(use_both("proDArs", "namesake"), "both work")
  expect_identical(use_both("namesake", "proDArs"), "both work")
})

test_that("beside one that inherits `[` too; and refusing its fit attaches nothing", {
  local_namesake(subsets = FALSE)
  expect_identical(use_both("namesake", "proDArs"), "both work")

  withr::local_envvar(SAVED_FIT = withr::local_tempfile())
  run_in_child(saveRDS(getExportedValue("namesake", "their_fit")(), Sys.getenv("SAVED_FIT")))
  output <- run_in_child({
    suppressPackageStartupMessages(library(proDArs))
    fit <- readRDS(Sys.getenv("SAVED_FIT"))
    for (use in list(test_diff, dist_approx, convergence, diagnose_fit, median_normalization)) {
      cat(tryCatch(class(use(fit)), error = conditionMessage), "\n")
    }
    cat("attached:", "package:namesake" %in% search(), "\n")
  })
  expect_match(output[1:4], "made by the package namesake, not by proDArs")
  expect_identical(output[-(1:4)], c("proDAFit ", "attached: FALSE "))
})
