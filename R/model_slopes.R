# Where the levels of a random slope are most alike; see vignettes/random-terms.Rmd.

# In standard deviations of the covariate. From further off, a slope is just another intercept.
furthest_origin <- 5

#' Measure each slope from the point at which it is uncorrelated with the intercept beside it
#'
#' The engine takes terms as independent. Subjects that start alike and drift apart are so at the
#' start only, and from any other origin their last visit would seem too certain.
#'
#' @param terms `list` of a design's random terms.
#' @param x The design `matrix`.
#' @param y A double `matrix`, proteins by samples.
#' @noRd
with_learnt_origins <- function(terms, x, y) {
  for (intercept in random_intercepts(terms)) {
    own <- which(vapply(terms, is_slope_of, NA, intercept))
    if (length(own) == 0) next
    slopes <- lapply(unname(terms[own]), `[[`, "slope")
    covariance <- effect_covariance(y, x, do.call(base::cbind, c(1, slopes)), intercept$groups)
    variances <- diag(covariance)[-1]
    origins <- ifelse((variances > 0) %in% TRUE, -covariance[1, -1] / variances, 0)
    origins <- pmin(pmax(origins, -furthest_origin), furthest_origin)
    terms[own] <- Map(move_origin, terms[own], origins)
  }
  terms
}

#' The covariance of the levels' effects in a typical protein, up to a factor
#'
#' By the method of moments: the residuals' products with `z` within the levels, and their sum of
#' squares, are linear in that covariance and the residual variance.
#'
#' @param y,x As in `with_learnt_origins()`.
#' @param z A `matrix`, samples by effects.
#' @param groups A `factor`, the levels.
#' @return A square `matrix`, with `NA` for what the design cannot tell.
#' @noRd
effect_covariance <- function(y, x, z, groups) {
  size <- ncol(z)
  pairs <- expand.grid(a = seq_len(size), b = seq_len(size))
  products <- function(values) {
    sums <- lapply(seq_len(size), function(effect) rowsum(values * z[, effect], groups))
    mapply(function(a, b) sum(sums[[a]] * sums[[b]]), pairs$a, pairs$b)
  }
  decomposition <- qr(x)
  residuals <- standard_residuals(y, decomposition)
  grams <- rowsum(z[, pairs$a] * z[, pairs$b], groups)
  by_effects <- matrix(aperm(array(crossprod(grams), rep(size, 4)), c(1, 3, 2, 4)), size^2)
  by_noise <- colSums(grams) - products(qr.Q(decomposition))
  system <- base::rbind(base::cbind(by_effects, by_noise), c(colSums(grams), nrow(x) - ncol(x)))
  matrix(qr.coef(qr(system), c(products(residuals), sum(residuals^2)))[seq_len(size^2)], size)
}

#' The residuals of the best observed quarter of the proteins, each scaled to one sum of squares
#'
#' @param y As in `with_learnt_origins()`.
#' @param decomposition The design's, from `qr()`.
#' @return A `matrix`, samples by proteins, with 0 for lost values.
#' @noRd
standard_residuals <- function(y, decomposition) {
  n_seen <- rowSums(!is.na(y))
  y <- y[n_seen >= stats::quantile(n_seen, 0.75), , drop = FALSE]
  is_lost <- t(is.na(y))
  filled <- t(ifelse(is.na(y), rowMeans(y, na.rm = TRUE), y))
  # Their fitted values, so that gaps in a low group do not raise its mean.
  filled[is_lost] <- qr.fitted(decomposition, filled)[is_lost]
  residuals <- qr.resid(decomposition, filled) * !is_lost
  sweep(residuals, 2, pmax(sqrt(colSums(residuals^2)), 1e-6), "/")
}
