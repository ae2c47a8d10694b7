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
  failed <- n_values < 0.5 * usual & usual - n_values > 4 * sqrt(usual)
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
  c(
    found, do.call(c, Map(swap_findings, likely, groupings, list(samples))),
    outlier_findings(noise, groupings, samples, in_place),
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
#' @param groupings `list` of factors.
#' @param samples `character`, their labels.
#' @param suspects `logical`, the samples that nothing else explains.
#' @noRd
outlier_findings <- function(noise, groupings, samples, suspects) {
  stands_out <- Reduce(`&`, lapply(groupings, function(groups) {
    others <- tabulate(groups)[groups] - 1
    # A sample of four times the variance also raises its replicates' residuals, and so shows this.
    limit <- (4 * others^2 + others) / (others^2 + others + 3)
    others > 1 & noise / of_replicates(noise, groups) > limit
  }))
  do.call(c, lapply(which(stands_out & noise > 1e-8 & suspects), function(k) {
    finding("outlier", samples[k], c(
      "The sample ", list_names(samples[k]), " is at least twice as noisy as its replicates."
    ), c(
      "Look at plot_ordination(), and fit again without it if it is faulty or mislabelled. The ",
      "adaptive model gives such a sample less weight."
    ))
  }))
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
  if (is.finite(ratio) && ratio > 1.4) {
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
  is_chosen <- identical(record$method, "within_groups") || isTRUE(record$n_given_rows > 0)
  apart <- !is_chosen && between > max(0.15, error * max(0.5, 12 / sqrt(n_rows)))
  astray <- !isTRUE(record$n_given_rows > 0) & abs(own) > max(0.2, sigma)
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
      "Use normalize_abundances() with `groups` before the fit. For a pull-down, where the groups ",
      "do differ, use its `method = \"within_groups\"`."
    )
  } else {
    c(
      "They were normalised, so look for failed runs or a bent cloud in plot_ma(), and distrust ",
      "changes of that size. If you know unchanged proteins, normalise on those, as `rows`."
    )
  }
}
