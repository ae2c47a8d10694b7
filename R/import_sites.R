# Names modification sites by protein, residue and position.

# P1_S7, Spectronaut's P1_S7_M2_3, and TMT-Integrator's P1_3_19_2_2_S7S9. The groups are the
# protein, residue, position and multiplicity.
site_key <- paste0(
  "^(.+?)(?:(?:_[0-9]+){4})?[_:;-]p?([A-Zsty])([1-9][0-9]*)(?:[STYsty][0-9]+)*",
  "(?:_M([0-9]+))?(?:_[0-9]+)?;?$"
)

#' Give row data the columns `protein`, `residue` and `position`, and an `id` made of them
#'
#' @param rows `list` of `character` columns.
#' @param keeps_ids `logical(1)`, whether the identifiers stay as they are.
#' @noRd
describe_sites <- function(rows, keeps_ids) {
  is_key <- grepl(site_key, rows$id, perl = TRUE)
  part <- function(name, group, otherwise = NA_character_) {
    from_key <- ifelse(is_key, sub(site_key, group, rows$id, perl = TRUE), otherwise)
    sub(" *;.*", "", rows[[name]] %||% from_key)
  }
  number <- function(cells) as.integer(as_numbers(sub("^[A-Za-z_]+", "", cells)))
  sites <- list(
    protein = part("protein", "\\1", rows$id), residue = part("residue", "\\2"),
    position = number(part("position", "\\3"))
  )
  multiplicity <- number(part("multiplicity", "\\4"))
  if (!all(is.na(multiplicity))) sites$multiplicity <- multiplicity
  if (!keeps_ids) {
    ids <- paste0(sites$protein, "_", sites$residue, sites$position,
                  ifelse((multiplicity > 1) %in% TRUE, paste0("_M", multiplicity), ""))
    is_shared <- ids %in% ids[duplicated(ids)] & !is.null(rows[["modification"]])
    ids[is_shared] <- paste0(ids, "_", rows[["modification"]])[is_shared]
    is_known <- !is.na(sites$protein) & !is.na(sites$residue) & !is.na(sites$position)
    # A key can tell apart more than its parts do.
    is_known <- is_known & !(is_key & ids %in% ids[duplicated(ids)])
    rows$id[is_known] <- ids[is_known]
  }
  c(sites, rows[!names(rows) %in% names(sites)])
}

#' Each site's best localisation probability in any run
#'
#' @param columns `list` of `character`; a cell may list several, with `;` between.
#' @noRd
best_localization <- function(columns) {
  lists <- strsplit(paste0(do.call(paste, c(unname(columns), sep = ";")), ";"), ";", fixed = TRUE)
  numbers <- split(as_numbers(unlist(lists)), rep(seq_along(lists), lengths(lists)))
  best <- vapply(numbers, max, 0, -Inf, na.rm = TRUE, USE.NAMES = FALSE)
  best <- replace(best, best < 0, NA)
  if (isTRUE(max(best, 0, na.rm = TRUE) > 1.5)) best / 100 else best
}

#' Notes on what a file does not tell of its sites
#'
#' @param data `data.frame`, the row data that stay.
#' @param options `list` of the arguments of `read_abundances()`.
#' @noRd
site_notes <- function(data, options) {
  n_unrated <- sum(is.na(data[["localization"]] %||% rep(NA, nrow(data))))
  c(
    if (options$filter && n_unrated > 0) {
      paste0("Kept ", count_of(n_unrated, "site"), " without a localisation probability.")
    },
    if (anyNA(data$position)) {
      paste0("Found no position for ", count_of(sum(is.na(data$position)), "site"), ".")
    }
  )
}

#' A note on peptides that are mostly phosphorylated, and so do not measure their proteins
#'
#' @param ids `character`.
#' @noRd
phosphopeptide_note <- function(ids) {
  # By name, by the added mass, by the residue's whole mass, or by a small letter.
  marks <- paste(sep = "|", "(?i:phos|\\(ph\\)|unimod:21\\b)", "[[(+](79\\.9|80\\b)",
                 "\\[(167|181|243)\\b", "p[STY]|[A-Z][sty][A-Z]")
  share <- mean(grepl(marks, spaced(ids, 5000), perl = TRUE))
  if (share > 0.5) {
    paste0(
      round(100 * share), "% of the rows are phosphopeptides, whose changes are not their ",
      "proteins'. To test each row, give `proteins = NULL` to analyze_abundances() or proDA()."
    )
  }
}
