# Peptides of isobaric labels. Each plex measures a peptide through spectra of its own, so only the
# ratios within a plex count.

#' The samples' plexes, if there are several and the design allows for them; else `NULL`
#'
#' @param annotation A `DataFrame` or `NULL`.
#' @param design `list` from `build_design()`.
#' @noRd
find_plexes <- function(annotation, design) {
  plexes <- annotation[["plex"]]
  if (!is_plain_column(plexes) || anyNA(plexes) || length(unique(plexes)) < 2) {
    return(NULL)
  }
  plexes <- factor(plexes)
  is_term <- vapply(random_intercepts(design$random), function(term) {
    is_same_grouping(term$groups, plexes)
  }, NA)
  if (!any(is_term) && !has_own_means(plexes, qr(design$matrix))) {
    warn(
      "The samples have a column \"plex\", which the design lacks, so peptides are compared ",
      "across plexes. Add plex or (1 | plex) to it, and only ratios within a plex will count."
    )
    return(NULL)
  }
  message(
    "Each peptide gets a level of its own in each of the ", nlevels(plexes), " plexes. If the ",
    "column \"plex\" does not hold sets of isobaric labels, rename it."
  )
  plexes
}

#' Say if a batch of the design loses peptides as plexes do
#'
#' It is not taken for them unasked: were it biology, its comparisons would be lost.
#'
#' @param y A double `matrix`, peptides by samples.
#' @param design `list` from `build_design()`.
#' @noRd
note_unnamed_plexes <- function(y, design) {
  fixed <- variable_values(design, variables_with(design, "nuisance", "factor"))
  batches <- c(fixed, crossing_groups(design))
  is_like_plexes <- function(groups) {
    length(groups) >= 4 * nlevels(groups) && whole_loss_share(y, groups) >= least_share_of_gaps
  }
  first <- Position(is_like_plexes, batches)
  if (!is.na(first)) {
    message(
      "Whole levels of ", list_names(names(batches)[first]), " lack many peptides. If they are ",
      "TMT plexes, name the column \"plex\", and only ratios within a plex will count."
    )
  }
}

#' As `fit_peptides()`, for each plex by itself
#'
#' @param y,links,hyper,threads As in `fit_peptides()`.
#' @param plexes A `factor`.
#' @return Its `list`, with each peptide's parts averaged over the plexes, and their `values`
#'   shifted in each plex so that this mean offset holds there.
#' @noRd
fit_within_plexes <- function(y, links, hyper, plexes, threads) {
  samples <- unname(split(seq_along(plexes), plexes))
  by_sample <- c("dropout_curve_position", "dropout_curve_scale", "sample_weights")
  fits <- lapply(samples, function(own) {
    hyper[by_sample] <- take_rows(hyper[by_sample], own)
    fit_peptides(y[, own, drop = FALSE], links, hyper, threads)
  })
  columns <- function(name) do.call(base::cbind, lapply(fits, `[[`, name))
  averaged <- c("offsets", "prior_variances", "variances", "typical_errors")
  found <- lapply(stats::setNames(nm = averaged), function(name) rowMeans(columns(name), TRUE))
  for (name in c("protein_values", "se")) {
    found[[name]] <- columns(name)[, order(unlist(samples)), drop = FALSE]
  }
  shares <- rowSums(columns("shares"), na.rm = TRUE)[links$to]
  found$shares <- rep(NA_real_, nrow(y))
  found$shares[links$to] <- replace(shares / stats::ave(shares, links$from, FUN = sum), !shares, NA)
  found$values <- y - (columns("offsets") - found$offsets)[, as.integer(plexes), drop = FALSE]
  c(found, fits[[which.max(colSums(!is.na(columns("shares"))))]]["hyper"])
}
