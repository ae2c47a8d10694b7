# Findings on the sample sheet: slips in it, and technical factors that follow the groups.

#' Groups whose names differ only as typing makes them
#'
#' @param design `list` from `build_design()`.
#' @noRd
spelling_findings <- function(design) {
  factors <- c(Filter(is.factor, variable_values(design)), lapply(design$random, `[[`, "groups"))
  do.call(c, unname(Map(function(groups, name) {
    # Signs and decimal points mean something: CD4+ is not CD4-, nor 1.5 15.
    separators <- "\\s|(?<=\\p{L})[._-](?=[\\p{L}\\p{N}])|(?<=\\p{N})[._-](?=\\p{L})"
    keys <- tolower(gsub(separators, "", valid_utf8(levels(groups)), perl = TRUE))
    do.call(c, lapply(unique(keys[duplicated(keys)]), function(key) {
      finding("misspelt", NULL, c(
        "The groups ", list_names(levels(groups)[keys == key]), " of ", list_names(name),
        " were fitted apart, but look like one group spelt in different ways."
      ), "If they are one group, give it one spelling in the sample sheet.")
    }))
  }, factors, names(factors))))
}

#' Samples whose values are the same but for a shift, as a normalisation may have made
#'
#' @param y `matrix` from `diagnosed_rows()`.
#' @param samples `character`, their labels.
#' @noRd
copy_findings <- function(y, samples) {
  centred <- sweep(y, 2, colMeans(y, na.rm = TRUE))
  is_varied <- colSums(centred != 0, na.rm = TRUE) >= 10
  # Only samples that agree in one mixture of their values need to be compared.
  signature <- colMeans(replace(centred, is.na(y), 0) * sin(seq_len(nrow(y))^2))
  original <- vapply(seq_along(samples), function(k) {
    near <- which(abs(signature - signature[k]) < 1e-6 & is_varied)
    is_same <- function(other) {
      identical(is.na(y[, k]), is.na(y[, other])) &&
        all(abs(centred[, k] - centred[, other]) < 1e-3, na.rm = TRUE)
    }
    Find(is_same, near[near < k]) %||% k
  }, 1L)
  copies <- Filter(function(own) length(own) > 1, unname(split(samples, original)))
  do.call(c, lapply(copies, function(own) {
    finding("copied", own, c(
      "The samples ", list_names(own), " have identical values, so one is a copy. Copies pass ",
      "for perfect replicates, and make the p-values too small."
    ), "Keep one of them, and check the export for the runs that they stand in for.")
  }))
}

#' Columns of the sample annotation that are named like technical factors and follow the groups
#'
#' @param design `list` from `build_design()`.
#' @param annotation A `DataFrame`.
#' @noRd
batch_findings <- function(design, annotation) {
  columns <- unused_columns(design, annotation)
  groupings <- design$groupings[design$grouping_roles == "interest"]
  do.call(c, lapply(Filter(is_technical_name, names(columns)), function(name) {
    follows <- function(groups) follows_groups(columns[[name]], groups, design$matrix)
    if (any(vapply(groupings, follows, NA))) {
      finding("confounded", NULL, c(
        "The groups differ in ", list_names(name), ", so an effect of it would pass for a change."
      ), c(
        "If some of its values are shared between groups, add it to the design. Otherwise no ",
        "analysis can tell the two apart: confirm the hits in runs of mixed order."
      ))
    }
  }))
}

#' Whether a technical factor that the design lacks all but determines the group
#'
#' @param values A vector with an element per sample.
#' @param groups A `factor`.
#' @param x The design `matrix`.
#' @noRd
follows_groups <- function(values, groups, x) {
  if (anyNA(values) || length(unique(values)) < 2) {
    return(FALSE)
  }
  if (length(unique(values)) > length(values) / 2) {
    # A run order or a time stamp: the groups were measured one after the other.
    is_ordered <- is.numeric(values) | inherits(values, c("Date", "POSIXct"))
    n_changes <- sum(diff(as.integer(groups)[order(values)]) != 0)
    return(is_ordered & n_changes < nlevels(groups))
  }
  counts <- table(factor(values), groups)
  expected <- outer(rowSums(counts), colSums(counts)) / sum(counts)
  association <- sum((counts - expected)^2 / expected) / sum(counts) / (min(dim(counts)) - 1)
  in_design <- has_own_means(factor(values), qr(x))
  # Cramer's V squared. A factor that the groups themselves put in the design is still confounded.
  if (in_design) all(colSums(counts > 0) == 1) else association > 0.45
}

#' Columns of the sample annotation that the design lacks, and whose groups lose proteins whole
#'
#' @param y A double `matrix`, proteins by samples.
#' @param design `list` from `build_design()`.
#' @param annotation A `DataFrame`.
#' @noRd
gap_findings <- function(y, design, annotation) {
  decomposition <- qr(design$matrix)
  is_lacking <- function(groups) {
    # Pairs lose both their values by chance, and repeats of a subject by its biology.
    length(groups) >= 3 * nlevels(groups) && !has_own_means(groups, decomposition) &&
      !any(vapply(random_intercepts(design$random), function(own) refines(own$groups, groups), NA))
  }
  columns <- Filter(is_lacking, label_columns(design, annotation))
  shares <- vapply(columns, whole_loss_share, 1, y = y)
  do.call(c, lapply(names(which(shares >= least_share_of_gaps)), function(name) {
    finding("batch_gaps", NULL, c(
      "Missing values follow ", list_names(name), ": ", as_percent(round(shares[[name]], 2)),
      " of the proteins are missing from all samples with one of its values. The fit takes each ",
      "such gap for several losses of faint values."
    ), "Add it to the design, as a fixed or a random term.")
  }))
}
