# The lost values of proteins that may be absent, under the adaptive model.
#
# A group without any value may be as abundant as elsewhere, or lie far lower. Its fitted value is
# the same guess for both, so the completion learns from the table how far proteins fall there.

# The falls that are told apart, in log2 units.
fall_sizes <- 0:12

#' Replace the completed values in the groups that a protein lacks
#'
#' @param completed `list(abundances, se)` from `complete_dropouts()`.
#' @param fit A `proDAFit` that knows absence.
#' @param fitted Its `fitted_moments()`.
#' @param groupings `list` of factors, whose levels the design can lower.
#' @return `completed`.
#' @noRd
complete_gaps <- function(completed, fit, fitted, groupings) {
  values <- unname(load_matrix(stored_abundances(fit)))
  gaps <- find_gaps(values, groupings)
  outside <- array(fit@estimates$n_obs > 0, dim(values))
  for (gap in gaps) outside[gap$rows, gap$samples] <- FALSE
  proteins <- c(threshold_shifts(values, fit@hyper_parameters), list(
    s2 = residual_variances(fit), sums = fitted_sums(fitted, outside, seq_len(ncol(fit)))
  ))
  filled <- completed
  for (gap in gaps) {
    gap <- describe_gap(gap, proteins, fitted_sums(fitted, outside, gap$samples), completed, fit)
    lost <- gap_moments(gap, fall_shares(gap))
    filled$abundances[gap$rows, gap$samples] <- lost$mean
    filled$se[gap$rows, gap$samples] <- sqrt(lost$variance)
  }
  filled
}

#' The groups of samples, and the proteins that have values only elsewhere
#'
#' @param values A `matrix`.
#' @param groupings As in `complete_gaps()`.
#' @return A `list` of `list(samples, rows)`; the largest groups, which say most, come last.
#' @noRd
find_gaps <- function(values, groupings) {
  sets <- do.call(c, lapply(unname(groupings), split, x = seq_len(ncol(values))))
  is_seen <- rowSums(!is.na(values)) > 0
  gaps <- lapply(sets[order(lengths(sets))], function(set) {
    list(samples = set, rows = which(is_seen & rowSums(!is.na(values[, set, drop = FALSE])) == 0))
  })
  Filter(function(gap) length(gap$rows) > 0, gaps)
}

#' Each protein's number of counted cells, and the sums of their first and second moments
#'
#' @param fitted `list` from `fitted_moments()`.
#' @param counted A `logical` matrix, proteins by samples.
#' @param samples `integer`, the columns to sum over.
#' @return A `matrix` of three columns.
#' @noRd
fitted_sums <- function(fitted, counted, samples) {
  sums <- 0
  for (k in samples) {
    mean <- fitted$mean[, k]
    sums <- sums + counted[, k] * base::cbind(1, mean, mean^2 + fitted$variance[, k])
  }
  sums
}

#' How likely a gap's losses are after each fall, on a grid over the level elsewhere
#'
#' Losses depend on that level less the protein's shift only, so one integral serves for both.
#'
#' @param gap An element of `find_gaps()`.
#' @param proteins `list` of `shift`, `shift_variance`, `s2`, and `sums` over all samples.
#' @param own_sums The `fitted_sums()` of the gap's samples.
#' @param completed,fit As in `complete_gaps()`.
#' @return A `list`: `rows`, `samples` and `seen_falls`, those of the proteins with a value; by row,
#'   `level` and `unexplained` variance; by row and node, `likelihoods`, `change` and each sample's
#'   `losses`; and each node's `fall`.
#' @noRd
describe_gap <- function(gap, proteins, own_sums, completed, fit) {
  sums <- proteins$sums - own_sums
  level <- sums[, 2] / sums[, 1]
  seen_falls <- (level - rowMeans(completed$abundances[, gap$samples, drop = FALSE]))[-gap$rows]
  rows <- gap$rows
  proteins <- take_rows(proteins, rows)
  variance <- pmax(sums[, 3] / sums[, 1] - level^2, 1e-8)[rows]
  spread <- sqrt(variance + proteins$shift_variance)
  nodes <- expand.grid(normal = seq_along(normal_rule$nodes), fall = seq_along(fall_sizes))
  offset <- function(sd) {
    sweep(outer(sd, normal_rule$nodes[nodes$normal]), 2, fall_sizes[nodes$fall])
  }
  height <- level[rows] - proteins$shift + offset(spread)
  hyper <- fit@hyper_parameters
  losses <- lapply(gap$samples, function(k) {
    curve <- list(position = hyper$dropout_curve_position[k], width = hyper$dropout_curve_scale[k])
    loss_residuals(height, proteins$s2 / sample_weights(fit)[k], curve)
  })
  logs <- Reduce(`+`, lapply(losses, `[[`, "log_chance"))
  likelihoods <- exp(logs - row_maxima(logs))
  c(gap, list(
    seen_falls = seen_falls[is.finite(seen_falls)], level = level[rows],
    unexplained = variance * proteins$shift_variance / spread^2,
    likelihoods = sweep(likelihoods, 2, normal_rule$weights[nodes$normal], "*"),
    change = offset(variance / spread), losses = losses, fall = nodes$fall
  ))
}

#' The mean and variance of a gap's values, given that all were lost
#'
#' @param gap `list` from `describe_gap()`.
#' @param shares `numeric`, from `fall_shares()`.
#' @return `list(mean, variance)` of matrices, proteins by samples.
#' @noRd
gap_moments <- function(gap, shares) {
  weights <- sweep(gap$likelihoods, 2, shares[gap$fall], "*")
  weights <- weights / rowSums(weights)
  average <- function(term) {
    do.call(base::cbind, lapply(gap$losses, function(loss) rowSums(weights * term(loss))))
  }
  first <- average(function(loss) gap$change + loss$mean)
  second <- average(function(loss) gap$change^2 + 2 * gap$change * loss$mean + loss$square)
  list(mean = gap$level + first, variance = pmax(second - first^2, 0) + gap$unexplained)
}

#' The share of proteins that falls by each of `fall_sizes`
#'
#' Falls that would hide every protein cannot be told apart. A mixture of half-normal distributions,
#' fitted by expectation maximisation, continues the visible ones into that range.
#'
#' @param gap `list` from `describe_gap()`.
#' @noRd
fall_shares <- function(gap) {
  edges <- c(0, fall_sizes[-1] - 0.5, Inf)
  shapes <- proportions(diff(stats::pnorm(outer(edges, 2^(-2:2), "/"))), 2)
  seen <- tabulate(findInterval(pmax(gap$seen_falls, 0), edges), length(fall_sizes))
  evidence <- base::rbind(shapes, gap$likelihoods %*% shapes[gap$fall, ])
  counts <- c(seen, rep(1, length(gap$rows)))
  mixture <- proportions(rep(1, ncol(shapes)))
  for (step in seq_len(50)) {
    expected <- mixture * drop(crossprod(evidence, counts / (evidence %*% mixture)))
    # Half a made-up protein keeps each shape possible.
    mixture <- proportions(expected + 0.5)
  }
  drop(shapes %*% mixture)
}
