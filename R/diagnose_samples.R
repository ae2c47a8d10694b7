# Findings on single samples and groups: failed, outlying and un-normalised runs.

#' @param fit A `proDAFit`.
#' @param y `matrix` from `diagnosed_rows()`.
#' @param groups A `factor`.
#' @param samples `character`, their labels.
#' @param threads `integer(1)` or `NULL`.
#' @return A `list` of findings.
#' @noRd
sample_findings <- function(fit, y, groups, samples, threads) {
  n_values <- colSums(!is.na(y))
  usual <- of_replicates(n_values, groups)
  failed <- n_values < 0.5 * usual & usual - n_values > 4 * sqrt(usual)
  found <- do.call(c, lapply(which(failed), function(k) {
    finding("failed_run", samples[k], c(
      "The run ", list_names(samples[k]), " may have failed: it has ",
      as_percent(n_values[k] / usual[k]), " as many values as its replicates."
    ), "Check its chromatogram, and fit again without it if it is faulty.")
  }))
  y <- y[, !failed, drop = FALSE]
  x <- fit@design$matrix[!failed, , drop = FALSE]
  groups <- droplevels(groups[!failed])
  shifts <- find_shifts(y, groups, "background", threads = threads)$shifts
  shifts[is.na(shifts)] <- 0
  well_seen <- fullest_rows(sweep(y, 2, shifts), groups)
  if (nrow(well_seen) < fewest_rows_to_diagnose / 2 || qr(x)$rank == nrow(x)) {
    return(found)
  }
  samples <- samples[!failed]
  noise <- sample_noise(well_seen, x)
  sigma <- sqrt(stats::median(noise, na.rm = TRUE))
  likely <- likely_groups(well_seen, x, groups)
  c(
    found, swap_findings(likely, groups, samples),
    outlier_findings(noise, groups, samples, likely == groups),
    shift_finding(fit, shifts, x, samples, sigma, nrow(well_seen)),
    if (all(likely == groups)) noise_finding(fit, noise, !failed, groups, samples)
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

#' The better observed half of the rows that every group has, with the groups' means in the gaps
#'
#' @param y A double `matrix`.
#' @param groups A `factor`.
#' @return A `matrix`, whose attribute `observed` is a `logical` one.
#' @noRd
fullest_rows <- function(y, groups) {
  members <- indicators(groups)
  counts <- (!is.na(y)) %*% members
  means <- replace(y, is.na(y), 0) %*% members / counts
  n_values <- ifelse(rowSums(counts == 0) > 0, NA, rowSums(counts))
  rows <- which(n_values >= stats::median(n_values, na.rm = TRUE))
  y <- y[rows, , drop = FALSE]
  filled <- ifelse(is.na(y), means[rows, as.integer(groups), drop = FALSE], y)
  structure(filled, observed = !is.na(y))
}

#' Each sample's typical residual variance; `NA` where the design fits it all but exactly
#'
#' @param y `matrix` from `fullest_rows()`.
#' @param x The design `matrix`.
#' @noRd
sample_noise <- function(y, x) {
  squares <- replace(qr.resid(qr(x), t(y))^2, !t(attr(y, "observed")), NA)
  spare <- 1 - stats::hat(x, intercept = FALSE)
  typical <- apply(squares, 1, stats::median, na.rm = TRUE) / stats::qchisq(0.5, 1)
  ifelse(spare > 0.2, typical / spare, NA)
}

#' @param noise `numeric` from `sample_noise()`.
#' @param groups,samples As in `sample_findings()`.
#' @param suspects `logical`, the samples that nothing else explains.
#' @noRd
outlier_findings <- function(noise, groups, samples, suspects) {
  ratio <- noise / of_replicates(noise, groups)
  others <- tabulate(groups)[groups] - 1
  # A sample of four times the variance also raises its replicates' residuals, and so shows this.
  limit <- (4 * others^2 + others) / (others^2 + others + 3)
  do.call(c, lapply(which(others > 1 & ratio > limit & noise > 1e-8 & suspects), function(k) {
    finding("outlier", samples[k], c(
      "The sample ", list_names(samples[k]), " is at least twice as noisy as its replicates."
    ), c(
      "Look at plot_ordination(), and fit again without it if it is faulty or mislabelled. The ",
      "adaptive model gives such a sample less weight."
    ))
  }))
}

#' @param fit,groups,samples As in `sample_findings()`.
#' @param noise `numeric` from `sample_noise()`.
#' @param kept `logical`, which of the fit's samples these are.
#' @noRd
noise_finding <- function(fit, noise, kept, groups, samples) {
  if (knows_absence(fit) && is.null(fit@settings[["weights"]])) {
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

#' @param fit,samples As in `sample_findings()`.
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
