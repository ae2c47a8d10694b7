#' Compare groups of samples in one call
#'
#' Shortcuts for [proDA()] followed by [test_diff()]. `pd_row_t_test()` tests the difference `X`
#' minus `Y`, with the groups named `Condition1` and `Condition2`. `pd_row_f_test()` tests whether
#' any groups differ; give it either a matrix per group, which are named `condition_1`,
#' `condition_2` and so on, or one matrix and `groups`.
#'
#' @param X,Y,... Log2 intensities of the same proteins, each a matrix or a `SummarizedExperiment`.
#'   Rows are matched by name where they have the same names.
#' @param groups A vector or factor with the group of each column of `X`, or `NULL`.
#' @param return_fit `logical(1)`, whether to return the fit as well.
#' @param alternative,pval_adjust_method As in [test_diff()].
#' @param moderate_location,moderate_variance,location_prior_df As in [proDA()].
#' @param max_iter,epsilon,verbose,threads As in [proDA()].
#' @return The data frame of [test_diff()], or with `return_fit` a list of `fit` and `test_results`.
#' @examples
#' simulated <- generate_synthetic_data(200, n_conditions = 3)
#' y <- simulated$Y
#' head(pd_row_t_test(y[, 1:3], y[, 4:6]))
#' head(pd_row_f_test(y[, 1:3], y[, 4:6], y[, 7:9]))
#' head(pd_row_f_test(y, groups = simulated$groups))
#' @export
pd_row_t_test <- function(X, Y,
                          moderate_location = TRUE, moderate_variance = TRUE,
                          alternative = c("two.sided", "greater", "less"),
                          pval_adjust_method = "BH", location_prior_df = 3, max_iter = 20,
                          epsilon = 1e-3, return_fit = FALSE, verbose = FALSE, threads = NULL) {
  test_options(alternative, pval_adjust_method)
  check_flag(return_fit, "return_fit")
  joined <- join_groups(list(X = X, Y = Y), c("Condition1", "Condition2"))
  fit <- proDA(
    joined$values, joined$groups,
    moderate_location = moderate_location, moderate_variance = moderate_variance,
    location_prior_df = location_prior_df, max_iter = max_iter, epsilon = epsilon,
    verbose = verbose, rowData = joined$row_data, threads = threads
  )
  results <- test_diff(
    fit, c(1, -1),
    alternative = alternative, pval_adjust_method = pval_adjust_method, verbose = verbose
  )
  if (return_fit) list(fit = fit, test_results = results) else results
}

#' @rdname pd_row_t_test
#' @export
pd_row_f_test <- function(X, ..., groups = NULL,
                          moderate_location = TRUE, moderate_variance = TRUE,
                          pval_adjust_method = "BH", location_prior_df = 3, max_iter = 20,
                          epsilon = 1e-3, return_fit = FALSE, verbose = FALSE, threads = NULL) {
  match_adjust_method(pval_adjust_method)
  check_flag(return_fit, "return_fit")
  if (is.null(groups) == (...length() == 0)) {
    abort("Give either several matrices, one per group, or one matrix and `groups`, but not both.")
  }
  joined <- if (is.null(groups)) {
    parts <- list(X = X, ...)
    names(parts) <- ifelse(nzchar(names(parts)), names(parts), paste0("..", seq_along(parts) - 1))
    join_groups(parts, paste0("condition_", seq_along(parts)))
  } else {
    if (!is.atomic(groups) || length(unique(groups)) < 2) {
      abort("`groups` must be a vector with each sample's group, and hold at least two groups.")
    }
    list(values = X, groups = groups)
  }
  fit <- proDA(
    joined$values, joined$groups,
    moderate_location = moderate_location, moderate_variance = moderate_variance,
    location_prior_df = location_prior_df, max_iter = max_iter, epsilon = epsilon,
    verbose = verbose, rowData = joined$row_data, threads = threads
  )
  results <- test_diff(
    fit,
    reduced_model = ~ 1, pval_adjust_method = pval_adjust_method, verbose = verbose,
    threads = threads
  )
  if (return_fit) list(fit = fit, test_results = results) else results
}

#' Put the data of several groups side by side
#'
#' @param parts `list` of data, named by argument.
#' @param labels `character`, the groups' names.
#' @return `list(values, groups, row_data)`.
#' @noRd
join_groups <- function(parts, labels) {
  inputs <- Map(unpack_data, parts, name = names(parts))
  named <- !vapply(parts, function(part) is.null(rownames(part)), TRUE)
  first <- inputs[[which.max(named)]]
  proteins <- first$protein_names
  matrices <- Map(function(input, name, has_names) {
    check_size(nrow(input$values), length(proteins), name, "rows", "proteins")
    rows <- if (has_names) match_names(input$protein_names, proteins, name, "proteins")
    values <- load_matrix(input$values)[rows %||% TRUE, , drop = FALSE]
    dimnames(values) <- list(proteins, input$sample_names)
    values
  }, inputs, names(parts), named)
  list(
    values = do.call(base::cbind, unname(matrices)),
    groups = factor(rep(labels, vapply(matrices, ncol, 1L)), labels),
    row_data = first$row_data
  )
}
