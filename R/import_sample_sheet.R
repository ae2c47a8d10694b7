# Joins a sample sheet to the samples by name.

#' Find each sample's row in a sample sheet
#'
#' @param sheet `list` from `load_sample_sheet()`.
#' @param spellings `list` of `character`; the first holds the samples' names.
#' @param drop_unlisted `logical(1)`, whether samples that the sheet lacks are dropped.
#' @param hint `character(1)` or `NULL`, a further remedy for a mismatch.
#' @return `list(kept, names, data, notes)`.
#' @noRd
join_sample_sheet <- function(sheet, spellings, drop_unlisted, hint = NULL) {
  names <- spellings[[1]]
  if (nrow(sheet$data) == 0 || length(sheet$cells) == 0) {
    abort("The sample sheet is empty. It needs a row for each of ", list_names(names, 20), ".")
  }
  matches <- lapply(sheet$cells, match_samples, spellings = spellings)
  column <- choose_name_column(matches, "The sample sheet", "samples")
  rows <- matches[[column]]
  cells <- as.character(sheet$cells[[column]])
  unused <- unique(cells[!cells %in% cells[rows]])
  kept <- which(!is.na(rows))
  if (length(kept) == 0 || anyNA(rows) && !drop_unlisted) {
    abort(
      "The sample sheet does not match the file.\n",
      "In the file but not in the sheet: ", list_names(names[is.na(rows)], 20), ".\n",
      "In the sheet's column ", list_names(names(matches)[column]), " but not in the file: ",
      if (length(unused) > 0) list_names(unused, 20) else "none", ".\n",
      "Correct the sheet, or set `drop_unlisted = TRUE` to keep only the samples that it lists.",
      if (!is.null(hint)) paste0("\n", hint)
    )
  }
  # Where R or a spreadsheet has changed the header, the sheet has the spelling that was meant.
  meant <- strip_paths(clean_texts(cells[rows[kept]]))
  is_respelled <- !is.na(match_spellings(names[kept], meant))
  list(
    kept = kept, names = ifelse(is_respelled, meant, names[kept]),
    data = merge_sheet_rows(sheet, cells, rows[kept]),
    notes = c(
      sheet$notes,
      note_names("Dropped samples not in the sheet", names[-kept]),
      note_names("In the sheet but not in the file", unused)
    )
  )
}

#' One row of column data per sample
#'
#' A sheet may have a row for each file or fraction of a sample; what tells those apart is dropped.
#'
#' @param sheet `list` from `load_sample_sheet()`.
#' @param cells `character`, its column of names.
#' @param rows `integer`, by sample its first row.
#' @noRd
merge_sheet_rows <- function(sheet, cells, rows) {
  used <- which(cells %in% cells[rows])
  kept <- sample_columns_of(sheet$data[used, , drop = FALSE], cells[used], isTRUE(sheet$is_sdrf))
  data <- as.list(sheet$data[rows, kept, drop = FALSE])
  if (is.null(sheet$separator)) data else lapply(data, as_typed, separator = sheet$separator)
}

#' Which columns describe samples, and not their files or fractions
#'
#' @param data `data.frame` with a row for each file.
#' @param samples `character`, by row.
#' @param is_sdrf `logical(1)`. An SDRF file has many technical columns, and marks its factors.
#' @return `logical`. Any other column that differs within a sample is an error.
#' @noRd
sample_columns_of <- function(data, samples, is_sdrf) {
  first <- match(samples, samples)
  varies <- lapply(data, function(column) {
    if (is_plain_column(column)) match(column, column) != match(column, column)[first]
  })
  differs <- vapply(varies, any, NA)
  is_technical <- if (is_sdrf) {
    !startsWith(names(data), "factor_")
  } else {
    # MaxQuant calls the file "Name".
    has_word(names(data), "files?|filename|filepath|path|fractions?|raw|run") |
      column_key(names(data)) == "name" & "experiment" %in% column_key(names(data)) |
      vapply(data, function(column) is.character(column) && all(is_raw_file(column)), NA)
  }
  if (any(differs & !is_technical)) {
    abort(
      "The sample sheet is ambiguous: it lists ",
      list_names(unique(samples[Reduce(`|`, varies[differs & !is_technical])])),
      " more than once, with different ", list_names(names(data)[differs & !is_technical]),
      ". Keep one row per sample."
    )
  }
  !differs
}

#' A sample sheet's columns, and again without what a program puts around its samples' names
#'
#' @param cells Named `list` of columns.
#' @param layout `list`.
#' @noRd
with_bare_names <- function(cells, layout) {
  templates <- grep("*", unlist(c(layout$quantities, table_layout$quantities)), fixed = TRUE,
                    value = TRUE)
  texts <- lapply(Filter(function(x) is.character(x) || is.factor(x), cells), valid_utf8)
  bare <- lapply(texts, function(names) {
    for (samples in lapply(templates, template_samples, header = names)) {
      names <- ifelse((nchar(samples) < nchar(names)) %in% TRUE, samples, names)
    }
    sub(layout$name_noise %||% "^", "", names, perl = TRUE, ignore.case = TRUE)
  })
  c(cells, bare[!vapply(seq_along(bare), function(k) identical(bare[[k]], texts[[k]]), NA)])
}
