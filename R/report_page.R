# The report as one HTML page. Its Summary and Methods are text; scripts draw the rest.

#' @param fit A `proDAFit`.
#' @param shown `list` from `shown_results()`.
#' @param findings `data.frame` from `diagnose_fit()`.
#' @param methods `list` from `describe_methods()`.
#' @param title,fdr,group As in `write_report()`.
#' @param labels `character`, one per protein.
#' @return `character`, lines.
#' @noRd
report_lines <- function(fit, shown, findings, methods, title, fdr, group, labels) {
  boxes <- intensity_boxes(stored_abundances(fit))
  sections <- Filter(length, list(
    Summary = c(
      finding_lines(fit, findings), hit_lines(fit, shown, fdr), set_lines(shown[["sets"]], fdr),
      design_lines(fit@design)
    ),
    Explore = if (length(shown$tables) > 0) {
      # Only here is there one explorer in a page, so that its parts can have ids.
      lines <- explorer_lines(fit, shown, fdr, group, labels)
      sub("^<div class=\"(sets|profiles)\">$", "<div class=\"\\1\" id=\"\\1\">", lines)
    },
    Samples = c(sample_lines(fit, group, boxes), asset_lines("samples.html")),
    Diagnostics = asset_lines("diagnostics.html"),
    Methods = c(
      element("p", methods$paragraph), "<ul>", element("li", methods$references), "</ul>"
    )
  ))
  ids <- tolower(names(sections))
  parts <- c("Sets", "Profiles")[lengths(list(shown[["sets"]], shown$profiles)) > 0]
  links <- append(names(sections), parts, 2)
  c(
    "<!DOCTYPE html>", "<html lang=\"en\"><head><meta charset=\"utf-8\">",
    "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">",
    asset_lines("offline.html"), element("title", title), asset_lines("report.css"),
    "</head><body>", element("h1", title), element("p class=\"date\"", format(Sys.Date())),
    "<nav>", element(paste0("a href=\"#", tolower(links), "\""), links), "</nav>",
    unlist(Map(function(id, name, lines) {
      c(paste0("<section id=\"", id, "\">"), element("h2", name), lines, "</section>")
    }, ids, names(sections), sections), use.names = FALSE),
    if (any(fit@estimates$n_obs > 0)) figure_script(fit, group, boxes),
    asset_lines(c(explorer_assets, "figures.js")), "</body></html>"
  )
}

#' A title that says what was compared
#'
#' @param fit A `proDAFit`.
#' @param labels `character`, the tests'.
#' @noRd
experiment_title <- function(fit, labels) {
  variables <- setdiff(variables_with(fit@design, "interest"), "groups")
  groups <- levels(droplevels(fit@design$cells[!reference_samples(fit)]))
  subject <- if (length(labels) == 1 && grepl(" vs ", labels, fixed = TRUE)) {
    labels
  } else if (length(variables) > 0) {
    paste("effects of", paste(variables, collapse = " and "))
  } else if (length(groups) > 1) {
    toString(groups, 60)
  }
  paste0(tools::toTitleCase(row_noun(fit)), " abundance", if (!is.null(subject)) ": ", subject)
}

#' @param fit A `proDAFit`.
#' @param findings `data.frame` from `diagnose_fit()`.
#' @noRd
finding_lines <- function(fit, findings) {
  if (nrow(findings) == 0) {
    return(element("p", if (can_diagnose(fit)) {
      paste(
        "The checks found nothing wrong: no sign of swapped, failed, copied or outlying samples,",
        "of unequal loading, or of imputed values. They cannot see every fault."
      )
    } else {
      paste0(
        "Fewer than ", fewest_rows_to_diagnose, " ", row_noun(fit),
        "s have a value, too few to check the samples."
      )
    }))
  }
  kinds <- split(findings, factor(findings$advice, unique(findings$advice)))
  quotes <- lapply(kinds, function(own) {
    c("<blockquote>", if (nrow(own) <= 3) {
      element("p class=\"problem\"", own$problem)
    } else {
      c(
        element("p class=\"problem\"", nrow(own), " findings: ", gsub("_", " ", own$finding[1])),
        plain_table(data.frame(Samples = own$samples, Problem = own$problem), "findings")
      )
    }, element("p", own$advice[1]), "</blockquote>")
  })
  c(element("p", "Look into this before you rely on the results:"), unlist(unname(quotes)))
}

