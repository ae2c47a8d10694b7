# What analyze_abundances() does for samples that were measured together in plexes.

#' Leave out the channels that held no sample
#'
#' "Empty" may also be an empty vector, so a channel of that name must look empty too.
#'
#' @param script From `new_script()`.
#' @param data The experiment.
#' @param formula The design.
#' @param options `list` of arguments of `proDA()`.
#' @param is_reference `logical`, the pools, which need no group however faint they are.
#' @return The experiment.
#' @noRd
empty_channel_step <- function(script, data, formula, options, is_reference) {
  input <- unpack_data(data, options[["assay"]])
  values <- load_matrix(input$values[spaced(seq_len(nrow(data)), 5000), , drop = FALSE])
  if (isFALSE(options[["data_is_log_transformed"]])) values <- log2(pmax(values, 0))
  values[!is.finite(values)] <- NA
  is_named_so <- Reduce(`|`, init = FALSE, lapply(colData(data)[all.vars(formula)], function(own) {
    is_blank(own) | tolower(trimws(valid_utf8(own))) %in% c("empty", "unused", "blank")
  }))
  plexes <- if (is.null(plex_column(data))) numeric(ncol(data)) else data[[plex_column(data)]]
  beyond_plex <- function(own) own - stats::ave(own, match(plexes, plexes), FUN = max)
  totals <- log2(colSums(2^values, na.rm = TRUE) + .Machine$double.xmin)
  # Impurities of the neighbouring labels give an empty channel a few percent of their signal.
  is_faint <- beyond_plex(totals) < log2(0.1)
  is_empty <- colSums(!is.na(values)) == 0 | (is_named_so & is_faint & !is_reference)
  if (!any(is_empty)) {
    return(data)
  }
  message(
    "Left out ", count_of(sum(is_empty), "empty channel"), ": ",
    list_names(sample_labels(input)[is_empty]), ". These have no value, or no group and under a ",
    "tenth of their plex's strongest signal. To keep a faint one, give it a group."
  )
  left_out <- value_code(script, -as.numeric(which(is_empty)), "empty")
  data <- run_line(script, script$data, paste0(script$data, "[, ", left_out, "]"))
  for (name in names(Filter(is.factor, as.list(colData(data))))) {
    data <- set_column(script, name, droplevels(data[[name]]))
  }
  data
}

#' @param values A column of the sheet.
#' @noRd
is_blank <- function(values) {
  is.na(values) | !nzchar(trimws(valid_utf8(values)))
}

#' Make numbers of plexes labels, and give a column "Plex" the name that the peptide model looks for
#'
#' @param script From `new_script()`.
#' @param data The experiment.
#' @return The experiment.
#' @noRd
plex_label_step <- function(script, data) {
  name <- plex_column(data)
  if (is.null(name)) {
    return(data)
  }
  plexes <- if (is.numeric(data[[name]])) factor(data[[name]]) else data[[name]]
  data <- set_column(script, name, plexes)
  if ("plex" %in% names(colData(data))) data else set_column(script, "plex", plexes)
}

#' The samples that `reference_channel` names
#'
#' @param wanted The argument.
#' @param data The experiment.
#' @param formula The design.
#' @return `logical`, one per sample.
#' @noRd
find_references <- function(wanted, data, formula) {
  if (!is_plain_column(wanted) || is.logical(wanted) || length(wanted) == 0 || anyNA(wanted)) {
    abort("`reference_channel` must be the group, the channel or the names of the pooled samples.")
  }
  sheet <- lapply(Filter(is_plain_column, as.list(colData(data))), as.character)
  groups <- sheet[setdiff(all.vars(formula), plex_column(data))]
  places <- list(list(colnames(data)), sheet[tolower(names(sheet)) == "channel"], groups, sheet)
  Reduce(`|`, lapply(as.character(wanted), function(name) {
    holders <- Find(length, lapply(places, Filter, f = function(values) name %in% values))
    found <- unique(lapply(holders, `%in%`, name))
    if (length(found) == 0) {
      abort(
        "`reference_channel` is ", list_names(name), ", which names no sample, group or channel. ",
        "The groups are ", list_names(stats::na.omit(unique(unlist(groups))), 12), ", and the ",
        "samples ", list_names(colnames(data), 4), "."
      )
    }
    # A pool's group is often written into several columns, and left out of some cells.
    if (!any(Reduce(`&`, found))) {
      abort(
        "`reference_channel` is ", list_names(name), ", which marks different samples in ",
        list_names(names(holders)), ". Give the names of the pooled samples."
      )
    }
    Reduce(`|`, found)
  }))
}

