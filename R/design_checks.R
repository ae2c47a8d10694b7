# Refuses designs whose coefficients cannot be estimated, and says why.

#' Refuse an interaction of factors that are not all seen in every combination
#'
#' @param design `list` with `variables` and `terms`.
#' @param x Their design `matrix`.
#' @param name `character(1)`, as in `build_design()`.
#' @noRd
check_combinations <- function(design, x, name) {
  for (term in design$terms) {
    factors <- lapply(Filter(is.factor, variable_values(design, term$variables)), droplevels)
    if (length(factors) < 2) next
    counts <- table(factors)
    empty <- expand.grid(dimnames(counts))[which(counts == 0), , drop = FALSE]
    if (nrow(empty) > 0 && qr(x)$rank < ncol(x)) {
      abort(
        "`", name, "` has an interaction of ", list_names(names(factors)), ", but no sample has ",
        "the combination ", list_names(do.call(paste, c(unname(empty), sep = ", ")), 4), ". Join ",
        "the factors with + instead, or compare the combinations there are as one column."
      )
    }
  }
}

#' Refuse subjects that lie within the groups, as the groups' effects are then lost among theirs
#'
#' @param factors Named `list` of factors.
#' @param x Their design `matrix`.
#' @param name `character(1)`, as in `build_design()`.
#' @noRd
check_not_nested <- function(factors, x, name) {
  for (inner in names(factors)) {
    subjects <- droplevels(factors[[inner]])
    outer <- Filter(function(groups) {
      length(unique(groups)) < nlevels(subjects) && refines(subjects, groups)
    }, factors)
    if (length(outer) > 0 && anyDuplicated(subjects) > 0 && qr(x)$rank < ncol(x)) {
      abort(
        "`", name, "` has collinear columns: each level of ", list_names(inner), " lies within ",
        "one of ", list_names(names(outer)[1]), ", so their effects cannot be told apart. If its ",
        "levels are subjects or batches, write (1 | ", backtick_names(inner), ") in its place, or ",
        "give `block = ", list_names(inner), "`, with the adaptive model."
      )
    }
  }
}

#' Refuse a reference level that neither a formula's factors nor the samples' annotation hold
#'
#' @param design `list` from `build_design()`.
#' @param col_data `DataFrame` or `NULL`.
#' @noRd
check_reference_level <- function(design, col_data) {
  level <- design$reference_level
  if (!is.null(level) && is.null(design$reference_names)) {
    annotation <- Filter(Negate(is.numeric), c(variable_values(design), as.list(col_data)))
    known <- unique(unlist(lapply(annotation, as.character)))
    if (!level %in% known) abort_unknown_level(level, known)
  }
}

#' @param level `character(1)`.
#' @param known The levels there are.
#' @noRd
abort_unknown_level <- function(level, known) {
  abort(
    "`reference_level` is ", list_names(level), ", which no sample has. ",
    if (length(known) > 0) paste0("The levels are ", list_names(known, 20), ".") else
      "It applies to factors and text, and the design has neither."
  )
}

#' Check that every coefficient of a design can be estimated
#'
#' @param x A `matrix` with column names.
#' @param samples `character`, a label for each row.
#' @param name `character(1)`, as in `build_design()`.
#' @param spare `integer(1)`, the fewest residual degrees of freedom.
#' @return `x` as a double matrix without row names.
#' @noRd
check_design_matrix <- function(x, samples, name, spare = 1) {
  storage.mode(x) <- "double"
  rownames(x) <- NULL
  subject <- paste0("`", name, "`")
  check_covariate(x, subject, samples)
  if (ncol(x) == 0) {
    abort(subject, " has no coefficient. The smallest design is ~ 1.")
  }
  if (anyDuplicated(colnames(x))) {
    repeated <- unique(colnames(x)[duplicated(colnames(x))])
    abort(subject, " has several columns named ", list_names(repeated), ". Rename them.")
  }
  empty <- colSums(x != 0) == 0
  if (any(empty)) {
    abort(
      subject, " has empty columns, which apply to no sample: ", list_names(colnames(x)[empty]),
      ". Remove them; droplevels() removes the unused levels of a factor."
    )
  }
  if (nrow(x) - ncol(x) < spare) {
    abort(
      subject, " has ", ncol(x), " coefficients for ", nrow(x), " samples, which leaves no ",
      "residual degrees of freedom. It needs replicates, or fewer coefficients."
    )
  }
  check_full_rank(x, subject)
  x
}

#' @param x A double `matrix` with column names and no empty column.
#' @param subject `character(1)` that opens the message.
#' @noRd
check_full_rank <- function(x, subject) {
  decomposition <- qr(x)
  if (decomposition$rank == ncol(x)) {
    return(invisible())
  }
  redundant <- decomposition$pivot[-seq_len(decomposition$rank)]
  unit <- x / rep(sqrt(colSums(x^2)), each = nrow(x))
  weights <- qr.coef(qr(unit[, -redundant, drop = FALSE]), unit[, redundant, drop = FALSE])
  involved <- rownames(weights)[rowSums(abs(weights) > 1e-6, na.rm = TRUE) > 0]
  abort(
    subject, " has collinear columns: ", list_names(colnames(x)[redundant]), " can be written in ",
    "terms of ", list_names(involved), ", so their effects cannot be told apart. Remove one of ",
    "the confounded covariates. Subjects that lie within the groups belong in `block`."
  )
}
