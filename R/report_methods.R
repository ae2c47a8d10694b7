#' Describe an analysis for the methods section of a paper
#'
#' States the data's size, the model and its settings, the test, the software's version and the
#' papers to cite. It reports what [normalize_abundances()] did. Add how the data were searched and
#' filtered, which a fit cannot know.
#'
#' @param contrast One contrast or several, in any form that [test_diff()] takes. Without it, the F
#'   test is described.
#' @inheritParams plot_volcano
#' @return A list of plain text: `paragraph`, and `references` with an element per paper.
#' @seealso [write_report()]
#' @examples
#' data(example_proteins)
#' fit <- proDA(example_proteins, ~ condition)
#' describe_methods(fit, conditiontreated, lfc = 0.5)
#' @export
describe_methods <- function(fit, contrast, ..., fdr = 0.05) {
  contrasts <- read_contrasts(fit, substitute(contrast), function() contrast, parent.frame())
  check_number(fdr, "fdr", min = 0, max = 1)
  options <- list(...)
  tested <- has_test(fit, contrasts) || length(options) > 0
  if (tested) run_comparisons(fit[1, ], contrasts, options)
  wording <- model_wording(fit)
  paragraph <- paste(collapse = " ", c(
    data_sentences(fit), wording$model, estimation_sentence(fit),
    if (tested) test_sentences(fit, contrasts, options, fdr, wording)
  ))
  cited <- vapply(names(method_references), grepl, TRUE, paragraph, fixed = TRUE)
  list(paragraph = paragraph, references = unname(method_references[cited]))
}

# Each under the words by which the paragraph cites it.
method_references <- c(
  "Ahlmann-Eltze and Anders" = paste(
    "Ahlmann-Eltze C, Anders S (2019). proDA: Probabilistic Dropout Analysis for Identifying",
    "Differentially Abundant Proteins in Label-Free Mass Spectrometry. bioRxiv, doi:10.1101/661496."
  ),
  "Benjamini and Hochberg" = paste(
    "Benjamini Y, Hochberg Y (1995). Controlling the false discovery rate: a practical and",
    "powerful approach to multiple testing. Journal of the Royal Statistical Society B 57, 289-300."
  ),
  "McCarthy and Smyth" = paste(
    "McCarthy DJ, Smyth GK (2009). Testing significance relative to a fold-change threshold is a",
    "TREAT. Bioinformatics 25, 765-771."
  ),
  "Storey and Tibshirani" = paste(
    "Storey JD, Tibshirani R (2003). Statistical significance for genomewide studies. PNAS 100,",
    "9440-9445."
  )
)

#' @param fit A `proDAFit`.
#' @noRd
data_sentences <- function(fit) {
  formula <- design(fit, formula = TRUE)
  missing <- glance(fit)$share_missing
  is_filled <- !is.null(imputation_finding(fit))
  c(
    paste0(
      "Log2 intensities of ", count_of(nrow(fit), row_noun(fit)), " in ",
      count_of(ncol(fit), "sample"), " (", as_percent(missing), " missing) were analysed with ",
      "proDArs ", utils::packageVersion("proDArs"), " in R ", getRversion(),
      if (missing > 0 && !is_filled) ", without imputation", "."
    ),
    if (row_noun(fit) == "site") {
      "Each site was treated as a protein of its own, without adjusting for its protein's change."
    },
    if (is_filled) "The table's missing values appear to have been imputed beforehand.",
    normalization_sentence(normalization_of(fit)),
    paste0(
      "The design ", if (is.null(formula)) {
        paste("had the coefficients", list_names(colnames(design(fit)), 20))
      } else {
        paste("was", deparse1(formula))
      },
      if (!is.null(reference_level(fit))) paste(", with the reference level", reference_level(fit)),
      "."
    )
  )
}

#' What a fit's rows are: "site" or "protein"
#'
#' @param fit A `proDAFit`.
#' @noRd
row_noun <- function(fit) {
  if (import_level(fit) == "site" && !has_peptides(fit)) "site" else "protein"
}

#' @param record `list` from `normalization_of()`, or `NULL`.
#' @noRd
normalization_sentence <- function(record) {
  if (is.null(record)) {
    return(NULL)
  }
  paste0(
    "Samples were normalised ", if (record$method == "within_groups") "within their groups ",
    "on ", if (record$n_given_rows > 0) {
      paste(count_of(record$n_given_rows, "feature"), "known to be unchanged")
    } else {
      "the unchanged background of features"
    },
    " (shifts of ", describe_values(round(record$shifts, 2)), " log2 units",
    if (record$method == "intensity") ", and a curve by intensity", ")."
  )
}

#' The words in which the models differ
#'
#' @param fit A `proDAFit`.
#' @return `list(model, contrast_test, f_test)`: sentences, and the names of the tests.
#' @noRd
model_wording <- function(fit) {
  switch(fit@model,
    published = list(
      model = published_sentences(fit), contrast_test = "Wald test", f_test = "An F test"
    ),
    adaptive = list(
      model = adaptive_sentences(fit), contrast_test = "moderated likelihood ratio test",
      f_test = "A moderated likelihood ratio F test"
    )
  )
}

