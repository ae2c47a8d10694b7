#' Remove differences in loading between samples
#'
#' Finds the proteins that do not change, and shifts each sample so that these are level. Unlike a
#' median, that stays right when a third of the proteins rise, or when one group was loaded far less
#' and so has lost its faint values. It suits proteins and peptides. Nothing is imputed.
#'
#' @section Methods:
#' * `"background"` aligns replicates on the rows that vary least among them, and then the groups on
#'   the most common ratio between them. It assumes that no change is as common as no change at all.
#'   Give `groups` if you can: without them, all samples are aligned like replicates, which is less
#'   accurate where many proteins change a little. For a pull-down, name its `control` too.
#' * `"within_groups"` aligns replicates only, and each group keeps its mean level. Use it where the
#'   groups have no background in common. Any difference in loading between them gets called.
#' * `"intensity"` is `"background"` with a shift that follows the row's mean intensity. Use it if
#'   [plot_ma()] shows a bent or tilted cloud. It needs about 100 well-observed rows, and an
#'   unchanged background at every intensity.
#'
#' The shifts have a mean of 0. They come from at most 10,000 evenly spaced rows or 4 million cells,
#' whichever is more. An assay on disk stays there, and is shifted as it is read.
#'
#' @param data Intensities, proteins or peptides in rows: a matrix, a numeric data frame, a
#'   `DelayedMatrix`, a `SummarizedExperiment`, an `ExpressionSet` or an `MSnSet`. Missing values
#'   are recognised as in [proDA()].
#' @param groups Each sample's condition: a vector, the name of a column of the column data, or
#'   `NULL`.
#' @param method `character(1)`, see Methods.
#' @param rows The rows that are known not to change, such as spiked standards, as positions, names
#'   or `logical`; `NULL` for all rows.
#' @param data_is_log_transformed,assay,threads As in [proDA()].
#' @param control `character(1)` or `NULL`, the group of a pull-down that lacks the bait. Proteins
#'   can only rise above it, so the lowest clear peak of the ratios is taken for the background,
#'   even if the bait's partners are more.
#' @param bait `character` or `NULL`, a protein to normalise on, by its row name, or as the row
#'   data have it in `gene`, `proteins` or `protein_group`. Use it to compare what one bait binds at
#'   several times or in several variants. Every sample must have it, so leave the controls out.
#' @param proteins For peptides or sites, each row's protein, so that each protein counts once: a
#'   vector, or the name of a column of the row data. By default the column `proteins`, if any.
#' @param nuisance Batches, subjects or covariates that the fit will adjust for: a data frame, or
#'   the names of columns of the column data. Their effect on each row is set aside while the shifts
#'   are found, and stays in the result.
#' @return `data` with normalised log2 values, in the class it had. Of a fit, only the experiment is
#'   returned.
#'
#'   What was done is kept as `normalization` in the `metadata()` of an experiment, in the
#'   `Biobase::notes()` of an `ExpressionSet`, and otherwise as an attribute. It is a list of
#'   `method`, `groups`, `n_given_rows`, the subtracted `shifts`, any `control` or `bait`, and an
#'   experiment's `assay`. For `"intensity"`, `curves` has each sample's further shift at the
#'   intensities in `knots`. [describe_methods()] reports it.
#' @seealso [diagnose_fit()], which tells if a fit's data still differ in loading.
#' @examples
#' data(example_proteins)
#' normalized <- normalize_abundances(example_proteins, groups = "condition")
#' round(S4Vectors::metadata(normalized)$normalization$shifts, 2)
#'
#' # One group was loaded 4-fold less
#' simulated <- generate_synthetic_data(500)
#' simulated$Y[, 1:3] <- simulated$Y[, 1:3] - 2
#' normalized <- normalize_abundances(simulated$Y, simulated$groups)
#' round(attr(normalized, "normalization")$shifts, 1)
#' @export
normalize_abundances <- function(data, groups = NULL,
                                 method = c("background", "within_groups", "intensity"),
                                 rows = NULL, data_is_log_transformed = TRUE, assay = NULL,
                                 threads = NULL, control = NULL, bait = NULL, proteins = NULL,
                                 nuisance = NULL) {
  method <- match_choice(method, "method", c("background", "within_groups", "intensity"))
  input <- prepare_input(data, assay, data_is_log_transformed, threads)
  check_samples_observed(input)
  if (!is.null(groups)) {
    groups <- resolve_factor(groups, "groups", input)
  } else if (method == "within_groups") {
    abort("`method = \"within_groups\"` needs `groups`: each sample's condition, or its column.")
  }
  if (!is.null(control)) check_control(control, groups, method)
  if (!is.null(bait)) {
    if (!is.null(rows)) abort("`bait` and `rows` both say what to normalise on. Give only one.")
    rows <- bait_rows(bait, input, threads)
  } else if (!is.null(rows)) {
    rows <- unchanged_rows(rows, input, "rows")
  }
  found <- find_shifts(
    input$values, groups, method, rows, threads, control, row_parents(proteins, input),
    nuisance_variables(nuisance, input)
  )
  check_shifts(found$shifts, input, by_group = !is.null(groups), by_rows = !is.null(rows))
  if (!is.null(bait)) check_bait_shifts(found$shifts, input)
  names(found$shifts) <- rownames(found$curves) <- input$sample_names
  record <- c(list(method = method, groups = groups, n_given_rows = length(rows)), found)
  record$control <- control
  record$bait <- bait
  values <- subtract_shifts(input$values, found, threads)
  replace_values(data, values, assay, record)
}

