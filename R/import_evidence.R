# Decides which numeric columns are samples. A column is one only on evidence: the format, the
# user's word, or names and values that belong with the others'. Doubt is an error.

#' Narrow an offer down to the columns that are samples
#'
#' @param offer `list` with `columns`, `labels` and `is_certain`, and `is_bare` if the columns have
#'   no quantity's name.
#' @param read `list` from `read_columns()`.
#' @param table `list`, a table.
#' @param options `list` of the arguments of `read_abundances()`.
#' @return `logical`, by column of the offer.
#' @noRd
choose_samples <- function(offer, read, table, options) {
  names <- offer$labels
  is_listed <- listed_in_sheet(names, options)
  is_certain <- offer$is_certain | is_listed
  is_kept <- rep(TRUE, length(names))
  if (all(is_certain) || nrow(read$values) == 0) {
    return(is_kept)
  }
  values <- read$values[spaced(seq_len(nrow(read$values)), 1000), , drop = FALSE]
  kept <- function() values[, is_kept, drop = FALSE]
  if (isTRUE(offer$is_bare)) {
    head <- table$head[, offer$columns, drop = FALSE]
    is_kept <- is_certain | has_sample_values(read, head, names)
  }
  # A sheet of labelled runs names their totals, which are no samples for that.
  is_spared <- offer$is_certain | is_listed & isTRUE(offer$is_bare)
  is_kept[is_kept] <- is_spared[is_kept] | !summarises_others(kept(), names[is_kept])
  verdicts <- ifelse(is_kept, "sample", "no")
  if (isTRUE(offer$is_bare) && any(is_kept)) {
    verdicts[is_kept] <- judge_columns(kept(), names[is_kept], table)
  }
  runs <- -seq_along(names)
  runs[is_kept] <- find_runs(telling_logs(kept()), names[is_kept])
  verdicts[runs %in% runs[duplicated(runs)]] <- "repeated"
  verdicts[is_certain & is_kept] <- "sample"
  if (!any(is_listed)) {
    refuse_doubt(verdicts, runs, offer, table)
  }
  # Where the sheet has names to spare, the doubtful columns stay, to be shown beside them.
  verdicts == "sample" | verdicts != "no" & isFALSE(attr(is_listed, "is_complete"))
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

#' Values on a log scale, with `NA` for missing ones
#'
#' @param values `matrix`.
#' @noRd
telling_logs <- function(values) {
  values[values == 0] <- NA
  is_linear <- isTRUE(stats::quantile(values, 0.9, na.rm = TRUE) > largest_log_value)
  if (is_linear) log2(replace(values, values < 0, NA)) else values
}

#' How far values scatter around the means of their rows and columns; `NA` if too few rows tell
#'
#' @param logs `matrix`.
#' @param fewest `integer(1)`, how many rows must have several values.
#' @noRd
residual_spread <- function(logs, fewest = 10) {
  logs <- logs[rowSums(!is.na(logs)) > 1, , drop = FALSE]
  logs <- logs - rowMeans(logs, na.rm = TRUE)
  residuals <- sweep(logs, 2, colMeans(logs, na.rm = TRUE))
  if (nrow(logs) >= fewest) stats::mad(residuals, na.rm = TRUE) else NA
}

#' Which columns are the sum or the mean of others
#'
#' @param values `matrix`.
#' @param names `character`, its columns' names.
#' @noRd
summarises_others <- function(values, names) {
  logs <- telling_logs(values)
  logs <- logs[utils::head(order(rowSums(is.na(logs))), fewest_telling_rows), , drop = FALSE]
  # Where all columns are in step, as in a made-up table, any can pass for the mean of others.
  if (ncol(logs) < 3 || !isTRUE(residual_spread(logs, 3) > 0.02)) {
    return(logical(ncol(values)))
  }
  is_total <- sums_its_parts(values, names)
  # The search below grows with the square of the columns.
  if (ncol(values) > 1000 || any(is_total & is_in_series(names))) {
    return(is_total)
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
  shapes <- name_shapes(names)
  is_total | is_summary & !shapes %in% shapes[!is_summary & is_in_series(names)]
}

#' Which columns are the exact total of their channels, or of one channel over runs
#'
#' The parts stand next to their total, or extend its name: "a" and "L" are totals of "L a".
#'
#' @param values,names As in `summarises_others()`.
#' @noRd
sums_its_parts <- function(values, names) {
  values <- t(replace(values, is.na(values), 0))
  words <- name_words(names)
  by_name <- lapply(c(" .*", "^[^ ]* ", ".* ", " [^ ]*$"), function(rest) {
    sums <- rowsum(values, ifelse(grepl(" ", words), sub(rest, "", words), "."))
    sums[match(words, rownames(sums)), , drop = FALSE]
  })
  by_place <- lapply(list(1:2, 1:3, -(1:2), -(1:3)), function(steps) {
    places <- lapply(steps, function(step) match(seq_along(names) + step, seq_along(names)))
    Reduce(`+`, lapply(places, function(place) values[place, , drop = FALSE]))
  })
  Reduce(`|`, lapply(c(by_name, by_place), function(sums) {
    # Programs round to five digits.
    is_equal <- abs(sums / values - 1) < 1e-3
    rowSums(is_equal, na.rm = TRUE) >= pmax(3, 0.9 * rowSums(!is.na(is_equal)))
  }))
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
  # Proteins differ far more in level than samples do.
  spread <- function(means) stats::mad(means(logs, na.rm = TRUE), na.rm = TRUE)
  is_transposed <- ncol(logs) >= 10 && nrow(logs) > 1 &&
    isTRUE(spread(colMeans) > max(0.5, 2 * spread(rowMeans)))
  replace(verdicts, is_transposed & verdicts != "results", "transposed")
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

#' The run that each column is a quantity of, to judge by the names or else by the values
#'
#' @param logs `matrix`.
#' @param names `character`, its columns' names.
#' @return `integer`, equal for the columns of one run.
#' @noRd
find_runs <- function(logs, names) {
  n <- length(names)
  runs <- run_words(names)
  # "norm_1" and "raw_1" may be two samples of two groups.
  is_repeat <- duplicated(runs) & !duplicated(name_words(names)) &
    (!grepl("^[0-9]*$", runs) | any(has_word(names, measure_words)))
  if (sum(is_repeat) >= 2) {
    return(match(runs, runs))
  }
  # A grid of runs by quantities, in blocks or in turns, as the columns stand or as they sort.
  for (n_runs in Filter(function(m) m >= 2 && m == round(m) && nrow(logs) >= 10, n / 2:4)) {
    for (columns in list(seq_len(n), order(names, method = "radix"))) {
      grids <- list(matrix(columns, n_runs), matrix(columns, n_runs, byrow = TRUE))
      grid <- Find(function(grid) are_same_runs(logs, names, grid[, 1], grid[, 2]), grids)
      if (!is.null(grid)) return(row(grid)[order(grid)])
    }
  }
  seq_len(n)
}

#' Whether two sets of columns are, pair by pair, two quantities of one run
#'
#' @param logs,names As in `find_runs()`.
#' @param first,second `integer`, the sets.
#' @noRd
are_same_runs <- function(logs, names, first, second) {
  # Under two merged headings, the names of all groups come twice. R adds ".1" to the second.
  is_headed_twice <- length(first) >= 4 && !anyDuplicated(names[first]) &&
    all(sub("\\.1$", "", names[second]) == names[first], grepl("[0-9]$", names[first])) &&
    data.table::uniqueN(group_stems(names[first])) > 1
  # Quantities differ by a factor for each protein and for each run, and by little else.
  distance <- residual_spread(logs[, first] - logs[, second])
  stands_out <- residual_spread(logs[, first]) > max(3 * distance, 0.02)
  is_near <- function(most) isTRUE(distance < most && stands_out)
  # No two runs lack just the same proteins, but the channels of one do.
  gaps <- is.na(logs[, first])
  shares_gaps <- all(gaps == is.na(logs[, second])) && sum(rowMeans(gaps) %% 1 > 0) >= 10
  is_set_apart <- all(name_shapes(names[first]) != name_shapes(names[second])) &&
    !any(has_word(names, channel_words))
  is_headed_twice || is_near(0.01) || is_set_apart && (is_near(0.1) || shares_gaps)
}

doubts <- c(
  results = "it looks like a table of test results, in which these are not abundances by sample",
  transposed = "its samples seem to be in rows, as these columns differ in level as proteins do",
  repeated = "these give the same runs as several quantities",
  unrelated = "these have neither names nor values that go together",
  odd = "it is unclear whether these are samples like the others"
)

#' Stop if any column is in doubt, with a guess at the samples if the others are beyond it
#'
#' @param verdicts `character` from `judge_columns()`.
#' @param runs `integer` from `find_runs()`.
#' @param offer `list` with `columns` and `labels`.
#' @param table `list`, a table.
#' @noRd
refuse_doubt <- function(verdicts, runs, offer, table) {
  doubt <- intersect(names(doubts), verdicts)[1]
  if (is.na(doubt)) {
    return(invisible())
  }
  likely <- offer$columns[verdicts %in% c("sample", "repeated") & !duplicated(runs)]
  is_outlier <- doubt == "odd" && length(likely) > 2 * sum(verdicts == doubt)
  first_remedy <- c(
    results = "Read the export that the tests were made from.", transposed = "Transpose the table."
  )[doubt]
  abort_reading(
    table, doubts[[doubt]], ": ", list_names(offer$labels[verdicts == doubt], 12), ".\n",
    if (is.na(first_remedy)) "Name" else paste(first_remedy, "Else name"),
    " the samples in a sample sheet, or in `sample_columns`.",
    guess = if (doubt == "repeated" || is_outlier) spell_columns(table, sample_columns = likely)
  )
}

#' Arguments of `read_abundances()` that name columns, by position if that is clearer or shorter
#'
#' @param table `list`, a table.
#' @param ... `integer` positions of columns, by argument.
#' @noRd
spell_columns <- function(table, ...) {
  lapply(Filter(length, list(...)), function(columns) {
    names <- table$header[columns]
    is_clear <- sum(nchar(names)) < 200 && !any(names %in% table$header[duplicated(table$header)])
    if (is_clear) names else as.integer(columns)
  })
}