#' @param fit A `proDAFit` of the adaptive model.
#' @noRd
adaptive_sentences <- function(fit) {
  hyper <- hyper_parameters(fit)
  column <- fit@settings[["variance_covariate_column"]]
  covariate <- if (has_peptides(fit)) {
    " and the values' errors"
  } else if (!is.null(fit@estimates[["covariate"]])) {
    if (is.null(column)) " and a covariate" else paste(" and the covariate", list_names(column))
  }
  c(
    if (has_peptides(fit)) {
      paste0(
        "The proteins' values and their errors were estimated from ",
        count_of(n_fitted_peptides(fit), "peptide"), " by a robust fit that models the peptides' ",
        "dropout, and tests allowed for disagreement between a protein's peptides."
      )
    },
    paste0(
      "Each protein was fitted with the package's adaptive model, an extension of the ",
      "probabilistic dropout model (Ahlmann-Eltze and Anders, 2019). In it, each sample loses ",
      "faint values according to a sigmoid curve of its own, which each protein shifts (standard ",
      "deviation ", describe_values(hyper$threshold_sd), ")."
    ),
    paste0(
      "Variances were moderated by a prior that follows intensity", covariate, " (median scale ",
      describe_values(hyper$variance_prior_scale), ", ", describe_values(hyper$variance_prior_df),
      " degrees of freedom), and tests allowed for the background variation of unchanged proteins."
    ),
    if (knows_absence(fit)) {
      paste0(
        "The curves were learnt apart from proteins that are absent from a group. Samples had ",
        if (is.null(fit@settings[["weights"]])) "learnt" else "given",
        " weights (", describe_values(hyper$sample_weights), ")."
      )
    },
    if (!is.null(hyper[["block"]])) {
      paste0(
        "The samples formed ", count_of(nlevels(hyper[["block"]]), "block"), ", within which ",
        "their correlation was estimated as ", describe_values(hyper$block_correlation), "."
      )
    }
  )
}

#' @param fit A `proDAFit` of the published model.
#' @noRd
published_sentences <- function(fit) {
  hyper <- lapply(hyper_parameters(fit), describe_values)
  settings <- fit@settings
  c(
    paste(
      "Each protein was fitted with the probabilistic dropout model (Ahlmann-Eltze and Anders,",
      "2019), in which each sample loses faint values according to a sigmoid curve of its own."
    ),
    if (settings$moderate_location) {
      paste0(
        "Mean intensities were moderated by a Student's t prior (centre ",
        hyper$location_prior_mean, ", squared scale ", hyper$location_prior_scale, ", ",
        hyper$location_prior_df, " degrees of freedom)."
      )
    } else {
      "Mean intensities were not moderated."
    },
    if (settings$moderate_variance) {
      paste0(
        "Variances were moderated by a scaled inverse chi-squared prior (scale ",
        hyper$variance_prior_scale, ", ", hyper$variance_prior_df, " degrees of freedom)."
      )
    } else {
      "Variances were not moderated."
    }
  )
}

#' @param fit A `proDAFit`.
#' @noRd
estimation_sentence <- function(fit) {
  state <- convergence(fit)
  paste0(
    "The curves and priors were estimated from a table of ",
    count_of(fit@settings$n_subsample, "protein"),
    " and ", if (state$successful) "converged" else "did not converge", " in ",
    count_of(state$iterations, "iteration"), " (tolerance ", fit@settings$epsilon, ")."
  )
}

#' @param fit,contrasts,options As in `run_comparisons()`.
#' @param fdr `numeric(1)`.
#' @param wording `list` from `model_wording()`.
#' @noRd
test_sentences <- function(fit, contrasts, options, fdr, wording) {
  test <- test_options(
    options[["alternative"]] %||% "two.sided", options[["pval_adjust_method"]] %||% "BH",
    options[["lfc"]] %||% 0
  )
  reduced <- options[["reduced_model"]] %||% ~ 1
  adjustment <- switch(test$pval_adjust_method,
    BH = ,
    fdr = "adjusted to control the false discovery rate (Benjamini and Hochberg, 1995)",
    qvalue = "adjusted to q-values (Storey and Tibshirani, 2003)",
    none = "not adjusted for multiple testing",
    paste0("adjusted by the method \"", test$pval_adjust_method, "\" of R's p.adjust()")
  )
  c(
    if (is.null(contrasts)) {
      paste0(
        wording$f_test, " compared this design with a reduced one",
        if (inherits(reduced, "formula")) paste0(", ", deparse1(reduced)), "."
      )
    } else {
      described <- vapply(contrasts, describe_contrast, "", colnames(design(fit)))
      contrast_sentence(described, test, wording$contrast_test)
    },
    paste0(
      "P-values were ", adjustment, if (length(contrasts) > 1) ", separately for each contrast",
      ", and proteins with a resulting value of at most ", fdr, " were called significant."
    ),
    if (knows_absence(fit) && any(fit@estimates$n_obs == 0)) {
      n_empty <- sum(fit@estimates$n_obs == 0)
      paste0("Rows without any value (", format_count(n_empty), ") were not tested.")
    }
  )
}

#' @param contrasts `character`, as arithmetic.
#' @param test `list` from `test_options()`.
#' @param name `character(1)`, the test's.
#' @noRd
contrast_sentence <- function(contrasts, test, name) {
  paste0(
    if (length(contrasts) > 1) "The contrasts " else "The contrast ",
    paste(contrasts, collapse = "; "), if (length(contrasts) > 1) " were" else " was",
    " tested with a ", if (test$alternative == "two.sided") "two-sided " else "one-sided ", name,
    switch(test$alternative, greater = " for an increase", less = " for a decrease"),
    if (test$lfc > 0) {
      paste0(
        ", against a log2 fold change threshold of ", signif(test$lfc, 3),
        " (McCarthy and Smyth, 2009)"
      )
    },
    "."
  )
}
