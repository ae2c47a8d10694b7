#' Fit one protein under given hyper-parameters
#'
#' The model that [proDA()] fits to each protein, in the manner of [stats::lm()]. Without missing
#' values and priors it gives the same estimates as `lm()`.
#'
#' @param formula A `formula` with the log2 intensities on the left, `NA` where missing.
#' @param data A data frame or list with the formula's variables, or `NULL` for its environment.
#' @param subset Which observations to use, as positions or `logical`, or `NULL` for all. It can
#'   refer to the columns of `data`.
#' @param dropout_curve_position,dropout_curve_scale `numeric`, one value or one per observation:
#'   the intensity at which half the values are lost, and the curve's width as a negative number.
#'   They can be `NA` where the value is observed. See [invprobit()].
#' @param location_prior_mean,location_prior_scale `numeric(1)`, the centre and the squared scale of
#'   the prior for the fitted values, or both `NULL` for none.
#' @param variance_prior_scale,variance_prior_df `numeric(1)`, the scale and degrees of freedom of
#'   the scaled inverse chi-squared prior for the variance, or both `NULL` for none.
#' @param location_prior_df `numeric(1)`, the degrees of freedom of the location prior.
#' @param method `character(1)`. One optimiser serves all three, so it has no effect.
#' @param verbose `logical(1)`, whether to describe the fit in a message.
#' @return A list: `coefficients`, `coef_variance_matrix`, and `n_approx`, `df`, `s2` and `n_obs` as
#'   in [feature_parameters()].
#' @examples
#' y <- c(21.2, 20.8, 21.5, NA, 18.9, NA)
#' group <- rep(c("a", "b"), each = 3)
#' pd_lm(y ~ group, dropout_curve_position = 19, dropout_curve_scale = -1)
#' pd_lm(
#'   y ~ group,
#'   dropout_curve_position = 19, dropout_curve_scale = -1,
#'   location_prior_mean = 20, location_prior_scale = 4,
#'   variance_prior_scale = 0.1, variance_prior_df = 3
#' )
#' @export
pd_lm <- function(formula, data = NULL, subset = NULL, dropout_curve_position, dropout_curve_scale,
                  location_prior_mean = NULL, location_prior_scale = NULL,
                  variance_prior_scale = NULL, variance_prior_df = NULL, location_prior_df = 3,
                  method = c("analytic_hessian", "analytic_grad", "numeric"), verbose = FALSE) {
  match_choice(method, "method", c("analytic_hessian", "analytic_grad", "numeric"))
  check_flag(verbose, "verbose")
  if (!inherits(formula, "formula") || length(formula) != 3) {
    abort("`formula` must have the intensities left of the ~, as in y ~ group.")
  }
  if (isS4(data) || is.matrix(data)) data <- as.data.frame(data)
  frame <- stats::model.frame(formula, data, na.action = stats::na.pass)
  n_given <- nrow(frame)
  in_data <- any(all.vars(substitute(subset)) %in% names(data))
  if (in_data) subset <- eval(substitute(subset), data, parent.frame())
  rows <- selected_positions(subset %||% seq_len(n_given), n_given, rownames(frame), "observations")
  if (!is.null(subset)) frame <- droplevels(frame[rows, , drop = FALSE])
  y <- response_row(frame)
  priors <- given_priors(
    location_prior_mean, location_prior_scale, location_prior_df,
    variance_prior_scale, variance_prior_df
  )
  has_prior <- !is.na(priors$location_prior_mean) || !is.na(priors$variance_prior_scale)
  x <- model_matrix(frame, rownames(frame), "formula")
  x <- check_design_matrix(x, rownames(frame), "formula", spare = if (has_prior) 0 else 1)
  curves <- given_curves(
    if (missing(dropout_curve_position)) NA else dropout_curve_position,
    if (missing(dropout_curve_scale)) NA else dropout_curve_scale,
    is.na(y), rows, n_given
  )
  if (verbose) {
    message("Fitting ", ncol(x), " coefficients to ", length(y), " values, ", sum(is.na(y)), " NA.")
  }
  estimates <- published_fit_rows(y, x, c(priors, curves), threads = 1)
  c(
    list(
      coefficients = stats::setNames(c(estimates$coefficients), colnames(x)),
      coef_variance_matrix = unpack_covariances(estimates$covariances, colnames(x))[[1]]
    ),
    estimates[feature_parameter_names]
  )
}

