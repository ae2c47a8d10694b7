# Where plot_protein() puts the samples along its x axis.

#' An axis of groups, with a group's samples side by side
#'
#' @param groups A `factor`.
#' @param n_panels `integer(1)`.
#' @return A `list`: by sample, the `groups` that colour, the `sets` that share an estimate, and the
#'   `positions` and `estimate_positions`; and the `layers` to add to the plot.
#' @noRd
group_axis <- function(groups, n_panels) {
  list(
    groups = groups, sets = groups,
    positions = as.integer(groups) - 0.1 + 0.5 * side_by_side(groups),
    estimate_positions = as.integer(groups) + 0.27,
    layers = c(
      named_axis("x", levels(groups), expand = c(0, 0), room = 75 / ceiling(sqrt(n_panels))),
      list(
        coord_cartesian(xlim = c(0.5, nlevels(groups) + 0.5)), labs(x = NULL),
        guides(colour = "none")
      )
    )
  )
}

#' Offsets between -0.5 and 0.5 that keep the members of each set apart
#'
#' @param sets A `factor`.
#' @noRd
side_by_side <- function(sets) {
  stats::ave(numeric(length(sets)), sets, FUN = function(members) {
    (seq_along(members) - 0.5) / length(members) - 0.5
  })
}

#' As `group_axis()`, for a numeric covariate
#'
#' @param fit A `proDAFit`.
#' @param covariate,group As in `plot_protein()`.
#' @noRd
covariate_axis <- function(fit, covariate, group) {
  input <- unpack_data(fit)
  values <- unname(vector_or_column(
    covariate, "covariate", input$col_data, input$sample_names, ncol(fit), "samples"
  ))
  if (!is.numeric(values)) {
    abort("`covariate` must be numeric, such as a time or a dose. Give categories as `group`.")
  }
  check_covariate(values, "`covariate`", sample_labels(input))
  groups <- if (is.null(group)) groups_across(fit, values) else sample_groups(fit, group)
  settings <- factor(match(values, unique(values)))
  # Missing values at one setting would otherwise hide each other.
  spread <- 0.03 * diff(range(values)) * side_by_side(settings)
  list(
    groups = groups, sets = interaction(as.integer(groups), settings, drop = TRUE),
    positions = values + spread, estimate_positions = values,
    layers = list(labs(x = if (is.character(covariate)) shorten(covariate, 60) else "Covariate"))
  )
}

#' The design's groups that run across a covariate, rather than being its values
#'
#' @param fit A `proDAFit`.
#' @param values `numeric`, one per sample.
#' @noRd
groups_across <- function(fit, values) {
  candidates <- c(compared_groupings(fit@design), Filter(is.factor, variable_values(fit@design)))
  runs_across <- function(groups) nlevels(groups) > 1 && !refines(groups, values)
  Find(runs_across, candidates) %||% all_samples(ncol(fit))
}
