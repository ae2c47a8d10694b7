#' Keep the proteins or peptides that were observed often enough
#'
#' [proDA()] needs no such filter to give valid results, but rows that were hardly ever observed
#' carry little evidence and add to the number of tests.
#'
#' A filter that does not look at the groups cannot bias a test between them. With `groups`,
#' `within = "any"` keeps the proteins that are present in one group and absent from another,
#' which are often the most interesting; `within = "all"` drops them.
#'
#' @param data A numeric `matrix` or `data.frame`, or a `SummarizedExperiment`, with features in
#'   rows and `NA` for missing values, such as [read_abundances()] returns.
#' @param min_observed `integer(1)`, the fewest observed values that a row must have.
#' @param groups The group of each sample: a vector with one element per column, or
#'   `character(1)`, the name of a column of the column data. `NULL` to count over all samples.
#' @param within `character(1)`: must a row have `min_observed` values in `"any"` group, or in
#'   `"all"` of them?
#' @param assay `character(1)` or `integer(1)`, the assay to count in. `NULL` for the first.
#'
#' @return The rows of `data` that pass, in the class it was given. A message tells how many.
#' @examples
#' proteins <- read_abundances(
#'   system.file("extdata", "proteinGroups.txt", package = "proDArs"),
#'   samples = system.file("extdata", "samples.csv", package = "proDArs")
#' )
#' common <- filter_features(proteins, 4)
#' in_one_group <- filter_features(proteins, 3, groups = "condition")
#' in_both_groups <- filter_features(proteins, 3, groups = "condition", within = "all")
#' @export
filter_features <- function(data, min_observed = 2, groups = NULL, within = c("any", "all"),
                            assay = NULL) {
  check_number(min_observed, "min_observed", min = 0, whole = TRUE)
  within <- match_choice(within, "within", c("any", "all"))
  if (isS4(data) && is(data, "MultiAssayExperiment")) {
    abort("`data` holds several experiments. Filter one of them, such as data[[1]].")
  }
  input <- unpack_data(data, assay)
  members <- split(seq_len(ncol(input$values)), filter_groups(groups, input), drop = TRUE)
  reachable <- if (within == "any") max(lengths(members)) else min(lengths(members))
  if (min_observed > reachable) {
    limit <- c(any = "the largest group has", all = "the smallest group has")[[within]]
    abort(
      "No row can have ", min_observed, " observed values: ",
      if (is.null(groups)) "the data have" else limit, " ", count_of(reachable, "sample"),
      ". Lower `min_observed`."
    )
  }
  row_sums <- if (is_delayed(input$values)) DelayedArray::rowSums else rowSums
  passes <- lapply(members, function(columns) {
    row_sums(is.finite(input$values[, columns, drop = FALSE])) >= min_observed
  })
  kept <- unname(which(Reduce(if (within == "any") `|` else `&`, passes)))
  message(
    "Kept ", format_count(length(kept)), " of ", count_of(nrow(input$values), "row"),
    " with at least ", count_of(min_observed, "observed value"),
    if (!is.null(groups)) c(any = " in some group", all = " in every group")[[within]], "."
  )
  data[kept, , drop = FALSE]
}

#' The group of each sample
#'
#' @param groups As in `filter_features()`.
#' @param input `list` from `unpack_data()`.
#' @noRd
filter_groups <- function(groups, input) {
  n_samples <- ncol(input$values)
  if (is_string(groups) && n_samples > 1) {
    if (!groups %in% names(input$col_data)) {
      known <- if (length(input$col_data) > 0) list_names(names(input$col_data)) else "no columns"
      abort("`groups` names ", list_names(groups), ", but the column data have ", known, ".")
    }
    groups <- input$col_data[[groups]]
  } else if (!is.null(names(groups)) && setequal(names(groups), input$sample_names)) {
    groups <- groups[input$sample_names]
  }
  groups <- groups %||% rep(1, n_samples)
  if (!is.atomic(groups) || length(groups) != n_samples || anyNA(groups)) {
    abort("`groups` must give a group, not NA, for each of the ", n_samples, " samples.")
  }
  groups
}
