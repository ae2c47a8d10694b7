# More values than these make a page that browsers and mail servers struggle with.
most_explorer_values <- 1e7

# Peptides are packed in parts, so that choosing a protein unpacks only its own part.
proteins_per_part <- 100L

#' Explore results in an HTML page
#'
#' The interactive part of [write_report()], for any R Markdown document with HTML output. Readers
#' choose a contrast, hover over its volcano plot, search and download its table, and click a point
#' or a row to see that protein's values by group, with its missing values and its peptides.
#'
#' On/off proteins have a list of their own, whether significant or not. They have no value on one
#' side of the contrast, and one in at least two and at least half of the samples on the other.
#'
#' It needs nothing from the network, and a browser of 2023 or later. It holds up to 10 million
#' values and results. Beyond that it leaves out the peptides, and then gives only a note and a
#' warning.
#'
#' @param contrast One contrast or several, in any form that [test_diff()] takes. Without it, the F
#'   test is shown.
#' @inheritParams plot_volcano
#' @inheritParams plot_missingness
#' @return A block of Markdown, as from [searchable_table()].
#' @examples
#' data(example_proteins)
#' fit <- proDA(example_proteins, ~ condition)
#' if (requireNamespace("rmarkdown", quietly = TRUE)) {
#'   block <- results_explorer(fit, group_contrasts(fit))
#'   cat(substr(block, 1, 60))
#' }
#' @export
results_explorer <- function(fit, contrast, ..., fdr = 0.05, group = NULL, label = NULL) {
  fit <- check_proteins(fit)
  tests <- read_tests(fit, substitute(contrast), function() contrast, parent.frame(), list(...))
  check_number(fdr, "fdr", min = 0, max = 1)
  check_installed("knitr", "for results in R Markdown")
  check_installed("jsonlite", "for results in R Markdown")
  room <- most_explorer_values - explorer_size(fit, tests)
  if (room < 0) {
    warn(
      "A page holds up to ", format_count(most_explorer_values), " values and results, and these ",
      "are ", format_count(explorer_size(fit, tests)), ". Save them with write_results()."
    )
    return(knitr::asis_output("\n\n**These results are too large to explore in a page.**\n\n"))
  }
  if (tests$are_contrasts) tests$options$conf_level <- tests$options$conf_level %||% 0.95
  content <- explorer_proteins(fit, sample_groups(fit, group, tests$hypotheses), label)
  results <- run_tests(fit, tests)
  content$tests <- lapply(seq_len(nlevels(results$contrast)), function(k) {
    own <- results[as.integer(results$contrast) == k, ]
    explorer_test(own, on_off_counts(fit, tests$hypotheses[[k]]), fdr)
  })
  headers <- explorer_headers(content, tests$options$conf_level, row_noun(fit))
  content$columns <- lapply(headers, names)
  html_block(c(
    explorer_markup(headers, row_noun(fit)), packed_script(content, "results"),
    if (has_peptides(fit)) peptide_script(fit, content$levels, room), "</div>"
  ), c("table.css", "explorer.css", "table.js", "charts.js", "explorer.js"))
}

#' How many numbers an explorer holds, without peptides
#'
#' @param fit A `proDAFit`.
#' @param tests `list` from `read_tests()`.
#' @noRd
explorer_size <- function(fit, tests) {
  as.numeric(nrow(fit)) * (ncol(fit) + 5 * length(tests$hypotheses))
}

#' What the page knows of the samples and proteins. Positions count from 0, as in JavaScript.
#'
#' @param fit A `proDAFit`.
#' @param groups A `factor`.
#' @param label As in `results_explorer()`.
#' @noRd
explorer_proteins <- function(fit, groups, label) {
  values <- unname(load_matrix(stored_abundances(fit)))
  levels <- round(rowMeans(values, na.rm = TRUE), 2)
  descriptions <- rowData(fit)[["description"]]
  list(
    samples = valid_utf8(sample_labels(sample_input(fit))), groupOf = as.integer(groups) - 1L,
    groups = valid_utf8(levels(groups)), colours = group_colours(nlevels(groups)),
    names = valid_utf8(rownames(fit) %||% seq_len(nrow(fit))),
    labels = valid_utf8(protein_labels(fit, label)),
    descriptions = valid_utf8(if (is.character(descriptions)) descriptions),
    counts = fit@estimates$n_obs, levels = levels, values = hundredths(values - levels),
    proteinsPerPart = jsonlite::unbox(proteins_per_part)
  )
}

#' A matrix by rows, as small integers that compress well
#'
#' @param values A `matrix`.
#' @noRd
hundredths <- function(values) {
  as.integer(round(100 * t(values)))
}

#' One test for the page, where an infinite limit becomes `null` as `NA` does
#'
#' @param results Its rows of `run_tests()`.
#' @param seen `character` from `on_off_counts()`.
#' @param fdr `numeric(1)`.
#' @noRd
explorer_test <- function(results, seen, fdr) {
  ranked <- order(results$pval)
  sizes <- c(diff = "diff", low = "conf_low", high = "conf_high", statistic = "f_statistic")
  c(
    lapply(sizes[sizes %in% names(results)], function(column) round(results[[column]], 2)),
    list(
      name = jsonlite::unbox(valid_utf8(results$contrast[1])),
      pval = signif(results$pval, 3), adjusted = signif(results$adj_pval, 3),
      hit = as.integer(results$adj_pval <= fdr), absent = valid_utf8(results$absent_from),
      seen = seen, all = ranked - 1L, on_off = ranked[!is.na(seen[ranked])] - 1L
    )
  )
}

