# Decides which numeric columns are samples. A column is one only on evidence: the format, the
# user's word, or names and values that belong with the others'. Doubt is an error.

# Fewer rows than this say too little about how columns go together.
fewest_telling_rows <- 20

#' Narrow an offer down to the columns that are samples
#'
#' @param offer `list` with `columns`, `labels` and `is_certain`; `is_bare` if the columns have no
#'   quantity's name; and `sheet_is_complete` if the sheet names none but the certain ones.
#' @param read `list` from `read_columns()`.
#' @param table `list`, a table.
#' @return `logical`, by column of the offer.
#' @noRd
choose_samples <- function(offer, read, table) {
  values <- read$values
  is_certain <- rep_len(offer$is_certain, ncol(values))
  if (all(is_certain) || nrow(values) == 0) {
    return(rep(TRUE, ncol(values)))
  }
  is_kept <- rep(TRUE, ncol(values))
  if (isTRUE(offer$is_bare)) {
    is_kept <- is_certain | has_sample_values(read, table$head[, offer$columns, drop = FALSE],
                                              offer$labels)
  }
  is_kept[is_kept] <- is_certain[is_kept] |
    !summarises_others(values[, is_kept, drop = FALSE], offer$labels[is_kept])
  if (!isTRUE(offer$is_bare) || !any(is_kept)) {
    return(is_kept)
  }
  verdicts <- rep("no", ncol(values))
  verdicts[is_kept] <- judge_columns(values[, is_kept, drop = FALSE], offer$labels[is_kept], table)
  verdicts[is_certain] <- "sample"
  if (is.null(offer$sheet_is_complete)) {
    refuse_doubt(verdicts, offer, table)
  }
  # Where the sheet has names to spare, the doubtful columns stay, to be shown beside them.
  verdicts == "sample" | verdicts != "no" & isFALSE(offer$sheet_is_complete)
}

#' Which columns hold values of the samples' kind and size
#'
#' @param read `list` from `read_columns()`.
#' @param head `matrix` of the columns' previewed cells.
#' @param names `character`, the columns' names.
#' @noRd
has_sample_values <- function(read, head, names) {
  facts <- as.data.frame(t(apply(read$values, 2, function(values) {
    filled <- values[which(values != 0)]
    sizes <- abs(filled)
    c(n = sum(!is.na(values)), n_sizes = length(sizes), typical = stats::median(sizes),
      most = max(sizes, 0), is_whole = all(sizes == trunc(sizes)), negative = mean(filled < 0))
  })))
  filled <- facts[facts$n_sizes > 0, ]
  # Statistics are smaller than abundances, and may be half of the columns.
  typical <- stats::quantile(filled$typical, 0.6, names = FALSE)
  is_count <- facts$is_whole & facts$most < 1e4 & facts$n_sizes >= 10 & mean(filled$is_whole) <= 0.5
  is_signed <- facts$negative > 0.2 & mean(filled$negative == 0) >= 0.5
  is_off_scale <- if (isTRUE(stats::median(filled$most) < largest_log_value)) {
    facts$typical > largest_log_value | typical > 5 & facts$typical < typical / 3
  } else {
    facts$most < typical / 1000 | facts$most <= 1
  }
  is_alike <- !(is_count | (is_off_scale | is_signed) & facts$n_sizes >= 3) %in% TRUE
  # A failed run is known by its siblings.
  has_sibling <- is_in_series(names) & name_shapes(names) %in% name_shapes(names)[is_alike] &
    grepl("[0-9]", names)
  is_blank <- facts$n == 0 & (colSums(head != "") == 0 | read$n_texts > 0)
  (is_alike | has_sibling) & !is_blank
}

#' Whether values are small enough to be logarithms
#'
#' @param values `matrix`.
#' @noRd
could_be_logs <- function(values) {
  !isTRUE(stats::quantile(values[values != 0], 0.9, na.rm = TRUE) > largest_log_value)
}

#' Some rows of a matrix on a log scale, with `NA` for missing values
#'
#' @param values `matrix`.
#' @noRd
telling_logs <- function(values) {
  values <- values[spaced(seq_len(nrow(values)), 1000), , drop = FALSE]
  values[values == 0] <- NA
  if (could_be_logs(values)) values else log2(replace(values, values < 0, NA))
}

