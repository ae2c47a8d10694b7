# What makes a list of sets readable: their leading members, and the groups of overlapping hits.

most_leading_members <- 8

#' The members that add most to each set's change
#'
#' @param links `list` of each link's `set`, `row` and `weight`, and each set's `n`.
#' @param of_rows,of_sets A `matrix` each, of the rows' and the sets' tested coordinates.
#' @param labels `character`, the rows'.
#' @param threads `integer(1)` or `NULL`.
#' @return `character`, for each set.
#' @noRd
leading_members <- function(links, of_rows, of_sets, labels, threads) {
  rows <- run_engine(function(control) {
    .Call(wrap__leading_rows, of_rows, of_sets, links, most_leading_members, control)
  }, threads)
  rows[is.na(rows)] <- length(labels) + 1
  later <- c(paste0(", ", labels), "")
  do.call(paste0, lapply(seq_len(ncol(rows)), function(place) {
    (if (place == 1) c(labels, "") else later)[rows[, place]]
  }))
}

#' For each hit, the best hit that tells the same story
#'
#' From the best hit down, each that is in no group yet takes those that owe half of their change
#' to its members, moving the same way. By a count of shared members, a small set would swallow a
#' large one that has changes of its own.
#'
#' @param links,of_rows,of_sets As in `leading_members()`.
#' @param hits `integer`, the sets, from the best.
#' @return `integer`, for each set that of its group, or `NA`.
#' @noRd
group_hits <- function(links, of_rows, of_sets, hits) {
  links <- take_rows(links[c("set", "row", "weight")], sequence(
    links$n[hits], (cumsum(links$n) - links$n + 1)[hits]
  ))
  hit <- match(links$set, hits)
  of_hit <- split(seq_along(hit), factor(hit, seq_along(hits)))
  rows <- match(links$row, unique(links$row))
  of_row <- split(seq_along(rows), rows)
  directions <- of_sets[hits, , drop = FALSE]
  parts <- links$weight *
    rowSums(of_rows[links$row, , drop = FALSE] * directions[hit, , drop = FALSE])
  parts <- parts / rowsum(parts, hit)[hit]
  leader <- rep(NA_integer_, length(hits))
  for (k in seq_along(hits)) {
    if (!is.na(leader[k])) next
    own <- of_hit[[k]]
    met <- of_row[rows[own]]
    other <- unlist(met, use.names = FALSE)
    agreement <- rep(links$weight[own], lengths(met)) * links$weight[other] *
      (directions %*% directions[k, ])[hit[other]]
    other <- other[agreement > 0 & is.na(leader[hit[other]])]
    owed <- rowsum(parts[other], hit[other], reorder = FALSE)
    leader[c(k, unique(hit[other])[which(owed >= 1 / 2)])] <- k
  }
  replace(rep(NA_integer_, nrow(of_sets)), hits, hits[leader])
}