#' In how many samples each on/off protein is on
#'
#' @param fit A `proDAFit`.
#' @param hypothesis A `list`. A contrast has two sides, and in a joint test each cell is one.
#' @return `character` such as "3 of 4", and `NA` for other proteins.
#' @noRd
on_off_counts <- function(fit, hypothesis) {
  sides <- hypothesis$cells
  if (!is.null(hypothesis$weights)) {
    sides <- lapply(split(sides, factor(sign(hypothesis$effects), c(-1, 1)), drop = TRUE), unlist)
  }
  if (length(sides) < 2) {
    return(rep(NA_character_, nrow(fit)))
  }
  members <- vapply(sides, function(own) seq_len(ncol(fit)) %in% own, logical(ncol(fit)))
  counts <- (!is.na(load_matrix(stored_abundances(fit)))) %*% members
  best <- max.col(sweep(counts, 2, colSums(members), "/"), "first")
  seen <- counts[base::cbind(seq_along(best), best)]
  size <- colSums(members)[best]
  is_on_off <- rowSums(counts == 0) > 0 & seen >= pmax(2, size / 2)
  unname(ifelse(is_on_off, paste(seen, "of", size), NA_character_))
}

#' The peptides of a fit as a script element per part, or a note if they are too many
#'
#' @param fit A `proDAFit` of peptides.
#' @param levels `numeric`, one per protein.
#' @param room `numeric(1)`, how many values the page can still hold.
#' @noRd
peptide_script <- function(fit, levels, room) {
  if (as.numeric(n_fitted_peptides(fit)) * ncol(fit) > room) {
    return("<p>The peptides are too many for this page. In R, plot_protein() shows them.</p>")
  }
  peptides <- aligned_peptides(fit)
  names <- valid_utf8(rownames(peptides$values) %||% rep("Peptide", nrow(peptides$values)))
  seen <- which(rowSums(!is.na(peptides$values)) > 0)
  part_of_protein <- factor((seq_len(nrow(fit)) - 1L) %/% proteins_per_part)
  vapply(split(seen, part_of_protein[peptides$protein[seen]]), function(rows) {
    proteins <- peptides$protein[rows]
    packed_script(class = "peptides", list(
      proteins = proteins - 1L, names = names[rows],
      values = hundredths(peptides$values[rows, , drop = FALSE] - levels[proteins])
    ))
  }, character(1), USE.NAMES = FALSE)
}

#' Data as deflated JSON in base64, which is small and in which no name can be markup
#'
#' @param content A `list`.
#' @param class `character(1)`, the element's.
#' @noRd
packed_script <- function(content, class) {
  json <- jsonlite::toJSON(content, na = "null", digits = I(7))
  packed <- jsonlite::base64_enc(memCompress(charToRaw(enc2utf8(json)), "gzip"))
  paste0(
    "<script type=\"application/octet-stream\" class=\"", class, "\">",
    gsub("\n", "", packed, fixed = TRUE), "</script>"
  )
}

#' The headers of the two tables, named by the columns that explorer.js can fill
#'
#' @param content `list`, the page's data.
#' @param conf_level `numeric(1)`, or `NULL` for the F test.
#' @param noun `character(1)`, what a row is.
#' @noRd
explorer_headers <- function(content, conf_level, noun) {
  naming <- c(
    name = tools::toTitleCase(noun),
    label = if (!identical(content$labels, content$names)) "Label",
    description = if (!all(is.na(content$descriptions))) "Description"
  )
  sizes <- if (is.null(conf_level)) {
    c(statistic = "F")
  } else {
    limits <- paste(c("Lower", "Upper"), as_percent(conf_level))
    c(diff = "log2 FC", low = limits[1], high = limits[2])
  }
  evidence <- c(pval = "p-value", adjusted = "Adjusted p")
  list(
    all = c(naming, sizes, evidence, count = "Values", absent = "No value in"),
    on_off = c(naming, absent = "No value in", seen = "Seen in", evidence)
  )
}

#' The explorer's HTML, with its outer element still open
#'
#' @param headers `list` from `explorer_headers()`.
#' @param noun `character(1)`, what a row is.
#' @noRd
explorer_markup <- function(headers, noun) {
  figure <- function(class, name, details) {
    paste0(
      "<figure class=\"", class, "\"><figcaption><div class=\"label\"></div>",
      "<div class=\"result\"></div><div class=\"details\">", details, "</div></figcaption>",
      "<svg role=\"img\" aria-label=\"", name, "\"></svg></figure>"
    )
  }
  table <- function(kind) {
    own <- headers[[kind]]
    numeric <- !names(own) %in% c("name", "label", "description", "absent", "seen")
    c(
      table_frame(own, matrix("", 0, length(own)), numeric, class = kind),
      "<button type=\"button\" class=\"control download\">Download as csv</button></div></div>"
    )
  }
  c(
    "<div class=\"prodars-explorer\">",
    "<p class=\"notice\">To explore the results, allow scripts in a browser of 2023 or later.</p>",
    "<label class=\"control\">Contrast <select autocomplete=\"off\"></select></label>",
    "<div class=\"charts\">",
    figure("volcano", "Volcano plot", "A triangle has no value in one of the groups"),
    figure("protein", "The chosen row's values by group", ""),
    "</div><div class=\"tip\" hidden></div>", table("all"),
    paste0(
      "<p><strong>On/off ", noun, "s</strong> have no value on one side of the comparison, and ",
      "one in at least half of the samples on the other. A faint one can be so by chance, which ",
      "its p-value weighs.</p>"
    ),
    table("on_off")
  )
}
