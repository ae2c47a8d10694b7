# Further comparisons within the real cohorts, beside limma on the same draws.
# Usage: Rscript tools/benchmarks/further-comparisons.R [--repeats=N]
suppressMessages(library(proDArs))
source(file.path("tools", "benchmarks", "common.R"))
source(file.path("tools", "benchmarks", "common-cohorts.R"))

#' A row of `cases` in `score_splits()`
#'
#' @param case,study `character(1)` each.
#' @param sizes `numeric`.
#' @param a,b,among Conditions on the samples' columns; both groups meet `among`.
comparison <- function(case, study, sizes, a, b, among = TRUE) {
  shared <- substitute(among)
  rule <- function(own) deparse1(call("&", own, shared))
  data.frame(
    case, study, a = rule(substitute(a)), b = rule(substitute(b)),
    sizes = paste(sizes, collapse = " ")
  )
}

cases <- rbind(
  comparison(
    "spinal fluid, two hospitals", "csf_alzheimer", c(4, 8),
    site == "Berlin", site == "Sweden", condition == "control"
  ),
  comparison(
    "spinal fluid, Alzheimer's in one hospital", "csf_alzheimer", c(8, 14),
    condition == "control", condition == "AD", site == "Sweden"
  ),
  comparison("plasma, two series", "plasma_sepsis", c(4, 8), series == "P1911", series == "P1912"),
  comparison(
    "plasma precursors, COVID-19", "plasma_mpox", 4, condition == "control", condition == "Covid19"
  ),
  comparison(
    "pooled fibres after training, two types", "muscle_rex", c(3, 5),
    fibre == "mhc1" & as.integer(factor(subject)) %% 2 == 1,
    fibre == "mhc2" & as.integer(factor(subject)) %% 2 == 0, time == "post"
  ),
  comparison(
    "pooled fibres, the sexes", "muscle_rex", 6,
    sex == "male", sex == "female", time == "pre" & fibre == "mhc1"
  ),
  comparison(
    "single fibres, ACTA1 myopathy", "fibres_myopathy", c(4, 8),
    condition == "control", condition == "ACTA1", fibre == "Type 1"
  ),
  comparison(
    "single fibres, TNNT1 myopathy", "fibres_myopathy", c(4, 8),
    condition == "control" & fibre == "Type 2A", condition == "TNNT1"
  ),
  comparison(
    "E. coli, two media, one laboratory", "ecoli_fedprot", 3,
    condition == "Pyr", condition == "Glu", lab == "lab_B" & !is_qc
  ),
  comparison(
    "E. coli, two media, another", "ecoli_fedprot", 4,
    condition == "Pyr", condition == "Glu", lab == "lab_D" & !is_qc
  )
)

#' @param background `logical(1)`, as in `test_diff()`.
#' @return An analysis for `score_splits()`.
with_prodars <- function(background) {
  function(y, group, proteins) {
    fit <- proDA(normalize_abundances(y, group), group, model = "adaptive", proteins = proteins)
    test_diff(fit, "A - B", background = background)
  }
}

#' limma with a trend, on median-normalised values; peptides are centred and averaged
#'
#' @param imputes `logical(1)`, whether to fill each sample's gaps from a low, narrow normal law.
#' @return An analysis for `score_splits()`.
with_limma <- function(imputes) {
  tool <- shared_functions("study.R")
  function(y, group, proteins) {
    y <- tool$by_median(y)
    if (!is.null(proteins)) {
      levels <- tapply(rowMeans(y, na.rm = TRUE), proteins, mean)
      y <- tool$plain_summary(y, proteins)
      y <- y + c(levels[rownames(y)])
    }
    # Random numbers of its own leave the draws the same for every method.
    if (imputes) y <- withr::with_seed(1, apply(y, 2, function(own) {
      spread <- sd(own, na.rm = TRUE)
      low <- rnorm(sum(is.na(own)), mean(own, na.rm = TRUE) - 1.8 * spread, 0.3 * spread)
      replace(own, is.na(own), low)
    }))
    fit <- limma::lmFit(y, cbind(1, group == "A"))
    fit <- limma::eBayes(fit[!is.na(fit$coefficients[, 2]) & fit$df.residual > 0, ], trend = TRUE)
    pval <- fit$p.value[, 2]
    data.frame(
      name = rownames(fit), diff = fit$coefficients[, 2], pval, adj_pval = p.adjust(pval, "BH")
    )
  }
}

if (has_shared()) {
  seeds <- 100 + seq_len(benchmark_arguments(character(), repeats = 16)$repeats)
  print_machine()
  scores <- lapply(FUN = score_splits, cases = cases, seeds = seeds, list(
    proDArs = with_prodars(TRUE), "no background" = with_prodars(FALSE),
    limma = with_limma(FALSE), "limma, imputed" = with_limma(TRUE)
  ))
  confirmed <- sapply(scores, `[[`, "confirmed")
  print_table(
    data.frame(scores[[1]][c("case", "n")], confirmed, check.names = FALSE), "Confirmed calls"
  )
  best <- pmax(confirmed[, "limma"], confirmed[, "limma, imputed"])
  overall <- sapply(scores, function(own) {
    c(
      "confirmed / the better limma's" = call_ratio(own$confirmed, best),
      "null p < 0.05, %" = 100 * mean(own$null_p05),
      "null splits with a call, %" = 100 * mean(own$null_any),
      "contradicted, %" = 100 * sum(own$contradicted) / sum(own$calls)
    )
  })
  print_table(data.frame(measure = rownames(overall), overall, check.names = FALSE), "Overall")
}
