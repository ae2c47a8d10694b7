# The groups of a time course or a dose series, as profile-charts.js draws them.

#' A script element for each term that has groups
#'
#' @param fit A `proDAFit`.
#' @param profiles `list` from `shown_profiles()`.
#' @noRd
profile_scripts <- function(fit, profiles) {
  unlist(use.names = FALSE, Map(function(own, term) {
    grid <- own$grid
    rows <- which(!is.na(own$groups))
    rows <- rows[order(own$pval[rows])]
    first <- rep(seq_along(grid$series) - 1, each = length(grid$positions)) * length(grid$positions)
    weights <- grid$weights - grid$weights[, first + 1]
    coefficients <- fit@estimates$coefficients[rows, , drop = FALSE]
    changes <- replace(coefficients, is.na(coefficients), 0) %*% weights
    packed_script("profiles", list(
      name = jsonlite::unbox(valid_utf8(term)), along = jsonlite::unbox(valid_utf8(grid$along)),
      positions = grid$positions, levels = shorten(as.character(grid$levels), 14),
      series = shorten(grid$series, 22), colours = group_colours(length(grid$series))
    ), list(rows = rows - 1, groups = own$groups[rows], changes = c(hundredths(changes, 0))))
  }, profiles, names(profiles)))
}

#' The groups of the terms that have an order and any hits
#'
#' @param fit A `proDAFit`.
#' @param grids `list` from `profile_grids()`.
#' @param terms Named `list` of the terms' columns, in the order of the fit's rows.
#' @param fdr `numeric(1)`.
#' @return For each such term, a `list` of its `grid`, and each protein's `groups` and `pval`.
#' @noRd
shown_profiles <- function(fit, grids, terms, fdr) {
  profiles <- Map(function(grid, table) {
    groups <- table[["profile"]] %||% profile_groups(fit, grid, table, fdr)
    list(grid = grid, groups = groups, pval = table$pval)
  }, grids, terms[names(grids)])
  Filter(function(own) !all(is.na(own$groups)), profiles)
}

#' @param profiles `list` from `shown_profiles()`.
#' @param noun `character(1)`, what the rows are.
#' @noRd
profile_sentence <- function(profiles, noun) {
  if (length(profiles) > 0) {
    counts <- vapply(profiles, function(own) count_of(max(own$groups, na.rm = TRUE), "group"), "")
    paste0(
      "The ", noun, "s with a significant effect of a term were grouped by the shape of their ",
      "centred and scaled fitted profiles (Ward, 1963), into as many groups, up to ",
      most_profile_groups, ", as lay three standard errors apart: ",
      toString(paste(counts, "for", names(profiles))), "."
    )
  }
}
