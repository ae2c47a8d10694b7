# Data that a model cannot cope with. proDA() warns of these, and diagnose_fit() lists them.

# Fewer rows than these cannot tell a fault from chance.
fewest_rows_to_diagnose <- 100

#' The values that a diagnosis rests on
#'
#' @param fit A `proDAFit`.
#' @return A double `matrix` without names.
#' @noRd
diagnosed_rows <- function(fit) {
  rows <- spaced(which(fit@estimates$n_obs > 0), 3000)
  unname(load_matrix(stored_abundances(fit)[rows, , drop = FALSE]))
}

#' A list of one finding, to be joined with `c()`
#'
#' @param code `character(1)`.
#' @param samples `character` or `NULL`.
#' @param problem,advice `character`, pieces of text.
#' @noRd
finding <- function(code, samples, problem, advice) {
  list(list(
    finding = code, samples = toString(samples), problem = paste(problem, collapse = ""),
    advice = paste(advice, collapse = "")
  ))
}

#' Warn, as a fit is made, of what makes its p-values wrong
#'
#' @param fit A `proDAFit`.
#' @noRd
report_model_limits <- function(fit) {
  if (sum(fit@estimates$n_obs > 0) < fewest_rows_to_diagnose) {
    return(invisible())
  }
  x <- fit@design$matrix
  if (fit@model == "published" && nrow(x) - ncol(x) <= 3) {
    message(
      "With so few replicates the published model finds next to nothing. ",
      "`model = \"adaptive\"` does not have that limit."
    )
  }
  # R evaluates the costly arguments only for a fit that may have the fault.
  findings <- c(
    depth_finding(fit, sample_groups(fit), sample_labels(unpack_data(fit))),
    curve_finding(fit, diagnosed_rows(fit), sample_labels(unpack_data(fit)))
  )
  for (found in findings) {
    warn(found$problem, " ", found$advice)
  }
}

#' The published model takes a group's lack of depth for a fall of its faint proteins
#'
#' @param fit A `proDAFit`.
#' @param groups A `factor`.
#' @param samples `character`, their labels.
#' @noRd
depth_finding <- function(fit, groups, samples) {
  positions <- fit@hyper_parameters$dropout_curve_position
  # In simulation, false calls exceed their rate from about this difference in detection limit on.
  matters <- function(difference, per_group) isTRUE(difference * sqrt(per_group) > 2)
  if (fit@model != "published" || all(is.na(positions)) ||
        !matters(diff(range(positions, na.rm = TRUE)), ncol(fit) / 2)) {
    return(NULL)
  }
  limits <- tapply(positions, groups, stats::median, na.rm = TRUE)
  ends <- c(which.max(limits), which.min(limits))
  lost <- tapply(colMeans(is.na(diagnosed_rows(fit))), groups, mean)[ends]
  if (matters(limits[ends[1]] - limits[ends[2]], min(table(groups)[ends])) && -diff(lost) > 0.04) {
    finding("unequal_depth", samples[as.integer(groups) == ends[1]], c(
      "The group ", list_names(names(lost)[1]), " lacks ", as_percent(lost[1]), " of its values, ",
      "and ", list_names(names(lost)[2]), " ", as_percent(lost[2]), ". The published model can ",
      "take a difference in depth for changes, and can miss true absences."
    ), "Use `model = \"adaptive\"`, which allows for both.")
  }
}

#' Curves that are flat over the whole range of the data, or lie far outside it
#'
#' @param fit,samples As in `depth_finding()`.
#' @param y `matrix` from `diagnosed_rows()`.
#' @noRd
curve_finding <- function(fit, y, samples) {
  if (fit@model != "adaptive") {
    return(NULL)
  }
  curves <- dropout_curves(fit)
  ends <- stats::quantile(y[spaced(seq_along(y), 1e4)], c(0.01, 0.99), na.rm = TRUE, names = FALSE)
  span <- max(diff(ends), 4)
  # Where little is missing, a curve is ill-defined and does no harm.
  astray <- colMeans(is.na(y)) > 0.05 &
    (curves$width > span / 2 | abs(curves$position - mean(ends)) > 1.5 * span)
  if (mean(astray) >= 1 / 3) {
    finding("dropout_curves", samples[astray], c(
      "The dropout curves of ", list_names(samples[astray]), " hardly depend on intensity, so a ",
      "missing value says little, and proteins that are absent from a group may be missed."
    ), c(
      "Look at plot_dropout_curves(). Check that the values are log2 intensities, not ratios or ",
      "scaled rows, and that no batch or filter has removed values regardless of their size."
    ))
  }
}
