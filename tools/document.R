# Regenerates NAMESPACE and man/ from the roxygen comments. Run it from the repository root.
roxygen2::roxygenise(load_code = function(path) {
  # Help pages need no compiled code, so the engine is neither built nor missed.
  suppressWarnings(pkgload::load_all(path, compile = FALSE, helpers = FALSE, quiet = TRUE))$env
})
