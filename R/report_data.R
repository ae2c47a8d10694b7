# The data of a page, packed as page.js unpacks them. Positions count from 0, as in JavaScript.

# Peptides are packed in parts, so that choosing a protein unpacks only its own part.
proteins_per_part <- 100L

#' Data as a script element: deflated and in base64, so that it is small and no name can be markup
#'
#' @param class `character(1)`, the element's.
#' @param content A `list`, which becomes JSON.
#' @param arrays Named `list` of long vectors. Doubles get 32 bits, and integers 16.
#' @noRd
packed_script <- function(class, content, arrays = list()) {
  arrays <- Filter(Negate(is.null), arrays)
  sizes <- ifelse(vapply(arrays, is.integer, NA), 2L, 4L)
  content$arrays <- list2DF(list(
    name = as.character(names(arrays)), size = as.integer(sizes), length = unname(lengths(arrays))
  ))
  json <- jsonlite::toJSON(content, na = "null", null = "null", digits = I(5))
  json <- charToRaw(enc2utf8(json))
  planes <- Map(function(values, size) {
    if (size == 2) values[is.na(values)] <- -32768L
    # All first bytes, then all second ones: like bytes compress better together.
    c(t(matrix(writeBin(values, raw(), size, endian = "little"), size)))
  }, arrays, sizes)
  bytes <- c(writeBin(length(json), raw(), endian = "little"), json, unlist(planes, FALSE, FALSE))
  text <- engine_value(.Call(wrap__packed_text, bytes))
  paste0("<script type=\"application/octet-stream\" class=\"", class, "\">", text, "</script>")
}

#' A matrix transposed, in hundredths around each row's level
#'
#' @param values A `matrix`.
#' @param levels `numeric`, one per row.
#' @noRd
hundredths <- function(values, levels) {
  matrix(nrow = ncol(values), byrow = TRUE, vapply(seq_len(ncol(values)), function(sample) {
    as.integer(pmin(pmax(round(100 * (values[, sample] - levels)), -32767), 32767))
  }, integer(nrow(values))))
}

#' Each protein's mean fitted value, around which the page holds its values
#'
#' @param fit A `proDAFit`.
#' @noRd
page_levels <- function(fit) {
  levels <- average_abundances(fit)
  unknown <- which(!is.finite(levels) | abs(levels) > largest_log_value)
  observed <- load_matrix(stored_abundances(fit)[unknown, , drop = FALSE])
  round(replace(levels, unknown, rowMeans(observed, na.rm = TRUE)), 2)
}

#' What the samples can be grouped or coloured by; the default comes first
#'
#' @param fit A `proDAFit`.
#' @param group As in `write_report()`.
#' @return A named `list` of factors and numbers.
#' @noRd
sample_columns <- function(fit, group) {
  design <- fit@design
  sheet <- Filter(is_plain_column, as.list(colData(without_estimates(fit))))
  sheet <- Map(function(values, name) {
    is_amount <- is.numeric(values) || inherits(values, c("Date", "POSIXct"))
    if (is_amount) as.numeric(values) else sample_groups(fit, name)
  }, sheet, names(sheet))
  is_useful <- function(values) {
    length(unique(values)) > 1 && (is.numeric(values) || anyDuplicated(values) > 0)
  }
  columns <- c(
    if (!is.null(group)) list(sample_groups(fit, group)), design$groupings,
    Filter(is_useful, c(Filter(is.factor, variable_values(design)), sheet))
  )
  if (!is.null(group)) names(columns)[1] <- if (is_string(group)) group else "group"
  if (is.null(group) && length(design$groupings) == 0) {
    columns <- c(list(none = all_samples(ncol(fit))), columns)
  }
  kinds <- vapply(columns, is.numeric, NA)
  structure(columns[!duplicated(paste(names(columns), kinds))], is_chosen = !is.null(group))
}

