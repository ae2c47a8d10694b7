# Catches contrasts that test a level of abundance where a difference was meant.

#' Say so where contrasts compare intensities with 0, and so call nearly every protein
#'
#' A mean may be wanted for its estimate, and gets a message unless an interval or the intercept
#' shows that. Any other level gets a warning.
#'
#' @param given The value of `capture_contrast()`.
#' @param hypotheses `list` from `read_hypotheses()`.
#' @param fit A `proDAFit`.
#' @param wants_estimates `logical(1)`, whether an interval was asked for.
#' @noRd
check_contrast_levels <- function(given, hypotheses, fit, wants_estimates = FALSE) {
  x <- fit@design$matrix
  contrasts <- lapply(hypotheses, `[[`, "weights")
  shares <- vapply(hypotheses, `[[`, 1, "level")
  if (all(shares == 0) || is_centred(fit)) {
    return(invisible())
  }
  parts <- if (is.list(given) || is.character(given)) given else list(given)
  if (length(parts) != length(contrasts)) parts <- contrasts
  if (is_list_of_means(parts, contrasts, shares) && !wants_estimates) {
    difference <- spell_contrast(contrasts[[1]] - contrasts[[2]], colnames(x))
    return(warn(
      "Each element of `contrast` is tested by itself, and each is a mean intensity, so nearly ",
      "all proteins will differ from 0. For their difference, write \"", difference, "\".",
      class = "proDArs_level_contrast"
    ))
  }
  for (k in which(shares != 0)) {
    report_level(parts[[k]], contrasts[[k]], shares[k], x, wants_estimates)
  }
}

#' Whether values lie around 0, as ratios to a reference do, so that 0 is a null hypothesis
#'
#' @param fit A `proDAFit`.
#' @noRd
is_centred <- function(fit) {
  !isTRUE(abs(stats::median(average_abundances(fit), na.rm = TRUE)) > 3)
}

#' Whether contrasts look like `c("A", "B")`: unnamed names of the groups' means
#'
#' @param parts The contrasts as given.
#' @param contrasts,shares Their weights, and their `level_shares()`.
#' @noRd
is_list_of_means <- function(parts, contrasts, shares) {
  is_one_name <- vapply(contrasts, function(weights) sum(weights != 0) == 1, TRUE)
  length(contrasts) > 1 && is.null(names(parts)) && all(is_one_name & abs(shares - 1) < 1e-8)
}

#' @param part One contrast as given.
#' @param weights,share Its weights, and its `level_shares()`.
#' @param x,wants_estimates The design `matrix`, and as in `check_contrast_levels()`.
#' @noRd
report_level <- function(part, weights, share, x, wants_estimates) {
  quoted <- quote_coefficients(part, colnames(x))
  is_mean <- is.null(quoted) && abs(share - 1) < 1e-8 && all(weights >= 0)
  is_intercept <- all(colnames(x)[weights != 0] %in% c("Intercept", "(Intercept)"))
  if (is_mean && (wants_estimates || is_intercept)) {
    return(invisible())
  }
  likely <- quoted %||% likely_difference(weights, x)
  text <- paste0(
    "The contrast ", spell_contrast(weights, colnames(x)), " is a level of abundance, not a ",
    "difference, so nearly all proteins will differ from 0.",
    if (!is.null(likely)) paste0(" Did you mean \"", likely, "\"?")
  )
  if (is_mean) {
    note <- simpleMessage(paste0(text, "\n"))
    message(structure(note, class = c("proDArs_level_contrast", class(note))))
  } else {
    warn(text, class = "proDArs_level_contrast")
  }
}

#' A contrast's text with backticks around the names that were read as arithmetic
#'
#' @param part One contrast as given.
#' @param names `character`, the coefficients'.
#' @return `character(1)`, or `NULL` if it holds no such name.
#' @noRd
quote_coefficients <- function(part, names) {
  text <- if (is.language(part)) deparse1(part, backtick = TRUE) else if (is_string(part)) part
  odd <- names[make.names(names) != names & !grepl("^[[:alnum:]._:]+$|^[(]Intercept[)]$", names)]
  if (is.null(text) || text %in% names || length(odd) == 0) {
    return(NULL)
  }
  odd <- odd[order(-nchar(odd))]
  # R's own printing puts spaces around operators, and users may too.
  patterns <- gsub("([^[:alnum:]._ ])", " *\\\\\\1 *", odd, perl = FALSE)
  whole <- paste0("(?<![[:alnum:]._])(?:", patterns, ")(?![[:alnum:]._])")
  found <- gregexpr(paste0("`[^`]*`(*SKIP)(*F)|", paste(whole, collapse = "|")), text, perl = TRUE)
  spelled <- regmatches(text, found)[[1]]
  if (length(spelled) == 0) {
    return(NULL)
  }
  meant <- odd[match(gsub(" ", "", spelled), gsub(" ", "", odd))]
  regmatches(text, found) <- list(backtick_names(meant))
  text
}

#' The difference that lies nearest to a contrast of a level
#'
#' @param weights `numeric`, one per coefficient.
#' @param x The design `matrix`.
#' @return Its text, or `NULL`.
#' @noRd
likely_difference <- function(weights, x) {
  decomposition <- qr(x)
  is_level <- function(weights) {
    level_shares(decomposition, sample_coefficients(decomposition, as.matrix(weights))) != 0
  }
  is_mean <- is_level(diag(length(weights)))
  up <- is_mean & weights > 0
  down <- is_mean & weights < 0
  if (sum(is_mean) == 1) {
    weights[is_mean] <- 0
  } else if (any(up) && any(down)) {
    weights[up] <- weights[up] / sum(weights[up])
    weights[down] <- weights[down] / -sum(weights[down])
  } else {
    used <- c(which(up | down), which(is_mean & weights == 0))
    weights <- replace(0 * weights, used[1:2], c(1, -1))
  }
  if (any(weights != 0) && !is_level(weights)) spell_contrast(weights, colnames(x))
}

#' A contrast as text that `test_diff()` reads
#'
#' @param weights,names As in `describe_contrast()`.
#' @noRd
spell_contrast <- function(weights, names) {
  describe_contrast(weights, backtick_names(names), function(size) {
    inverse <- 1 / size
    ifelse(
      size < 1 & abs(inverse - round(inverse)) < 1e-8,
      paste0("1/", round(inverse), " * "), paste(signif(size, 6), "* ")
    )
  })
}

#' Run tests whose contrasts were checked already, or are meant to be levels
#'
#' @param code An expression.
#' @noRd
without_level_checks <- function(code) {
  suppressMessages(suppressWarnings(code, "proDArs_level_contrast"), "proDArs_level_contrast")
}
