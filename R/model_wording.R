# Each model in words, for a printed fit and for the methods of a paper.

#' @param fit A `proDAFit` of that model.
#' @return See `find_model()`.
#' @noRd
published_wording <- function(fit) {
  list(
    lines = hyper_parameter_lines(fit@hyper_parameters), summary = names(fit@hyper_parameters),
    sentences = published_sentences(fit), contrast_test = "Wald test", f_test = "An F test"
  )
}

#' @inheritParams published_wording
#' @noRd
adaptive_wording <- function(fit) {
  list(
    lines = adaptive_lines(fit),
    # The rest are curves, or belong to the other model.
    summary = c(
      "variance_prior_scale", "variance_prior_df", "threshold_sd", "sample_weights", "absent_share",
      if (length(fit@design$random) > 0) "block_correlation"
    ),
    sentences = adaptive_sentences(fit), contrast_test = "moderated likelihood ratio test",
    f_test = "A moderated likelihood ratio F test"
  )
}

#' What an adaptive fit has learnt about the experiment, in words
#'
#' @param fit A `proDAFit`.
#' @noRd
adaptive_lines <- function(fit) {
  hyper <- fit@hyper_parameters
  weights <- hyper$sample_weights / stats::median(hyper$sample_weights)
  light <- intersect(order(weights), which(weights < 0.75))
  absent <- sort(hyper$absent_share[hyper$absent_share >= 0.01], decreasing = TRUE)
  with_values <- function(names, values) {
    shown <- paste0(encodeString(shorten(names), quote = "\""), " (", values, ")")
    paste0(toString(utils::head(shown, 4)), if (length(shown) > 4) {
      paste(" and", length(shown) - 4, "more")
    })
  }
  c(
    paste("Typical noise:", signif(sqrt(hyper$variance_prior_scale), 2), "log2 units"),
    if (!all(is.na(hyper$dropout_curve_position))) {
      paste(
        "Half of the values are lost at a log2 intensity of",
        describe_values(hyper$dropout_curve_position)
      )
    },
    if (length(light) > 0) {
      names <- colnames(fit)[light] %||% light
      paste("Samples with less weight:", with_values(names, signif(weights[light], 2)))
    },
    if (hyper$gross_share > 0) {
      paste0("Gross values: ", gross_values(fit), " discounted; `robust = FALSE` keeps them")
    },
    if (is.finite(hyper$group_prior_df)) {
      paste0(
        "A protein's noise differs between the groups by about ",
        as_percent(round(hyper$group_prior_df^-0.5, 2)), "; `robust = FALSE` pools it"
      )
    },
    if (length(absent) > 0) {
      paste("Proteins absent from:", with_values(names(absent), as_percent(round(absent, 2))))
    },
    if (length(hyper$random_terms) > 0) {
      paste("Typical shares of the variance:", term_shares_text(fit))
    },
    sprintf("Slopes are independent of intercepts at %s", slope_origins(fit)),
    sprintf("A protein that a whole %s lacks counts as not measured there", losing_terms(fit))
  )
}

#' The random terms of an adaptive fit, with their shares of a typical protein's variance
#'
#' @param fit A `proDAFit`.
#' @noRd
term_shares_text <- function(fit) {
  terms <- fit@hyper_parameters$random_terms
  ratios <- fit@estimates$term_ratios
  shares <- apply(ratios / (1 + rowSums(ratios)), 2, stats::median, na.rm = TRUE)
  toString(paste0(
    vapply(names(terms), term_label, ""), " ", as_percent(round(shares, 2)), " over ",
    vapply(terms, function(term) count_of(nlevels(term$groups), "level"), "")
  ))
}

#' The learnt origin of each random slope that has an intercept, as in "time = 0.4 in (time | id)"
#'
#' @param fit A `proDAFit`.
#' @noRd
slope_origins <- function(fit) {
  terms <- fit@hyper_parameters$random_terms
  slopes <- Filter(function(term) has_random_intercept(term, terms), terms)
  origins <- vapply(slopes, function(term) round(term$origin, 1 - floor(log10(term$unit))), 1)
  sprintf("%s = %s in (%s)", sub(" \\| .*", "", names(slopes)), origins, names(slopes))
}

#' The names of the random terms whose levels lose proteins whole
#'
#' @param fit A `proDAFit`.
#' @noRd
losing_terms <- function(fit) {
  as.character(names(Filter(function(term) term$loses_whole, fit@hyper_parameters$random_terms)))
}

