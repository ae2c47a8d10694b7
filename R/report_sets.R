# The results of test_sets() in a report.

#' Check that a table of sets belongs to a report
#'
#' @param sets The argument of `write_report()`.
#' @param fit A `proDAFit`.
#' @param labels `character`, the report's tests.
#' @noRd
check_set_table <- function(sets, fit, labels) {
  members <- attr(sets, "members")
  has_columns <- is_result_table(sets) &&
    all(c("n", "diff", "group", "leading", "contrast") %in% names(sets))
  rows <- unlist(members, use.names = FALSE)
  if (!has_columns || !all(nrow(sets) > 0, sets$name %in% names(members), rows <= nrow(fit))) {
    abort("`sets` must be the table that test_sets() gives for this fit.")
  }
  if (!all(sets$contrast %in% labels)) {
    abort(
      "`sets` has the tests ", list_names(unique(sets$contrast)), ", but the report has ",
      list_names(labels), ". Give both the same contrasts."
    )
  }
  sets
}

#' A row of counts for each test of sets, with the best of its groups
#'
#' @param sets `data.frame` from `test_sets()`.
#' @param fdr `numeric(1)`.
#' @param n_best `integer(1)`, how many to name.
#' @noRd
count_sets <- function(sets, fdr, n_best = 5) {
  tables <- split(sets[order(sets$pval), ], result_labels(sets)[order(sets$pval)])
  leaders <- lapply(tables, function(own) {
    own <- own[which(own$adj_pval <= fdr & (is.na(own$group) | own$group == own$name)), ]
    direction <- ifelse(own$diff > 0, " (up)", " (down)")
    sprintf("%s%s", shorten(own$name, 60), if (is.null(own[["f_statistic"]])) direction else "")
  })
  best <- vapply(leaders, function(own) {
    paste(c(utils::head(own, n_best), if (length(own) > n_best) "..."), collapse = "; ")
  }, "", USE.NAMES = FALSE)
  counts <- count_hits(tables, fdr)[c("contrast", "tested", "significant")]
  data.frame(counts, groups = unname(lengths(leaders)), best = best)
}

#' The Summary's part on the sets
#'
#' @param sets `data.frame` from `test_sets()`, or `NULL`.
#' @param fdr `numeric(1)`.
#' @noRd
set_lines <- function(sets, fdr) {
  if (!is.null(sets)) {
    counts <- count_sets(sets, fdr)
    c(
      element("h3", "Sets"),
      element(
        "p", "At an adjusted p-value of at most ", fdr, ". A hit is in the group of a better one ",
        "whose members carry half of its change."
      ),
      plain_table(stats::setNames(counts, tools::toTitleCase(names(counts))), "set-counts"),
      if (!is.null(attr(sets, "notes"))) element("p", attr(sets, "notes"))
    )
  }
}

#' The sets' members, and a script element for each of their tests
#'
#' @param sets `data.frame` from `test_sets()`.
#' @param labels `character`, the report's tests.
#' @noRd
set_scripts <- function(sets, labels) {
  members <- attr(sets, "members")
  members <- members[names(members) %in% sets$name]
  tests <- split(seq_len(nrow(sets)), result_labels(sets))
  c(
    packed_script("set-members", list(names = valid_utf8(names(members))), list(
      ends = as.double(cumsum(lengths(members))), rows = unlist(members, use.names = FALSE) - 1
    )),
    unlist(use.names = FALSE, Map(function(rows, label) {
      own <- take_rows(sets, rows[match(names(members), sets$name[rows])])
      # The names of all sets' leading members would take most of the page.
      is_shown <- !is.na(own$group) | rank(own$pval, ties.method = "first") <= 500
      packed_script("set-test", list(
        position = jsonlite::unbox(match(label, labels) - 1L),
        isDirected = jsonlite::unbox(is.null(own[["f_statistic"]])),
        leading = valid_utf8(ifelse(is_shown & !is.na(own$leading), own$leading, ""))
      ), list(
        sizes = as.double(own$n), diff = own$diff, logP = log10(own$pval),
        logAdjusted = log10(own$adj_pval), group = match(own$group, names(members)) - 1
      ))
    }, tests, names(tests)))
  )
}

#' @param sets `data.frame` from `test_sets()`, or `NULL`.
#' @param settings `list` from `set_settings()`, or `NULL` if they are not known.
#' @param noun `character(1)`, what the rows are.
#' @noRd
set_sentences <- function(sets, settings, noun) {
  if (is.null(sets)) {
    return(NULL)
  }
  source <- if (isTRUE(settings$is_organism)) {
    package <- if (!is.null(settings$source)) {
      paste0("; ", settings$source, " ", utils::packageVersion(settings$source))
    }
    paste0(" of the Gene Ontology (", toString(settings$ontology), package, ")")
  } else if (!is.null(settings$source)) {
    paste(" from", list_names(settings$source))
  }
  c(
    paste0(
      "Sets", source, if (!is.null(settings)) {
        paste0(" with ", settings$min_size, " to ", settings$max_size, " measured members")
      }, " (", format_count(length(unique(sets$name))), ") were tested against the other measured ",
      noun, "s", if (isTRUE(settings$is_relative)) ", each site relative to its protein", "."
    ),
    paste(
      "Each set was scored in each sample from its members' likelihood scores under the null",
      "hypothesis, in which missing values count, and the design was fitted to these scores with",
      "moderated variances, which allows for the correlation between members."
    ),
    if (isTRUE(settings$competitive)) "A set also had to change more than random sets of its size.",
    "These tests had no fold change threshold, and were adjusted over the sets of each contrast."
  )
}
