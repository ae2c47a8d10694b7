# The shape that the results of proteins, sites and sets share, and a table of it as a fit's tests.
#
# A table has `name`, `pval` and `adj_pval`; `diff` if the test has a direction; and `contrast` or
# `term` if it holds several tests.

#' @param table Anything.
#' @noRd
is_result_table <- function(table) {
  is.data.frame(table) && "name" %in% names(table) && is.numeric(table[["pval"]]) &&
    is.numeric(table[["adj_pval"]])
}

#' The test that each row of a table belongs to, as a factor
#'
#' @param table A table of results.
#' @noRd
result_labels <- function(table) {
  labels <- as.character(table[["contrast"]] %||% table[["term"]] %||% rep("Results", nrow(table)))
  factor(labels, unique(labels))
}

#' The row of a fit that each row of a table is about
#'
#' @param table A table of results.
#' @param fit A `proDAFit`.
#' @noRd
result_rows <- function(table, fit) {
  known <- rownames(fit) %||% as.character(seq_len(nrow(fit)))
  names <- as.character(table$name)
  rows <- match(names, known)
  if (anyNA(rows)) {
    abort(
      "The fit has no rows called ", list_names(unique(names[is.na(rows)]), 3), ". Give the fit ",
      "that the results come from; for test_sites(), that of the sites."
    )
  }
  # Rows that share a name are told apart by their numbers, which sorted results keep.
  numbers <- attr(table, "row.names")
  if (anyDuplicated(known) && is.integer(numbers)) rows <- (numbers - 1L) %% nrow(fit) + 1L
  places <- as.integer(result_labels(table)) * as.double(nrow(fit)) + rows
  if (!identical(known[rows], names) || anyDuplicated(places)) {
    abort(
      "The results name a row more than once in one test. Give each row a name of its own, and ",
      "each test its name in a column `contrast`."
    )
  }
  rows
}

#' A table of results as the value of `read_tests()`
#'
#' @param fit A `proDAFit`.
#' @param table A table of results. Its attribute `tests` may have the contrasts' `weights`, the
#'   `options` and, for sites, the size of the `proteome`.
#' @param options `list` of further arguments, of which none may change a test.
#' @return That `list`, with the `tables` in the order of the fit's rows. A test that the table
#'   does not describe has a hypothesis of its label alone.
#' @noRd
table_tests <- function(fit, table, options) {
  fixed <- setdiff(names(options), c("threads", "BPPARAM"))
  if (length(fixed) > 0) {
    abort("A table of results is shown as it is. Give `", fixed[1], "` to the test that made it.")
  }
  if (nrow(table) == 0) {
    abort("The table of results has no rows.")
  }
  rows <- result_rows(table, fit)
  record <- attr(table, "tests")
  if (is.null(record$options$conf_level)) table[c("conf_low", "conf_high")] <- NULL
  tables <- lapply(split(seq_along(rows), result_labels(table)), function(own) {
    columns <- take_rows(table, own[match(seq_len(nrow(fit)), rows[own])])
    columns$name <- rownames(fit) %||% as.character(seq_len(nrow(fit)))
    columns$absent_from <- columns[["absent_from"]] %||% rep(NA_character_, nrow(fit))
    columns$avg_abundance <- average_abundances(fit)
    replace(columns, "n_obs", list(fit@estimates$n_obs))
  })
  n_lacking <- length(tables) * nrow(fit) - nrow(table)
  if (n_lacking > 0) {
    message("The table lacks ", count_of(n_lacking, "result"), ", which count as not tested.")
  }
  hypotheses <- lapply(stats::setNames(nm = names(tables)), function(label) {
    weights <- record$weights[[label]]
    if (!identical(names(weights), colnames(fit@design$matrix))) {
      return(list(label = label))
    }
    contrast_hypotheses(stats::setNames(list(unname(weights)), label), fit@design)[[1]]
  })
  checked <- check_test_arguments(options)
  list(
    hypotheses = hypotheses, are_contrasts = !all(is.na(table[["diff"]])), arguments = options,
    options = replace(checked, names(record$options), record$options), tables = tables,
    given = table, proteome = record$proteome
  )
}

#' Whether it is known what tests asked, and not only what they gave
#'
#' @param hypotheses `list` of them.
#' @noRd
are_described <- function(hypotheses) {
  all(lengths(hypotheses) > 1)
}
