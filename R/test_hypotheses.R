# From hypotheses to the columns of their results.

#' Check the arguments that shape a test
#'
#' @param alternative,pval_adjust_method,lfc,conf_level,mark_absent,background As in
#'   `test_diff()`.
#' @param ... Its other arguments, which are ignored.
#' @return A `list` of them.
#' @noRd
test_options <- function(alternative = "two.sided", pval_adjust_method = "BH", lfc = 0,
                         conf_level = NULL, mark_absent = FALSE, background = TRUE, ...) {
  list(
    alternative = match_choice(alternative, "alternative", c("two.sided", "greater", "less")),
    pval_adjust_method = match_adjust_method(pval_adjust_method),
    lfc = check_number(lfc, "lfc", min = 0, max = largest_log_value),
    conf_level = if (!is.null(conf_level)) check_level(conf_level, "conf_level"),
    mark_absent = check_flag(mark_absent, "mark_absent"),
    background = check_flag(background, "background")
  )
}

#' Refuse the options that an F test lacks
#'
#' @param options `list` from `test_options()`.
#' @noRd
check_undirected <- function(options) {
  if (options$lfc != 0 || !is.null(options$conf_level) || options$alternative != "two.sided") {
    abort("`alternative`, `lfc` and `conf_level` need a `contrast`; the F test has no direction.")
  }
}

#' @param fit A `proDAFit`.
#' @param hypotheses `list` of them.
#' @param options `list` from `test_options()`.
#' @param threads,workers As in `map_rows()`.
#' @return For each hypothesis, a `list` of columns, with any `background` as an attribute.
#' @noRd
test_hypotheses <- function(fit, hypotheses, options, threads = NULL, workers = NULL) {
  model <- model_of(fit)
  hypotheses <- unname(hypotheses)
  is_contrast <- vapply(hypotheses, function(own) !is.null(own$weights), NA)
  tests <- vector("list", length(hypotheses))
  background <- options$background
  tests[is_contrast] <- model$wald(fit, hypotheses[is_contrast], threads, workers, background)
  tests[!is_contrast] <- lapply(hypotheses[!is_contrast], function(hypothesis) {
    model$f_test(fit, hypothesis, threads, workers, background)
  })
  gaps <- if (model$knows_absence || options$mark_absent) lacking_cells(fit, hypotheses)
  # Rows without any value would only restate the priors.
  empty <- which(model$knows_absence & fit@estimates$n_obs == 0)
  proteins <- c(
    list(avg_abundance = replace(average_abundances(fit), empty, NA)),
    fit@estimates[c("n_approx", "n_obs")]
  )
  names <- rownames(fit) %||% as.character(seq_len(nrow(fit)))
  lapply(seq_along(hypotheses), function(k) {
    test <- lapply(tests[[k]][names(tests[[k]]) != "background"], function(column) {
      if (length(column) == 1) rep_len(column, nrow(fit)) else column
    })
    blank <- c(empty, if (model$knows_absence) undetermined_rows(gaps[[k]], hypotheses[[k]]))
    own <- setdiff(names(test), "df1")
    if (length(blank) > 0) test[own] <- lapply(test[own], replace, blank, NA)
    columns <- if (is_contrast[k]) wald_columns(test, options) else f_columns(test)
    interval <- if (is_contrast[k] && !is.null(options$conf_level)) {
      limits <- t_interval(test, options$alternative, options$conf_level)
      open_interval(limits, if (model$knows_absence) open_sides(gaps[[k]], hypotheses[[k]]))
    }
    # A p-value that underflows to 0 would fall off a volcano plot.
    pval <- pmax(columns$pval, .Machine$double.xmin)
    structure(background = tests[[k]][["background"]], c(
      list(name = names, pval = pval, adj_pval = adjust_pvalues(pval, options$pval_adjust_method)),
      columns[-1], proteins, interval,
      if (options$mark_absent) list(absent_from = absent_group_names(gaps[[k]]))
    ))
  })
}

#' Add to results the background variance that their tests allowed for, and say where it matters
#'
#' @param results A data frame.
#' @param tables `list` from `test_hypotheses()`.
#' @param labels `character`, the tests'.
#' @noRd
with_background <- function(results, tables, labels) {
  found <- lapply(tables, attr, "background")
  if (all(lengths(found) == 0)) {
    return(results)
  }
  found <- list2DF(c(list(test = labels[lengths(found) > 0]), stack_rows(Filter(length, found))))
  wide <- found[found$widening >= 1.05, ]
  if (nrow(wide) > 0) {
    message(
      "Seemingly unchanged proteins differ in ", list_names(wide$test, 3), " by more than their ",
      "replicates explain. To allow for such drift, typical standard errors are ",
      paste(unique(as_percent(round(range(wide$widening) - 1, 2))), collapse = " to "),
      " wider. If small changes are what you seek, set `background = FALSE`."
    )
  }
  structure(results, background = found)
}

#' @param wald `list(diff, se, df)`.
#' @param options `list` from `test_options()`.
#' @noRd
wald_columns <- function(wald, options) {
  test <- t_test(wald, options$alternative, options$lfc)
  list(pval = test$pval, diff = wald$diff, t_statistic = test$statistic, se = wald$se, df = wald$df)
}

#' @param test `list(f_statistic, df1, df2)`.
#' @noRd
f_columns <- function(test) {
  c(list(pval = stats::pf(test$f_statistic, test$df1, test$df2, lower.tail = FALSE)), test)
}

#' Student's t test, against a threshold as in McCarthy and Smyth (2009)
#'
#' @param wald `list(diff, se, df)`.
#' @param alternative `character(1)`.
#' @param lfc `numeric(1)`, the threshold.
#' @return `list(statistic, pval)`.
#' @noRd
t_test <- function(wald, alternative, lfc) {
  upper_tail <- function(distance) student_tails(distance / wald$se, wald$df)
  direction <- switch(alternative, two.sided = sign(wald$diff), greater = 1, less = -1)
  excess <- direction * wald$diff - lfc
  pval <- upper_tail(excess)
  if (alternative == "two.sided") {
    pval <- if (lfc == 0) 2 * pval else pval + upper_tail(excess + 2 * lfc)
    excess <- pmax(excess, 0)
  }
  list(statistic = direction * excess / wald$se, pval = pval)
}

#' @param wald `list(diff, se, df)`.
#' @param alternative `character(1)`.
#' @param level `numeric(1)`.
#' @return `list(conf_low, conf_high)`.
#' @noRd
t_interval <- function(wald, alternative, level) {
  margin <- wald$se * stats::qt(if (alternative == "two.sided") (1 + level) / 2 else level, wald$df)
  list(
    conf_low = wald$diff - if (alternative == "less") Inf else margin,
    conf_high = wald$diff + if (alternative == "greater") Inf else margin
  )
}

#' `pt(lower.tail = FALSE)`, on the engine's vector lanes
#'
#' @param statistics,df `numeric`, of one length.
#' @noRd
student_tails <- function(statistics, df) {
  engine_value(.Call(wrap__student_tails, as.double(statistics), as.double(df)))
}
