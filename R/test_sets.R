#' Test sets of proteins, such as pathways, complexes or a kinase's substrates
#'
#' Tests whether the members of a set change, on average, by more or less than the other proteins.
#' Each set gets a score in each sample, and the fit's design, with its weights and random terms, is
#' fitted to those scores. So members that vary together between samples do not pass for
#' independent evidence. A lost value counts as evidence of a low one, and nothing is imputed.
#'
#' A hit says that the members' mean change would be found again in new samples. It does not say
#' that most members change: a few strong ones can carry a small set, so read `leading` and `diff`.
#' Where much of the proteome changes, as between tissues, most sets hold some changed members, and
#' a message says so. `competitive = TRUE` then asks for more change than chance would put in a set.
#' Where many proteins rise, as in a pull-down, unchanged sets come out lower than the others.
#' Members that move in opposite directions cancel, unless their weights have opposite signs.
#'
#' @section Collections:
#' `sets` is one of:
#' * the path of a GMT file, which may be gzipped, as MSigDB, Reactome and Enrichr offer them;
#' * a named list of members, or of weights that are named by member;
#' * a data frame with a row for each `set` and `member`, and optionally a `weight`, which is
#'   negative for a member that falls as the set's activity rises. Other columns are ignored.
#'   Without those names, two or three columns are taken in that order;
#' * the path of a csv, tsv or xlsx file of such a table, with the headings `set` and `member`;
#' * an installed organism package, such as `"org.Hs.eg.db"`, for the terms of the Gene Ontology,
#'   each with the genes of the terms below it. That needs the package GO.db too.
#'
#' @section Matching:
#' Members are looked for in the row names and in each text column of `rowData(fit)`, and the one
#' with the most matches is used. Any name of a group such as `P1;P2` matches, `sp|P1|NAME` matches
#' `P1`, and an isoform stands in for its protein. Letter case counts. A gene counts once: of its
#' rows, the one that names it earliest is taken, then the one with the most values, then the
#' brightest. A row counts once in a set. Members are compared with the other rows that can be
#' tested, so fit the whole table and not a selection of hits.
#'
#' @section Sites and kinases:
#' For a fit of sites, name members by protein or gene and position: `P04637_S15`, `TP53_S15`,
#' `TP53_15`, `TP53(S15)`, PTMsigDB's `P04637;S15-p;u`, or a column `position` beside `member`.
#' With a kinase's substrates as a set, `diff` is the change in its activity.
#'
#' By itself this tests the sites' abundances, which also rise when their proteins do. With
#' `protein_fit`, each site's protein is subtracted in each sample, and sites without a measured
#' protein are left out. Both fits must then have the same samples, by name or else in the same
#' order and design. Where a protein has many lost values, too little of its change is subtracted.
#'
#' @param fit A [proDAFit-class] of the adaptive model, from proteins, peptides or sites.
#' @param contrast One contrast or several, in any form that [test_diff()] takes. Leave it out for
#'   the joint test against `reduced_model`.
#' @param sets The collection, see below.
#' @param match_by The rows' names to look for members in: `character(1)`, a column of
#'   `rowData(fit)`, or a vector with a value per row. `NULL` to find them.
#' @param min_size,max_size `numeric(1)`. Sets with fewer or more measured members are left out.
#' @param fdr `numeric(1)`, the `adj_pval` below which sets are hits, and are grouped.
#' @param competitive `logical(1)`, whether a set must also change by more than random sets of its
#'   size do. Its `pval` is then the larger of the two tests'.
#' @param ontology `character`, for an organism package: any of `"BP"` (biological processes),
#'   `"CC"` (cellular components) and `"MF"` (molecular functions).
#' @param protein_fit For a fit of sites, the [proDAFit-class] of all proteins, or `NULL`.
#' @param proteins With `protein_fit`, each site's protein, as in [test_sites()].
#' @param threads `integer(1)` or `NULL`, as in [proDA()].
#' @inheritParams test_diff
#' @return A data frame with a row for each set and contrast, by default from the best.
#'
#' | column | meaning |
#' |---|---|
#' | `name`, `n` | the set, and how many of its members are tested |
#' | `pval`, `adj_pval` | the p-value, and the same adjusted over the sets |
#' | `diff` | the members' typical log2 change beyond the other proteins' |
#' | `t_statistic`, `se`, `df` | its test; a joint test has `f_statistic`, `df1` and `df2` |
#' | `group` | for a hit, the best hit whose members carry half of its change, or itself |
#' | `leading` | up to eight members that add most to the change, from the strongest |
#' | `contrast` | the test's name |
#'
#' `diff` is a mean in which steady members count more, and noisy or far-moving ones less. It
#' understates a change that shows as lost values. For a joint test it is the distance from the
#' set's lowest fitted value to its highest. `subset(result, name == group)` has one row for each
#' group of hits.
#'
#' The attribute `members` lists each set's rows in `fit`, by the set's name. The attribute `scores`
#' has for each test a matrix, sets by samples, in log2 units. Scores are net of all that the test
#' does not ask about, such as batches and the means of other groups. The joint test against `~ 1`
#' gives scores that can be compared between all samples. The attribute `notes` keeps any message on
#' changes that most sets share.
#' @references Wu D, Smyth GK (2012). Camera: a competitive gene set test accounting for inter-gene
#'   correlation. Nucleic Acids Research 40, e133.
#' @seealso [plot_sets()], and `vignette("pathways")` for a worked case and the method.
#' @examples
#' data(example_proteins)
#' normalized <- normalize_abundances(example_proteins, groups = "condition")
#' fit <- proDA(normalized, ~ condition, model = "adaptive")
#'
#' # A made-up collection
#' file <- system.file("extdata", "example_sets.gmt", package = "proDArs")
#' result <- test_sets(fit, "treated vs control", file)
#' head(result)
#' attr(result, "scores")[[1]][result$name[1:3], ]
#'
#' # Members that are expected to rise and to fall
#' changed <- which(rowData(fit)$changed)[1:12]
#' signature <- data.frame(
#'   set = "signature", member = rownames(fit)[changed],
#'   weight = sign(rowData(fit)$true_diff[changed])
#' )
#' test_sets(fit, "treated vs control", signature)
#' @export
test_sets <- function(fit, contrast, sets, reduced_model = ~ 1, match_by = NULL, min_size = 5,
                      max_size = 500, fdr = 0.05, competitive = FALSE, ontology = "BP",
                      protein_fit = NULL, proteins = "protein",
                      alternative = c("two.sided", "greater", "less"), pval_adjust_method = "BH",
                      sort_by = "pval", decreasing = FALSE, n_max = Inf, threads = NULL) {
  fit <- check_adaptive_fit(fit, "Set tests")
  if (missing(sets)) {
    abort("`sets` is missing. For the joint test, name it: test_sets(fit, sets = ...).")
  }
  check_number(min_size, "min_size", min = 1)
  check_number(max_size, "max_size", min = min_size)
  check_level(fdr, "fdr")
  if (length(ontology) == 0 || !all(ontology %in% c("BP", "CC", "MF"))) {
    abort("`ontology` must be one or more of \"BP\", \"CC\" and \"MF\".")
  }
  competitive <- check_flag(competitive, "competitive")
  decreasing <- check_flag(decreasing, "decreasing")
  check_number(n_max, "n_max", min = 0)
  tests <- read_tests(fit, substitute(contrast), function() contrast, parent.frame(), list(
    reduced_model = reduced_model, alternative = alternative,
    pval_adjust_method = pval_adjust_method, threads = threads
  ))
  if (tests$are_contrasts && !is_default_model(reduced_model)) {
    warn("`reduced_model` is ignored, because `contrast` is given. Leave it out for the F test.")
  }
  if (is_selection(fit)) {
    warn(
      "The fit is a selection of rows, and sets are compared with these alone. If they were ",
      "chosen by their changes, the p-values are wrong: use the whole fit."
    )
  }
  proteome <- if (!is.null(protein_fit)) align_proteome(fit, protein_fit, proteins)
  matched <- match_sets(fit, sets, match_by, c(min_size, max_size), ontology)
  options <- c(tests$options, list(min_size = min_size, fdr = fdr, competitive = competitive))
  tables <- lapply(tests$hypotheses, test_matched_sets, fit, matched, proteome, options)
  note <- common_change_note(tables)
  if (!is.null(note)) message(note)
  structure(
    arrange_results(unname(tables), sort_by, decreasing, n_max),
    members = split(matched$row, structure(matched$set, levels = matched$names, class = "factor")),
    scores = lapply(tables, attr, "scores"), notes = note
  )
}

