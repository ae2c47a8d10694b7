# Sums the fractions of a sample, where each is a column of its own.

# The columns that say which sample a fraction is of, in the order in which they are tried.
whole_sample_columns <- list(
  "sample", "sample name", "experiment", "source name", "fraction group",
  c("condition", "replicate")
)

#' The columns of the column data that name the samples of which the columns are fractions
#'
#' @param data `list` of columns.
#' @return `character`, or `NULL` if no columns share a sample.
#' @noRd
find_whole_samples <- function(data) {
  found <- lapply(whole_sample_columns, find_columns, header = as.character(names(data)))
  found <- found[lengths(found) == lengths(whole_sample_columns)]
  # Unless fractions are named, an "experiment" beside distinct samples is a group of them.
  if (is.null(fractions_of(data))) found <- utils::head(found, 1)
  repeats <- function(columns) duplicated(list2DF(data[columns]))
  columns <- Find(function(columns) any(repeats(columns)), found)
  if (!is.null(columns)) {
    technical <- find_column(names(data), c("technical replicate", "fraction group"))
    is_repeated <- !identical(repeats(columns), repeats(c(columns, technical)))
    names(data)[c(columns, if (is_repeated) technical)]
  }
}

#' The fraction of each column, or `NULL`
#'
#' @param data `list` of columns.
#' @noRd
fractions_of <- function(data) {
  column <- find_column(as.character(names(data)), c("fraction", "fraction identifier"))
  if (length(column) > 0) data[[column]]
}

#' A note that offers to sum fractions, if columns seem to be some
#'
#' @param data `list` of columns.
#' @noRd
fraction_note <- function(data) {
  fractions <- fractions_of(data)
  by <- if (is.null(fractions)) intersect(find_whole_samples(data), c("sample", "sample_name"))
  if (length(unique(fractions)) > 1) {
    "Each fraction is a column of its own, and no replicate. `sum_fractions = TRUE` sums them."
  } else if (length(by) == 1) {
    paste0("Several columns have the same ", by, ". If they are fractions, set ",
           "`sum_fractions = TRUE`.")
  }
}

#' Sum the columns that are fractions of one sample
#'
#' @param columns `list(values, names, data, notes)`, with log2 values.
#' @param by `TRUE`, or `character`: the columns of `data` that name the samples.
#' @param is_sdrf `logical(1)`, whether `data` come from an SDRF file.
#' @return The same, by sample.
#' @noRd
sum_fraction_columns <- function(columns, by, is_sdrf = FALSE) {
  data <- columns$data
  if (isTRUE(by)) by <- find_whole_samples(data)
  if (length(by) == 0 || !all(by %in% names(data)) || anyNA(data[by], recursive = TRUE)) {
    abort(
      "Cannot tell which columns are fractions of one sample. Give a sample sheet with a row for ",
      "each, and in `sum_fractions` its column that names the sample of every row.",
      if (length(data) > 0) paste0(" The column data have ", list_names(names(data), 20), ".")
    )
  }
  samples <- do.call(paste, c(unname(data[by]), sep = "_"))
  fractions <- fractions_of(data)
  twice <- if (!is.null(fractions)) samples[duplicated(data.frame(samples, fractions))]
  if (length(twice) > 0) {
    abort(list_names(unique(twice)), " has a fraction twice, so these may be replicates. Name in ",
          "`sum_fractions` all the columns that tell the samples apart.")
  }
  if (has_plexes(data)) {
    # Fractions that were searched apart each came as a plex.
    data$plex <- stats::ave(as.character(data$plex), samples, FUN = function(plexes) {
      paste(sort(unique(plexes)), collapse = "+")
    })
  }
  kept <- sample_columns_of(list2DF(data), samples, is_sdrf)
  sums <- t(rowsum(t(2^columns$values), samples, reorder = FALSE, na.rm = TRUE))
  list(
    values = log2(replace(sums, sums == 0, NA)), names = unique(samples),
    data = lapply(data[kept], `[`, !duplicated(samples)),
    notes = c(columns$notes, paste0(
      "Summed ", count_of(length(samples), "fraction"), " into ", count_of(ncol(sums), "sample"),
      " by ", list_names(by), "."
    ))
  )
}
