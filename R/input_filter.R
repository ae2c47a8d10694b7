#' Keep the proteins or peptides that were observed often enough
#'
#' This is for tables that go on to other tools. Do not filter before [proDA()]: it needs no filter,
#' and learns the dropout curves from the rows that lack values.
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
#' @param assay `character(1)` or `integer(1)`, the assay to count in, as in [proDA()].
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
  input <- unpack_data(data, assay)
  if (!is.null(groups)) groups <- resolve_factor(groups, "groups", input)
  members <- split(seq_len(ncol(input$values)), groups %||% 1)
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
  change_experiment(data, assay, function(data, assay) data[kept, , drop = FALSE])
}