#' @param values A double matrix or a `DelayedMatrix`, with `NA` for missing.
#' @param groups A `factor` or `NULL`.
#' @param method `character(1)`.
#' @param rows `integer` or `NULL`.
#' @param threads `integer(1)` or `NULL`.
#' @param control `character(1)` or `NULL`.
#' @param parents A vector with each row's protein, or `NULL`.
#' @param nuisance `list` from `nuisance_variables()`.
#' @return `list(shifts, knots, curves)`; a shift is `NA` if its sample is linked to no other.
#' @noRd
find_shifts <- function(values, groups, method, rows = NULL, threads = NULL, control = NULL,
                        parents = NULL, nuisance = list()) {
  if (!is.null(rows)) values <- values[rows, , drop = FALSE]
  levels <- row_levels(values, threads)
  # In order of level, as the engine may start from every other row.
  used <- spaced(order(levels, na.last = NA), max(10000, 4e6 %/% ncol(values)))
  if (length(used) == 0) {
    abort("`rows` selects no row with a value. Choose rows that were measured in every sample.")
  }
  y <- load_matrix(values[used, , drop = FALSE])
  parents <- parents[rows %||% TRUE][used]
  first <- replace(seq_along(used), which(!is.na(parents)), match(stats::na.omit(parents), parents))
  weights <- 1 / tabulate(first)[first]
  lowest <- as.double(match(control, levels(groups)))
  # Without replicates, groups say nothing that the samples do not.
  if (method != "within_groups" && is.null(control) && !anyDuplicated(groups)) groups <- NULL
  groups <- as.double(groups %||% rep(1, ncol(y)))
  align <- function(y) {
    run_engine(function(control) {
      .Call(wrap__normalization_shifts, y, groups, weights, method, lowest, control)
    }, threads, "Normalising")
  }
  found <- align(y)
  if (length(nuisance) == 0 || anyNA(found$shifts)) {
    return(found)
  }
  align(y - t(nuisance_effects(t(y) - found$shifts, groups, nuisance)))
}

#' Each row's least squares fit of the nuisance variables beside the groups, by backfitting
#'
#' @param y A double `matrix`, samples by rows.
#' @param groups `numeric`, each sample's.
#' @param nuisance `list` from `nuisance_variables()`.
#' @return A `matrix` like `y`.
#' @noRd
nuisance_effects <- function(y, groups, nuisance) {
  seen <- 1 * !is.na(y)
  project <- function(residuals, values) {
    if (is.factor(values)) {
      values <- as.integer(values)
      (rowsum(residuals, values) / pmax(rowsum(seen, values), 1))[values, , drop = FALSE]
    } else {
      values %*% (crossprod(values, residuals) / pmax(crossprod(values^2, seen), 1e-8))
    }
  }
  residuals <- replace(y, is.na(y), 0)
  effects <- 0
  # The groups come first, and so keep what both could explain. What is left only costs precision.
  for (pass in 1:4) {
    residuals <- residuals - seen * project(residuals, factor(groups))
    for (values in nuisance) {
      step <- project(residuals, values)
      effects <- effects + step
      residuals <- residuals - seen * step
    }
  }
  unname(effects)
}

#' @param shifts `numeric`, one per sample.
#' @param input `list` from `unpack_data()`.
#' @param by_group,by_rows `logical(1)`, whether `groups` and `rows` were given.
#' @noRd
check_shifts <- function(shifts, input, by_group, by_rows) {
  if (anyNA(shifts)) {
    abort(
      "The samples ", list_names(sample_labels(input)[is.na(shifts)]), " cannot be normalised: ",
      "they share no observed row", if (by_rows) " of `rows`", " with the others",
      if (by_group) " of their group, or their group none with the other groups", ". ",
      if (by_rows) "Give more `rows`." else "Remove them",
      if (by_group && !by_rows) ", leave `groups` out, or use `method = \"within_groups\"`",
      if (!by_rows) "."
    )
  }
}

#' @param values A double matrix or a `DelayedMatrix`.
#' @param found `list` from `find_shifts()`.
#' @param threads `integer(1)` or `NULL`.
#' @noRd
subtract_shifts <- function(values, found, threads = NULL) {
  if (is_delayed(values)) {
    values <- DelayedArray::sweep(values, 2, unname(found$shifts))
  } else {
    values <- run_engine(function(control) {
      .Call(wrap__subtract_shifts, values, found$shifts, control)
    }, threads, "Normalising")
  }
  if (length(found$knots) < 2) {
    return(values)
  }
  levels <- row_levels(values, threads)
  for (knot in seq_along(found$knots)) {
    share <- stats::approx(found$knots, seq_along(found$knots) == knot, levels, rule = 2)$y
    shifts <- unname(found$curves[, knot])
    if (is_delayed(values)) {
      ones <- DelayedArray::ConstantArray(dim(values), 1)
      values <- values - DelayedArray::sweep(ones * share, 2, shifts, "*")
    } else {
      for (k in seq_len(ncol(values))) values[, k] <- values[, k] - share * shifts[k]
    }
  }
  values
}
