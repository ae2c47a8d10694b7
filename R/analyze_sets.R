# The sets that analyze_abundances() tests.

# The arguments that only test_sets() takes.
set_options <- c("match_by", "min_size", "max_size", "competitive", "ontology")

#' Check before any work that sets can be read and tested
#'
#' @param sets As in `analyze_abundances()`.
#' @param options `list` from `step_options()`.
#' @noRd
check_sets <- function(sets, options) {
  if (is.null(sets)) {
    given <- intersect(names(options$test_sets), set_options)
    if (length(given) > 0) abort("`", given[1], "` says how to test `sets`, but there are none.")
  } else if (identical(options$proDA[["model"]], "published")) {
    abort("`sets` need the adaptive model. Leave `model` out.")
  } else if (is_organism(sets)) {
    check_organism(sets)
  } else {
    suppressWarnings(suppressMessages(read_sets(sets)))
  }
}

#' Test the sets in each contrast; those of sites relative to their proteins, if they can be
#'
#' @param script From `new_script()`, with the fits and any `contrasts`.
#' @param sets,fdr As in `analyze_abundances()`.
#' @param options `list` of arguments of `test_sets()`.
#' @noRd
set_step <- function(script, sets, options, fdr) {
  message("Testing the sets.")
  made <- script$values
  is_relative <- can_subtract_proteome(made$fit, made$protein_fit)
  if (!is.null(made$protein_fit) && !is_relative) {
    message("The proteome's samples or design are not the sites', so sets are of the sites alone.")
  }
  if (is_string(sets) && !is_organism(sets)) sets <- normalizePath(sets, "/")
  run_step(script, "sets", "test_sets", quote(fit), c(
    if (exists("contrasts", made, inherits = FALSE)) list(contrast = quote(contrasts)),
    list(sets = sets, fdr = fdr), if (is_relative) list(protein_fit = quote(protein_fit)), options
  ))
}

#' @param fit,protein_fit A `proDAFit` each; the second may be `NULL`.
#' @noRd
can_subtract_proteome <- function(fit, protein_fit) {
  !is.null(protein_fit) && tryCatch(
    is.list(suppressMessages(align_proteome(fit, protein_fit, "protein"))),
    proDArs_error = function(error) FALSE
  )
}

#' What the methods say of how the sets were tested
#'
#' @param analysis The value of `analyze_abundances()`.
#' @param sets The argument.
#' @param options `list` of arguments of `test_sets()`.
#' @return A `list` for `set_sentences()`.
#' @noRd
set_settings <- function(analysis, sets, options) {
  named <- c("min_size", "max_size", "competitive", "ontology")
  c(with_defaults_of(options, as.list(formals(test_sets)))[named], list(
    source = if (is_string(sets)) basename(sets), is_organism = is_organism(sets),
    is_relative = can_subtract_proteome(analysis$fit, analysis[["protein_fit"]])
  ))
}

#' A line for each of the first tests, with its best sets
#'
#' @param sets `data.frame` from `test_sets()`, or `NULL`.
#' @param fdr `numeric(1)`.
#' @param n_leading `integer(1)`, how many tests to show.
#' @noRd
describe_sets <- function(sets, fdr, n_leading) {
  if (!is.null(sets)) {
    counts <- utils::head(count_sets(sets, fdr, n_best = 3), n_leading)
    c("Significant sets:", sprintf(
      "  %s: %s of %s%s", shorten(counts$contrast, 70), format_count(counts$significant),
      format_count(counts$tested), ifelse(counts$significant == 0, "", paste0(
        ", in ", vapply(counts$groups, count_of, "", "group"), ": ", counts$best
      ))
    ))
  }
}
