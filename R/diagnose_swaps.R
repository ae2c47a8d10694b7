# Finds samples that resemble another group than their own.

#' @param likely A `factor` from `likely_groups()`.
#' @param groups,samples As in `noise_finding()`.
#' @noRd
swap_findings <- function(likely, groups, samples) {
  moved <- which(likely != groups)
  ends <- list(as.integer(likely), as.integer(groups))
  pairs <- paste(do.call(pmin, ends), do.call(pmax, ends))
  do.call(c, lapply(unname(split(moved, pairs[moved])), function(k) {
    quoted <- function(names) encodeString(as.character(names), quote = "\"")
    finding("swapped", samples[k], c(
      "Probably swapped or mislabelled: ", paste0(
        quoted(samples[k]), " is labelled ", quoted(groups[k]), " but resembles ",
        quoted(likely[k]), collapse = "; "
      ), "."
    ), "Check the sample sheet against the lab's records. Relabel only if those confirm it.")
  }))
}

#' The group that each sample resembles, where that is beyond doubt, and else its own
#'
#' @param y `matrix` from `fullest_rows()`.
#' @param x The design `matrix`.
#' @param groups A `factor`.
#' @noRd
likely_groups <- function(y, x, groups) {
  if (nlevels(groups) < 2 || !anyDuplicated(groups)) {
    return(groups)
  }
  # Without what the design's other terms, such as batches or subjects, explain.
  y <- y - t(qr.resid(qr(indicators(groups)), qr.fitted(qr(x), t(y))))
  y <- y - rowMeans(y)
  own <- as.integer(groups)
  distances <- group_distances(y, own, TRUE)$samples
  is_nearer <- distances < distances[base::cbind(seq_along(own), own)] & tabulate(own)[own] > 1
  moved <- which(rowSums(is_nearer) > 0)
  pairs <- unique(Map(range, own[moved], max.col(-distances, "first")[moved]))
  moves <- lapply(pairs, function(pair) {
    involved <- which(own %in% pair)
    suspects <- rowSums(is_nearer[involved, pair]) > 0
    involved[confirm_moves(y[, involved, drop = FALSE], match(own[involved], pair), suspects)]
  })
  # Where several groups are alike, the one that gave a sample in return has the last word.
  for (k in order(lengths(moves))) {
    groups[moves[[k]]] <- levels(groups)[sum(pairs[[k]]) - own[moves[[k]]]]
  }
  groups
}

#' Which suspects lie at the other end of the line between two groups that are well apart
#'
#' @param y A complete `matrix`.
#' @param own `integer`, each sample's group as 1 or 2.
#' @param suspects `logical`, the samples that are left out of the groups' means.
#' @noRd
confirm_moves <- function(y, own, suspects) {
  if (mean(suspects) > 0.34 || any(tabulate(own[!suspects], 2) < 2)) {
    return(logical(length(own)))
  }
  found <- group_distances(y, own, !suspects)
  # 0 at the sample's own group, and 1 at the other.
  travelled <- 0.5 + ifelse(own == 1, 1, -1) * (found$samples %*% c(1, -1)) / (2 * found$first_two)
  is_clear <- found$first_two > finding_limits$swap_distance * found$within &&
    sqrt(mean(travelled[!suspects]^2)) < finding_limits$swap_scatter
  suspects & is_clear & c(travelled) > finding_limits$swap_travel
}

#' Mean squared distances to the groups' means, without what noise adds to these
#'
#' @param y A complete `matrix`.
#' @param own `integer`, each sample's group.
#' @param counted `logical`, the samples that make up the means. Each is left out of its own.
#' @return A `list`: `samples`, a matrix of samples by groups; `first_two`, the distance between
#'   the first two groups; `within`, the variance within groups.
#' @noRd
group_distances <- function(y, own, counted) {
  members <- indicators(factor(own)) * counted
  sizes <- colSums(members)
  means <- sweep(y %*% members, 2, sizes, "/")
  distances <- outer(colMeans(y^2), colMeans(means^2), "+") - 2 * crossprod(y, means) / nrow(y)
  squares <- colSums(distances * members)
  within <- sum(squares) / sum(sizes - 1)
  scatter <- ifelse(sizes > 1, squares / (sizes - 1), within)
  size <- sizes[col(members)]
  others <- pmax(size - members, 1)
  list(
    samples = distances * (size / others)^2 - scatter[col(members)] / others,
    first_two = mean((means[, 1] - means[, 2])^2) - sum(scatter[1:2] / sizes[1:2]), within = within
  )
}