#' The samples and their columns, as the page's charts take them
#'
#' @param fit A `proDAFit`.
#' @param columns `list` from `sample_columns()`.
#' @noRd
sample_content <- function(fit, columns) {
  names <- valid_utf8(sample_labels(sample_input(fit)))
  columns <- Map(function(own, name) {
    c(list(name = jsonlite::unbox(valid_utf8(name))), if (is.numeric(own)) {
      list(numbers = own)
    } else {
      list(
        codes = as.integer(own) - 1L, levels = valid_utf8(levels(own)),
        short = shorten(levels(own), 22), colours = group_colours(nlevels(own))
      )
    })
  }, columns, names(columns))
  list(samples = names, shortSamples = shorten(names, 18), columns = unname(columns))
}

#' @param fit,labels,fdr As in `explorer_lines()`.
#' @param columns `list` from `sample_columns()`.
#' @param options `list` from `test_options()`.
#' @noRd
protein_script <- function(fit, labels, columns, options, fdr) {
  design <- fit@design
  descriptions <- rowData(fit)[["description"]]
  subjects <- variable_values(design, variables_with(design, "unit"))
  alone <- presence(fit, split(seq_len(ncol(fit)), columns[[1]]))
  is_alone <- alone$n_sides == 1 & nlevels(columns[[1]]) > 1
  settings <- list(
    noun = row_noun(fit), fdr = fdr, testedChange = options$lfc, level = options$conf_level,
    proteinsPerPart = proteins_per_part
  )
  packed_script("proteins", c(sample_content(fit, columns), lapply(settings, jsonlite::unbox), list(
    names = valid_utf8(rownames(fit) %||% seq_len(nrow(fit))), labels = valid_utf8(labels),
    descriptions = valid_utf8(if (is.character(descriptions)) descriptions),
    subjects = as.integer(Find(is.factor, subjects) %||% design_blocks(design))
  )), list(
    levels = page_levels(fit), counts = as.double(fit@estimates$n_obs),
    alone = as.integer(ifelse(is_alone, alone$side - 1, NA))
  ))
}

#' @param k `integer(1)`, a test's position among `tables`.
#' @param tables Named `list` of the columns of all.
#' @param shown,columns From `shown_results()` and `sample_columns()`.
#' @param design `list` from `build_design()`.
#' @noRd
test_script <- function(k, tables, shown, columns, design) {
  table <- tables[[k]]
  hypothesis <- shown$hypotheses[[k]]
  texts <- list(absent = table[["absent_from"]], seen = shown$seen[k][[1]])
  texts <- lapply(texts, function(text) factor(valid_utf8(text %||% rep(NA, length(table$pval)))))
  position <- function(names, is_kind) {
    match(TRUE, names(columns) %in% names & vapply(columns, is_kind, NA)) - 1L
  }
  grouping <- if (!attr(columns, "is_chosen")) utils::head(names(hypothesis$groupings), 1)
  settings <- list(
    position = k - 1L, name = valid_utf8(names(tables)[k]), short = shorten(names(tables), 44)[k],
    isTerm = k > length(shown$tables), grouping = position(grouping, is.factor),
    number = position(tested_numbers(hypothesis, design), is.numeric)
  )
  packed_script("test", c(lapply(settings, jsonlite::unbox), list(
    absentNames = levels(texts$absent), seenNames = levels(texts$seen),
    histogram = pvalue_counts(table$pval, !is.na(texts$absent))$count
  )), c(lapply(texts, function(text) as.double(text) - 1), list(
    logP = log10(table$pval), logAdjusted = log10(table$adj_pval),
    diff = if (!all(is.na(table[["diff"]]))) table$diff, low = table[["conf_low"]],
    high = table[["conf_high"]]
  )))
}

