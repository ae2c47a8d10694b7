#' Group the hits of a time course or a dose series by their shape
#'
#' Sorts the significant proteins of a term into groups whose fitted profiles have the same shape,
#' whatever their level and the size of their change. It applies to terms with a number, a spline of
#' one, an ordered factor, or a factor of times or doses such as `"0h"`, `"6h"` and `"1d"`, with
#' three values or more. The profile of an interaction has a series for each level of its other
#' factors.
#'
#' Profiles are centred and scaled to one length. Ward's clustering of the best 1,000 gives the
#' groups, and each hit joins the nearest. There are as many groups, up to nine, as the noise lets
#' one tell apart: any two centres lie three standard errors of a member's profile apart. So that
#' false hits found no group, each needs more members than there may be false hits, or one that
#' passes Bonferroni's correction. Nothing is random. The groups describe the hits, and are no test:
#' where shapes vary smoothly, their borders are arbitrary.
#'
#' @param fit A [proDAFit-class].
#' @param terms A `data.frame` from [test_terms()] for that fit.
#' @param fdr `numeric(1)`, the largest adjusted p-value of a hit.
#' @return `terms` with the integer column `profile`. Within each term, group 1 is the largest. It
#'   is `NA` for other proteins and other terms, and for a stray hit that runs against even the
#'   nearest group. [write_report()] draws the groups.
#' @references Ward JH (1963). Hierarchical grouping to optimize an objective function. Journal of
#'   the American Statistical Association 58, 236-244.
#' @examples
#' time <- rep(c("0h", "2h", "8h", "24h"), each = 3)
#' y <- matrix(rnorm(300 * 12, sd = 0.2), 300) + rnorm(300, 22)
#' y[1:20, time == "2h"] <- y[1:20, time == "2h"] + 2
#' y[21:30, time == "24h"] <- y[21:30, time == "24h"] - 2
#' fit <- proDA(y, ~ time, data.frame(time), model = "adaptive")
#' table(group_profiles(fit)$profile)
#' @export
group_profiles <- function(fit, terms = test_terms(fit), fdr = 0.05) {
  fit <- check_proteins(fit)
  check_number(fdr, "fdr", min = 0, max = 1)
  if (!is_result_table(terms) || !all(terms[["term"]] %||% NA %in% names(fit@design$terms))) {
    abort("`terms` must be the table that test_terms() gives for this fit.")
  }
  grids <- profile_grids(fit, unique(terms$term))
  if (length(grids) == 0) {
    abort(
      "No tested term has a number or an ordered factor with three values or more. Give the order ",
      "of a factor's levels with ordered() before the fit."
    )
  }
  rows <- result_rows(terms, fit)
  terms$profile <- NA_integer_
  for (term in names(grids)) {
    own <- which(terms$term == term)
    table <- take_rows(terms, own[match(seq_len(nrow(fit)), rows[own])])
    terms$profile[own] <- profile_groups(fit, grids[[term]], table, fdr)[rows[own]]
  }
  terms
}

# More groups than these are hard to look at, and more points add nothing to a smooth curve.
most_profile_groups <- 9
most_profile_points <- 24

#' The points at which the profiles of terms are taken
#'
#' @param fit A `proDAFit`.
#' @param terms `character`, their names.
#' @return For each term that has an order, a `list`: the variable `along` which it runs, the
#'   points' `positions`, their `levels` if it is a factor, the names of the `series`, and the
#'   `weights`, coefficients by points, with one series after the other.
#' @noRd
profile_grids <- function(fit, terms = terms_of_interest(fit@design)) {
  design <- fit@design
  samples <- which(!reference_samples(fit))
  Filter(length, lapply(stats::setNames(nm = terms), function(term) {
    variables <- design$variables[design$terms[[term]]$variables]
    positions <- lapply(variables, ordered_positions, colData(fit), samples)
    along <- names(Filter(function(own) length(unique(own)) > 2, positions))[1]
    if (length(along) == 0 || is.na(along)) {
      return(NULL)
    }
    own <- variables[[along]]
    points <- order(positions[[along]])
    points <- spaced(points[!duplicated(positions[[along]][points])], most_profile_points)
    # As in ~ time + I(time^2), several variables may be made of one column.
    moving <- Filter(function(other) identical(other$sources, own$sources), design$variables)
    factors <- Filter(is.factor, variable_values(design, setdiff(names(variables), names(moving))))
    series <- if (length(factors) > 0) cross_factors(factors) else all_samples(ncol(fit))
    at <- c(
      take_rows(lapply(moving, `[[`, "values"), rep(samples[points], nlevels(series))),
      take_rows(factors, rep(match(levels(series), series), each = length(points)))
    )
    weights <- coefficient_weights(
      t(effect_columns(design, at)), effect_columns(design), design$matrix
    )
    if (!is.null(weights)) {
      list(
        along = toString(own$sources), positions = positions[[along]][points], weights = weights,
        levels = if (is.factor(own$values)) as.character(own$values[samples[points]]),
        series = levels(series)
      )
    }
  }))
}

