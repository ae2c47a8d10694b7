# The numbers behind the figures of the samples, for ggplot2 and for the report alike.

#' Completed values around each protein's mean
#'
#' @param fit,blind,batch As in `plot_distances()`.
#' @return A `matrix` without `NA`.
#' @noRd
centred_values <- function(fit, blind = TRUE, batch = NULL) {
  seen <- which(fit@estimates$n_obs > 0)
  rows <- spaced(if (length(seen) > 0) seen else seq_len(nrow(fit)), max(500, 2e6 %/% ncol(fit)))
  part <- if (length(rows) < nrow(fit)) fit[rows, ] else fit
  values <- complete_abundances(part, blind, batch = batch)$abundances
  is_whole <- !is.na(rowSums(values))
  if (!any(is_whole)) {
    abort("No protein has a value or a fit in every sample. Use a fit of more proteins.")
  }
  values <- values[is_whole, , drop = FALSE]
  dimnames(values) <- list(NULL, sample_labels(sample_input(fit)))
  values - rowMeans(values)
}

#' @param values Columns of `centred_values()`.
#' @return A `dist`.
#' @noRd
sample_distances <- function(values) {
  products <- crossprod(values)
  stats::as.dist(sqrt(pmax(outer(diag(products), diag(products), "+") - 2 * products, 0)))
}

#' The samples' first two principal components
#'
#' @param values `matrix` from `centred_values()`.
#' @return `list(points, shares)`. A dimension that the samples do not span is 0.
#' @noRd
principal_components <- function(values) {
  basis <- leading_space(values)
  found <- eigen(crossprod(values %*% basis), symmetric = TRUE)
  variation <- found$values[1:2] * (found$values[1:2] > 1e-12 * found$values[1])
  points <- sweep(basis %*% found$vectors[, 1:2], 2, sqrt(variation), "*")
  # The sign of a component is arbitrary, and would differ between machines.
  points <- sweep(points, 2, ifelse(colSums(points^3) < 0, -1, 1), "*")
  colnames(points) <- c("first", "second")
  list(points = points, shares = variation / max(sum(values^2), .Machine$double.eps))
}

#' An orthonormal basis that holds the leading components: of few samples all, else a Krylov space
#'
#' @param values As in `principal_components()`.
#' @param size `integer(1)`, its dimension.
#' @noRd
leading_space <- function(values, size = 80) {
  if (ncol(values) <= 2 * size) {
    return(diag(ncol(values)))
  }
  basis <- qr.Q(qr(matrix(sin(seq_len(4 * ncol(values))^2), ncol = 4)))
  while (ncol(basis) < size) {
    further <- crossprod(values, values %*% basis[, ncol(basis) - 3:0])
    basis <- qr.Q(qr(base::cbind(basis, further), tol = 0))
  }
  basis
}
