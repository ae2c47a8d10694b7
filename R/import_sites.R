# Names modification sites by protein, residue and position.

#' Give row data the columns `protein`, `residue` and `position`, and an `id` made of them
#'
#' @param rows `list` of `character` columns.
#' @param keeps_ids `logical(1)`, whether the user has chosen the identifiers.
#' @noRd
describe_sites <- function(rows, keeps_ids) {
  # FragPipe and Spectronaut put it all into a key, such as P12345_S7_M2.
  key <- "^(.+?)_([A-Za-z])([0-9]+)(?:_M([0-9]+))?$"
  is_key <- grepl(key, rows$id, perl = TRUE)
  part <- function(name, group, otherwise = NA_character_) {
    from_key <- ifelse(is_key, sub(key, group, rows$id, perl = TRUE), otherwise)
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
