# Seeded data with known truth, and their fit.
simulate_fit <- function(n_proteins = 300, ..., variance_prior_df = 5, model = "published") {
  simulated <- withr::with_seed(1, {
    generate_synthetic_data(n_proteins, ..., variance_prior_df = variance_prior_df)
  })
  simulated$groups <- factor(LETTERS[as.integer(simulated$groups)])
  simulated$fit <- proDA(simulated$Y, simulated$groups, model = model)
  simulated
}

# What a plot draws with one kind of geom, with the layers of that kind stacked.
drawn <- function(plot, geom, columns = c("x", "y")) {
  layers <- which(vapply(plot$layers, function(layer) class(layer$geom)[1] == geom, TRUE))
  do.call(rbind, lapply(ggplot2::ggplot_build(plot)$data[layers], `[`, columns))
}

# Lays a plot out as printing would, which is when most warnings arise.
expect_draws <- function(plot) {
  withr::local_pdf(NULL)
  testthat::expect_silent(ggplot2::ggplotGrob(plot))
}

hostile_names <- c(
  "<script>document.title='run'</script>", "*x* _y_ **z**", "$a$ \\(b\\)", "`r stop('run')`",
  "</script><img src=x onerror=\"document.title='run'\">", "[link](a.html) ![](b.png) @cite",
  "a &amp; b -- 'c' \"d\" <!--", "````{r}", "# | 1. ^e^ ~f~ {#g} %s", "\u03b2 \U0001F9EA \u2028."
)
