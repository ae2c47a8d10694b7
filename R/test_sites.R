#' Test modification sites relative to their protein
#'
#' A site rises when its protein does. This tests whether it changes by more or less than that: the
#' site's log2 fold change less its protein's, against the errors of both.
#'
#' The squared standard errors are added, as in Kohler et al. (2023). That takes the two
#' measurements for independent. Where they come from the same samples and share biological
#' variation, the test is conservative. The degrees of freedom are the harmonic mean of the two,
#' weighted by the squared errors.
#'
#' If a compared group has no value, the change of the site or protein may be far larger than its
#' estimate. A difference that this could explain is no evidence, and gets a p-value of 1.
#'
#' @section Matching:
#' A site's protein may be any member of a protein group, as the row names of `protein_fit` list
#' them with `;`. `sp|P12345|NAME` matches `P12345`. Of several groups, the one that names it
#' earliest is taken, and then the one with the most values.
#'
#' @param site_fit,protein_fit A [proDAFit-class] each, of the sites and of all proteins. Their
#'   samples may differ, but the contrast must compare the same groups in both.
#' @param contrast One contrast or several, in any form that [test_diff()] takes.
#' @param proteins Each site's protein: `character(1)`, a column of `rowData(site_fit)`, or a vector
#'   with a value per site. The default is the column that [read_abundances()] makes.
#' @param threads `integer(1)` or `NULL`, as in [proDA()].
#' @param background `logical(1)`, as in [test_diff()], for both fits.
#' @inheritParams test_diff
#' @return A data frame with a row for every site and contrast.
#'
#' | column | meaning |
#' |---|---|
#' | `name`, `protein` | the site, and the row of `protein_fit` that it is compared with |
#' | `status` | `"tested"`; else `"no protein"`, `"no protein estimate"` or `"no site estimate"` |
#' | `pval`, `adj_pval` | for the change relative to the protein; `NA` unless tested |
#' | `diff`, `t_statistic`, `se`, `df` | that change and its test |
#' | `site_diff`, `site_pval`, `protein_diff` | the two changes by themselves |
#' | `conf_low`, `conf_high` | the interval of `diff`, only with `conf_level` |
#' | `contrast` | the contrast's name |
#' | `avg_abundance`, `n_obs`, `absent_from` | those of the site, as in [test_diff()] |
#'
#' [plot_volcano()] and [write_results()] take the table as it is, and [write_report()] takes it
#' after `site_fit`. [analyze_abundances()] with a `proteome` does all of this in one call.
#' @references Kohler D et al. (2023). MSstatsPTM: statistical relative quantification of
#'   posttranslational modifications in bottom-up mass spectrometry-based proteomics. Molecular &
#'   Cellular Proteomics 22, 100477.
#' @examples
#' simulated <- generate_synthetic_data(300, frac_changed = 0.3)
#' protein_fit <- proDA(simulated$Y, simulated$groups, model = "adaptive")
#'
#' # Sites that follow their proteins, of which the first five also rise 8-fold
#' sites <- simulated$t_mu[, simulated$groups] + rnorm(300 * 6, sd = 0.2)
#' sites[1:5, 4:6] <- sites[1:5, 4:6] + 3
#' dimnames(sites) <- list(paste0("site_", 1:300), colnames(simulated$Y))
#' site_fit <- proDA(sites, simulated$groups, model = "adaptive")
#' test_sites(
#'   site_fit, protein_fit, Condition_2 - Condition_1,
#'   proteins = rownames(simulated$Y), sort_by = "pval", n_max = 5
#' )
#' @export
test_sites <- function(site_fit, protein_fit, contrast, proteins = "protein",
                       alternative = c("two.sided", "greater", "less"), pval_adjust_method = "BH",
                       lfc = 0, conf_level = NULL, sort_by = NULL, decreasing = FALSE, n_max = Inf,
                       threads = NULL, background = TRUE) {
  site_fit <- check_proteins(site_fit)
  protein_fit <- check_proteins(protein_fit)
  tests <- read_tests(site_fit, substitute(contrast), function() contrast, parent.frame())
  if (!tests$are_contrasts || !is.null(tests$tables)) {
    abort("`contrast` is missing. ", known_coefficients(site_fit@design))
  }
  options <- test_options(alternative, pval_adjust_method, lfc, conf_level, TRUE, background)
  decreasing <- check_flag(decreasing, "decreasing")
  check_number(n_max, "n_max", min = 0)
  rows <- match_site_proteins(site_fit, protein_fit, proteins)
  tables <- lapply(unname(tests$hypotheses), function(hypothesis) {
    site <- bounded_change(site_fit, hypothesis, options, threads)
    same <- same_contrast(hypothesis, site_fit@design, protein_fit@design)
    protein <- bounded_change(protein_fit, same, options, threads)
    table <- relative_change(site, take_rows(protein, rows), options)
    c(table, list(contrast = rep(hypothesis$label, length(rows))), site[site_columns])
  })
  structure(arrange_results(tables, sort_by, decreasing, n_max), tests = list(
    weights = lapply(tests$hypotheses, function(own) {
      stats::setNames(own$weights, colnames(site_fit@design$matrix))
    }),
    options = options, proteome = dim(protein_fit)
  ))
}

# The columns of test_diff() that describe the site itself.
site_columns <- c("avg_abundance", "n_obs", "absent_from")

