# Findings on single samples and groups: failed, outlying and un-normalised runs.

#' @param fit A `proDAFit`.
#' @param y `matrix` from `diagnosed_rows()`.
#' @param units A `factor` of the samples that repeat a subject unknown to the design, or `NULL`.
#' @param threads `integer(1)` or `NULL`.
#' @return A `list` of findings.
#' @noRd
sample_findings <- function(fit, y, units, threads) {
  samples <- sample_labels(sample_input(fit))
  groupings <- unname(compared_groupings(fit@design))
  n_values <- colSums(!is.na(y))
  # A sample stands out only if it does so under every factor.
  usual <- do.call(pmin, lapply(groupings, of_replicates, values = n_values))
  failed <- n_values < finding_limits$failed_share * usual &
    usual - n_values > finding_limits$failed_errors * sqrt(usual)
  found <- do.call(c, lapply(which(failed), function(k) {
    finding("failed_run", samples[k], c(
      "The run ", list_names(samples[k]), " may have failed: it has ",
      as_percent(n_values[k] / usual[k]), " as many values as its replicates."
    ), "Check its chromatogram, and fit again without it if it is faulty.")
  }))
  x <- fit@design$matrix[!failed, , drop = FALSE]
  kept <- function(groups) groups[!failed, drop = TRUE]
  cells <- kept(fit@design$cells)
  shifts <- find_shifts(y[, !failed, drop = FALSE], cells, "background", threads = threads)$shifts
  shifts[is.na(shifts)] <- 0
  y <- sweep(y, 2, replace(numeric(ncol(y)), !failed, shifts))
  well_seen <- fullest_rows(y[, !failed, drop = FALSE], cells)
  if (nrow(well_seen) < fewest_rows_to_diagnose / 2 || qr(x)$rank == nrow(x)) {
    return(found)
  }
  samples <- samples[!failed]
  groupings <- lapply(groupings, kept)
  noise <- sample_noise(fit, y, units, threads)
  weights <- noise$sample_weights[!failed]
  likely <- lapply(groupings, likely_groups, y = well_seen, x = x)
  in_place <- Reduce(`&`, Map(`==`, likely, groupings))
  learnt <- learnt_weights(fit)[!failed]
  c(
    found, do.call(c, Map(swap_findings, likely, groupings, list(samples))),
    outlier_findings(weights, learnt, groupings, samples, in_place),
    shift_finding(fit, shifts, !failed, samples, sqrt(noise$variance_prior_scale), nrow(well_seen)),
    if (all(in_place) && is.null(learnt)) {
      do.call(c, lapply(groupings, noise_finding, sample_weights(fit)[!failed] / weights, samples))
    }
  )
}

#' For each sample, the median of the others of its group; its own value if it is alone
#'
#' @param values `numeric`, one per sample.
#' @param groups A `factor`.
#' @noRd
of_replicates <- function(values, groups) {
  stats::ave(values, groups, FUN = function(own) {
    if (length(own) == 1) own else vapply(seq_along(own), function(k) stats::median(own[-k]), 1)
  })
}

#' The adaptive model's hyper-parameters, which hold each sample's noise
#'
#' They are learnt here unless the fit has learnt them, and knows of the subjects.
#'
#' @param fit,y,units,threads As in `sample_findings()`.
#' @noRd
sample_noise <- function(fit, y, units, threads) {
  if (!is.null(learnt_weights(fit)) && is.null(units)) {
    return(fit@hyper_parameters)
  }
  design <- fit@design
  if (!is.null(units)) design$random$.units <- list(groups = units, is_nested = TRUE)
  rows <- observed_rows(y, 1000, threads)$values
  settings <- list(max_iter = 10, epsilon = 0.01, robust = FALSE)
  adaptive_estimate(rows, design, settings, threads)$hyper_parameters
}

#' @param weights `numeric`, from `sample_noise()`.
#' @param learnt `numeric` from `learnt_weights()`, or `NULL`.
#' @param groupings `list` of factors.
#' @param samples `character`, their labels.
#' @param suspects `logical`, the samples that nothing else explains.
#' @noRd
outlier_findings <- function(weights, learnt, groupings, samples, suspects) {
  shares_of <- function(own) {
    do.call(pmax, lapply(groupings, function(groups) own / of_replicates(own, groups)))
  }
  shares <- shares_of(weights)
  do.call(c, lapply(which(shares < finding_limits$outlier_weight & suspects), function(k) {
    finding("outlier", samples[k], c(
      "The sample ", list_names(samples[k]), " is ", signif(shares[k]^-0.5, 2),
      " times as noisy as its replicates.", if (!is.null(learnt)) {
        c(" The fit gives it ", as_percent(signif(shares_of(learnt)[k], 2)), " of their weight.")
      }
    ), c(
      "Look at plot_ordination(), and fit again without it if it is faulty or mislabelled.",
      if (is.null(learnt)) " Without `weights`, the adaptive model can give it less weight."
    ))
  }))
}

