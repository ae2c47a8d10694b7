# Data that a model cannot cope with. proDA() warns of these, and diagnose_fit() lists them.

# Fewer rows than these cannot tell a fault from chance.
fewest_rows_to_diagnose <- 100

# Where the findings on a fit's values begin. Sizes of intensity are in log2 units.
finding_limits <- list(
  # A failed run has under this share of its replicates' values, by so many standard errors.
  failed_share = 0.5, failed_errors = 4,
  # An outlier has under this share of its replicates' weight.
  outlier_weight = 1 / 3,
  # The ratio of two groups' standard deviations.
  unequal_noise = 1.4,
  # The least shift between groups, also in errors of a comparison; and that of a single sample.
  group_shift = 0.15, group_shift_errors = 0.5, sample_shift = 0.2,
  # In simulation, false calls exceed their rate once the difference in detection limit, times the
  # root of a group's size, is this much. The groups' shares of missing values must differ too.
  depth_difference = 2, missing_difference = 0.04,
  # Curves count from this share of missing values on, and are flat if wider than this share of the
  # values' range, or astray if so many ranges away. That must hold in this share of the samples.
  curve_missing = 0.05, curve_width = 0.5, curve_distance = 1.5, curve_samples = 1 / 3,
  # Imputed tables lack at most this share. Their fallen values lie this far below a replicate, and
  # scatter by less than this share of what all values do.
  imputed_missing = 0.01, imputed_fall = 1.5, imputed_scatter = 0.45,
  # A swap needs groups whose squared distance is this share of their variance. On the line from its
  # own group (0) to the other (1), the suspect has come this far, and the rest scatter so little.
  swap_distance = 0.5, swap_travel = 0.75, swap_scatter = 0.15
)

#' The values that a diagnosis rests on
#'
#' @param fit A `proDAFit`.
#' @return A double `matrix` without names.
#' @noRd
diagnosed_rows <- function(fit) {
  rows <- spaced(which(fit@estimates$n_obs > 0), min(3000, max(500, 2e6 %/% ncol(fit))))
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

#' Whether a fit has enough rows with a value to be diagnosed
#'
#' @param fit A `proDAFit`.
#' @noRd
can_diagnose <- function(fit) {
  sum(fit@estimates$n_obs > 0) >= fewest_rows_to_diagnose
}

#' @param fit A `proDAFit` of the published model.
#' @noRd
replicate_advice <- function(fit) {
  if (ncol(fit) - ncol(fit@design$matrix) <= 3) {
    paste0(
      "With so few replicates the published model finds next to nothing. ",
      "`model = \"adaptive\"` does not have that limit."
    )
  }
}

#' The published model takes a group's lack of depth for a fall of its faint proteins
#'
#' @param fit A `proDAFit`.
#' @noRd
depth_findings <- function(fit) {
  positions <- fit@hyper_parameters$dropout_curve_position
  matters <- function(difference, per_group) {
    isTRUE(difference * sqrt(per_group) > finding_limits$depth_difference)
  }
  if (all(is.na(positions)) || !matters(diff(range(positions, na.rm = TRUE)), ncol(fit) / 2)) {
    return(NULL)
  }
  missing <- colMeans(is.na(diagnosed_rows(fit)))
  do.call(c, lapply(unname(compared_groupings(fit@design)), function(groups) {
    limits <- tapply(positions, groups, stats::median, na.rm = TRUE)
    ends <- c(which.max(limits), which.min(limits))
    lost <- tapply(missing, groups, mean)[ends]
    if (matters(-diff(limits[ends]), min(table(groups)[ends])) &&
          -diff(lost) > finding_limits$missing_difference) {
      finding("unequal_depth", sample_labels(sample_input(fit))[as.integer(groups) == ends[1]], c(
        "The group ", list_names(names(lost)[1]), " lacks ", as_percent(lost[1]), " of its ",
        "values, and ", list_names(names(lost)[2]), " ", as_percent(lost[2]), ". The published ",
        "model can take a difference in depth for changes, and can miss true absences."
      ), "Use `model = \"adaptive\"`, which allows for both.")
    }
  }))
}

#' Curves that are flat over the whole range of the data, or lie far outside it
#'
#' @param fit A `proDAFit` of the adaptive model.
#' @noRd
curve_findings <- function(fit) {
  y <- diagnosed_rows(fit)
  curves <- averaged_curves(fit@hyper_parameters, fit@hyper_parameters$threshold_sd)
  ends <- stats::quantile(y[spaced(seq_along(y), 1e4)], c(0.01, 0.99), na.rm = TRUE, names = FALSE)
  span <- max(diff(ends), 4)
  # Where little is missing, a curve is ill-defined and does no harm.
  astray <- colMeans(is.na(y)) > finding_limits$curve_missing &
    (curves$width > finding_limits$curve_width * span |
       abs(curves$position - mean(ends)) > finding_limits$curve_distance * span)
  if (mean(astray) >= finding_limits$curve_samples) {
    samples <- sample_labels(sample_input(fit))[astray]
    finding("dropout_curves", samples, c(
      "The dropout curves of ", list_names(samples), " hardly depend on intensity, so a ",
      "missing value says little, and proteins that are absent from a group may be missed."
    ), c(
      "Look at plot_dropout_curves(). Check that the values are log2 intensities, not ratios or ",
      "scaled rows, and that no batch or filter has removed values regardless of their size."
    ))
  }
}