#' The counts of hits, which explorer.js keeps in step with the thresholds
#'
#' @param fit,shown,fdr As in `report_lines()`.
#' @noRd
hit_lines <- function(fit, shown, fdr) {
  if (length(shown$tables) == 0) {
    return(element("p", "The design has one coefficient and no contrast, so nothing was tested."))
  }
  noun <- row_noun(fit)
  counts <- function(tables, by) {
    table <- count_hits(tables, fdr, by)
    stats::setNames(table, tools::toTitleCase(names(table)))
  }
  pairs <- counts(shown$tables, "contrast")
  pairs[["On/off"]] <- vapply(shown$seen, function(seen) sum(!is.na(seen)), 1)
  lfc <- shown$options$lfc
  c(
    paste0(
      "<p>Significant ", noun, "s have ",
      element("span class=\"criterion\"", "an adjusted p-value of at most ", fdr), "."
    ),
    element("span", paste(collapse = " ", c(
      if (lfc > 0) {
        paste0("The contrasts were tested for a log2 change beyond lfc = ", signif(lfc, 3), ".")
      },
      switch(shown$options$alternative,
        greater = "Only increases were tested for.", less = "Only decreases were tested for."
      ),
      if (any(grepl(" vs ", pairs$Contrast))) "In a contrast B vs A, up means higher in B.",
      paste0("On/off ", noun, "s are seen on one side only, whether significant or not."),
      if (is_multiplexed(fit)) compression_sentence,
      site_sentence(noun, shown$tables[[1]])
    ))), "</p>",
    if (length(shown$terms) > 0) plain_table(counts(shown$terms, "term"), "terms"),
    plain_table(pairs, "contrasts")
  )
}

#' @param noun `character(1)`, what the rows are.
#' @param table `list` of the first test's columns.
#' @noRd
site_sentence <- function(noun, table) {
  if (!is.null(table[["protein_diff"]])) {
    n_lone <- sum(table$status %in% "no protein")
    paste0(
      "A site's change is relative to its protein's, except in the tests of the site alone.",
      if (n_lone > 0) {
        paste(" Only those cover the", count_of(n_lone, "site"), "whose protein was not measured.")
      }
    )
  } else if (noun == "site") {
    paste(
      "A site may change merely because its protein does. To tell, give analyze_abundances() the",
      "proteome too, or use test_sites()."
    )
  }
}

#' @param design `list` from `build_design()`.
#' @noRd
design_lines <- function(design) {
  table <- variable_table(design)
  if (nrow(table) > 0) {
    roles <- c(interest = "Of interest", nuisance = "Adjusted for", unit = "Links samples")
    table$role <- unname(roles[table$role])
    c(
      element("h3", "Design"),
      if (!is.null(design$formula)) element("p", deparse1(design$formula)),
      plain_table(stats::setNames(table, tools::toTitleCase(names(table))), "design")
    )
  }
}

#' @param fit,group As in `report_lines()`.
#' @param boxes `data.frame` from `intensity_boxes()`.
#' @noRd
sample_lines <- function(fit, group, boxes) {
  n_obs <- fit@estimates$n_obs
  groups <- references_apart(sample_groups(fit, group), reference_samples(fit))
  c(
    element(
      "p", "The data hold ", count_of(nrow(fit), row_noun(fit)), " in ",
      count_of(ncol(fit), "sample"), ", and ", as_percent(1 - mean(n_obs) / ncol(fit)),
      " of the values are missing. ", format_count(sum(n_obs == ncol(fit))),
      " have a value in every sample, and ", format_count(sum(n_obs == 0)), " in none."
    ),
    paged_table(page_size = 30, data.frame(
      "Sample" = sample_labels(sample_input(fit)), "Group" = groups,
      "Values" = boxes$n_obs, "Missing, %" = 100 * (1 - boxes$n_obs / nrow(fit)),
      "Median, log2" = boxes$median, "Half are lost at" = dropout_curves(fit)$position,
      "Weight" = sample_weights(fit), check.names = FALSE
    ))
  )
}