#' Give the references a mean of their own, and fill their gaps in the sheet
#'
#' They become a group of a factor of interest. If all of these interact, or there is none, they get
#' a term. Either way that mean takes up whatever one value they have in another column.
#'
#' @param script From `new_script()`.
#' @param study `list` of the `data`, the `formula`, `interest` and `reference_level`.
#' @param wanted The argument `reference_channel`.
#' @param block As in `proDA()`.
#' @return `study`, changed.
#' @noRd
reference_step <- function(script, study, wanted, block) {
  data <- study$data
  is_reference <- find_references(wanted, data, study$formula)
  draft <- draft_design(study, is_reference)
  check_has_terms(draft)
  holder <- Find(function(name) can_hold_references(draft, name), variables_with(draft, "interest"))
  column <- if (!is.null(holder)) draft$variables[[holder]]$sources
  label <- reference_label(if (!is.null(column)) data[[column]], is_reference)
  sources <- function(names) unlist(lapply(draft$variables[names], `[[`, "sources"))
  compared <- sources(variables_with(draft, "interest"))
  sloped <- unlist(lapply(find_bars(study$formula), function(bar) all.vars(bar[[2]])))
  for (name in names(Filter(is_plain_column, as.list(colData(data))))) {
    values <- data[[name]]
    values <- if (identical(name, column)) {
      with_level(values, is_reference, label)
    } else if (name %in% setdiff(c(sources(TRUE), sloped), plex_column(data))) {
      is_amount <- name %in% sources(variables_with(draft, kind = "number"))
      with_stand_in(values, is_reference, name %in% compared, is_amount)
    } else {
      with_unit(values, is_reference, label, name %in% c(all.vars(study$formula), block), name)
    }
    set_column(script, name, values)
  }
  study$data <- set_column(script, "reference_channel", is_reference)
  study$interest <- terms_of_interest(draft)
  if (is.null(holder)) study$formula <- with_term(study$formula, quote(reference_channel))
  message(
    "References, taken to be one material: ", list_names(colnames(data)[is_reference]),
    ". They link the plexes and enter no test. ", if (is.null(holder)) {
      "The term reference_channel gives them a mean of their own, whatever group the fit lists."
    } else {
      paste0("They are the group ", list_names(label), " of ", list_names(column), ".")
    }
  )
  study
}

#' The variables, terms and roles of a design, from the samples that are no references
#'
#' Without the references its matrix may be collinear, so none is made.
#'
#' @param study,is_reference As in `reference_step()`.
#' @noRd
draft_design <- function(study, is_reference) {
  if (sum(!is_reference) < 2) {
    abort("`reference_channel` names nearly all samples, so none are left to compare.")
  }
  input <- list(
    values = matrix(0, 0, sum(!is_reference)),
    col_data = colData(study$data)[!is_reference, , drop = FALSE]
  )
  frame <- covariate_frame(fixed_part(study$formula), input, "design")
  is_factor <- vapply(frame, function(own) is.character(own) || is.factor(own), NA)
  frame[is_factor] <- lapply(frame[is_factor], factor)
  draft <- with_roles(c(formula_variables(frame), study["reference_level"]), study$interest)
  levels <- lapply(variable_values(draft), levels)
  lone <- intersect(names(levels)[lengths(levels) == 1], variables_with(draft, "interest"))
  if (length(lone) > 0) {
    abort(
      "But for the references, ", list_names(lone[1]), " has one group only. To compare that with ",
      "them, leave `reference_channel` out."
    )
  }
  if (!is.null(study$reference_level) && !any(study$reference_level %in% unlist(levels))) {
    abort(
      "`reference_level` is the group that the others are compared with, and cannot be that of ",
      "`reference_channel`. The groups are ", list_names(unique(unlist(levels)), 20), "."
    )
  }
  draft
}

#' Whether a variable is a factor that can take one more level without changing any other
#'
#' @param design `list` with `variables` and `terms`.
#' @param name `character(1)`, the variable's.
#' @noRd
can_hold_references <- function(design, name) {
  own <- design$variables[[name]]
  sources <- unlist(lapply(design$variables, `[[`, "sources"))
  own$kind == "factor" && sum(sources %in% own$sources) == 1 &&
    length(interacting_variables(design, name)) == 1 &&
    is_whole_column(name, own$sources, c("factor", "ordered"))
}

#' The references' own name for their group, or "reference"
#'
#' @param values The column that holds the groups, or `NULL`.
#' @param is_reference `logical`, one per sample.
#' @noRd
reference_label <- function(values, is_reference) {
  own <- unique(as.character(values[is_reference]))
  others <- unique(as.character(values[!is_reference]))
  is_named <- length(own) == 1 && !is.numeric(values) && !is_blank(own) && !own %in% others
  if (is_named) own else utils::tail(make.unique(c(others, "reference")), 1)
}

#' A column in which the references have a level of their own
#'
#' @param values The column.
#' @param is_reference `logical`, one per sample.
#' @param label `character(1)`, that level.
#' @noRd
with_level <- function(values, is_reference, label) {
  text <- replace(as.character(values), is_reference, label)
  if (is.character(values)) {
    return(text)
  }
  factor(text, union(levels(factor(values[!is_reference])), label), ordered = is.ordered(values))
}

