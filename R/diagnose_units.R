# Finds from the data which columns of the sample sheet mark samples that are not independent.

#' What relates the samples beyond the design
#'
#' @param y A double `matrix`, proteins by samples.
#' @param design `list` from `build_design()`.
#' @param annotation A `DataFrame` or `NULL`.
#' @return A `list`: `units`, the element of `unit_candidates()` that the random term should be, or
#'   `NULL`; whether its numbers mean the same in every group, and so it `is_paired`; and
#'   `omitted`, the names of the columns that cross the groups and have an effect.
#' @noRd
find_relations <- function(y, design, annotation) {
  blocks <- design_blocks(design)
  columns <- c(intercept_groups(design$random), label_columns(design, annotation))
  pairs <- pairing_columns(design)
  candidates <- unit_candidates(design, c(columns, pairs))
  if (length(columns) + length(candidates) == 0) {
    return(list())
  }
  y <- likeness_rows(y, design$cells)
  x <- design$matrix
  beyond_blocks <- likeness_test(y, x, list(blocks))
  units <- likeliest_units(y, design, candidates, beyond_blocks)
  smallest <- units$groups %||% blocks
  of_units <- likeness_test(y, x, units = smallest)
  omitted <- Filter(function(groups) {
    test <- if (!is.null(smallest) && refines(smallest, groups)) of_units else beyond_blocks
    !any(lies_within(groups, design)) && test(groups) > 0
  }, columns)
  is_paired <- !is.null(units$numbers) &&
    (any(units$sources %in% names(pairs)) || of_units(units$numbers, plain_likeness) > 0)
  list(units = units, is_paired = is_paired, omitted = names(omitted))
}

#' The candidate that the random term should be, or `NULL` if the design's will do
#'
#' @param y `matrix` from `likeness_rows()`.
#' @param design `list` from `build_design()`.
#' @param candidates `list` from `unit_candidates()`.
#' @param beyond_blocks The `likeness_test()` of the design with a mean for each of its blocks.
#' @noRd
likeliest_units <- function(y, design, candidates, beyond_blocks) {
  x <- design$matrix
  blocks <- design_blocks(design)
  likeness <- vapply(candidates, function(own) {
    # Where the blocks lie within the same groups, the tests count blocks already.
    if (!is.null(blocks) && all(lies_within(own$groups, design) <= lies_within(blocks, design))) {
      0
    } else if (is.null(own$numbers)) {
      beyond_blocks(own$groups)
    } else {
      likeness_test(y, x, list(blocks, own$numbers))(own$groups)
    }
  }, 1)
  units <- if (any(likeness > 0)) candidates[[which.max(likeness)]]
  if (is.null(units) || is.null(blocks)) largest_units(y, x, units, blocks, candidates) else units
}

#' The unused columns that several samples share a value of, as factors; text before numbers
#'
#' @param design,annotation As in `find_relations()`.
#' @return A named `list`, without two that sort the samples alike.
#' @noRd
label_columns <- function(design, annotation) {
  columns <- unused_columns(design, annotation)
  columns <- Filter(function(values) !anyNA(values) && !"" %in% values, columns)
  columns <- lapply(columns[order(vapply(columns, is.numeric, NA))], function(values) {
    factor(as.character(values), unique(as.character(values)))
  })
  columns <- columns[!duplicated(lapply(columns, as.integer))]
  Filter(function(groups) nlevels(groups) > 1 && anyDuplicated(groups) > 0, columns)
}

#' For each variable of interest, whether it is the same throughout each of some groups
#'
#' @param groups A `factor`.
#' @param design `list` from `build_design()`.
#' @noRd
lies_within <- function(groups, design) {
  compared <- lapply(variable_values(design, variables_with(design, "interest")), as_settings)
  vapply(compared, refines, NA, fine = groups)
}

