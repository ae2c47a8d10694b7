# The settings that the vignettes share. Figures are small, as the tarball must stay under 5 MB.
knitr::opts_chunk$set(collapse = TRUE, comment = "#>", fig.width = 6.5, fig.height = 3.4, dpi = 80)
options(digits = 3, width = 90, proDArs.threads = 2)
set.seed(1)

# Messages are single long lines, which a page would hide behind a scroll bar.
local({
  wrapping <- function(hook) {
    force(hook)
    function(x, options) {
      lines <- sub("^#> ?", "", strsplit(x, "\n")[[1]])
      wrapped <- lapply(lines, function(line) {
        indent <- attr(regexpr("^ *", line), "match.length")
        if (nchar(line) > 84) strwrap(line, 84, indent, indent + 2) else line
      })
      hook(paste0("#> ", unlist(wrapped), "\n", collapse = ""), options)
    }
  }
  knitr::knit_hooks$set(lapply(knitr::knit_hooks$get(c("message", "warning", "error")), wrapping))
})

# A row of results in words, for the sentence that ends a worked case.
in_words <- function(hit, fit, name = rowData(fit)[hit$name, "gene"]) {
  ends <- sort(2^(sign(hit$diff) * c(hit$conf_low, hit$conf_high)))
  sprintf(
    "%s, was %.1f-fold %s (95%% confidence interval %.1f to %.1f)",
    name, 2^abs(hit$diff), if (hit$diff > 0) "higher" else "lower", ends[1], ends[2]
  )
}
