# Scores an analysis on real cohorts: a few samples are analysed, and the others judge the calls.

#' The functions of a script beside the real data, without running it
#'
#' @param file `character(1)`, its name.
#' @return An `environment`.
shared_functions <- function(file) {
  scope <- new.env()
  sys.source(shared_file("tools", "study.R"), scope)
  for (line in parse(shared_file("tools", file))) {
    value <- if (identical(line[[1]], quote(`<-`))) as.list(line[[3]])
    if (identical(value[[1]], quote(`function`))) eval(line, scope)
  }
  scope
}

#' The mean scores of some draws from each comparison
#'
#' @param cases `data.frame` of each `case`, its `study`, the rules `a` and `b` that choose its
#'   groups from the samples, and the `sizes` to draw.
#' @param analyse `function(y, group, proteins)` that gives `name`, `diff`, `pval` and `adj_pval`.
#' @param seeds `integer`, one per draw.
#' @return A `data.frame` with a row for each case and size `n`.
score_splits <- function(cases, analyse, seeds) {
  tool <- shared_functions("cohorts.R")
  tool$route <- "scored(y, group, proteins)"
  tool$scored <- analyse
  do.call(rbind, lapply(split(cases, seq_len(nrow(cases))), function(case) {
    study <- tool$read_study(shared_file("data", "cohorts", case$study), most = 1500)
    pools <- lapply(case[c("a", "b")], function(rule) which(eval(str2lang(rule), study$samples)))
    do.call(rbind, lapply(scan(text = case$sizes, quiet = TRUE), function(n) {
      scores <- sapply(seeds, tool$one_split, study = study, pools = pools, n = n)
      data.frame(case = case$case, n, t(rowMeans(scores)))
    }))
  }))
}

#' @param x `numeric`.
geometric_mean <- function(x) exp(mean(log(x)))

#' The typical ratio of two methods' calls; 2 is added to each count, as some are near 0
#'
#' @param ours,theirs `numeric`, by case.
call_ratio <- function(ours, theirs) geometric_mean((ours + 2) / (theirs + 2))
