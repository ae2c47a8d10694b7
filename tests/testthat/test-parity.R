# The published model against results of Bioconductor's proDA 1.17.1 on simulated data.
# tools/make-parity-fixture.R writes them.
references <- readRDS(test_path("fixtures", "proDA-results.rds"))

# Holds if `share` of proDA's finite numbers are met.
expect_near <- function(ours, theirs, tolerance, share = 0.95) {
  expect_length(ours, length(theirs))
  is_near <- (abs(ours - theirs) <= tolerance) %in% TRUE
  expect_gte(mean(is_near[is.finite(theirs)]), share, label = deparse1(substitute(ours)))
}

for (name in names(references)) {
  test_that(paste("the published model gives proDA's numbers:", name), {
    theirs <- references[[name]]
    tolerance <- if (name == "paired") 0.06 else 0.04
    prior_tolerance <- if (name == "paired") 0.2 else 0.1
    samples <- as.data.frame(theirs$col_data)
    design <- if (theirs$design == "group") samples$group else stats::as.formula(theirs$design)
    fit <- suppressMessages(
      do.call(proDA, c(list(theirs$values, design, col_data = samples), theirs$arguments))
    )
    expect_identical(result_names(fit), theirs$result_names)
    priors <- Filter(function(values) any(is.finite(values)), theirs$hyper_parameters)
    for (part in names(priors)) {
      allowed <- if (grepl("^variance|curve_scale", part)) prior_tolerance else tolerance
      expect_near(log(abs(hyper_parameters(fit)[[part]])), log(abs(priors[[part]])), allowed, 1)
    }

    results <- test_diff(fit, theirs$contrast)
    expect_named(results, theirs$columns)
    expect_near(results$diff, theirs$diff, tolerance)
    expect_near(log10(results$pval), log10(theirs$pval), tolerance)
    if (!is.null(theirs$reduced_model)) {
      joint <- test_diff(fit, reduced_model = stats::as.formula(theirs$reduced_model))
      expect_near(log10(joint$pval), log10(theirs$f_pval), 0.12)
    }
    # Without one of its priors, proDA gives no distances.
    if (!startsWith(name, "no_")) {
      distances <- dist_approx(fit, blind = FALSE)
      expect_near(log(c(distances$mean)), log(theirs$distances$mean), tolerance)
      expect_near(log(c(distances$sd)), log(theirs$distances$sd), tolerance)
    }
  })
}
