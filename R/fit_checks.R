# Checks that an argument is a fit, and gives it in the current format.

#' Check that an argument is a fit that this release can read
#'
#' @param fit The argument.
#' @return The fit in the current format.
#' @noRd
check_fit <- function(fit) {
  if (is_foreign_fit(fit)) {
    abort(
      "This fit was made by the package ", packageSlot(class(fit)), ", not by proDArs. Use that ",
      "package's functions on it, with `::`, or fit the data again with proDArs::proDA()."
    )
  }
  if (!is_fit(fit)) {
    abort(
      "`fit` must be a result of proDA(), not an object of class ", list_names(class(fit)[1]), ".",
      if (is(fit, "SummarizedExperiment")) {
        " A selection of samples must be fitted anew; call proDA() on it."
      }
    )
  }
  fit <- update_fit(fit)
  if (NROW(fit@estimates$coefficients) != length(fit)) {
    abort(
      "The fit's estimates no longer match its data, which another package's method has changed. ",
      "Fit them again with proDA()."
    )
  }
  invisible(fit)
}

#' Check that a fit has something to show
#'
#' @param fit The argument.
#' @noRd
check_proteins <- function(fit) {
  fit <- tryCatch(check_fit(if (!missing(fit)) fit), proDArs_error = function(error) {
    abort(conditionMessage(error), masking_note())
  })
  if (nrow(fit) == 0) {
    abort("The fit has no proteins. Check the selection in fit[rows, ].")
  }
  fit
}

#' How to reach another package's plot of the name that the user called, or `NULL`
#' @noRd
masking_note <- function() {
  called <- user_call()[[1]]
  name <- if (is.name(called) || is_call_to(called, "::")) utils::tail(all.names(called), 1)
  if (!isTRUE(startsWith(c(name, "")[1], "plot_"))) {
    return(NULL)
  }
  others <- setdiff(sub("^package:", "", grep("^package:", utils::find(name), value = TRUE)),
                    "proDArs")
  if (length(others) > 0 || name %in% c("plot_volcano", "plot_protein")) {
    paste0(
      " proDArs' ", name, "() masks that of ",
      if (length(others) > 0) toString(others) else "any package that was attached before it",
      ". To call the other one, write ", c(others, "PACKAGE")[1], "::", name, "()."
    )
  }
}
