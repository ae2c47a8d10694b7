# Works through a matrix by blocks of rows: from disk, on BiocParallel workers, or both.

#' @param values A matrix or a `DelayedMatrix`.
#' @noRd
is_delayed <- function(values) {
  isS4(values) && is(values, "DelayedArray")
}

#' A plain double matrix in memory
#'
#' @param values A matrix of any kind.
#' @noRd
load_matrix <- function(values) {
  if (!is.matrix(values)) {
    check_memory(
      8 * prod(dim(values)),
      paste0("Loading ", format_count(nrow(values)), " x ", format_count(ncol(values)), " values"),
      "Use fewer rows; in proDA(), lower `n_subsample`."
    )
    values <- as.matrix(values)
  }
  if (!is.double(values)) {
    storage.mode(values) <- "double"
  }
  values
}

#' Split the rows into consecutive blocks
#'
#' @param values A matrix or a `DelayedMatrix`.
#' @param at_least `integer(1)`, the fewest blocks wanted.
#' @return A `list` of `integer` vectors.
#' @noRd
row_blocks <- function(values, at_least = 1) {
  check_installed("DelayedArray", "to work on blocks of rows")
  fitting <- DelayedArray::getAutoBlockSize() %/% (8 * ncol(values))
  size <- max(1, min(fitting, ceiling(nrow(values) / at_least)))
  lapply(seq(1, nrow(values), by = size), function(first) first:min(first + size - 1, nrow(values)))
}

#' The mean of each row's observed values; `NA` without any
#'
#' @param values A double matrix or a `DelayedMatrix`.
#' @param threads `integer(1)` or `NULL`.
#' @noRd
row_levels <- function(values, threads = NULL) {
  means <- function(y, threads) {
    list(level = run_engine(function(control) .Call(wrap__row_levels, y, control), threads))
  }
  map_rows(values, means, list(), threads = threads)$level
}

#' Typical rows among those that have a value
#'
#' @param values A double matrix or a `DelayedMatrix`.
#' @param most `numeric(1)`, how many at most.
#' @param threads `integer(1)` or `NULL`.
#' @return `list(values, rows)`: the rows, and their positions.
#' @noRd
observed_rows <- function(values, most, threads = NULL) {
  levels <- row_levels(values, threads)
  rows <- typical_rows(which(!is.na(levels)), levels[!is.na(levels)], most)
  if (length(rows) < nrow(values)) values <- values[rows, , drop = FALSE]
  list(values = values, rows = rows)
}

#' Compute something for every row
#'
#' @param values A double matrix or a `DelayedMatrix`.
#' @param compute `function(y, ..., threads)` that returns a `list` of vectors and matrices with an
#'   element or row per row of `y`. It must be a function of the package: a closure would carry its
#'   data to every worker.
#' @param arguments Named `list` of further arguments.
#' @param by_row Named `list` of further arguments that have an element per row.
#' @param threads `integer(1)` or `NULL`.
#' @param workers A `BiocParallelParam` or `NULL`.
#' @return What `compute` would return for the whole matrix.
#' @noRd
map_rows <- function(values, compute, arguments, by_row = list(), threads = NULL, workers = NULL) {
  if (nrow(values) == 0 || (is.null(workers) && !is_delayed(values))) {
    return(compute_block(list(values = values, by_row = by_row), compute, arguments, threads))
  }
  n_workers <- if (is.null(workers)) 1 else BiocParallel::bpnworkers(workers)
  blocks <- row_blocks(values, n_workers)
  cut_block <- function(rows) {
    list(values = values[rows, , drop = FALSE], by_row = take_rows(by_row, rows))
  }
  if (is.null(workers)) {
    progress <- progress_bar("Blocks")
    on.exit(progress$close())
    return(stack_rows(lapply(blocks, function(rows) {
      progress$update((rows[1] - 1) / nrow(values))
      compute_block(cut_block(rows), compute, arguments, threads)
    })))
  }
  # Workers often share a machine, so each takes one core unless told otherwise.
  threads <- threads %||% if (n_workers > 1) 1
  stack_rows(compute_on_workers(blocks, cut_block, compute, arguments, threads, workers))
}

#' @param block `list(values, by_row)`.
#' @param compute,arguments,threads As in `map_rows()`.
#' @noRd
compute_block <- function(block, compute, arguments, threads) {
  # On a fresh worker, the first read attaches the package of the array's backend.
  y <- suppressPackageStartupMessages(load_matrix(block$values))
  with_values <- function(...) compute(y, ..., threads = threads)
  do.call(with_values, c(arguments, block$by_row))
}

#' Send blocks to the workers one at a time, and insist on a whole result for each
#'
#' @param blocks `list` of `integer` vectors.
#' @param cut_block `function(rows)` that gives the argument of `compute_block()`.
#' @param compute,arguments,threads,workers As in `map_rows()`.
#' @noRd
compute_on_workers <- function(blocks, cut_block, compute, arguments, threads, workers) {
  sent <- 0
  next_block <- function() {
    sent <<- sent + 1
    if (sent <= length(blocks)) cut_block(blocks[[sent]])
  }
  fail <- function(cause) {
    abort(
      "A worker failed, so there is no result: ", trimws(cause), "\nEvery worker needs proDArs, ",
      "enough memory for a block, and access to the data's file if there is one."
    )
  }
  stopped_by <- NULL
  # This runs before BiocParallel's clean-up, which writes to dead workers and so hides the cause.
  break_off <- function(condition) {
    stopped_by <<- stopped_by %||% condition
    if (!inherits(condition, "bplist_error")) disconnect(workers)
  }
  results <- tryCatch(
    withCallingHandlers(
      BiocParallel::bpiterate(
        next_block, compute_block,
        compute = compute, arguments = arguments, threads = threads, BPPARAM = workers
      ),
      error = break_off, interrupt = break_off
    ),
    error = identity, interrupt = identity
  )
  if (!is.null(stopped_by)) {
    resume_if_interrupt(stopped_by)
    fail(conditionMessage(stopped_by))
  }
  for (k in seq_along(blocks)) {
    result <- if (k <= length(results)) results[[k]]
    if (inherits(result, "condition")) {
      fail(conditionMessage(result))
    }
    if (length(result) == 0 || any(vapply(result, NROW, 1L) != length(blocks[[k]]))) {
      fail(paste0("rows ", blocks[[k]][1], " to ", max(blocks[[k]]), " did not come back."))
    }
  }
  results
}

#' Hang up on a cluster whose work was broken off; its workers end, and the next use starts anew
#'
#' `bpstop()` fails at the first dead worker and leaves the others running. And on a cluster that
#' stayed up, the next call would take the results that were still on their way for its own.
#'
#' @param workers A `BiocParallelParam`.
#' @noRd
disconnect <- function(workers) {
  cluster <- if (is(workers, "SnowParam")) BiocParallel::bpbackend(workers)
  if (inherits(cluster, "SOCKcluster")) {
    for (node in cluster) try(close(node$con), silent = TRUE)
    BiocParallel::bpbackend(workers) <- cluster[0]
  }
}

#' Check the argument `BPPARAM`
#'
#' @param workers The argument.
#' @noRd
check_workers <- function(workers) {
  if (!is.null(workers) && !is(workers, "BiocParallelParam")) {
    abort(
      "`BPPARAM` must be NULL or a BiocParallel parameter, such as BiocParallel::SnowParam(4). ",
      "For the cores of this machine, `threads` is enough."
    )
  }
  invisible(workers)
}
