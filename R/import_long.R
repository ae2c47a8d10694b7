# Reads reports with one row per feature and run.

#' Read a long report's best quantity that has values
#'
#' @param table `list`, a table.
#' @param layout `list`, its layout.
#' @param options `list` of the arguments of `read_abundances()`.
#' @return A reading, see import_wide.R.
#' @noRd
read_long <- function(table, layout, options) {
  if (!is.null(options$sample_columns)) {
    abort_reading(table, "its samples are in rows. Leave `sample_columns` out.")
  }
  offers <- find_quantities(table, layout, options$quantity)
  read_first_offer(table, layout, offers, function(offer) pivot(table, layout, offer, options))
}

#' Pivot one quantity of a long report
#'
#' @param offer `list(name, level, columns)`.
#' @param table,layout,options As in `read_long()`.
#' @noRd
pivot <- function(table, layout, offer, options) {
  header <- table$header
  runs <- find_columns(header, layout[["run"]])
  sample_keys <- c(runs, find_columns(header, layout$run_suffixes))
  roles <- choose_roles(table, layout, offer$level, options)
  # A label that tells samples apart says nothing of the rows.
  roles <- Filter(length, c(roles["id"], lapply(roles[names(roles) != "id"], setdiff, sample_keys)))
  # A decoy can have its target's identifier.
  keys <- unique(unlist(roles[c("id", "id_suffixes", "decoy", "heavy_standard")]))
  details <- setdiff(unlist(roles), keys)
  sample_roles <- lapply(layout$run_details, find_column, header = header)
  label <- find_column(header, layout$run_label)
  sample_details <- c(unlist(sample_roles), label)
  limits <- if (options$filter) find_q_limits(table, layout, options$q_value)
  q_values <- match(names(limits), header)
  rank <- find_column(header, layout[["rank"]])
  request <- list(
    feature_keys = keys, feature_details = details, sample_keys = sample_keys,
    sample_details = sample_details, quantity = offer$columns, q_values = q_values,
    limits = limits * cutoff_slack, rank = rank, sums = identical(layout$merge, "sum"),
    imputed = if (options$filter) find_column(header, layout$imputed)
  )
  notation <- find_notation(table, c(offer$columns, q_values, rank), options$decimal)
  request <- c(lapply(request, as.numeric), notation)
  read <- run_reader(table, function(control) .Call(wrap__read_long_table, table, request, control))
  if (read$n_rows > 0 && read$n_rows_over_limit == read$n_rows) {
    abort_reading(table, "none of its rows has q-values of at most ", describe_limits(limits),
                  ". Raise `q_value`, or set `filter = FALSE`.")
  }
  dim(read$values) <- c(length(read$conflicts), length(read$samples[[1]]))
  read <- without_false_runs(read, length(runs))
  sample_texts <- function(columns) read$samples[match(columns, c(sample_keys, sample_details))]
  reading <- list(
    values = read$values, level = offer$level, observed = read$observed,
    features = lapply(roles, function(columns) read$features[match(columns, c(keys, details))]),
    labels = run_labels(table, sample_texts(c(label, runs))),
    suffixes = join_parts(sample_texts(setdiff(sample_keys, runs))),
    aliases = if (length(label) == 0) sample_texts(runs),
    sample_details = lapply(sample_roles[lengths(sample_roles) > 0], function(column) {
      # A replicate's number is a label, which a design must not take for an amount.
      cells <- sample_texts(column)[[1]]
      replace(cells, cells %in% c("", "NA", "Not Defined"), NA)
    }),
    ends_in_quantity = length(header) == offer$columns,
    notes = if (read$n_rows_over_limit > 0) {
      paste0("Dropped ", format_count(read$n_rows_over_limit), " of ",
             count_of(read$n_rows, "line"), " with a q-value above ", describe_limits(limits), ".")
    }
  )
  channel <- intersect(find_column(header, layout[["channel"]]), setdiff(sample_keys, runs))
  if (length(channel) > 0 && data.table::uniqueN(sample_texts(channel)[[1]]) > 1) {
    plexes <- paste0(strip_paths(reading$labels),
                     join_parts(sample_texts(setdiff(sample_keys, c(runs, channel)))))
    reading$sample_details[c("plex", "channel")] <-
      list(plexes, without_point_zero(sample_texts(channel)[[1]]))
    check_one_sample(reading, table, unlist(sample_roles[c("condition", "replicate")]))
  }
  reading$notes <- c(role_note(table, layout, roles), reading$notes,
                     imputed_note(read$n_rows_imputed, "line"), stray_run_note(reading))
  settle_conflicts(reading, read$conflicts, table, layout, offer$name, options$filter)
}

#' Refuse to merge the runs of a plex if a channel holds different samples in them
#'
#' @param reading `list`.
#' @param table `list`, a table.
#' @param columns `integer`, named by the column data that they give.
#' @noRd
check_one_sample <- function(reading, table, columns) {
  for (name in names(columns)) {
    # Several texts for one sample are joined by ";".
    mixed <- setdiff(grep(";", reading$sample_details[[name]], value = TRUE),
                     table$head[, columns[[name]]])
    if (length(mixed) > 0) {
      abort_reading(
        table, "one channel of one plex has several values of ", table$header[columns[[name]]],
        " (", list_names(mixed[1]), "). Correct them or, if each run is a plex, set ",
        "`run_column = c(\"Run\", \"Channel\")`."
      )
    }
  }
}