#' Each site's row in the fit of proteins, or `NA`
#'
#' @param site_fit,protein_fit,proteins As in `test_sites()`.
#' @noRd
match_site_proteins <- function(site_fit, protein_fit, proteins) {
  wanted <- as.character(vector_or_column(
    proteins, "proteins", rowData(site_fit), rownames(site_fit), nrow(site_fit), "sites"
  ))
  members <- accession_table(rownames(protein_fit))
  members <- members[order(members$rank, -protein_fit@estimates$n_obs[members$row]), ]
  parents <- accession_table(wanted)
  parents$found <- members$row[match(parents$accession, members$accession)]
  parents <- parents[!is.na(parents$found), ]
  rows <- parents$found[match(seq_along(wanted), parents$row)]
  if (all(is.na(rows))) {
    abort(
      "No site's protein is in `protein_fit`. The sites name ", list_names(unique(wanted), 3),
      ", and its rows are ", list_names(rownames(protein_fit), 3), ". Give `proteins` names of ",
      "the same kind."
    )
  }
  if (anyNA(rows)) {
    message(
      format_count(sum(is.na(rows))), " of ", count_of(length(rows), "site"), " have no protein ",
      "in `protein_fit`. They are kept untested, with the `status` \"no protein\"."
    )
  }
  rows
}

#' The members of protein groups
#'
#' @param groups `character`, with `;` between the members.
#' @return A `data.frame` of `accession`, the group's `row`, and the `rank` within it.
#' @noRd
accession_table <- function(groups) {
  parts <- strsplit(valid_utf8(groups), ";", fixed = TRUE)
  table <- data.frame(
    accession = sub("^(sp|tr)\\|([^|]+)(\\|.*)?$", "\\2", trimws(unlist(parts))),
    row = rep(seq_along(parts), lengths(parts)), rank = sequence(lengths(parts))
  )
  table[!is.na(table$accession) & nzchar(table$accession), ]
}

#' A contrast of the sites as a hypothesis on the proteins
#'
#' @param hypothesis `list` from `contrast_hypotheses()`.
#' @param sites,proteins The designs of the two fits.
#' @noRd
same_contrast <- function(hypothesis, sites, proteins) {
  effects <- function(own) split(c(own$effects), as.character(names(own$cells)))
  weights <- hypothesis$weights
  positions <- match(colnames(proteins$matrix), colnames(sites$matrix))
  moved <- replace(weights[positions], is.na(positions), 0)
  by_name <- if (sum(moved != 0) == sum(weights != 0)) contrast_hypotheses(list(moved), proteins)
  by_words <- if (is_worded(hypothesis$label, proteins)) {
    tryCatch(read_hypotheses(hypothesis$label, proteins), proDArs_error = function(error) NULL)
  }
  # With another reference level, a coefficient of the same name means something else.
  same <- function(other) isTRUE(all.equal(effects(other), effects(hypothesis)))
  Find(same, c(by_name, by_words)) %||% abort(
    "The contrast ", hypothesis$label, " does not compare the same groups in `protein_fit`. Fit ",
    "sites and proteins with the same design, group names and reference level."
  )
}

#' A contrast's test, and whether the true change may lie any lower or higher
#'
#' @param fit A `proDAFit`.
#' @param hypothesis `list` from `contrast_hypotheses()`.
#' @param options `list` from `test_options()`, of which only `background` counts.
#' @param threads `integer(1)` or `NULL`.
#' @return A `list` of columns.
#' @noRd
bounded_change <- function(fit, hypothesis, options, threads) {
  options <- test_options(mark_absent = TRUE, background = options$background)
  test <- test_hypotheses(fit, list(hypothesis), options, threads)[[1]]
  test$diff[test$n_obs == 0] <- NA
  sides <- open_sides(lacking_cells(fit, list(hypothesis))[[1]], hypothesis)
  c(test[c("name", "pval", "diff", "se", "df", site_columns)], sides)
}

#' @param site,protein `list` from `bounded_change()`, with an element per site.
#' @param options `list` from `test_options()`.
#' @return A `list` of the result's columns.
#' @noRd
relative_change <- function(site, protein, options) {
  variance <- site$se^2 + protein$se^2
  # Moderated errors are t distributed given the data, so their difference has the Behrens-Fisher
  # distribution. These degrees of freedom follow it; Satterthwaite's give too many small p-values.
  wald <- list(
    diff = site$diff - protein$diff, se = sqrt(variance),
    df = variance / (site$se^2 / site$df + protein$se^2 / protein$df)
  )
  is_tested <- !is.na(wald$diff + wald$se + wald$df)
  wald <- lapply(wald, replace, !is_tested, NA)
  test <- t_test(wald, options$alternative, options$lfc)
  open_below <- is_tested & (site$below | protein$above)
  open_above <- is_tested & (site$above | protein$below)
  is_rise <- switch(options$alternative, two.sided = wald$diff > 0, greater = TRUE, less = FALSE)
  is_unbounded <- which((is_rise & open_below) | (!is_rise & open_above))
  pval <- pmax(replace(test$pval, is_unbounded, 1), .Machine$double.xmin)
  status <- ifelse(is.na(site$diff + site$se), "no site estimate", "no protein estimate")
  status[is.na(protein$name)] <- "no protein"
  interval <- if (!is.null(options$conf_level)) {
    limits <- t_interval(wald, options$alternative, options$conf_level)
    open_interval(limits, list(below = open_below, above = open_above))
  }
  c(list(
    name = site$name, protein = protein$name, status = replace(status, is_tested, "tested"),
    pval = pval, adj_pval = adjust_pvalues(pval, options$pval_adjust_method), diff = wald$diff,
    t_statistic = replace(test$statistic, is_unbounded, 0), se = wald$se, df = wald$df,
    site_diff = site$diff, site_pval = site$pval, protein_diff = protein$diff
  ), interval)
}