#' Check that a fit has each protein's own threshold and variance
#'
#' @param fit The argument.
#' @param what `character(1)`, the subject of "need".
#' @noRd
check_adaptive_fit <- function(fit, what) {
  fit <- check_proteins(fit)
  if (!model_of(fit)$knows_absence) {
    abort(
      what, " need each protein's own detection threshold, which the ", fit@model, " model lacks. ",
      "Fit the data with proDA(..., model = \"adaptive\")."
    )
  }
  fit
}

#' @param hypothesis A `list`, of a contrast or a joint test.
#' @param fit A `proDAFit`.
#' @param matched `list` from `match_sets()`.
#' @param proteome `list` from `align_proteome()`, or `NULL`.
#' @param options `list` from `check_test_arguments()`, with `min_size`, `fdr` and `competitive`.
#' @return A `list` of the result's columns, with the attributes `scores`, `n_hits`, and `n_strict`
#'   for the hits under `competitive = TRUE`.
#' @noRd
test_matched_sets <- function(hypothesis, fit, matched, proteome, options) {
  space <- tested_space(hypothesis, fit@design$matrix, fit@hyper_parameters$sample_weights)
  rows <- score_features(hypothesis, fit, proteome, space, options$threads)
  rows$is_tested <- rows$is_tested & matched$is_counted
  links <- matched[c("set", "row", "weight")]
  if (!all(rows$is_tested[links$row])) links <- take_rows(links, which(rows$is_tested[links$row]))
  n <- links$n <- tabulate(links$set, length(matched$names))
  tested <- which(n >= options$min_size & n <= sum(rows$is_tested) - options$min_size)
  if (length(tested) == 0) {
    abort(
      "In ", list_names(hypothesis$label), ", no set has ", options$min_size, " members that can ",
      "be tested and as many other rows to compare them with. Fit the whole table, or lower ",
      "`min_size`."
    )
  }
  scored <- score_sets(rows, links, options$threads)
  n_distinct <- sum(tabulate(links$row) > 0) / mean(n[tested])
  test <- test_set_scores(take_rows(scored, tested), hypothesis, fit, space, n_distinct, options)
  places <- match(seq_along(n), tested)
  test <- take_rows(test, places)
  of_rows <- relative_changes(rows, space)
  of_sets <- scored$scores %*% space$projection
  pool <- of_rows[rows$is_tested, , drop = FALSE]
  strict <- pmax(test$pval, random_set_pvalues(pool, of_sets, scored$size, options))
  if (options$competitive) test$pval <- strict
  adj_pval <- adjust_pvalues(test$pval, options$pval_adjust_method)
  hits <- which(adj_pval < options$fdr)
  n_strict <- sum(adjust_pvalues(strict, options$pval_adjust_method) < options$fdr, na.rm = TRUE)

  scores <- (scored$scores / scored$slope)[tested[places], , drop = FALSE]
  dimnames(scores) <- list(matched$names, colnames(fit))
  leading <- leading_members(links, of_rows, of_sets, matched$label, options$threads)
  structure(scores = scores, n_hits = length(hits), n_strict = n_strict, c(
    list(name = matched$names, n = n, pval = test$pval, adj_pval = adj_pval), test[-1],
    list(
      group = matched$names[group_hits(links, of_rows, of_sets, hits[order(test$pval[hits])])],
      leading = replace(leading, is.na(places), NA), contrast = rep(hypothesis$label, length(n))
    )
  ))
}

