#' Describe an analysis for the methods section of a paper
#'
#' States the data's size, the model and its settings, the test, the software's version and the
#' papers to cite. It reports what [read_abundances()] and [normalize_abundances()] did. Add how
#' the data were searched, which a fit cannot know.
#'
#' @param fit A [proDAFit-class].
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
  fit <- check_proteins(fit)
  tests <- read_tests(fit, substitute(contrast), function() contrast, parent.frame(), list(...))
  methods_text(fit, tests, check_number(fdr, "fdr", min = 0, max = 1))
}

#' @param fit,tests As in `run_tests()`.
#' @param fdr `numeric(1)`.
#' @param shown `list` from `shown_results()`, if there is a report.
#' @noRd
methods_text <- function(fit, tests, fdr, shown = NULL) {
  wording <- model_of(fit)$wording(fit)
  paragraph <- paste(collapse = " ", c(
    data_sentences(fit, tests), role_sentence(fit@design), plex_sentences(fit), wording$sentences,
    estimation_sentence(fit),
    if (!are_described(tests$hypotheses)) {
      "The results were given as a table; add how they were tested."
    } else if (length(tests$hypotheses) > 0) {
      test_sentences(fit, tests, fdr, wording)
    },
    profile_sentence(shown$profiles, row_noun(fit)),
    set_sentences(shown[["sets"]], shown$set_settings, row_noun(fit))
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
  "Kohler et al." = paste(
    "Kohler D et al. (2023). MSstatsPTM: statistical relative quantification of posttranslational",
    "modifications in bottom-up mass spectrometry-based proteomics. Molecular & Cellular",
    "Proteomics 22, 100477."
  ),
  "McCarthy and Smyth" = paste(
    "McCarthy DJ, Smyth GK (2009). Testing significance relative to a fold-change threshold is a",
    "TREAT. Bioinformatics 25, 765-771."
  ),
  "Storey and Tibshirani" = paste(
    "Storey JD, Tibshirani R (2003). Statistical significance for genomewide studies. PNAS 100,",
    "9440-9445."
  ),
  "(Ward, 1963)" = paste(
    "Ward JH (1963). Hierarchical grouping to optimize an objective function. Journal of the",
    "American Statistical Association 58, 236-244."
  )
)

#' @param fit,tests As in `run_tests()`.
#' @noRd
data_sentences <- function(fit, tests) {
  formula <- design(fit, formula = TRUE)
  missing <- glance(fit)$share_missing
  is_filled <- !is.null(imputation_finding(fit))
  c(
    import_sentence(import_record(fit)),
    paste0(
      "Log2 intensities of ", count_of(nrow(fit), row_noun(fit)), " in ",
      count_of(ncol(fit), "sample"), " (", as_percent(missing), " missing) were analysed with ",
      "proDArs ", utils::packageVersion("proDArs"), " in R ", getRversion(),
      if (missing > 0 && !is_filled) ", without imputation", "."
    ),
    if (row_noun(fit) == "site" && is.null(tests$proteome)) {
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

#' What was read and dropped
#'
#' @param record `list` from `import_record()`.
#' @noRd
import_sentence <- function(record) {
  if (is_string(record[["title"]])) {
    paste0(
      "The quantity ", list_names(record$quantity), " was read from the export (", record$title,
      ").",
      if (isTRUE(nzchar(record[["dropped"]]))) paste0(" This left out ", record$dropped, ".")
    )
  }
}

#' The variables' roles, where a design has more than one variable
#'
#' @param design `list` from `build_design()`.
#' @noRd
role_sentence <- function(design) {
  table <- variable_table(design)
  is_random <- startsWith(table$kind, "random")
  table$variable[is_random] <- vapply(table$variable[is_random], term_label, "")
  parts <- split(table$variable, factor(ifelse(is_random, "random", table$role)))
  phrases <- c(
    interest = "Of interest: ", nuisance = "Adjusted for: ", unit = "Samples were paired by: ",
    random = if (sum(is_random) > 1) "Independent random terms: " else "Random term: "
  )
  used <- intersect(names(phrases), names(parts))
  if (nrow(table) > 1) paste0(phrases[used], vapply(parts[used], toString, ""), ".")
}

compression_sentence <- paste(
  "With isobaric labels, peptides that are isolated together compress the ratios, so true changes",
  "may be larger than those reported; this was not corrected."
)

#' @param fit A `proDAFit`.
#' @noRd
plex_sentences <- function(fit) {
  n_references <- sum(reference_samples(fit))
  c(
    if (n_references > 0) {
      paste0(
        "Reference channels (", n_references, ") were fitted with a mean of their own to link the ",
        "plexes. Values were not divided by them, and they entered no contrast."
      )
    },
    if (is_multiplexed(fit)) compression_sentence
  )
}

#' What a fit's rows are: "protein", "site", "peptide" or the like
#'
#' @param fit A `proDAFit`.
#' @noRd
row_noun <- function(fit) {
  has_sites <- !is.null(rowData(fit)[["protein"]]) &&
    all(grepl(site_key, spaced(rownames(fit) %||% "", 100), perl = TRUE))
  level <- import_level(fit, if (has_sites) "site" else "protein")
  if (has_peptides(fit) || is_summary(fit) || level == "gene") "protein" else level
}

#' @param record `list` from `normalization_of()`, or `NULL`.
#' @noRd
normalization_sentence <- function(record) {
  if (is.null(record)) {
    return(NULL)
  }
  paste0(
    "Samples were normalised ", if (record$method == "within_groups") "within their groups ",
    "on ", if (!is.null(record[["bait"]])) {
      paste("the bait", list_names(record$bait))
    } else if (record$n_given_rows > 0) {
      paste(count_of(record$n_given_rows, "feature"), "known to be unchanged")
    } else {
      "the unchanged background of features"
    },
    if (!is.null(record[["control"]])) paste(", against the control", list_names(record$control)),
    " (shifts of ", describe_values(round(record$shifts, 2)), " log2 units",
    if (record$method == "intensity") ", and a curve by intensity", ")."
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

#' @param fit,tests As in `run_tests()`.
#' @param fdr `numeric(1)`.
#' @param wording `list` from the model's `wording`.
#' @noRd
test_sentences <- function(fit, tests, fdr, wording) {
  reduced <- tests$arguments[["reduced_model"]] %||% ~ 1
  test <- tests$options
  adjustment <- switch(test$pval_adjust_method,
    BH = ,
    fdr = "adjusted to control the false discovery rate (Benjamini and Hochberg, 1995)",
    qvalue = "adjusted to q-values (Storey and Tibshirani, 2003)",
    none = "not adjusted for multiple testing",
    paste0("adjusted by the method \"", test$pval_adjust_method, "\" of R's p.adjust()")
  )
  c(
    if (!tests$are_contrasts) {
      paste0(
        wording$f_test, " compared this design with a reduced one",
        if (inherits(reduced, "formula")) paste0(", ", deparse1(reduced)), "."
      )
    } else {
      described <- vapply(tests$hypotheses, contrast_in_words, "", fit@design)
      name <- if (is.null(tests$proteome)) wording$contrast_test else "t test"
      contrast_sentence(described, test, name)
    },
    if (!is.null(tests$proteome)) {
      paste0(
        "A proteome of ", count_of(tests$proteome[1], "protein"), " in ",
        count_of(tests$proteome[2], "sample"), " was fitted separately. Each site's log2 fold ",
        "change less its protein's was tested against the sum of both squared standard errors ",
        "(Kohler et al., 2023); sites without a protein were left out of this test."
      )
    },
    if (length(fit@background) > 0 && test$background) {
      "Tests allowed for the background variation of unchanged proteins."
    },
    paste0(
      "P-values were ", adjustment,
      if (length(tests$hypotheses) > 1) ", separately for each contrast",
      ", and ", row_noun(fit), "s with a resulting value of at most ", fdr,
      " were called significant."
    ),
    if (model_of(fit)$knows_absence && any(fit@estimates$n_obs == 0)) {
      n_empty <- sum(fit@estimates$n_obs == 0)
      paste0("Rows without any value (", format_count(n_empty), ") were not tested.")
    }
  )
}

#' A contrast by its label if that names groups, else by the two that it compares, else as a sum
#'
#' @param hypothesis `list` from `contrast_hypotheses()`.
#' @param design `list` from `build_design()`.
#' @noRd
contrast_in_words <- function(hypothesis, design) {
  if (grepl(" vs ", hypothesis$label, fixed = TRUE)) {
    return(hypothesis$label)
  }
  words <- paste(names(hypothesis$cells)[order(-hypothesis$effects)], collapse = " vs ")
  pair <- if (length(hypothesis$cells) == 2) {
    tryCatch(suppressMessages(worded_weights(words, design)), proDArs_error = function(error) NULL)
  }
  if (isTRUE(all.equal(pair[[1]], hypothesis$weights))) {
    return(words)
  }
  sum <- describe_contrast(hypothesis$weights, colnames(design$matrix))
  if (hypothesis$label == sum) sum else paste0(hypothesis$label, " (", sum, ")")
}

#' @param contrasts `character`, in words or as arithmetic.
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