#' Where samples lie along a variable, or `NULL` if it has no order
#'
#' @param variable `list`, a design's.
#' @param sheet The column data.
#' @param samples `integer`.
#' @noRd
ordered_positions <- function(variable, sheet, samples) {
  values <- variable$values
  if (!is.factor(values)) {
    source <- if (length(variable$sources) == 1) sheet[[variable$sources]]
    # A dose is drawn on the scale on which it is fitted, and a spline along its column.
    return(if (!is.matrix(values)) values[samples] else if (is.numeric(source)) source[samples])
  }
  values <- droplevels(values[samples])
  amounts <- read_amounts(levels(values))
  is_control <- control_rank(levels(values)) == 0
  has_units <- all(!is.na(amounts$scale) | !nzchar(amounts$text) | is_control)
  sizes <- if (has_units) level_sizes(levels(values)[!is_control])
  if (is.ordered(values)) {
    as.integer(values)
  } else if (length(sizes) > 1) {
    match(values, sensible_order(levels(values)))
  }
}

#' The weights of a profile's points, less the mean of their series
#'
#' @param grid An element of `profile_grids()`.
#' @noRd
centred_weights <- function(grid) {
  series <- rep(seq_along(grid$series), each = length(grid$positions))
  grid$weights - t(group_means(t(grid$weights), series))[, series, drop = FALSE]
}

#' Each protein's group, or `NA`
#'
#' @param fit A `proDAFit`.
#' @param grid An element of `profile_grids()`.
#' @param table `list` of a test's columns, in the order of the fit's rows.
#' @param fdr `numeric(1)`.
#' @noRd
profile_groups <- function(fit, grid, table, fdr) {
  weights <- centred_weights(grid)
  used <- rowSums(abs(weights)) > 1e-10 * max(abs(weights))
  hits <- which(table$adj_pval <= fdr)
  hits <- hits[order(table$pval[hits])]
  profiles <- fit@estimates$coefficients[hits, used, drop = FALSE] %*% weights[used, , drop = FALSE]
  sizes <- rowSums(profiles^2)
  n_directions <- qr(weights)$rank
  covariances <- fit@estimates$covariances[hits, , drop = FALSE]
  errors <- weighted_columns(covariances, packed_products(tcrossprod(weights * used)))
  noise <- errors / n_directions / sizes
  is_known <- is.finite(noise)
  groups <- rep(NA_integer_, nrow(fit))
  if (any(is_known)) {
    shapes <- profiles[is_known, , drop = FALSE] / sqrt(sizes[is_known])
    hits <- hits[is_known]
    # False hits have shapes of their own, and must not found a group.
    is_sure <- table$pval[hits] * sum(!is.na(table$pval)) <= 0.05
    n_false <- stats::qpois(0.95, length(hits) * max(table$adj_pval[hits]))
    groups[hits] <- shape_groups(shapes, function(groups) {
      all(tabulate(groups) > n_false | rowsum(1 * is_sure, groups) > 0) &&
        are_apart(shapes, groups, noise[is_known], n_directions)
    })
  }
  groups
}

#' Cluster shapes into as many groups as hold
#'
#' @param shapes A `matrix` whose rows have length 1, the best first.
#' @param hold `function(groups)` that says whether they do.
#' @return `integer`; the groups are numbered by their size. `NA` for a shape that runs against the
#'   nearest group's.
#' @noRd
shape_groups <- function(shapes, hold) {
  best <- seq_len(min(nrow(shapes), 1000))
  if (length(best) == 1) {
    return(1L)
  }
  tree <- stats::hclust(stats::dist(shapes[best, , drop = FALSE]), "ward.D2")
  for (k in rev(seq_len(min(most_profile_groups, length(best))))) {
    groups <- nearest_groups(shapes, stats::cutree(tree, k))
    if (hold(groups)) break
  }
  groups[rowSums(shapes * group_means(shapes, groups)[groups, , drop = FALSE]) <= 0] <- NA
  match(groups, order(-tabulate(groups)))
}

#' Move each shape to the nearest centre until none moves
#'
#' @param shapes As in `shape_groups()`.
#' @param groups `integer`, those of the first shapes.
#' @return `integer`, without a gap in the numbers.
#' @noRd
nearest_groups <- function(shapes, groups) {
  for (round in seq_len(100)) {
    centres <- group_means(shapes[seq_along(groups), , drop = FALSE], groups)
    nearness <- tcrossprod(shapes, centres) - rep(rowSums(centres^2) / 2, each = nrow(shapes))
    before <- groups
    groups <- as.integer(factor(max.col(nearness, "first")))
    if (identical(groups, before)) break
  }
  groups
}

#' Whether all groups' centres lie three errors of a member apart
#'
#' Halving a cloud of mere noise gives centres that are 1.6 errors apart.
#'
#' @param shapes As in `shape_groups()`.
#' @param groups `integer`.
#' @param noise `numeric`, each shape's error variance along one direction.
#' @param n_directions `integer(1)`, the dimension of the space that they lie in.
#' @noRd
are_apart <- function(shapes, groups, noise, n_directions) {
  # The median, as a level that a protein lacks has a huge error.
  own <- c(tapply(noise, groups, stats::median))
  of_centre <- own * n_directions / tabulate(groups)
  squares <- as.matrix(stats::dist(group_means(shapes, groups)))^2
  excess <- squares - outer(of_centre, of_centre, `+`) - 9 * outer(own, own, `+`) / 2
  all(excess[lower.tri(excess)] > 0)
}