#' The columns of numbers that a test is about, or whose slopes differ between its groups
#'
#' @param hypothesis A `list`.
#' @param design `list` from `build_design()`.
#' @noRd
tested_numbers <- function(hypothesis, design) {
  numbers <- design$variables[variables_with(design, "interest", "number")]
  if (length(numbers) > 0) {
    reduced <- qr(reduced_design(hypothesis, design$matrix))
    is_tested <- vapply(numbers, function(own) !all(in_span(own$values, reduced)), NA)
    unlist(lapply(numbers[is_tested | nrow(hypothesis$slopes) > 0], `[[`, "sources"))
  }
}

#' @param fit A `proDAFit`.
#' @noRd
value_script <- function(fit) {
  cells <- hundredths(load_matrix(stored_abundances(fit)), page_levels(fit))
  packed_script("values", list(), list(cells = c(cells)))
}

#' @param fit A `proDAFit` of peptides.
#' @return A script element for each part.
#' @noRd
peptide_scripts <- function(fit) {
  peptides <- aligned_peptides(fit)
  names <- valid_utf8(rownames(peptides$values) %||% rep("Peptide", nrow(peptides$values)))
  cells <- hundredths(peptides$values, page_levels(fit)[peptides$protein])
  seen <- which(colSums(!is.na(cells)) > 0)
  part_of_protein <- factor((seq_len(nrow(fit)) - 1L) %/% proteins_per_part)
  vapply(split(seen, part_of_protein[peptides$protein[seen]]), function(rows) {
    content <- list(proteins = peptides$protein[rows] - 1L, names = names[rows])
    packed_script("peptides", content, list(cells = c(cells[, rows])))
  }, "", USE.NAMES = FALSE)
}

#' The numbers of the figures on the samples and the fit
#'
#' @param fit A `proDAFit`.
#' @param group As in `write_report()`.
#' @param boxes `data.frame` from `intensity_boxes()`.
#' @noRd
figure_script <- function(fit, group, boxes) {
  columns <- sample_columns(fit, group)
  # A page's figure shows no more than this many rows or samples well.
  rows <- spaced(which(fit@estimates$n_obs > 0), 2500)
  some <- sort(spaced(order(columns[[1]]), 150))
  missing <- missingness_numbers(load_matrix(stored_abundances(fit)[rows, , drop = FALSE]))
  noise <- variance_numbers(fit, rows)
  trend <- function(sd) if (!anyNA(sd)) trend_numbers(noise$intensity, sd, stats::median)
  shares <- missing_shares(fit, seq_len(ncol(fit)), pooled = TRUE)
  lines <- curve_lines(dropout_curves(fit), some, attr(shares, "range"))
  values <- centred_values(fit)
  map <- principal_components(values)
  distances <- sample_distances(values[, some, drop = FALSE])
  order <- stats::hclust(distances, "average")$order
  n_obs <- fit@estimates$n_obs
  best_observed <- spaced(which(n_obs >= stats::quantile(n_obs, 0.75)), 1000)
  spread <- share_percentiles(variance_shares(fit[best_observed, ]))
  as_columns <- function(table) if (!is.null(table)) lapply(table, unname)
  packed_script("figures", c(sample_content(fit, columns), list(
    map = c(as.data.frame(map$points), map["shares"]), boxes = as.list(boxes),
    clustered = some[order] - 1L,
    shares = list(terms = valid_utf8(colnames(spread)), percentiles = unname(t(spread))),
    curves = list(samples = unique(lines$sample) - 1L, x = unique(lines$intensity)),
    lost = list(x = shares$intensity, y = shares$share), lowest = attr(noise, "lowest"),
    trends = lapply(list(
      missing = trend_numbers(missing$intensity, missing$share, mean),
      before = trend(noise$before), after = trend(noise$after), prior = trend(noise$prior)
    ), as_columns)
  )), list(
    distances = c(as.matrix(distances)[order, order]), chances = lines$share,
    missingX = missing$intensity, missingY = missing$share, noiseX = noise$intensity,
    before = noise$before, after = noise$after
  ))
}
