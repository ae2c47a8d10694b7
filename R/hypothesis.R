# The hypothesis object: what one test asks, and which samples it compares.
#
# It is a list of:
# * `label`;
# * `weights` for a contrast, with its `level`: how much it rises when all intensities rise by 1,
#   which is 0 for a difference. A joint test has the `reduced` design instead;
# * `groupings`, those of the design whose groups it compares;
# * `cells`, the samples of each of those groups that it depends on;
# * `effects`, a row for each cell: how much each tested direction rises with the cell's level;
# * `slopes`, the same for slopes that a cell has to itself, with its number as attribute `cell`.

#' @param contrasts `list` of `numeric` weights; its names are the labels.
#' @param design `list` from `build_design()`.
#' @return A `list` of hypotheses.
#' @noRd
contrast_hypotheses <- function(contrasts, design) {
  x <- design$matrix
  decomposition <- qr(x)
  by_sample <- sample_coefficients(decomposition, do.call(base::cbind, unname(contrasts)))
  levels <- level_shares(decomposition, by_sample)
  slopes <- own_slopes(design, decomposition)
  hypotheses <- lapply(seq_along(contrasts), function(k) {
    weights <- contrasts[[k]]
    label <- names(contrasts)[k] %||% describe_contrast(weights, colnames(x))
    c(
      list(label = label, weights = weights, level = levels[k]),
      compared_cells(design, by_sample[, k, drop = FALSE], slopes)
    )
  })
  stats::setNames(hypotheses, names(contrasts))
}

#' @param reduced A design `matrix` of full rank that is nested in the design's.
#' @param design `list` from `build_design()`.
#' @param label `character(1)`.
#' @return A hypothesis.
#' @noRd
joint_hypothesis <- function(reduced, design, label = "F test") {
  x <- design$matrix
  both <- qr(base::cbind(reduced, x))
  tested <- diag(1, nrow(x), ncol(x))[, setdiff(seq_len(ncol(x)), seq_len(ncol(reduced)))]
  c(
    list(label = label, reduced = reduced),
    compared_cells(design, as.matrix(qr.qy(both, tested)), own_slopes(design, qr(x)))
  )
}

#' The design in which a hypothesis holds
#'
#' @param hypothesis A `list`, of a contrast or a joint test.
#' @param x The design `matrix`.
#' @noRd
reduced_design <- function(hypothesis, x) {
  weights <- hypothesis$weights
  if (is.null(weights)) {
    return(hypothesis$reduced)
  }
  # Eliminating one coefficient keeps a sparse design sparse.
  pivot <- which.max(abs(weights))
  x[, -pivot, drop = FALSE] - outer(x[, pivot], weights[-pivot] / weights[pivot])
}

#' The hypothesis of the argument `reduced_model`
#'
#' @param reduced_model The argument of `test_diff()`.
#' @param design `list` from `build_design()`.
#' @param input `list` with `values`, `sample_names` and `col_data`.
#' @noRd
reduced_hypothesis <- function(reduced_model, design, input) {
  reduced <- read_design(reduced_model, input, name = "reduced_model")
  check_same_terms(reduced, design, "reduced_model")
  reduced <- reduced$matrix
  outside <- !in_span(reduced, qr(design$matrix))
  if (any(outside)) {
    abort(
      "`reduced_model` is not nested in the fit's design, which cannot express its columns ",
      list_names(colnames(reduced)[outside]), ". Use the design less the terms to be tested."
    )
  }
  if (ncol(reduced) == ncol(design$matrix)) {
    abort(
      "`reduced_model` is equivalent to the fit's design, so there is nothing to test. It must be ",
      "nested in it, with fewer coefficients than its ", ncol(reduced), "."
    )
  }
  joint_hypothesis(reduced, design)
}

#' The least squares estimates of contrasts, as weighted sums of the samples
#'
#' @param decomposition The design's, from `qr()`.
#' @param weights A `matrix`, coefficients by contrasts.
#' @return A `matrix`, samples by contrasts.
#' @noRd
sample_coefficients <- function(decomposition, weights) {
  rotated <- matrix(0, nrow(decomposition$qr), ncol(weights))
  rotated[seq_len(nrow(weights)), ] <- backsolve(
    qr.R(decomposition), weights[decomposition$pivot, , drop = FALSE], transpose = TRUE
  )
  qr.qy(decomposition, rotated)
}