#' @param scored `list` from `score_sets()`.
#' @param hypothesis,fit,options As in `test_matched_sets()`.
#' @param space `list` from `tested_space()`.
#' @param n_distinct As in `fit_set_scores()`.
#' @return A `list` of columns: `pval`, `diff` and the statistics.
#' @noRd
test_set_scores <- function(scored, hypothesis, fit, space, n_distinct, options) {
  # Centred scores differ in level by rounding alone, and the variance prior must not follow that.
  sets <- fit_set_scores(scored, fit, n_distinct, as.numeric(space$has_constant), options$threads)
  model <- model_of(sets)
  if (is.null(hypothesis$weights)) {
    test <- model$f_test(sets, hypothesis, options$threads, NULL, FALSE)
    tested <- qr.resid(qr(space$reduced), fit@design$matrix)
    fitted <- tcrossprod(sets@estimates$coefficients, tested)
    columns <- f_columns(list(
      diff = (row_maxima(fitted) + row_maxima(-fitted)) / scored$slope,
      f_statistic = test$f_statistic / scored$imbalance, df1 = rep(test$df1, nrow(sets)),
      df2 = test$df2 / scored$imbalance
    ))
  } else {
    test <- model$wald(sets, list(hypothesis), options$threads, NULL, FALSE)[[1]]
    columns <- wald_columns(list(
      diff = test$diff / scored$slope, se = test$se * sqrt(scored$imbalance) / scored$slope,
      df = test$df / scored$imbalance
    ), options)
  }
  columns$pval <- pmax(columns$pval, .Machine$double.xmin)
  columns
}