#' @param frame A model frame.
#' @return Its response as a double `matrix` of one row.
#' @noRd
response_row <- function(frame) {
  y <- stats::model.response(frame)
  if (!holds_numbers(y) || NCOL(y) != 1 || length(y) == 0) {
    abort("The left side of `formula` must be one numeric vector. For a matrix, use proDA().")
  }
  y <- matrix(as.double(y), 1)
  if (any(y == Inf, na.rm = TRUE)) {
    abort("Observation ", which(y == Inf)[1], " is +Inf. Correct it, or set it to NA.")
  }
  replace(y, !is.finite(y), NA)
}

#' Check the priors of `pd_lm()`
#'
#' @param mean,scale,df The location prior's arguments.
#' @param variance_scale,variance_df The variance prior's arguments.
#' @return A `list` as in `hyper_parameters()`, without the curves.
#' @noRd
given_priors <- function(mean, scale, df, variance_scale, variance_df) {
  largest <- .Machine$double.xmax
  location <- rep(NA_real_, 3)
  if (prior_is_given(location_prior_mean = mean, location_prior_scale = scale)) {
    location <- c(
      check_number(mean, "location_prior_mean", -largest, largest),
      min(check_positive(scale, "location_prior_scale"), largest),
      check_prior_df(df, "location_prior_df")
    )
  }
  variance <- rep(NA_real_, 2)
  if (prior_is_given(variance_prior_scale = variance_scale, variance_prior_df = variance_df)) {
    variance <- c(
      min(check_positive(variance_scale, "variance_prior_scale"), largest),
      check_prior_df(variance_df, "variance_prior_df")
    )
  }
  stats::setNames(as.list(c(location, variance)), c(
    "location_prior_mean", "location_prior_scale", "location_prior_df",
    "variance_prior_scale", "variance_prior_df"
  ))
}

#' @param ... A prior's two arguments, by name; `NULL` and `NA` mean that one is not given.
#' @noRd
prior_is_given <- function(...) {
  given <- !vapply(list(...), function(value) all(is.na(value)), TRUE)
  if (any(given) && !all(given)) {
    abort("`", names(given)[given], "` needs `", names(given)[!given], "` too.")
  }
  all(given)
}

#' Check the dropout curves of `pd_lm()`
#'
#' @param position,scale The arguments.
#' @param is_missing `logical`, for each observation in use.
#' @param rows `integer`, the observations in use.
#' @param n_given `integer(1)`, the number of observations before `subset`.
#' @return A `list` of both, with a value per observation in use.
#' @noRd
given_curves <- function(position, scale, is_missing, rows, n_given) {
  curves <- list(dropout_curve_position = position, dropout_curve_scale = scale)
  for (name in names(curves)) {
    values <- curves[[name]]
    if (!holds_numbers(values) || !length(values) %in% c(1, n_given, length(rows))) {
      abort("`", name, "` must be 1 or ", n_given, " numbers, but has length ", length(values), ".")
    }
    values <- if (length(values) == n_given) values[rows] else rep_len(values, length(rows))
    if (!all(is.finite(values[is_missing]))) {
      abort(
        "`", name, "` is needed for the missing observations ",
        list_names(rows[is_missing & !is.finite(values)]), "."
      )
    }
    curves[[name]] <- replace(as.double(values), !is_missing, NA)
  }
  if (any(curves$dropout_curve_scale >= 0, na.rm = TRUE)) {
    abort("`dropout_curve_scale` must be negative: the chance of a dropout falls with intensity.")
  }
  curves
}