#' Which columns are the sum or the mean of others
#'
#' @param values `matrix`.
#' @param names `character`, its columns' names.
#' @noRd
summarises_others <- function(values, names) {
  none <- logical(ncol(values))
  if (ncol(values) < 3) {
    return(none)
  }
  logs <- telling_logs(values)
  logs <- logs[utils::head(order(rowSums(is.na(logs))), fewest_telling_rows), , drop = FALSE]
  # Where all columns are in step, as in a made-up table, any can pass for the mean of others.
  noise <- stats::median(apply(logs - rowMeans(logs, na.rm = TRUE), 2, stats::sd, na.rm = TRUE),
                         na.rm = TRUE)
  if (nrow(logs) < 3 || !isTRUE(noise > 0.02)) {
    return(none)
  }
  members <- column_subsets(names, with_ranges = nrow(logs) >= 10)
  counts <- (!is.na(logs)) %*% members
  sums <- replace(2^logs, is.na(logs), 0) %*% members
  log_sums <- replace(logs, is.na(logs), 0) %*% members
  summaries <- list(log2(sums), log2(sums / counts), log_sums / counts, log_sums)
  is_summary <- vapply(seq_along(names), function(column) {
    any(vapply(summaries, function(summary) {
      # As near as rounding to three digits, or to two decimals of a logarithm, leaves it.
      is_near <- replace(abs(summary - logs[, column]) < 0.011, counts < 2, NA)
      any(!members[column, ] & colSums(is_near, na.rm = TRUE) >= max(3, nrow(logs) / 4) &
            colMeans(is_near, na.rm = TRUE) >= 0.9)
    }, NA))
  }, NA)
  # One of a series of samples is no summary, unless all of them are.
  is_summary & !name_shapes(names) %in% name_shapes(names)[!is_summary & is_in_series(names)]
}

#' The sets of columns that people take sums and means of
#'
#' @param names `character`, the columns' names.
#' @param with_ranges `logical(1)`, whether any run of neighbours counts, in a narrow table.
#' @return A logical `matrix`, columns by sets.
#' @noRd
column_subsets <- function(names, with_ranges) {
  n <- length(names)
  in_series <- is_in_series(names)
  sets <- c(
    split(which(in_series), group_stems(names)[in_series]), split(seq_len(n), name_shapes(names)),
    list(which(in_series), seq_len(n)[-1], seq_len(n)[-n])
  )
  if (with_ranges && n <= 40) {
    sets <- c(sets, utils::combn(n, 2, function(ends) ends[1]:ends[2], simplify = FALSE))
  }
  vapply(sets[lengths(sets) > 1], function(set) seq_len(n) %in% set, logical(n))
}

#' Judge columns whose values could be abundances by how they go together
#'
#' @param values `matrix`.
#' @param names `character`, its columns' names.
#' @param table `list`, a table.
#' @return `character`, by column `"sample"`, `"no"`, or a name in `doubts`.
#' @noRd
judge_columns <- function(values, names, table) {
  logs <- telling_logs(values)
  in_series <- is_in_series(names) | is_raw_file(names)
  agreement <- agreement_with_others(logs)
  is_apart <- (agreement < 0.3 & stats::median(agreement, na.rm = TRUE) > 0.6) %in% TRUE
  verdicts <- rep("sample", length(names))
  if (sum(in_series) >= max(2, length(names) / 2)) {
    is_odd <- !in_series & is_odd_name(names, in_series)
    verdicts[is_odd | !in_series & is_apart] <- "odd"
    verdicts[is_odd & is_apart] <- "no"
  } else {
    verdicts[is_apart & !in_series] <- "odd"
    verdicts[!in_series & verdicts == "sample"] <- judge_unnamed_set(logs, names, agreement, table)
  }
  verdicts[!in_series & has_word(names, "ref|reference")] <- "no"
  if (any(has_word(table$header, test_words))) {
    # limma numbers its columns by contrast, as in "t.1" and "t.2", but "t1" may be a time.
    is_signed <- colMeans(values < 0, na.rm = TRUE) > 0.2
    verdicts[which(is_signed & has_word(names, "coef|t|z|beta|estimate|results"))] <- "results"
  }
  replace(verdicts, repeats_runs(logs, names) | repeats_header(names), "repeated")
}

#' Each column's correlation with the mean of the others
#'
#' @param logs `matrix`.
#' @return `numeric`, `NA` where too few rows tell.
#' @noRd
agreement_with_others <- function(logs) {
  centred <- sweep(logs, 2, colMeans(logs, na.rm = TRUE))
  others <- (rowSums(centred, na.rm = TRUE) - centred) / (rowSums(!is.na(centred)) - 1)
  vapply(seq_len(ncol(logs)), function(column) {
    rows <- is.finite(others[, column])
    if (sum(rows) < fewest_telling_rows) {
      return(NA_real_)
    }
    suppressWarnings(stats::cor(centred[rows, column], others[rows, column]))
  }, 0)
}

#' Which names do not fit among series of replicates
#'
#' @param names `character`.
#' @param in_series `logical`, by name.
#' @noRd
is_odd_name <- function(names, in_series) {
  words <- name_words(names)
  stems <- group_stems(names[in_series])
  is_group <- words %in% stems
  # "wt", "wt.1", "wt.2" is how R numbers equal names, and "wt", "wt 2" how people do.
  following <- c(names[-1], "")
  is_first <- startsWith(following, names) &
    grepl("^(\\.1|[ _.-]?2)$", substring(following, nchar(names) + 1))
  is_run <- grepl("[0-9]", names) | has_word(names, paste0(control_words, "|qc|blank|input|ko"))
  # Beside "ctrl_1" and "ctrl_2", "ctrl_std" is more likely to be computed from them.
  is_run <- is_run & !(!grepl("[0-9]", names) & sub(" [^ ]+$", "", words) %in% stems)
  ifelse(is_group, !is_first, !is_run)
}