#' A column of a fixed term or a slope, in which references without a usable value borrow one
#'
#' @param values,is_reference As in `with_level()`.
#' @param is_compared `logical(1)`, whether the column is of interest, and so says nothing of them.
#' @param is_amount `logical(1)`, whether it is fitted as a number.
#' @noRd
with_stand_in <- function(values, is_reference, is_compared, is_amount) {
  others <- values[!is_reference & !is_blank(values)]
  is_usable <- if (is_amount) !is.na(values) else values %in% others
  if (is_compared || !all(is_usable[is_reference])) values[is_reference] <- others[1]
  if (is.factor(values)) droplevels(values) else values
}

#' Any other column, in which references without a value are one unit
#'
#' The search for units skips columns with gaps.
#'
#' @param values,is_reference,label As in `with_level()`.
#' @param is_random `logical(1)`, whether a random term names the column.
#' @param name `character(1)`, the column's.
#' @noRd
with_unit <- function(values, is_reference, label, is_random, name) {
  lacks <- is_reference & is_blank(values)
  if (any(lacks) && tolower(name) == "plex") {
    abort("A reference has no ", list_names(name), " in the sample sheet. Name the plex of each.")
  }
  others <- values[!is_reference]
  is_label <- !is.numeric(values) || isTRUE(all(others == round(others)))
  if (any(lacks) && (is_random || (is_label && anyDuplicated(others) > 0))) {
    values <- with_level(values, lacks, label)
  }
  values
}

#' @param formula A one-sided `formula`.
#' @param term A language object, to add at its end.
#' @noRd
with_term <- function(formula, term) {
  formula[[2]] <- call("+", formula[[2]], term)
  formula
}

#' The design with the plex, if it lacks that: as a fixed term if it can be, else as a random one
#'
#' @param study As in `reference_step()`.
#' @param options `list` of arguments of `proDA()`.
#' @return The `formula`.
#' @noRd
with_plex <- function(study, options) {
  formula <- study$formula
  name <- plex_column(study$data)
  block <- if (!isFALSE(options[["block"]])) options[["block"]]
  if (is.null(name) || name %in% c(all.vars(formula), block)) {
    return(formula)
  }
  input <- unpack_data(study$data, options[["assay"]])
  plexes <- resolve_factor(name, name, input)
  read <- function(formula) read_design(formula, input, study$reference_level, block = block)
  if (nlevels(plexes) < 2 || has_own_means(plexes, qr(read(formula)$matrix))) {
    return(formula)
  }
  plex <- as.name(name)
  takes_random <- !identical(options[["model"]], "published")
  terms <- c(plex, if (takes_random) call("(", call("|", 1, plex)))
  term <- Find(x = terms, function(term) {
    !inherits(tryCatch(read(with_term(formula, term)), proDArs_error = identity), "error")
  })
  if (is.null(term)) {
    return(formula)
  }
  message(
    "Added ", deparse1(term), " to the design, as each plex measures a protein in its own way. To ",
    "leave it out, end the design in - ", backtick_names(name), "."
  )
  with_term(formula, term)
}

#' Warn of contrasts on which no comparison within a plex bears
#'
#' @param hypotheses `list` of them.
#' @param design `list` from `build_design()`.
#' @param data The experiment.
#' @noRd
check_plex_links <- function(hypotheses, design, data) {
  name <- plex_column(data)
  plexes <- if (!is.null(name)) addNA(factor(data[[name]]), ifany = TRUE)
  if (nlevels(plexes) < 2) {
    return(invisible())
  }
  rank_of <- function(x) qr(base::cbind(indicators(plexes), x))$rank
  whole <- rank_of(design$matrix)
  between <- Filter(function(own) rank_of(reduced_design(own, design$matrix)) == whole, hypotheses)
  if (length(between) > 0) {
    warn(
      "No plex links the groups of ", list_names(vapply(between, `[[`, "", "label"), 3), ", so ",
      "the comparison lies wholly between plexes, and their differences count as biology. If the ",
      "plexes share a pooled sample, name it in `reference_channel`."
    )
  }
}

#' A reduced model that keeps what the design got for the plexes and the references
#'
#' @param reduced The argument `reduced_model`, or `NULL`.
#' @param plan `list` from `design_step()`.
#' @param formula The design as the user gave it.
#' @noRd
reduced_with_links <- function(reduced, plan, formula) {
  has_references <- any(reference_samples(plan$data))
  if (!inherits(reduced, "formula")) {
    if (has_references && !is.null(reduced)) {
      abort("With `reference_channel`, `reduced_model` must be a formula.")
    }
    return(reduced)
  }
  is_added <- function(own) !any(own$sources %in% all.vars(formula))
  added <- c(names(Filter(is_added, plan$design$variables)), "reference_channel"[has_references])
  Reduce(with_term, lapply(setdiff(added, all.vars(reduced)), str2lang), reduced)
}