#' How much contrasts rise when 1 is added to all intensities; 0 for a difference
#'
#' @param decomposition,by_sample As in and from `sample_coefficients()`.
#' @noRd
level_shares <- function(decomposition, by_sample) {
  shifts <- colSums(by_sample)
  has_constant <- in_span(rep(1, nrow(by_sample)), decomposition)
  shifts * (has_constant & abs(shifts) > 1e-8 * colSums(abs(by_sample)))
}

#' The slopes that single groups have to themselves, as in `~ condition * hours`
#'
#' @param design `list` from `build_design()`.
#' @param decomposition Its matrix's, from `qr()`.
#' @return For each grouping a `matrix`, samples by slopes, that is 0 outside a slope's group. Its
#'   columns are named by their variable, and the attribute `level` has their group's number.
#' @noRd
own_slopes <- function(design, decomposition) {
  numbers <- lapply(variable_values(design, variables_with(design, kind = "number")), as.matrix)
  names <- rep(names(numbers), vapply(numbers, ncol, 1L))
  numbers <- do.call(base::cbind, c(list(design$matrix[, 0]), unname(numbers)))
  Map(function(groups, role) {
    pairs <- expand.grid(level = seq_len(nlevels(groups) * (role != "unit")), k = seq_along(names))
    centred <- numbers - group_means(numbers, groups)[groups, ]
    parts <- centred[, pairs$k, drop = FALSE] * indicators(groups)[, pairs$level, drop = FALSE]
    sizes <- colSums(parts^2)
    kept <- which(sizes > 1e-16 * colSums(numbers^2)[pairs$k] & in_span(parts, decomposition))
    slopes <- sweep(parts[, kept, drop = FALSE], 2, sqrt(sizes[kept]), "/")
    structure(slopes, dimnames = list(NULL, names[pairs$k[kept]]), level = pairs$level[kept])
  }, design$groupings, design$grouping_roles)
}

#' The groups on which a test depends
#'
#' Over a group that the test leaves alone the samples' coefficients cancel, however the design is
#' coded or balanced. Nuisance groups and units count only if nothing of more interest is compared.
#'
#' @param design `list` from `build_design()`.
#' @param by_sample A `matrix`, samples by tested directions.
#' @param slopes `list` from `own_slopes()`.
#' @return The `groupings`, `cells`, `effects` and `slopes` of a hypothesis.
#' @noRd
compared_cells <- function(design, by_sample, slopes) {
  tidied <- function(effects) effects * (abs(effects) > 1e-8 * max(abs(by_sample)))
  none <- by_sample[0, , drop = FALSE]
  found <- list(groupings = list(), cells = list(), effects = none, slopes = none)
  of_cell <- integer()
  best <- NULL
  for (k in seq_along(design$groupings)) {
    if (!is.null(best) && design$grouping_roles[k] != best) break
    groups <- design$groupings[[k]]
    effects <- tidied(rowsum(by_sample, as.integer(groups)))
    tilts <- tidied(crossprod(slopes[[k]], by_sample))
    tilted <- which(rowSums(tilts != 0) > 0)
    level <- attr(slopes[[k]], "level")[tilted]
    used <- sort(union(which(rowSums(effects != 0) > 0), level))
    if (length(used) == 0) next
    best <- design$grouping_roles[k]
    of_cell <- c(of_cell, length(found$cells) + match(level, used))
    found <- list(
      groupings = c(found$groupings, design$groupings[k]),
      cells = c(found$cells, split(seq_along(groups), groups)[used]),
      effects = base::rbind(found$effects, effects[used, , drop = FALSE]),
      slopes = base::rbind(found$slopes, tilts[tilted, , drop = FALSE])
    )
  }
  attr(found$slopes, "cell") <- of_cell
  found
}

#' A contrast as arithmetic, with what it adds first
#'
#' @param weights `numeric`, one per coefficient.
#' @param names `character`, the coefficients'.
#' @param factor_text `function(size)`, the text that stands before a name of that weight.
#' @noRd
describe_contrast <- function(weights, names,
                              factor_text = function(size) paste0(signif(size, 3), " ")) {
  used <- intersect(order(weights < 0), which(weights != 0))
  size <- abs(weights[used])
  terms <- paste0(
    ifelse(weights[used] < 0, "- ", "+ "), ifelse(size == 1, "", factor_text(size)), names[used]
  )
  sub("^\\+ ", "", paste(terms, collapse = " "))
}

#' @param design `list` from `build_design()`.
#' @noRd
known_coefficients <- function(design) {
  names <- backtick_names(colnames(design$matrix))
  paste0(
    "The coefficients are ", toString(utils::head(names, 30)),
    if (length(names) > 30) " and more; see result_names()", "."
  )
}
