# Reads the reporter ions of isobaric labels. A sample is then a channel of a plex.

#' Sum the columns that have one label
#'
#' @param reading `list`.
#' @noRd
sum_parts <- function(reading) {
  is_first <- !duplicated(reading$labels)
  reading$values <- unname(t(rowsum(t(reading$values), reading$labels, FALSE, na.rm = TRUE)))
  reading$aliases <- lapply(reading$aliases, function(names) sub("___[0-9]$", "", names[is_first]))
  reading$labels <- reading$labels[is_first]
  reading$notes <- c(reading$notes, "Summed the multiplicities ___1 to ___3 of each channel.")
  reading
}

#' Sum the spectra of each peptide within each plex
#'
#' @param reading `list` with a row for each spectrum and a column for each channel.
#' @param table,layout `list` each.
#' @return The reading with a row for each peptide and a column for each channel of each plex.
#' @noRd
sum_spectra <- function(reading, table, layout) {
  plexes <- reading$features$plex[[1]]
  if (length(plexes) == 0 || !all(nzchar(plexes))) {
    abort_reading(table, "some of its rows name no plex. Name the plexes' column in `run_column`.")
  }
  if (!any(nzchar(reading$features$id[[1]]))) {
    abort_reading(table, "its column of identifiers is empty. Name another in `id_column`.")
  }
  plexes <- sub(layout$plex_noise %||% "^", "", plexes, perl = TRUE)
  names <- unique(plexes)
  plex <- match(plexes, names)
  names <- clean_sample_names(names)
  keys <- unlist(unname(reading$features[c("id", "id_suffixes", "decoy")]), recursive = FALSE)
  peptide <- data.table::frankv(keys, ties.method = "dense")
  peptide <- match(peptide, unique(peptide))
  channels <- reading$labels
  if (as.numeric(max(peptide)) * length(names) * length(channels) > .Machine$integer.max) {
    abort_reading(table, "its peptides by channels pass the limit of 2^31 - 1 values. If its ",
                  "runs are fractions, name the plexes' column in `run_column`.")
  }
  values <- matrix(NA_real_, max(peptide), length(names) * length(channels))
  for (lines in split(seq_along(plex), plex)) {
    sums <- rowsum(pmax(reading$values[lines, , drop = FALSE], 0), peptide[lines], na.rm = TRUE)
    columns <- (plex[lines[1]] - 1) * length(channels) + seq_along(channels)
    values[sort(unique(peptide[lines])), columns] <- sums
  }
  files <- split(reading$features[["file"]][[1]] %||% plexes, plex)
  by_plex <- function(cells) rep(unname(cells), each = length(channels))
  roles <- setdiff(names(reading$features), c("plex", "file"))
  reading$features <- lapply(reading$features[roles], lapply, `[`, !duplicated(peptide))
  reading$sample_details <- list(
    plex = by_plex(names), channel = rep(channels, length(names)),
    plex_files = by_plex(vapply(files, function(cells) paste(unique(cells), collapse = ";"), ""))
  )
  reading[c("values", "labels", "aliases")] <- list(values, paste(channels, by_plex(names)), NULL)
  reading$notes <- c(reading$notes, paste0(
    "Summed ", count_of(length(plex), "line"), " by peptide within each plex. The plex is the ",
    "column ", list_names(table$header[find_column(table$header, layout$levels$peptide$plex)]),
    "; `run_column` names another."
  ), stray_run_note(reading))
  is_unnamed <- !nzchar(reading$features$id[[1]])
  if (any(is_unnamed)) {
    reading <- drop_features(reading, which(is_unnamed), "Dropped the lines that name no peptide.")
  }
  reading
}

#' Give TMT-Integrator's values their scale, and its ratios their level
#'
#' Its tables of abundances and of ratios have one header, and either may hold logarithms. An
#' abundance is the ratio times the row's reference intensity, so that tells them apart.
#'
#' @param reading `list` with the feature `reference`.
#' @param table `list`, a table.
#' @param scale `character(1)`, the argument of `read_abundances()`.
#' @noRd
as_abundances <- function(reading, table, scale) {
  reference <- as_numbers(reading$features$reference[[1]])
  reading$features$reference <- NULL
  is_linear <- max(reference, -Inf, na.rm = TRUE) > largest_log_value
  reference <- as_log2(reference, if (is_linear) "linear" else "log2")$values
  is_nearer_reference <- function(logs) {
    stats::median(abs(logs - reference) - abs(logs), na.rm = TRUE) < 0
  }
  values <- reading$values
  if (scale == "auto") {
    is_large <- max(values, na.rm = TRUE) > largest_log_value
    is_log <- !is_large & (any(values < 0, na.rm = TRUE) | isTRUE(is_nearer_reference(values)))
    scale <- if (is_log) "log2" else if (is_large || is_linear) "linear"
  }
  is_ratio <- if (!is.null(scale)) !is_nearer_reference(as_log2(values, scale)$values) else NA
  if (is.na(is_ratio)) {
    abort_reading(
      table, "its values do not show whether they are ratios, or on which scale. Read the table ",
      "abundance_*.tsv as FragPipe wrote it, or set `scale` to \"linear\" or \"log2\"."
    )
  }
  reading$scale <- scale
  if (is_ratio) {
    reading$values <- if (scale == "linear") {
      values * 2^reference
    } else {
      values + reference / log2(log_bases[[scale]])
    }
    n_lost <- sum(is.na(reference) & rowSums(!is.na(values)) > 0)
    reading$notes <- c(
      "The values are ratios to the reference. Each row got its level from ReferenceIntensity.",
      if (n_lost > 0) paste0("Set ", count_of(n_lost, "row"), " without that level to NA."),
      reading$notes
    )
  }
  reading
}
