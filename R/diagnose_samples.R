# Findings on single samples and groups: failed, outlying and un-normalised runs.

#' @param fit A `proDAFit`.
#' @param y `matrix` from `diagnosed_rows()`.
#' @param units A `factor` of the samples that repeat one subject, or `NULL`.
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
  y <- y[, !failed, drop = FALSE]
  x <- fit@design$matrix[!failed, , drop = FALSE]
  kept <- function(groups) groups[!failed, drop = TRUE]
  cells <- kept(fit@design$cells)
  shifts <- find_shifts(y, cells, "background", threads = threads)$shifts
  shifts[is.na(shifts)] <- 0
  well_seen <- fullest_rows(sweep(y, 2, shifts), cells)
  if (nrow(well_seen) < fewest_rows_to_diagnose / 2 || qr(x)$rank == nrow(x)) {
    return(found)
  }
  samples <- samples[!failed]
  groupings <- lapply(groupings, kept)
  noise <- sample_noise(well_seen, x, if (!is.null(units)) kept(units))
  sigma <- sqrt(stats::median(noise, na.rm = TRUE))
  likely <- lapply(groupings, likely_groups, y = well_seen, x = x)
  in_place <- Reduce(`&`, Map(`==`, likely, groupings))
  # Beside repeats of one subject, a sample that was run once gets less weight for no fault.
  by_weight <- is.null(units)
  weights <- learnt_weights(fit)[!failed]
  c(
    found, do.call(c, Map(swap_findings, likely, groupings, list(samples))),
    outlier_findings(noise, weights, groupings, samples, in_place, by_weight),
    shift_finding(fit, shifts, x, samples, sigma, nrow(well_seen)),
    if (all(in_place)) do.call(c, lapply(groupings, noise_finding, fit, noise, !failed, samples))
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

#' Each sample's typical residual variance; `NA` where the design fits it all but exactly
#'
#' @param y `matrix` from `fullest_rows()`.
#' @param x The design `matrix`.
#' @param units A `factor` or `NULL`.
#' @noRd
sample_noise <- function(y, x, units) {
  decomposition <- qr(x)
  squares <- replace(qr.resid(decomposition, t(y))^2, !t(attr(y, "observed")), NA)
  expected <- spare <- 1 - stats::hat(x, intercept = FALSE)
  # A subject that was run often pulls its group's mean away from one that was run once.
  if (!is.null(units)) {
    shared <- likeness_test(t(y)[, spaced(order(rowMeans(y)), 500)], x)(units)
    between <- rowSums(qr.resid(decomposition, indicators(units))^2)
    expected <- (1 - shared) * spare + shared * between
  }
  typical <- apply(squares, 1, stats::median, na.rm = TRUE) / stats::qchisq(0.5, 1)
  ifelse(spare > 0.2, typical / expected, NA)
}

#' @param noise `numeric` from `sample_noise()`.
#' @param weights `numeric` from `learnt_weights()`, or `NULL`.
#' @param groupings `list` of factors.
#' @param samples `character`, their labels.
#' @param suspects `logical`, the samples that nothing else explains.
#' @param by_weight `logical(1)`, whether a low weight is enough.
#' @noRd
outlier_findings <- function(noise, weights, groupings, samples, suspects, by_weight) {
  is_noisy <- Reduce(`&`, lapply(groupings, function(groups) {
    others <- tabulate(groups)[groups] - 1
    # A noisy sample also raises its replicates' residuals, and so shows only this.
    times <- finding_limits$outlier_variance
    limit <- (times * others^2 + others) / (others^2 + others + times - 1)
    others > 1 & noise / of_replicates(noise, groups) > limit
  }))
  # The weights follow all residuals, and so also a run that is far off in a part of the proteins.
  shares <- if (is.null(weights)) NA else do.call(pmax, lapply(groupings, function(groups) {
    weights / of_replicates(weights, groups)
  }))
  shares <- rep_len(shares, length(noise))
  stands_out <- is_noisy | (by_weight & shares < finding_limits$outlier_weight)
  do.call(c, lapply(which(stands_out & noise > 1e-8 & suspects), function(k) {
    share <- signif(shares[k], 2)
    times <- if (isTRUE(is_noisy[k])) "at least twice" else c(signif(shares[k]^-0.5, 2), " times")
    finding("outlier", samples[k], c(
      "The sample ", list_names(samples[k]), " is ", times, " as noisy as its replicates.",
      if (!is.na(share)) c(" The fit gives it ", as_percent(share), " of their weight.")
    ), c(
      "Look at plot_ordination(), and fit again without it if it is faulty or mislabelled.",
      if (is.null(weights)) " Without `weights`, the adaptive model can give it less weight."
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
#' @param fit A `proDAFit`.
#' @param noise,samples As in `outlier_findings()`.
#' @param kept `logical`, which of the fit's samples these are.
#' @noRd
noise_finding <- function(groups, fit, noise, kept, samples) {
  if (model_of(fit)$noise(fit)$are_learnt) {
    return(NULL)
  }
  by_group <- tapply(noise * sample_weights(fit)[kept], groups, stats::median, na.rm = TRUE)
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

#' @param fit,samples As in `noise_finding()`.
#' @param shifts `numeric`, what a normalisation would subtract.
#' @param x The design `matrix`.
#' @param sigma `numeric(1)`, the typical residual standard deviation.
#' @param n_rows `integer(1)`, how many rows are well observed.
#' @noRd
shift_finding <- function(fit, shifts, x, samples, sigma, n_rows) {
  record <- normalization_of(fit)
  own <- qr.resid(qr(base::cbind(1, x)), shifts)
  between <- diff(range(shifts - own))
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
