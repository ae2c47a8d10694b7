# The contrasts of analyze_abundances(), in a form that means the same in every locale.

#' Check the tests before the fit, and choose the contrasts
#'
#' @param plan `list` from `design_step()`.
#' @param given The user's contrasts, from `capture_contrast()`, or `NULL`.
#' @param options `list` of arguments of `test_diff()`.
#' @param only_reference `logical(1)`, whether only factors with the reference level get pairs.
#' @return A `list` of contrasts in words or as named weights, or `NULL` for an F test. The
#'   attribute `n_leading` counts the first ones, which summaries show.
#' @noRd
plan_contrasts <- function(plan, given, options, only_reference) {
  design <- plan$design
  is_reference <- reference_samples(plan$data)
  term_hypotheses(design, terms_of_interest(design))
  if (!is.null(options[["reduced_model"]])) {
    if (!is.null(given)) abort("Give `contrasts` or `reduced_model`, not both.")
    check_undirected(check_test_arguments(options))
    joint <- reduced_hypothesis(options[["reduced_model"]], design, plan$input)
    check_plex_links(list(joint), design, plan$data)
    return(NULL)
  }
  contrasts <- rest_without_references(given, design, is_reference) %||%
    default_pairs(design, only_reference, is_reference) %||% default_slopes(design)
  hypotheses <- suppressMessages(read_hypotheses(contrasts, design))
  if (any(is_reference)) check_without_references(hypotheses, design, is_reference)
  check_plex_links(hypotheses, design, plan$data)
  parts <- if (is.list(contrasts) || is.character(contrasts)) contrasts
  written <- lapply(seq_along(hypotheses), function(k) {
    weights <- stats::setNames(hypotheses[[k]]$weights, colnames(design$matrix))
    if (is_worded(parts[[k]], design)) parts[[k]] else weights[weights != 0]
  })
  labels <- vapply(hypotheses, `[[`, "", "label", USE.NAMES = FALSE)
  if (!identical(unlist(written), labels)) names(written) <- labels
  structure(written, n_leading = attr(contrasts, "n_leading") %||% length(written))
}

#' Contrasts in which "rest" does not take in the references
#'
#' @param given As in `plan_contrasts()`.
#' @param design `list` from `build_design()`.
#' @param is_reference `logical`, one per sample.
#' @noRd
rest_without_references <- function(given, design, is_reference) {
  holder <- Filter(function(own) has_reference_group(own, is_reference), variable_values(design))
  if (length(holder) != 1 || !(is.character(given) || is.list(given))) {
    return(given)
  }
  pairs <- compared_pairs(holder, "rest", NULL, is_reference)
  spellings <- c(colnames(pairs), paste0(names(holder), ": ", colnames(pairs)))
  column <- vapply(given, function(own) match(if (is_string(own)) own else NA, spellings), 1L)
  if (all(is.na(column))) {
    return(given)
  }
  weights <- group_weights(design, holder[[1]], pairs)
  labels <- names(suppressMessages(read_hypotheses(as.list(given), design)))
  stats::setNames(nm = labels, Map(function(own, k) {
    if (is.na(k)) own else weights[, (k - 1) %% ncol(pairs) + 1]
  }, given, column))
}

#' Refuse a contrast that depends on the references' level
#'
#' @param hypotheses `list` of contrasts.
#' @param design,is_reference As in `rest_without_references()`.
#' @noRd
check_without_references <- function(hypotheses, design, is_reference) {
  rise <- qr.coef(qr(design$matrix), as.numeric(is_reference))
  for (own in hypotheses) {
    if (abs(sum(own$weights * rise)) > 1e-8 * sum(abs(own$weights))) {
      abort(
        "The contrast ", list_names(own$label), " takes in the references, which only link the ",
        "plexes. Compare other groups, as in \"B vs A\", or leave `reference_channel` out."
      )
    }
  }
}

#' The pairs of groups of the factors of interest, in words; or `NULL` if there is no such factor
#'
#' Factors that interact are compared in their combinations. Pairs that differ in one factor come
#' first, and among them those against its first level.
#'
#' @param design,is_reference As in `rest_without_references()`.
#' @param only_reference As in `plan_contrasts()`.
#' @noRd
default_pairs <- function(design, only_reference, is_reference) {
  factors <- variable_values(design, variables_with(design, "interest", "factor"))
  reference <- design$reference_level
  has_reference <- function(set) any(reference %in% unlist(lapply(factors[set], levels)))
  sets <- unique(lapply(names(factors), function(name) {
    intersect(interacting_variables(design, name), names(factors))
  }))
  if (only_reference && !is.null(reference)) sets <- Filter(has_reference, sets)
  pairs <- do.call(base::rbind, lapply(sets, function(set) {
    type <- if (has_reference(set)) "reference" else "pairwise"
    weights <- compared_pairs(factors[set], type, reference, is_reference)
    groups <- cross_factors(factors[set])
    cells <- do.call(base::cbind, lapply(factors[set], as.integer))[match(levels(groups), groups), ]
    side <- function(sign) crossprod(weights == sign, cells)
    differs <- side(1) != side(-1)
    pairs <- data.frame(words = colnames(weights), set = toString(set), apart = rowSums(differs))
    pairs[order(pairs$apart, rowSums(differs & side(-1) != 1)), ]
  }))
  if (is.null(pairs)) {
    return(NULL)
  }
  pairs <- pairs[order(pairs$apart > 1), ]
  full <- paste0(pairs$set, ": ", pairs$words)
  labels <- if (length(sets) > 1) full else pairs$words
  # Factors can share levels, such as yes and no.
  is_shared <- anyDuplicated(unlist(lapply(named_groupings(design), levels))) > 0
  contrasts <- stats::setNames(as.list(if (is_shared) full else labels), labels)
  structure(contrasts, n_leading = sum(pairs$apart == 1))
}

#' The coefficients of the terms of interest, where these are numbers and logicals
#'
#' @param design `list` from `build_design()`.
#' @noRd
default_slopes <- function(design) {
  x <- design$matrix
  curves <- Filter(is.matrix, variable_values(design, variables_with(design, "interest")))
  if (length(curves) > 0) {
    message(
      "`results` has a test of each column of ", list_names(names(curves)), ", and these mean ",
      "little one by one. Read the test of the whole curve in `terms`."
    )
  }
  is_wanted <- attr(x, "assign") %in% match(terms_of_interest(design), names(design$terms))
  as.list(stats::setNames(nm = colnames(x)[is_wanted]))
}

#' Pin the levels of text columns whose coefficients a contrast names; each locale sorts its own way
#'
#' @param script From `new_script()`.
#' @param data The experiment.
#' @param design `list` from `build_design()`.
#' @param contrasts `list` from `plan_contrasts()`.
#' @return The experiment.
#' @noRd
pin_step <- function(script, data, design, contrasts) {
  x <- design$matrix
  named <- colnames(x) %in% unlist(lapply(contrasts, names))
  variables <- unlist(lapply(design$terms[attr(x, "assign")[named]], `[[`, "variables"))
  variables <- design$variables[interacting_variables(design, variables)]
  for (name in unique(unlist(lapply(variables, `[[`, "sources")))) {
    if (!is.character(data[[name]])) next
    column <- column_code(script, name)
    levels <- value_code(script, levels(factor(data[[name]])), "levels")
    run_line(script, column, paste0("factor(", column, ", levels = ", levels, ")"))
  }
  script$values[[script$data]]
}
