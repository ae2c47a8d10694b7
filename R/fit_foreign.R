# Bioconductor's proDA has a class "proDAFit" too, and R finds methods by a class's name alone. So
# our methods on generics that both packages see also get its fits, and must hand them on.

#' From within one of our methods, make the call that R would make without this package
#'
#' @param generic `character(1)`.
#' @param object The foreign fit.
#' @noRd
pass_on <- function(generic, object) {
  frame <- parent.frame()
  method <- own_method(generic, object) %||% inherited_method(generic, object)
  call <- as.call(c(method, given_arguments(sys.function(sys.parent()), frame)))
  # callNextMethod() looks the class up without its package, and says that there are two.
  withCallingHandlers(eval(call, frame), message = function(note) {
    if (any(vapply(class_cache_notes, has_wording, TRUE, condition = note, "R-methods"))) {
      invokeRestart("muffleMessage")
    }
  })
}

class_cache_notes <- c(
  "Found more than one class \"%s\" in cache; using the first, from namespace '%s'",
  "Also defined by "
)

#' The S4 or S3 method that a foreign fit's package has for it, or `NULL`
#'
#' @param generic,object As in `pass_on()`.
#' @noRd
own_method <- function(generic, object) {
  home <- class_home(object)
  # A generic of their own would be looked up by its name, and be taken for ours.
  theirs <- get0(generic, home, inherits = FALSE)
  if (!is(theirs, "genericFunction")) theirs <- if (isGeneric(generic, home)) generic
  methods <- if (!is.null(theirs)) findMethods(theirs, where = home)
  Find(function(method) method@defined[1] == "proDAFit", methods) %||%
    get0(paste0(generic, ".proDAFit"), home, inherits = FALSE)
}

#' The method that an experiment has
#'
#' @param generic,object As in `pass_on()`.
#' @noRd
inherited_method <- function(generic, object) {
  parent <- if (is(object, "RangedSummarizedExperiment")) "RangedSummarizedExperiment" else
    "SummarizedExperiment"
  method <- if (isGeneric(generic, topenv())) {
    selectMethod(generic, c(parent, if (generic == "[<-") c("ANY", "ANY", parent)), optional = TRUE)
  } else {
    utils::getS3method(generic, "default", optional = TRUE)
  }
  method %||% check_fit(object)
}

#' The arguments that a function was given, as names to be evaluated in its frame
#'
#' @param called A `function`.
#' @param frame The `environment` of its call.
#' @return A `list`, in which a missing subscript keeps its place.
#' @noRd
given_arguments <- function(called, frame) {
  names <- names(formals(called))
  given <- !vapply(names, function(name) eval(call("missing", as.name(name)), frame), TRUE)
  arguments <- stats::setNames(lapply(names, as.name), replace(names, names == "...", ""))
  is_subscript <- names %in% c("i", "j")
  arguments[is_subscript & !given] <- list(substitute())
  names(arguments)[is_subscript | seq_along(names) == 1] <- ""
  arguments[given | is_subscript]
}
