# The numbers behind the figures of the samples, for ggplot2 and for the report alike.

#' Completed values around each protein's mean
#'
#' @param fit,blind,batch As in `plot_distances()`.
#' @return A `matrix` without `NA`, whose attribute `n_obs` counts each row's observed values.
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
  structure(values - rowMeans(values), n_obs = part@estimates$n_obs[is_whole])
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

#' Each term's share of the variance of the best-observed proteins, by the method of moments
#'
#' @param values `matrix` from `centred_values()`.
#' @param design `list` from `build_design()`.
#' @return A `matrix`, proteins by the terms, the random term and the residual.
#' @noRd
term_shares <- function(values, design) {
  n_obs <- attr(values, "n_obs")
  y <- t(values[spaced(which(n_obs >= stats::median(n_obs)), 1000), , drop = FALSE])
  x <- design$matrix
  blocks <- design_blocks(design)
  members <- if (is.null(blocks)) x[, 0] else indicators(blocks)
  # What a design leaves of the values, of the random term's effects, and of the samples' own.
  left <- function(x) {
    decomposition <- qr(x)
    list(
      squares = colSums(qr.resid(decomposition, y)^2), df = nrow(x) - decomposition$rank,
      random = sum(qr.resid(decomposition, members)^2)
    )
  }
  fixed <- left(x)
  all <- if (is.null(blocks)) fixed else left(base::cbind(x, members))
  residual <- all$squares / max(all$df, 1)
  random <- pmax(fixed$squares - fixed$df * residual, 0) / max(fixed$random, 1e-8)
  effects <- effect_columns(design)
  terms <- vapply(names(design$terms), function(name) {
    gain <- Map(`-`, left(effects[, attr(effects, "term") != name, drop = FALSE]), fixed)
    pmax(gain$squares - gain$df * residual - gain$random * random, 0) / nrow(x)
  }, residual)
  parts <- base::cbind(matrix(terms, ncol(y)), if (!is.null(blocks)) random, residual)
  colnames(parts) <- c(names(design$terms), names(design$random), "Residual")
  parts / rowSums(parts)
}