#' The samples' weights if the fit has learnt them, and else `NULL`
#'
#' @param fit A `proDAFit`.
#' @noRd
learnt_weights <- function(fit) {
  noise <- model_of(fit)$noise(fit)
  if (noise$are_learnt) noise$sample_weights
}

#' @param groups A `factor`.
#' @param excess `numeric`, each sample's variance over that which the fit assumes.
#' @param samples As in `outlier_findings()`.
#' @noRd
noise_finding <- function(groups, excess, samples) {
  by_group <- tapply(excess, groups, stats::median)
  ends <- c(which.max(by_group), which.min(by_group))
  ratio <- sqrt(by_group[ends[1]] / by_group[ends[2]])
  if (is.finite(ratio) && ratio > finding_limits$unequal_noise) {
    finding("unequal_noise", samples[as.integer(groups) == ends[1]], c(
      "The group ", list_names(names(ends)[1]), " is ", signif(ratio, 2), " times as noisy as ",
      list_names(names(ends)[2]), ", and the fit does not allow for that. If it is the smaller ",
      "group, the p-values are too small."
    ), "Use `model = \"adaptive\"` without `weights`, which learns each group's noise.")
  }
}

#' @param fit A `proDAFit`.
#' @param samples `character`, their labels.
#' @param shifts `numeric`, what a normalisation would subtract.
#' @param kept `logical`, which of the fit's samples these are.
#' @param sigma `numeric(1)`, the typical residual standard deviation.
#' @param n_rows `integer(1)`, how many rows are well observed.
#' @noRd
shift_finding <- function(fit, shifts, kept, samples, sigma, n_rows) {
  x <- fit@design$matrix[kept, , drop = FALSE]
  adjusted <- adjusted_columns(fit@design)[kept, , drop = FALSE]
  record <- normalization_of(fit)
  own <- qr.resid(qr(base::cbind(adjusted, x)), shifts)
  between <- diff(range(qr.resid(qr(adjusted), shifts - own)))
  # A shift matters once it is half the error of a comparison; few rows cannot show one so small.
  error <- sigma * sqrt(2 * ncol(x) / nrow(x))
  is_chosen <- identical(record$method, "within_groups") || isTRUE(record$n_given_rows > 0) ||
    !is.null(record[["control"]])
  errors <- max(finding_limits$group_shift_errors, 12 / sqrt(n_rows))
  apart <- !is_chosen && between > max(finding_limits$group_shift, error * errors)
  astray <- !isTRUE(record$n_given_rows > 0) & abs(own) > max(finding_limits$sample_shift, sigma)
  if (isTRUE(apart) || any(astray, na.rm = TRUE)) {
    finding("not_normalized", if (!isTRUE(apart)) samples[which(astray)], c(
      "The data do not look normalised: the bulk of the proteins ", if (isTRUE(apart)) {
        c("differs by up to ", signif(between, 2), " log2 units between the groups.")
      } else {
        size <- signif(max(abs(own)), 2)
        c("is off by up to ", size, " log2 units in ", list_names(samples[which(astray)]), ".")
      }
    ), shift_advice(record))
  }
}

#' The columns of a constant and of the batches, whose shifts the fit takes out of every comparison
#'
#' @param design `list` from `build_design()`.
#' @noRd
adjusted_columns <- function(design) {
  fixed <- variable_values(design, variables_with(design, c("nuisance", "unit"), "factor"))
  batches <- Filter(
    function(groups) nlevels(design$cells) == 1 || !refines(groups, design$cells),
    c(fixed, crossing_groups(design))
  )
  do.call(base::cbind, c(list(rep(1, nrow(design$matrix))), lapply(unname(batches), indicators)))
}

#' @param record `list` from `normalization_of()`, or `NULL`.
#' @noRd
shift_advice <- function(record) {
  if (is.null(record[["groups"]])) {
    c(
      "Use normalize_abundances() with `groups` before the fit. For a pull-down, name its ",
      "`control` too."
    )
  } else {
    c(
      "They were normalised, so look for failed runs or a bent cloud in plot_ma(), and distrust ",
      "changes of that size. If you know unchanged proteins, normalise on those, as `rows`."
    )
  }
}
