#' Explore results in an HTML page
#'
#' The interactive part of [write_report()], for any R Markdown document with HTML output. Readers
#' choose a contrast, set thresholds, search for their genes, download the table, and click a point
#' or a row to see that protein's values by group, with its missing values and its peptides.
#'
#' On/off proteins have a list of their own, whether significant or not. They have no value on one
#' side of the contrast, and one in at least two and at least half of the samples on the other.
#'
#' It needs nothing from the network, and a browser of 2023 or later. It stays under 15 MB. What
#' does not fit is left out, with a note: first the peptides, then contrasts beyond the tenth, then
#' the values.
#'
#' @param fit A [proDAFit-class].
#' @param contrast One contrast or several, in any form that [test_diff()] takes. Without it, the F
#'   test is shown.
#' @inheritParams plot_volcano
#' @inheritParams plot_missingness
#' @return A block of Markdown, as from [searchable_table()].
#' @examples
#' data(example_proteins)
#' fit <- proDA(example_proteins, ~ condition)
#' if (requireNamespace("knitr", quietly = TRUE)) {
#'   block <- results_explorer(fit, group_contrasts(fit))
#'   cat(substr(block, 1, 60))
#' }
#' @export
results_explorer <- function(fit, contrast, ..., fdr = 0.05, group = NULL, label = NULL) {
  fit <- check_proteins(fit)
  tests <- read_tests(fit, substitute(contrast), function() contrast, parent.frame(), list(...))
  check_number(fdr, "fdr", min = 0, max = 1)
  check_installed("knitr", "for results in R Markdown")
  check_has_test(tests)
  shown <- shown_results(fit, tests, fdr = fdr)
  lines <- explorer_lines(fit, shown, fdr, group, protein_labels(fit, label))
  html_block(lines, explorer_assets)
}

explorer_assets <- c(
  "table.css", "explorer.css", "page.js", "table.js", "svg.js", "search.js", "result-charts.js",
  "protein-chart.js", "profiles.js", "sets.js", "explorer.js"
)

#' The explorer's HTML with its data, or a note if not even one test fits
#'
#' @param fit A `proDAFit`.
#' @param shown `list` from `shown_results()`.
#' @param fdr,group As in `results_explorer()`.
#' @param labels `character`, one per protein.
#' @param room `numeric(1)`, the bytes that the data may take.
#' @noRd
explorer_lines <- function(fit, shown, fdr, group, labels, room = 13.5e6) {
  # Each part is packed only if there is a chance that it fits.
  take <- function(least, lines) {
    size <- if (least <= room) sum(nchar(lines, "bytes")) else Inf
    if (size > room) {
      return(NULL)
    }
    room <<- room - size
    lines
  }
  tables <- c(shown$tables, shown$terms)
  columns <- sample_columns(fit, group)
  test_part <- function(k) take(4 * nrow(fit), test_script(k, tables, shown, columns, fit@design))
  proteins <- take(4 * nrow(fit), protein_script(fit, labels, columns, shown$options, fdr))
  tests <- unlist(lapply(utils::head(seq_along(tables), 10), test_part))
  if (is.null(proteins) || is.null(tests)) {
    warn("These results are too large to explore in a page. Save them with write_results().")
    return(element("p", "These results are too large to explore in a page."))
  }
  extras <- c(
    list("the samples' values" = take(0.6 * prod(dim(fit)), value_script(fit))),
    lapply(further_scripts(fit, shown), take, least = 0)
  )
  values <- extras[[1]]
  tests <- c(tests, unlist(lapply(seq_along(tables)[-(1:10)], test_part)))
  wants_peptides <- has_peptides(fit) && !is.null(values)
  peptides <- if (wants_peptides) {
    take(0.6 * n_fitted_peptides(fit) * ncol(fit), peptide_scripts(fit))
  }
  left_out <- c(
    if (length(tests) < length(tables)) count_of(length(tables) - length(tests), "test"),
    names(Filter(is.null, extras)),
    if (wants_peptides && is.null(peptides)) "the peptides"
  )
  c(
    "<div class=\"prodars-explorer\">", asset_lines("explorer.html"), size_note(left_out),
    proteins, tests, unlist(extras, use.names = FALSE), peptides, "</div>"
  )
}

#' The data that only some analyses have, by their names in a note
#'
#' @param fit,shown As in `explorer_lines()`.
#' @noRd
further_scripts <- function(fit, shown) {
  Filter(length, list(
    "the sets" = if (!is.null(shown[["sets"]])) set_scripts(shown$sets, names(shown$tables)),
    "the groups of profiles" = profile_scripts(fit, shown$profiles),
    "the proteins' values" = if (!is.null(shown$protein_fit)) {
      proteome_script(shown$protein_fit, shown$tables[[1]]$protein)
    }
  ))
}

#' @param left_out `character`, the parts that a page has no room for.
#' @noRd
size_note <- function(left_out) {
  if (length(left_out) > 0) {
    element("p", "To keep this page under 15 MB, it leaves out ", toString(left_out), ".")
  }
}