#' How many values an adaptive fit takes to be more likely gross than not
#'
#' @param fit A `proDAFit`.
#' @noRd
gross_values <- function(fit) {
  format_count(sum(fit@estimates$doubt > 0.5, na.rm = TRUE))
}

#' The hyper-parameters as a list under a heading
#'
#' @param hyper `list` of them.
#' @noRd
hyper_parameter_lines <- function(hyper) {
  described <- vapply(hyper, describe_values, "")
  c("Hyper-parameters:", paste0("  ", format(names(hyper)), "  ", described))
}

#' @param fit A `proDAFit` of the adaptive model.
#' @noRd
adaptive_sentences <- function(fit) {
  hyper <- hyper_parameters(fit)
  column <- fit@settings[["variance_covariate_column"]]
  covariate <- if (has_peptides(fit)) {
    " and the values' errors"
  } else if (!is.null(fit@estimates[["covariate"]])) {
    if (is.null(column)) " and a covariate" else paste(" and the covariate", list_names(column))
  }
  c(
    if (has_peptides(fit)) {
      paste0(
        "The proteins' values and their errors were estimated from ",
        count_of(n_fitted_peptides(fit), "peptide"), " by a robust fit that models the peptides' ",
        "dropout, and tests allowed for disagreement between a protein's peptides."
      )
    },
    paste0(
      "Each protein was fitted with the package's adaptive model, an extension of the ",
      "probabilistic dropout model (Ahlmann-Eltze and Anders, 2019). In it, each sample loses ",
      "faint values according to a sigmoid curve of its own, which each protein shifts (standard ",
      "deviation ", describe_values(hyper$threshold_sd), ")."
    ),
    paste0(
      "Variances were moderated by a prior that follows intensity", covariate, " (median scale ",
      describe_values(hyper$variance_prior_scale), ", ", describe_values(hyper$variance_prior_df),
      " degrees of freedom)."
    ),
    if (hyper$gross_share > 0) {
      paste0(
        "At most one gross value per protein was discounted by its posterior probability (",
        gross_values(fit), " by more than half)."
      )
    },
    if (is.finite(hyper$group_prior_df)) {
      paste0(
        "Each group's variance was moderated towards its protein's (",
        describe_values(hyper$group_prior_df), " degrees of freedom)."
      )
    },
    "Where a group lacked most values, an exact test of presence could stand in for the model's.",
    if (length(hyper$absent_share) > 0) {
      "The curves were learnt apart from proteins that are absent from a group."
    },
    if (length(unique(hyper$sample_weights)) > 1) {
      paste0(
        "Samples had ", if (is.null(fit@settings[["weights"]])) "learnt" else "given",
        " weights of ", describe_values(hyper$sample_weights), "."
      )
    },
    if (length(hyper$random_terms) > 0) {
      paste0(
        "Each protein had its own variance for each random term, estimated by restricted maximum ",
        "likelihood and moderated across proteins. Their median shares were: ",
        term_shares_text(fit), ". Degrees of freedom followed Satterthwaite's rule."
      )
    },
    sprintf("Slopes were independent of intercepts at the estimated %s.", slope_origins(fit)),
    sprintf("A protein without a value in a %s counted as not measured there.", losing_terms(fit))
  )
}

#' @param fit A `proDAFit` of the published model.
#' @noRd
published_sentences <- function(fit) {
  hyper <- lapply(hyper_parameters(fit), describe_values)
  settings <- fit@settings
  c(
    paste(
      "Each protein was fitted with the probabilistic dropout model (Ahlmann-Eltze and Anders,",
      "2019), in which each sample loses faint values according to a sigmoid curve of its own."
    ),
    if (settings$moderate_location) {
      paste0(
        "Mean intensities were moderated by a Student's t prior (centre ",
        hyper$location_prior_mean, ", squared scale ", hyper$location_prior_scale, ", ",
        hyper$location_prior_df, " degrees of freedom)."
      )
    } else {
      "Mean intensities were not moderated."
    },
    if (settings$moderate_variance) {
      paste0(
        "Variances were moderated by a scaled inverse chi-squared prior (scale ",
        hyper$variance_prior_scale, ", ", hyper$variance_prior_df, " degrees of freedom)."
      )
    } else {
      "Variances were not moderated."
    }
  )
}