#' Judge a set of columns whose names form no series
#'
#' @param logs `matrix`.
#' @param names `character`, its columns' names.
#' @param agreement `numeric` from `agreement_with_others()`.
#' @param table `list`, a table.
#' @return `character(1)`, a verdict.
#' @noRd
judge_unnamed_set <- function(logs, names, agreement, table) {
  if (any(has_word(table$header, test_words))) {
    are_codes <- length(names) >= 3 && all(grepl("[0-9]", names)) && all(logs > 0, na.rm = TRUE)
    return(if (are_codes) "sample" else "results")
  }
  quartiles <- apply(logs, 2, stats::quantile, c(0.25, 0.75), na.rm = TRUE)
  overlap <- max(quartiles[1, ], -Inf, na.rm = TRUE) <= min(quartiles[2, ], Inf, na.rm = TRUE)
  is_unrelated <- isTRUE(stats::median(agreement, na.rm = TRUE) < 0.5) && !overlap
  if (is_unrelated) "unrelated" else "sample"
}

#' Which columns give a run that another column gives too, as another quantity
#'
#' @param logs `matrix`.
#' @param names `character`, its columns' names.
#' @noRd
repeats_runs <- function(logs, names) {
  runs <- run_words(names)
  is_repeat <- duplicated(runs) & !duplicated(name_words(names))
  # "norm_1" and "raw_1" may be two samples of two groups.
  by_name <- runs %in% runs[is_repeat] & sum(is_repeat) >= 2 &
    (!grepl("^[0-9]*$", runs) | any(has_word(names, measure_words)))
  # Under any names, a block that is another one rescaled.
  half <- seq_len(ncol(logs) %/% 2)
  spread <- function(first, second) {
    apply(logs[, first, drop = FALSE] - logs[, second, drop = FALSE], 2, stats::sd, na.rm = TRUE)
  }
  is_rescaled <- function(first, second) {
    isTRUE(all(spread(first, second) < 0.01, spread(first[-1], utils::head(first, -1)) > 0.02))
  }
  by_values <- ncol(logs) >= 4 && ncol(logs) %% 2 == 0 && nrow(logs) >= 10 &&
    (is_rescaled(half, half + length(half)) || is_rescaled(2 * half - 1, 2 * half))
  by_name | by_values
}

#' Whether the names of several groups' replicates all come twice, as under two merged headings
#'
#' @param names `character`, to which R may have added ".1".
#' @noRd
repeats_header <- function(names) {
  first <- utils::head(names, length(names) %/% 2)
  second <- names[-seq_along(first)]
  length(first) >= 4 && length(second) == length(first) && !anyDuplicated(first) &&
    all(second == first | second == paste0(first, ".1"), grepl("[0-9]$", first)) &&
    data.table::uniqueN(group_stems(first)) > 1
}

doubts <- c(
  results = "it looks like a table of test results, in which these are not abundances by sample",
  repeated = "these give the same runs as several quantities",
  unrelated = "these have neither names nor values that go together",
  odd = "it is unclear whether these are samples like the others"
)

#' Stop if any column is in doubt, with the call that settles it
#'
#' @param verdicts `character` from `judge_columns()`.
#' @param offer `list` with `columns` and `labels`.
#' @param table `list`, a table.
#' @noRd
refuse_doubt <- function(verdicts, offer, table) {
  doubt <- intersect(names(doubts), verdicts)[1]
  if (is.na(doubt)) {
    return(invisible())
  }
  doubtful <- which(verdicts == doubt)
  likely <- which(verdicts == "sample")
  if (doubt == "repeated") {
    first <- !duplicated(run_words(offer$labels[doubtful]))
    likely <- sort(c(likely, doubtful[if (all(first)) seq_len(length(first) / 2) else first]))
  }
  abort_reading(
    table, doubts[[doubt]], ": ", list_names(offer$labels[doubtful], 12), ".\n",
    if (doubt == "results") "Read the export that the tests were made from. Else name" else "Name",
    " the samples in a sample sheet, or in a call such as\n",
    settling_call(table, sample_columns = offer$columns[if (length(likely)) likely else doubtful])
  )
}

#' A call of `read_abundances()` that names columns, for a message
#'
#' @param table `list`, a table.
#' @param ... `integer` positions of columns, by argument.
#' @noRd
settling_call <- function(table, ...) {
  spell <- function(columns) {
    names <- table$header[columns]
    # R cuts long messages short.
    if (sum(nchar(names)) < 200 && !any(names %in% table$header[duplicated(table$header)])) {
      return(deparse1(names, collapse = ""))
    }
    ranges <- split(as.integer(columns), cumsum(c(1, diff(columns) != 1)))
    paste0("c(", toString(gsub("L", "", vapply(ranges, deparse1, ""))), ")")
  }
  arguments <- vapply(Filter(length, list(...)), spell, "")
  paste0("  read_abundances(", deparse1(table$file), ", ",
         paste(names(arguments), "=", arguments, collapse = ", "), ")")
}
