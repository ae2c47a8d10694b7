# What each variable of a design is there for. The roles choose the tests, and never reach a model.

design_roles <- c("interest", "nuisance", "unit")

#' Give each variable its role, and mark the terms of interest
#'
#' @param design `list` with `variables`, `terms` and `reference_level`.
#' @param interest The argument of `proDA()`.
#' @noRd
with_roles <- function(design, interest) {
  roles <- guess_roles(design)
  variables <- lapply(design$terms, `[[`, "variables")
  if (is.null(interest)) {
    # An interaction asks about all its variables.
    chosen <- interacting_variables(design, names(roles)[roles == "interest"])
    terms <- NULL
  } else {
    terms <- named_terms(design, interest)
    chosen <- unlist(variables[terms][lengths(variables[terms]) == 1])
  }
  terms <- union(terms, names(Filter(function(own) all(own %in% chosen), variables)))
  roles[roles == "interest"] <- "nuisance"
  roles[unlist(variables[terms])] <- "interest"
  for (name in names(roles)) design$variables[[name]]$role <- roles[[name]]
  for (name in names(variables)) design$terms[[name]]$is_of_interest <- name %in% terms
  design
}

#' @param design `list` from `build_design()`.
#' @return `character`, their names; interactions come first, as they qualify the others.
#' @noRd
terms_of_interest <- function(design) {
  terms <- Filter(function(term) term$is_of_interest, design$terms)
  as.character(names(terms)[order(-lengths(lapply(terms, `[[`, "variables")))])
}

#' The terms that the user named
#'
#' @param design `list` with `variables` and `terms`.
#' @param names The argument. A column stands for the variables that are made of it, and the
#'   variables of an interaction may come in any order.
#' @param argument `character(1)`, its name.
#' @return `character`.
#' @noRd
named_terms <- function(design, names, argument = "interest") {
  plain <- function(text) gsub("[` ]", "", text)
  found <- lapply(if (is.character(names)) names, function(name) {
    parts <- strsplit(plain(name), "(?<!:):(?!:)", perl = TRUE)[[1]]
    is_meant <- vapply(design$terms, function(term) {
      sources <- unlist(lapply(design$variables[term$variables], `[[`, "sources"))
      setequal(plain(term$variables), parts) || setequal(plain(sources), parts)
    }, NA)
    if (name %in% names(design$terms)) name else names(design$terms)[is_meant]
  })
  if (length(found) == 0 || any(lengths(found) == 0)) {
    abort(
      "`", argument, "` must name terms of the design, not ", list_names(names), ". Its terms are ",
      list_names(names(design$terms), 20), "."
    )
  }
  unique(unlist(found))
}

#' The roles that the variables' structure and whole names suggest
#'
#' @param design As in `with_roles()`.
#' @return Named `character`. Some variable is always of interest.
#' @noRd
guess_roles <- function(design) {
  roles <- vapply(design$variables, function(variable) {
    levels <- levels(variable$values)
    if (any(design$reference_level %in% levels) || any(control_rank(levels) == 0)) {
      "interest"
    } else if (all(is_subject_name(variable$sources))) {
      "unit"
    } else if (all(is_technical_name(variable$sources))) {
      "nuisance"
    } else {
      "interest"
    }
  }, "")
  open <- names(roles)[roles == "interest"]
  roles[Filter(function(name) pairs_samples(design, name, open), open)] <- "unit"
  if (!any(roles == "interest")) roles[roles == "nuisance" | all(roles == "unit")] <- "interest"
  roles
}

#' Whether columns' whole names say batch, plate, run or the like; "lab_diet" does not
#'
#' @param names `character`.
#' @noRd
is_technical_name <- function(names) {
  words <- paste0(
    "plex|plate|run|lab|laboratory|instrument|machine|operator|column|date|order|prep|",
    "preparation|acquisition|injection|digestion|gel|block|mixture"
  )
  is_whole_name(names, words, "sample|ms|lc|tmt|day|set") |
    is_whole_name(names, "\\w*batch|plex|plate", "\\w+(?= )")
}

#' Whether columns' whole names say patient, mouse or the like; "patient_group" does not
#'
#' @param names `character`.
#' @noRd
is_subject_name <- function(names) {
  words <- paste0(
    "patient|subject|participant|person|donor|mouse|rat|animal|individual|pair|",
    "(bio|tech)?rep(licate)?"
  )
  is_whole_name(names, words, "bio|biological|tech|technical")
}

#' Whether names hold some of `words`, and otherwise only `others` and words such as "id"
#'
#' @param names `character`.
#' @param words,others `character(1)`, regular expressions.
#' @noRd
is_whole_name <- function(names, words, others) {
  any_word <- paste0("(", words, "|", others, "|ids?|no|nr|number|name|code|[0-9]+)s?[0-9]*")
  has_word(names, paste0("(", words, ")(e?s)?[0-9]*")) &
    grepl(paste0("^(", any_word, "( |$))+$"), name_words(names), perl = TRUE)
}

#' Whether a factor is there to pair the samples, as a subject is
#'
#' It then has at most one sample in each cell of another term. That holds both ways, so the unit is
#' the one with clearly more levels, or with levels that merely number things.
#'
#' @param design As in `with_roles()`.
#' @param name `character(1)`, the factor's.
#' @param others `character`, the variables that may be of interest.
#' @noRd
pairs_samples <- function(design, name, others) {
  own <- design$variables[[name]]$values
  if (!is.factor(own) || any(design$reference_level %in% own) ||
        length(interacting_variables(design, name)) > 1) {
    return(FALSE)
  }
  rivals <- Filter(function(term) all(term$variables %in% setdiff(others, name)), design$terms)
  any(vapply(rivals, function(term) {
    values <- variable_values(design, term$variables)
    cells <- cross_factors(lapply(values, as_settings))
    places <- as.integer(own) * as.double(nlevels(cells)) + as.integer(cells)
    if (2 * nlevels(cells) > length(cells) + 1 || anyDuplicated(places) || identifies(own) < 0) {
      return(FALSE)
    }
    lead <- identifies(own) - min(vapply(values, identifies, 1))
    nlevels(own) / nlevels(cells) * 1.5^lead >= 1.5
  }, NA))
}

#' 1 for levels that only number things, -1 for a control, an order or amounts, and else 0
#'
#' @param values A variable's.
#' @noRd
identifies <- function(values) {
  levels <- levels(values)
  if (!is.factor(values) || is.ordered(values) || any(control_rank(levels) < 2) ||
        any(!is.na(read_amounts(levels)$scale))) {
    return(-1)
  }
  as.numeric(!is.null(level_numbers(levels)))
}