#' The cut-off of each column of q-values
#'
#' @param table,layout As in `read_long()`.
#' @param asked `numeric`: one for all, or some by column; `NULL` for the layout's.
#' @return `numeric`, named as the columns are in the header.
#' @noRd
find_q_limits <- function(table, layout, asked) {
  columns <- lapply(names(layout$q_values), find_column, header = table$header)
  limits <- stats::setNames(c(numeric(), layout$q_values)[lengths(columns) > 0],
                            table$header[unlist(columns)])
  if (!is.null(names(asked))) {
    limits[table$header[named_columns(table, names(asked), "q_value")]] <- asked
  } else if (!is.null(asked)) {
    limits[] <- asked
  }
  limits[limits < 1]
}

#' Cut-offs in words, such as "0.01 (PG.Q.Value: 0.05)"
#'
#' @param limits Named `numeric`.
#' @noRd
describe_limits <- function(limits) {
  others <- limits[limits != limits[1]]
  paste0(limits[1], if (length(others) > 0) {
    paste0(" (", toString(paste0(names(others), ": ", others)), ")")
  })
}

#' Take out the "runs" that only a row of totals or units has
#'
#' @param read `list` from the Rust reader.
#' @param n_runs `integer(1)`, how many of its columns by sample name the run.
#' @noRd
without_false_runs <- function(read, n_runs) {
  names <- do.call(paste0, read$samples[seq_len(n_runs)])
  false <- which(is_total_label(names) | !grepl("[^-]", names))
  ids <- read$features[[1]]
  named_values <- read$values[nzchar(ids) & !is_total_label(ids), false, drop = FALSE]
  false <- false[colSums(!is.na(named_values)) == 0]
  if (length(false) > 0) {
    read$values <- read$values[, -false, drop = FALSE]
    read$conflicts <- match(read$conflicts, seq_along(names)[-false], nomatch = 0)
    read$samples <- lapply(read$samples, `[`, -false)
  }
  read
}

#' The first of some columns that names every run
#'
#' @param table `list`, a table.
#' @param columns `list` of `character`, by sample.
#' @noRd
run_labels <- function(table, columns) {
  # Several texts for one run are joined by ";".
  labels <- Find(function(cells) all(nzchar(cells) & !grepl(";", cells)), columns) %||%
    Find(function(cells) all(nzchar(cells)), columns)
  if (is.null(labels)) {
    abort_reading(table, "some of its rows name no run. Remove them, or export it again.")
  }
  labels
}

#' Deal with rows that have no identifier, or several values in one run
#'
#' @param reading `list`.
#' @param conflicts `integer`, by feature a sample in which it has several values, or 0.
#' @param table,layout As in `read_long()`.
#' @param quantity `character(1)`.
#' @param filter `logical(1)`.
#' @return The reading, or `NULL` if the quantity must be read at a finer level.
#' @noRd
settle_conflicts <- function(reading, conflicts, table, layout, quantity, filter) {
  ids <- reading$features$id[[1]]
  is_decoy <- is_marked(reading$features$decoy[[1]] %||% "")
  doubled <- which(conflicts > 0 & nzchar(ids) & !is_decoy)
  if (length(doubled) > 0 && is.null(layout$merge)) {
    # A quantity that is listed at two levels is the proteins' only if their lines agree on it.
    if (reading$level == "protein" && quantity %in% layout$quantities$precursor) {
      return(NULL)
    }
    abort_reading(
      table, "it is ambiguous: ", list_names(ids[doubled[1]]), " has different values of ",
      quantity, " in the run ", list_names(reading$labels[conflicts[doubled[1]]]), ". ",
      if (layout$format == "table") {
        "Name all columns that tell its lines apart, in `id_column` and `run_column`."
      } else {
        "If it joins several searches, read each by itself; else choose another `quantity`."
      }
    )
  }
  if (length(doubled) > 0) {
    done <- c(largest = "Kept the largest of", best = "Kept the best of", sum = "Summed")
    reading$notes <- c(reading$notes, paste0(
      done[[layout$merge]], " several values in one run for ", count_of(length(doubled), "row"), "."
    ))
  }
  # Lines without identifier make one row, which is of use only if they agree on its values.
  unnamed <- which(!nzchar(ids) | is_total_label(ids) & rowSums(!is.na(reading$values)) == 0)
  is_void <- conflicts[unnamed] > 0 | rowSums(!is.na(reading$values[unnamed, , drop = FALSE])) == 0
  dropped <- unnamed[filter | is_void]
  if (length(dropped) > 0) {
    if (length(dropped) == length(ids)) {
      abort_reading(table, "its column of identifiers is empty. Name another in `id_column`.")
    }
    note <- paste0("Dropped the lines that name no ", reading$level, ".")
    reading <- drop_features(reading, dropped, note)
  }
  reading
}
