# Pairs of groups, and contrasts that name them in words: "drug vs ctrl".

# More contrasts than these are unlikely to be meant, and each refits every protein.
most_group_contrasts <- 300

#' For each group, the one that has the reference level and is otherwise the same
#'
#' @param cells `list` with each factor's level in each group.
#' @param reference `character(1)` or `NULL`.
#' @return `integer`, or `NULL` if no factor has that level.
#' @noRd
reference_partners <- function(cells, reference) {
  holder <- Position(function(levels) isTRUE(reference %in% levels), cells)
  if (!is.na(holder)) {
    key <- function(cells) do.call(paste, c(unname(cells), sep = "\r"))
    match(key(replace(cells, holder, list(rep(reference, length(cells[[1]]))))), key(cells))
  }
}

#' The weights of the levels in each contrast
#'
#' @param levels `character`.
#' @param type As in `group_contrasts()`.
#' @param partners The value of `reference_partners()`.
#' @return A `matrix`, levels by contrasts.
#' @noRd
level_weights <- function(levels, type, partners = NULL) {
  n <- length(levels)
  if (type == "rest") {
    return(structure((n * diag(n) - 1) / (n - 1), dimnames = list(NULL, paste(levels, "vs rest"))))
  }
  others <- which(partners != seq_len(n))
  pairs <- if (type == "reference") {
    base::rbind(partners[others], others)
  } else {
    utils::combn(order(seq_len(n) %in% others), 2)
  }
  if (ncol(pairs) > most_group_contrasts) {
    abort(
      n, " groups make ", format_count(ncol(pairs)), " contrasts, and the limit is ",
      most_group_contrasts, ". Compare each with a reference level, or choose the contrasts."
    )
  }
  weights <- diag(n)[, pairs[2, ], drop = FALSE] - diag(n)[, pairs[1, ], drop = FALSE]
  colnames(weights) <- make.unique(paste(levels[pairs[2, ]], "vs", levels[pairs[1, ]]))
  weights
}

#' The contrasts between the combinations of some factors, as weights on those
#'
#' @param factors `list` of factors.
#' @param type As in `group_contrasts()`.
#' @param reference `character(1)` or `NULL`, a level of one of them.
#' @return A `matrix`, combinations by contrasts.
#' @noRd
pair_weights <- function(factors, type, reference) {
  groups <- cross_factors(factors)
  cells <- lapply(factors, function(levels) as.character(levels)[match(levels(groups), groups)])
  level_weights(levels(groups), type, reference_partners(cells, reference))
}

#' Whether a contrast is written in words
#'
#' @param contrast One contrast, as given.
#' @param design `list` from `build_design()`.
#' @noRd
is_worded <- function(contrast, design) {
  is_string(contrast) && !contrast %in% colnames(design$matrix) &&
    grepl(" vs ", contrast, fixed = TRUE) &&
    inherits(try(str2lang(contrast), silent = TRUE), "try-error")
}

#' The factors whose groups words can name: the design's, and their combinations
#'
#' @param design `list` from `build_design()`.
#' @return A named `list`, without two that are the same.
#' @noRd
named_groupings <- function(design) {
  factors <- Filter(is.factor, variable_values(design))
  sets <- lapply(names(factors), function(name) {
    intersect(interacting_variables(design, name), names(factors))
  })
  of_interest <- lapply(sets, intersect, variables_with(design, "interest"))
  sets <- Filter(length, unique(c(as.list(names(factors)), sets, of_interest)))
  names(sets) <- lapply(sets, toString)
  found <- c(lapply(sets, function(set) cross_factors(factors[set])), design$groupings)
  found[!duplicated(lapply(found, as.character))]
}

#' Turn contrasts such as "B vs A", "B vs rest" or "diet: B vs A" into weights
#'
#' @param texts `character`.
#' @param design `list` from `build_design()`.
#' @return A `list` of `numeric` weights, one per coefficient.
#' @noRd
worded_weights <- function(texts, design) {
  groupings <- named_groupings(design)
  found <- Map(function(groups, name) {
    levels <- levels(groups)
    labels <- outer(levels, c(levels, "rest"), paste, sep = " vs ")
    diag(labels) <- NA
    prefix <- paste0(name, ": ")
    bare <- ifelse(startsWith(texts, prefix), substring(texts, nchar(prefix) + 1), NA)
    arrayInd(match(ifelse(texts %in% labels, texts, bare), labels, incomparables = NA), dim(labels))
  }, groupings, names(groupings))
  n_meanings <- Reduce(`+`, lapply(found, function(pairs) !is.na(pairs[, 1])), 0 * seq_along(texts))
  if (any(n_meanings != 1)) {
    abort_unknown_words(texts[n_meanings != 1][1], groupings, n_meanings[n_meanings != 1][1] > 1)
  }
  weights <- vector("list", length(texts))
  for (k in seq_along(found)) {
    own <- which(!is.na(found[[k]][, 1]))
    if (length(own) == 0) next
    levels <- seq_len(nlevels(groupings[[k]]))
    by_group <- apply(found[[k]][own, , drop = FALSE], 1, function(pair) {
      other <- if (pair[2] > length(levels)) levels != pair[1] else levels == pair[2]
      (levels == pair[1]) - other / sum(other)
    })
    by_coefficient <- group_weights(design, groupings[[k]], by_group, at_means = TRUE)
    weights[own] <- lapply(seq_along(own), function(column) unname(by_coefficient[, column]))
  }
  weights
}

#' @param text `character(1)`, the contrast.
#' @param groupings `list` from `named_groupings()`.
#' @param is_ambiguous `logical(1)`, whether several of them have its groups.
#' @noRd
abort_unknown_words <- function(text, groupings, is_ambiguous) {
  abort(
    "The contrast ", list_names(text), " must name two groups of exactly one factor. ",
    if (is_ambiguous) {
      paste0("Put one of ", list_names(names(groupings)), " before it, with a colon and a space.")
    } else if (length(groupings) > 0) {
      paste0("The groups are ", list_names(unlist(lapply(groupings, levels)), 30), ".")
    } else {
      "The design has no groups."
    }
  )
}
