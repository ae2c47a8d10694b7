# Finds the groups of samples in a design, for plots to colour by and to mark absence from.

#' The groups that the user asked for, or else those of the design
#'
#' @param data A `proDAFit`, or a `list` from `unpack_data()`.
#' @param group `NULL`, the name of a column of the sample annotation, or a value per sample.
#' @param weights `numeric` or `NULL`: a contrast, whose groups are then the default.
#' @return A `factor` without `NA` or unused levels.
#' @noRd
sample_groups <- function(data, group = NULL, weights = NULL) {
  is_fit <- is(data, "proDAFit")
  input <- if (is_fit) unpack_data(data) else data
  if (is.null(group)) {
    found <- if (is_fit) {
      contrast_groups(data, weights)$groups %||%
        main_factor(fit_factors(data), reference_level(data))
    }
    return(found %||% factor(rep("All samples", ncol(input$values))))
  }
  group <- vector_or_column(
    group, "group", input$col_data, input$sample_names, ncol(input$values), "samples"
  )
  groups <- factor(unname(S4Vectors::decode(group)), exclude = NULL)
  levels(groups)[is.na(levels(groups))] <- "Unknown"
  groups
}

#' The design's factor that is most likely of interest
#'
#' A blocking factor, such as the patient, tends to have more levels than the treatment.
#'
#' @param factors `list` from `design_factors()`.
#' @param reference_level `character(1)` or `NULL`.
#' @return A `factor`, or `NULL` if the design has none.
#' @noRd
main_factor <- function(factors, reference_level) {
  factors <- rev(factors)
  lacks_reference <- vapply(factors, function(groups) !any(reference_level %in% groups), TRUE)
  if (length(factors) > 0) {
    is_batch <- is_technical_name(names(factors) %||% character(length(factors)))
    factors[[order(lacks_reference, is_batch, vapply(factors, nlevels, 1L))[1]]]
  }
}

#' Whether columns are named like a batch, a date or the order of the runs
#'
#' @param names `character`.
#' @noRd
is_technical_name <- function(names) {
  grepl(paste0(
    "batch|(^|[^a-z])(plate|date|instrument|machine|operator|lab|laboratory|column|order|",
    "(run|prep|acquisition).?(day|date|order))([^a-z]|$)"
  ), tolower(gsub("([a-z])([A-Z])", "\\1 \\2", names)))
}

#' The groups that a contrast compares
#'
#' A least squares estimate of a contrast is a weighted sum of the samples. Over a group that the
#' contrast leaves alone these weights cancel, however the design is coded or balanced.
#'
#' @param fit A `proDAFit`.
#' @param weights `numeric`, one per coefficient, or `NULL`.
#' @return `list(groups, compared, effects)`: a `factor`, some of its levels, and how much the
#'   contrast rises with each of those. `NULL` for a slope.
#' @noRd
contrast_groups <- function(fit, weights) {
  if (is.null(weights)) {
    return(NULL)
  }
  decomposition <- qr(design(fit))
  for (groups in fit_factors(fit)) {
    effects <- drop(weights %*% qr.coef(decomposition, indicators(groups)))
    compared <- abs(effects) > 1e-8 * max(abs(weights))
    if (any(compared)) {
      effects <- effects[compared]
      return(list(groups = groups, compared = levels(groups)[compared], effects = effects))
    }
  }
}

#' The factors of a fit's design, with the names that its sample annotation gives their levels
#'
#' @param fit A `proDAFit`.
#' @noRd
fit_factors <- function(fit) {
  design_factors(fit@design, Filter(is.atomic, as.list(colData(without_estimates(fit)))))
}

#' The finest groupings of the samples whose groups each have a mean of their own in the design
#'
#' @param design `list` from `build_design()`.
#' @param annotation Named `list` of vectors with an element per sample.
#' @return A `list` of factors.
#' @noRd
design_factors <- function(design, annotation = list()) {
  x <- design$matrix
  decomposition <- qr(x)
  in_design <- function(groups) {
    !anyNA(groups) && nlevels(groups) > 1 && nlevels(groups) <= ncol(x) &&
      has_own_means(groups, decomposition)
  }
  named <- c(
    list(design$groups), design$factors,
    annotation[order(!names(annotation) %in% all.vars(design$formula))]
  )
  named <- Filter(in_design, lapply(named[lengths(named) == nrow(x)], factor))
  cross <- function(factors) interaction(factors, sep = ", ", drop = TRUE, lex.order = TRUE)
  crossed <- if (length(named) > 1) utils::combn(named, 2, cross, simplify = FALSE)
  unnamed <- c(indicator_factors(x), two_valued_columns(x), list(design_cells(x)))
  finest_factors(c(named, Filter(in_design, c(crossed, unnamed))))
}

#' Drop each factor that another one refines, or that an earlier one equals
#'
#' @param factors `list` of factors.
#' @noRd
finest_factors <- function(factors) {
  kept <- list()
  for (k in seq_along(factors)) {
    if (!any(vapply(kept, refines, TRUE, coarse = factors[[k]]))) {
      kept <- c(Filter(function(other) !refines(factors[[k]], other), kept), factors[k])
    }
  }
  kept
}

#' Read runs of columns that mark disjoint sets of samples as factors
#'
#' @param x The design `matrix`.
#' @return A `list` of factors, whose levels are named after the columns.
#' @noRd
indicator_factors <- function(x) {
  factors <- list()
  for (column in which(colSums(x != 0 & x != 1) == 0 & colSums(x) < nrow(x))) {
    marked <- x[, column] == 1
    if (length(factors) == 0 || any(factors[[length(factors)]][marked] > 0)) {
      factors <- c(factors, list(integer(nrow(x))))
    }
    factors[[length(factors)]][marked] <- column
  }
  lapply(factors, function(columns) {
    droplevels(factor(columns, 0:ncol(x), c("Reference", colnames(x))))
  })
}

#' Read columns of two values other than 0 and 1, such as a sum coding, as factors
#'
#' @param x The design `matrix`.
#' @return A `list` of factors.
#' @noRd
two_valued_columns <- function(x) {
  columns <- Filter(function(k) length(unique(x[, k])) == 2, which(colSums(x != 0 & x != 1) > 0))
  lapply(unname(columns), function(k) factor(paste(colnames(x)[k], "=", signif(x[, k], 10))))
}

#' The samples with identical rows in a design
#'
#' @param x The design `matrix`.
#' @noRd
design_cells <- function(x) {
  rows <- apply(signif(x, 10), 1, paste, collapse = " ")
  factor(rows, unique(rows), paste("Group", seq_along(unique(rows))))
}
