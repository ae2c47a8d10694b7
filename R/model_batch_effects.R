# Batch effects to take out of plots and exported values. No test ever sees the result.

#' Estimate the effects of batches beside the design, under the fit's hyper-parameters
#'
#' @param fit A `proDAFit`.
#' @param batch The argument of `complete_abundances()`.
#' @param threads `integer(1)` or `NULL`.
#' @return `NULL` without `batch`, else a `list`: the `fit` with the batches in its design, their
#'   `factors` and `columns`, and `effects`, a matrix of proteins by samples.
#' @noRd
batch_model <- function(fit, batch, threads = NULL) {
  if (is.null(batch)) {
    return(NULL)
  }
  input <- unpack_data(fit)
  is_names <- is.character(batch) && (length(batch) == 1 || all(batch %in% names(input$col_data)))
  batches <- lapply(if (is_names) batch else list(batch), resolve_factor, "batch", input)
  if (length(batches) == 0 || any(vapply(batches, nlevels, 1L) < 2)) {
    abort("`batch` is the same in all samples, so there is nothing to remove. Leave it out.")
  }
  columns <- independent_columns(do.call(base::cbind, lapply(batches, function(batch) {
    stats::contr.sum(nlevels(batch))[as.integer(batch), , drop = FALSE]
  })), 1)
  is_declared <- is_names && all(batch %in% all.vars(fit@design$formula))
  kept <- columns_beside_batches(fit, batches, columns, is_declared)
  x <- unname(base::cbind(kept, columns))
  if (ncol(x) >= nrow(x)) {
    abort("`batch` has too many levels for ", nrow(x), " samples. A batch needs several samples.")
  }
  refitted <- refit(fit, newdesign = x, threads = threads)
  sizes <- refitted@estimates$coefficients[, -seq_len(ncol(kept)), drop = FALSE]
  sizes[is.na(sizes)] <- 0
  list(
    fit = refitted, factors = batches, columns = unname(columns),
    effects = unname(tcrossprod(sizes, columns))
  )
}

#' Take the batches' effects out of completed values
#'
#' Where batches lose proteins whole, such a gap says nothing of the protein. It gets the protein's
#' mean elsewhere, and its batch has no part in the level that the others are brought to.
#'
#' @param completed `list(abundances, se)`.
#' @param values The `matrix` before completion.
#' @param batches `list` from `batch_model()`.
#' @param blind As in `complete_abundances()`.
#' @return `completed`.
#' @noRd
without_batches <- function(completed, values, batches, blind) {
  completed$abundances <- completed$abundances - batches$effects
  fit <- batches$fit
  losing <- Filter(function(groups) whole_loss_share(values, groups) > 0, batches$factors)
  if (length(losing) == 0) {
    return(completed)
  }
  gaps <- lacks_batch(values, losing) & fit@estimates$n_obs > 0
  rows <- which(rowSums(gaps) > 0)
  gaps <- gaps[rows, , drop = FALSE]
  mean_elsewhere <- function(cells) rowMeans(replace(cells, gaps, NA), na.rm = TRUE)
  effects <- batches$effects[rows, , drop = FALSE]
  own <- completed$abundances[rows, , drop = FALSE]
  expected <- array(0, dim(own))
  if (!blind) expected <- fitted_moments(fit[rows, ], with_variance = FALSE)$mean - effects
  own[gaps] <- (expected + mean_elsewhere(own - expected))[gaps]
  completed$abundances[rows, ] <- own + mean_elsewhere(effects)
  completed$se[rows, ][gaps] <- array(sqrt(residual_variances(fit)[rows]), dim(gaps))[gaps]
  completed
}

#' The design without its own terms for the batches; refuses batches that would take groups along
#'
#' @param fit A `proDAFit`.
#' @param batches `list` of factors.
#' @param columns Their `matrix`.
#' @param is_declared `logical(1)`, whether the design's formula names them.
#' @noRd
columns_beside_batches <- function(fit, batches, columns, is_declared) {
  x <- fit@design$matrix
  is_batch <- in_span(x, qr(base::cbind(1, columns)))
  kept <- base::cbind(1, independent_columns(x[, !is_batch, drop = FALSE], 1))
  groups <- sample_groups(fit)
  holds_groups <- nlevels(groups) > 1 && any(vapply(batches, refines, TRUE, coarse = groups))
  overlaps <- ncol(independent_columns(columns, kept)) < ncol(columns)
  if (overlaps || (holds_groups && !is_declared)) {
    abort(
      "`batch` cannot be told apart from the design's other terms, so removing it would remove ",
      "their effects too. That needs batches which share groups. Colour by it with `group` instead."
    )
  }
  kept
}

#' A plot's caption on the batches that were removed, or `NULL`
#'
#' @param batch The argument.
#' @noRd
batch_note <- function(batch) {
  if (!is.null(batch)) "Batch effects are removed from the values shown"
}
