# Finds subjects whose own trends the design takes for independent noise.

#' @param y A double `matrix`, proteins by samples.
#' @param design `list` from `build_design()`.
#' @noRd
slope_findings <- function(y, design) {
  subjects <- c(intercept_groups(design$random), pairing_columns(design))
  numbers <- variable_values(design, variables_with(design, "interest", "number"))
  numbers <- Filter(Negate(is.matrix), numbers)
  test <- NULL
  # The coarsest first: its slope would also show in the terms within it.
  for (name in names(subjects)[order(vapply(subjects, nlevels, 1L))]) {
    groups <- subjects[[name]]
    has_slope <- any(vapply(design$random, is_slope_of, NA, list(groups = groups)))
    varying <- Filter(function(own) !refines(groups, as_settings(own)), numbers)
    if (has_slope || length(varying) == 0) next
    test <- test %||% likeness_test(likeness_rows(y, design$cells), design$matrix, subjects)
    differing <- Find(function(number) test(groups, slope = varying[[number]]) > 0, names(varying))
    if (!is.null(differing)) {
      return(slope_finding(differing, name, name %in% names(design$random)))
    }
  }
}

#' @param number,subject `character(1)`, the names of the covariate and of the term.
#' @param is_random `logical(1)`, whether that term is.
#' @noRd
slope_finding <- function(number, subject, is_random) {
  term <- paste0("(", if (!is_random) "0 + ", number, " | ", subject, ")")
  finding("unequal_slopes", NULL, c(
    "The levels of ", list_names(subject), " differ in their slopes in ", list_names(number),
    ". The design takes that for noise, so the p-values of slopes are too small."
  ), c(
    "Use the adaptive model with ", term,
    if (is_random) c(" in place of ", term_label(subject)), "."
  ))
}