#' The groupings that may be units: columns that lie within the compared groups, and numbers that
#' may start anew in each
#'
#' @param design `list` from `build_design()`.
#' @param columns Named `list` of factors.
#' @return A `list` of each one's `groups`, the `sources` that they cross, and any such `numbers`.
#' @noRd
unit_candidates <- function(design, columns) {
  fixed <- variables_with(design, c("interest", "nuisance"))
  settings <- lapply(variable_values(design, fixed), as_settings)
  # Their combinations double with each one.
  names <- utils::head(names(Filter(is_replicated, settings)), 5)
  sets <- do.call(c, lapply(seq_along(names), utils::combn, x = names, simplify = FALSE))
  candidates <- do.call(c, unname(Map(function(column, name) {
    restarts <- name %in% given_units(design) || counts_up(levels(column))
    c(list(list(groups = column, sources = name)), lapply(if (restarts) sets, function(set) {
      sources <- unique(unlist(lapply(design$variables[set], `[[`, "sources")))
      groups <- cross_factors(c(settings[set], list(column)))
      list(groups = groups, sources = c(sources, name), numbers = column)
    }))
  }, columns, names(columns))))
  candidates <- candidates[order(vapply(candidates, function(own) length(own$sources), 1L))]
  partitions <- lapply(candidates, function(own) match(own$groups, own$groups))
  fitted <- lapply(random_intercepts(design$random), function(own) match(own$groups, own$groups))
  is_new <- utils::tail(!duplicated(c(fitted, partitions)), length(partitions))
  Filter(function(own) {
    anyDuplicated(own$groups) > 0 && any(lies_within(own$groups, design))
  }, candidates[is_new])
}

#' The fixed factors that pair the samples, named by their columns
#'
#' @param design `list` from `build_design()`.
#' @noRd
pairing_columns <- function(design) {
  pairs <- design$variables[variables_with(design, "unit", "factor")]
  pairs <- Filter(function(own) length(own$sources) == 1, pairs)
  stats::setNames(lapply(pairs, `[[`, "values"), vapply(pairs, `[[`, "", "sources"))
}

#' The names of a design's random terms and pairing columns
#'
#' @param design `list` from `build_design()`.
#' @noRd
given_units <- function(design) {
  c(names(design$random), names(pairing_columns(design)))
}

#' Whether labels count from the start, as 1, 2, 3 or "rep1", "rep2" or A, B, C do
#'
#' @param levels `character`.
#' @noRd
counts_up <- function(levels) {
  counts <- level_numbers(levels) %||% match(toupper(valid_utf8(levels)), LETTERS)
  setequal(counts, seq_along(levels))
}

#' Go up from units to those that hold them, as long as these are alike too
#'
#' @param y `matrix` from `likeness_rows()`.
#' @param x The design `matrix`.
#' @param units One of `candidates`, or `NULL` to start from `blocks`.
#' @param blocks A `factor` or `NULL`.
#' @param candidates `list` from `unit_candidates()`.
#' @return One of `candidates`, or `NULL`.
#' @noRd
largest_units <- function(y, x, units, blocks, candidates) {
  sizes <- vapply(candidates, function(own) nlevels(own$groups), 1L)
  for (own in candidates[order(-sizes)]) {
    smaller <- units$groups %||% blocks
    if (!is.null(smaller) && refines(smaller, own$groups)) {
      if (likeness_test(y, x, list(own$numbers), smaller)(own$groups) > 0) units <- own
    }
  }
  units
}

#' A random term as lme4 writes it
#'
#' @param units An element of `unit_candidates()`.
#' @noRd
unit_term <- function(units) {
  paste0("(1 | ", paste(backtick_names(units$sources), collapse = ":"), ")")
}

#' @param relations `list` from `find_relations()`.
#' @param design `list` from `build_design()`.
#' @noRd
relation_findings <- function(relations, design) {
  units <- relations$units
  pairing <- utils::tail(units$sources, 1)
  omitted <- setdiff(relations$omitted, names(design$random))
  c(
    if (!is.null(units)) {
      finding("related_samples", NULL, c(
        "Samples with the same ", list_names(units$sources), " are more alike than others of ",
        "their group. If they are repeats of one subject or culture, they are counted too ",
        "often, and the p-values are too small."
      ), c(
        if (length(design$random) > 0) {
          c("For repeats, add ", unit_term(units), " to the design")
        } else {
          c("For repeats, use the adaptive model with ", unit_term(units), " as its random term")
        },
        if (relations$is_paired && !pairing %in% given_units(design)) {
          c(", and add factor(", backtick_names(pairing), ") beside it")
        }, "."
      ))
    },
    if (length(omitted) > 0) {
      finding("omitted_factor", NULL, c(
        "The design leaves out ", list_names(omitted), ", but samples that share a value there ",
        "are more alike, as pairs or batches are. That costs power, and gives false calls where ",
        "the groups differ in it."
      ), "Add it to the design; write factor() around a column of numbers that are labels.")
    }
  )
}
