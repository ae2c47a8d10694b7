# Four routes from peptides to calls, on four spike-in studies. From the repository root:
#   Rscript tools/benchmarks/peptides-spike-in.R
# nolint start: object_usage_linter. The linter does not follow source().

source(file.path("tools", "benchmarks", "peptides-common.R"))

#' The results of the peptide model, of a summary with two protein-level tests, and of PEPA
#'
#' @param data `list` from `read_spike_in()`.
#' @return A named `list` of data frames with `name`, `pval` and `adj_pval`.
run_routes <- function(data) {
  adaptive <- function(y, ...) {
    test_diff(suppressMessages(proDA(y, data$groups, model = "adaptive", ...)), c(-1, 1))
  }
  values <- suppressMessages(summarize_peptides(data$Y, data$proteins, "maxlfq"))
  pepa <- pepa_test(data$Y, data$proteins, data$groups)
  # Proteins that cannot be told apart count once, as a protein group does.
  pepa$name <- ifelse(is.na(pepa$indistinguishable), pepa$name, pepa$indistinguishable)
  list(
    "peptide model" = adaptive(data$Y, proteins = data$proteins),
    "MaxLFQ + adaptive" = adaptive(values), "MaxLFQ + limma" = limma_test(values, data$groups),
    "PEPA" = pepa[!duplicated(pepa$name), ]
  )
}

#' Print the calls and the ranking of every route
print_routes <- function() {
  studies <- list(
    "CPTAC 6C v 6B, one laboratory" =
      read_spike_in("cptac_study6", c("6B", "6C"), "LTQ-OrbitrapW_56"),
    "DAPAR 2-fold" = read_spike_in("dapar_exp1_r2"),
    "DAPAR 2.5-fold" = read_spike_in("dapar_exp1_r25"),
    "IonStar b v a" = read_spike_in("ionstar_pxd003881", c("a", "b"))
  )
  scores <- lapply(studies, function(data) {
    stack_rows(run_routes(data), function(result) {
      changed <- is_changed(result$name, data$truth)
      called <- stats::na.omit(changed[which(result$adj_pval < 0.05)])
      fdp <- sum(!called) / max(length(called), 1)
      data.frame(
        calls = sprintf("%d / %d (%.0f%%)", sum(called), sum(!called), 100 * fdp),
        ranked = true_at_fdp(true_among_first(result$pval, changed), 0.05)
      )
    })
  })
  side_by_side <- function(column) {
    data.frame(route = rownames(scores[[1]]), lapply(scores, `[[`, column), check.names = FALSE)
  }
  print_table(side_by_side("calls"), "True / false calls at a nominal 5% FDR, and the real FDP")
  print_table(side_by_side("ranked"), "True calls at a real FDP of 5%")
}

if (has_shared()) print_routes()
# nolint end
