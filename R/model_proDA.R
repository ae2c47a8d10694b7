#' Fit a linear model to each protein, with the dropout of faint values
#'
#' In mass spectrometry the faint values are the ones that go missing. `proDA()` learns
#' for each sample how the chance of a dropout falls with intensity, and fits a linear model to each
#' protein in which a missing value counts as evidence of a low one. Nothing is imputed. Test the
#' fit with [test_diff()].
#'
#' The proteins share three kinds of hyper-parameters, all estimated from the data: the dropout
#' curves, a prior for the intensities, which keeps the mean of a group without observations finite,
#' and a prior for the variances, as in limma. Fits and hyper-parameters are updated in turn until
#' they settle. The result is the same on every run and for any number of threads.
#'
#' @section Which model:
#' `"published"` is the model of Ahlmann-Eltze and Anders (2019), and gives the numbers of the proDA
#' package. Choose it to reproduce or continue an analysis made with proDA.
#'
#' Choose `"adaptive"` for a new analysis: on the data with known truth that it was developed on, it
#' finds about a third more of the changed proteins. It lets each protein have a detection
#' threshold of its own, lets the variance prior follow intensity, and tests by likelihood ratio,
#' allowing for the small technical differences that groups of samples show. It finds proteins that
#' are absent from a group, as in a pull-down, and gives noisy groups and samples less weight. Only
#' it takes random terms, `variance_covariate`, `weights` and `proteins`. It assumes log2 values.
#' `vignette("adaptive-model")` and `vignette("published-model")` specify the two.
#'
#' The published model finds next to nothing with three or fewer residual degrees of freedom, and
#' can take a group's lack of depth for changes. `proDA()` says so in both cases.
#'
#' @section Random terms:
#' Samples that share a subject, a preparation or a plate are not independent. With
#' `model = "adaptive"`, a formula says so in the notation of lme4:
#'
#' * `(1 | mouse)`: each mouse has a level of its own;
#' * `(1 | mouse/prep)`: so has each preparation of a mouse;
#' * `(1 | person) + (1 | plate)`: people and plates are crossed;
#' * `(time | id)` or `(time || id)`: each subject has a level and a slope of its own.
#'
#' Each protein has its own variance for each term, moderated across the proteins, and the tests
#' take their degrees of freedom from the terms on which they rest. [variance_shares()] shows the
#' variances. Unlike in lme4, `|` and `||` mean the same: a slope is independent of the subject's
#' level at one value of the covariate, which is learnt from all proteins. A factor left of the bar,
#' as in `(treatment | id)`, stands for `(1 | id) + (1 | id:treatment)`. All terms together can have
#' 5,000 levels.
#'
#' Plexes, and batches that were searched apart, lack many proteins in all their samples. Put them
#' in the design, as a fixed or a random term, and such a gap is no evidence of a change. This needs
#' batches that hold several groups, or a reference channel.
#'
#' @section From peptides:
#' With `proteins`, the rows of `data` are peptides or precursors, and the fit has a row per protein
#' group. This finds more than a summary followed by a fit. A peptide that is lost counts as
#' evidence, a precise one counts for more, and one that disagrees with the others makes no hit. A
#' protein with one peptide carries the risk, learnt from the table, that this peptide is wrong.
#'
#' `abundances(fit)` holds the proteins' values, the log2 of their peptides' summed intensities, and
#' `SummarizedExperiment::assay(fit, "se")` their standard errors. Both are `NA` in a sample without
#' any of the peptides. The peptides are held in memory and in the fit, and `n_subsample` and
#' `BPPARAM` apply to the proteins.
#'
#' If the column data have a column `plex` and the design has it too, each peptide gets a level of
#' its own in each plex, so that only the ratios within a plex count.
#'
#' @section Missing values:
#' `NA` is missing. So are `-Inf` and `NaN`, with a message, and zeros among raw intensities. Zeros
#' in log data give a warning: they are missing if the data hold no `NA` and no negative value, and
#' measured values otherwise. Do not impute first. Do normalise, with [normalize_abundances()], and
#' check the fit with [diagnose_fit()].
#'
#' @section Large data:
#' An assay that is a `DelayedArray`, such as an HDF5 file, is read by blocks of rows, and only the
#' first `n_subsample` rows are ever in memory together. If such an assay is larger than 256 MB and
#' `n_subsample` is not given, as many rows are used as fill 256 MB, but at least 5,000. With
#' `BPPARAM` the blocks are fitted on its workers. Neither changes the result for a given
#' `n_subsample`.
#'
#' @param data The intensities, proteins in rows and samples in columns: a matrix, a numeric data
#'   frame, a `DelayedMatrix`, a `SummarizedExperiment` (such as a `SingleCellExperiment`), an
#'   `ExpressionSet` or `MSnSet`, or a `MultiAssayExperiment` (such as a `QFeatures`).
#' @param design One of:
#'   * a formula over the columns of `col_data` and `colData(data)` and the variables around it,
#'     such as `~ condition + batch`. `(Intercept)` is named `Intercept`. The adaptive model also
#'     takes random terms, such as `(1 | subject)`; see "Random terms";
#'   * a vector or factor with each sample's group, which gives one mean per group;
#'   * a design matrix with a row per sample.
#' @param col_data A data frame with a row per sample, or `NULL`. If its row names or one of its
#'   columns hold the samples' names, rows are matched by name; otherwise by position. Of several
#'   such columns, the row names or one called `name`, `sample`, `run` or the like is used.
#' @param reference_level `character(1)` or `NULL`, the level that the others are compared with.
#'   With a vector as design and `"C"`, the coefficients are `Intercept`, `A_vs_C`, `B_vs_C`. In a
#'   formula it becomes the first level of each covariate that has it.
#' @param data_is_log_transformed `logical(1)`. If `FALSE`, the data are raw intensities, and their
#'   log2 is taken.
#' @param moderate_location,moderate_variance `logical(1)`, whether to use the prior for the
#'   intensities and the prior for the variances.
#' @param location_prior_df `numeric(1)`, the degrees of freedom of the intensities' prior, a t
#'   distribution. Above 30 it is nearly normal, and pulls harder on extreme proteins.
#' @param n_subsample `integer(1)`. The hyper-parameters come from the first `n_subsample` rows,
#'   which must then not be sorted by intensity. All rows are fitted. Of a large table, rows that
#'   are evenly spaced in intensity are enough: at least 2,500, and as many as hold 800,000 cells in
#'   the published model and 120,000 in the adaptive one. From 120 samples on, the adaptive model
#'   takes fewer, down to 1,000. The published model uses all rows if you
#'   give `n_subsample`, for example as `Inf`.
#' @param max_iter `integer(1)`, the most rounds of estimation. Reaching it gives a warning.
#' @param epsilon `numeric(1)`. Estimation stops once the summed squared change of the
#'   hyper-parameters is below it.
#' @param verbose `logical(1)`, whether to report each step as a message.
#' @param ... `rowData`, `colData` or `metadata` for the fit, as in
#'   [SummarizedExperiment::SummarizedExperiment()].
#' @param assay `character(1)` or `integer(1)`, the assay of an experiment; by default the first.
#'   For a `MultiAssayExperiment` it chooses the experiment, and a second name its assay.
#' @param threads `integer(1)`, or `NULL` for the option `proDArs.threads`, else all cores. With
#'   `BPPARAM` it also holds for each worker, where the default is one.
#' @param BPPARAM A `BiocParallelParam` whose workers fit blocks of rows, or `NULL`.
#' @param model `character(1)`, see "Which model".
#' @param block For samples that are not independent: a vector, or the name of a column of the
#'   column data, that is the same for the technical replicates of one sample or the repeated
#'   measures of one subject. `block = "subject"` is the random term `(1 | subject)`. Do not put the
#'   blocks among the fixed terms too.
#' @param variance_covariate A number per protein that its variance may follow, such as its peptide
#'   count (Zhu et al. 2020): a numeric vector, or the name of a column of the row data.
#' @param weights A positive number per sample, the inverse of its relative variance: a numeric
#'   vector, or the name of a column of the column data. By default they are learnt, and are in
#'   `hyper_parameters(fit)$sample_weights`. Give equal ones to turn that off.
#' @param proteins For a table of peptides: `character`, each one's parent proteins with `;` between
#'   them, or the name of the row data column that holds them. They are grouped as by default in
#'   [summarize_peptides()], with a message on those that are left out.
#' @param interest `character`, the terms or variables that the study asks about, or `NULL` to tell
#'   them from batches and subjects as [analyze_abundances()] does. They are the default of
#'   [test_terms()] and of the plots, and change no estimate or test.
#' @param level_order A named `list` with the levels of some factors, in the order that pairs and
#'   plots should have. Unlike `factor()`, it leaves the coefficients as they are.
#' @param robust `logical(1)`, whether the adaptive model may discount a protein's one gross value,
#'   and let a protein vary more in one group than in another. It does either only as far as the
#'   whole table shows it, and a printed fit says so. The published model does neither.
#' @return A [proDAFit-class]; see [accessors] for its parts.
#' @references Ahlmann-Eltze C, Anders S (2019). proDA: Probabilistic Dropout Analysis for
#'   Identifying Differentially Abundant Proteins in Label-Free Mass Spectrometry. bioRxiv.
#'   \doi{10.1101/661496}
#'
#'   Zhu Y et al. (2020). DEqMS: a method for accurate variance estimation in differential protein
#'   expression analysis. Molecular & Cellular Proteomics 19, 1047-1057.
#' @examples
#' data(example_proteins)
#' normalized <- normalize_abundances(example_proteins, groups = "condition")
#' fit <- proDA(normalized, ~ condition, reference_level = "control")
#' fit
#' test_diff(fit, conditiontreated, sort_by = "pval", n_max = 5)
#'
#' # A matrix and a vector of groups
#' simulated <- generate_synthetic_data(200)
#' fit <- proDA(simulated$Y, simulated$groups)
#' head(test_diff(fit, Condition_1 - Condition_2))
#'
#' # The adaptive model, with three samples per group that were each run twice
#' runs <- rep(1:6, each = 2)
#' replicated <- simulated$Y[, runs] + rnorm(200 * 12, sd = 0.1)
#' colnames(replicated) <- paste0("run_", 1:12)
#' fit <- proDA(replicated, simulated$groups[runs], model = "adaptive", block = runs)
#' hyper_parameters(fit)$block_correlation
#' test_diff(fit, Condition_1 - Condition_2, sort_by = "pval", n_max = 3)
#'
#' # From peptides
#' peptides <- generate_synthetic_peptides(200)
#' fit <- proDA(peptides$Y, peptides$groups, model = "adaptive", proteins = peptides$proteins)
#' test_diff(fit, Condition_2 - Condition_1, sort_by = "pval", n_max = 3)
#' @export
proDA <- function(data, design = ~ 1, col_data = NULL,
                  reference_level = NULL, data_is_log_transformed = TRUE,
                  moderate_location = TRUE, moderate_variance = TRUE, location_prior_df = 3,
                  n_subsample = nrow(data), max_iter = 20, epsilon = 1e-3, verbose = FALSE, ...,
                  assay = NULL, threads = NULL, BPPARAM = NULL,
                  model = c("published", "adaptive"), block = NULL, variance_covariate = NULL,
                  weights = NULL, proteins = NULL, interest = NULL, level_order = NULL,
                  robust = TRUE) {
  model <- find_model(match_choice(model, "model", c("published", "adaptive")))
  settings <- list(
    data_is_log_transformed = check_flag(data_is_log_transformed, "data_is_log_transformed"),
    moderate_location = check_flag(moderate_location, "moderate_location"),
    moderate_variance = check_flag(moderate_variance, "moderate_variance"),
    robust = check_flag(robust, "robust"),
    location_prior_df = check_prior_df(location_prior_df, "location_prior_df"),
    max_iter = as.numeric(check_number(max_iter, "max_iter", min = 1, max = 1e6, whole = TRUE)),
    epsilon = as.numeric(check_number(epsilon, "epsilon", min = 0))
  )
  model$check_options(settings, list(
    block = block %||% if (inherits(design, "formula")) find_bars(design),
    variance_covariate = variance_covariate, weights = weights, proteins = proteins
  ))
  check_flag(verbose, "verbose")
  check_workers(BPPARAM)
  input <- add_col_data(add_annotation(unpack_data(data, assay), ...), col_data)
  warn_if_groups_unaligned(design, col_data, input$col_data)
  design <- build_design(design, input, reference_level, "design", block, interest, level_order)
  check_reference_level(design, input$col_data)
  check_estimates_memory(input$values, design$matrix)
  settings$weights <- resolve_weights(weights, input)
  by_row <- resolve_variance_covariate(variance_covariate, input)
  settings$variance_covariate_column <- if (is.character(variance_covariate)) variance_covariate
  if (missing(n_subsample)) n_subsample <- NULL
  input <- clean_input(input, data_is_log_transformed, threads)
  check_samples_observed(input)
  if (!is.null(proteins)) {
    if (verbose) message("Fitting ", format_count(nrow(input$values)), " peptides.")
    level <- fit_peptide_level(input, proteins, design, settings, threads)
    report_convergence(level, settings, verbose = FALSE)
    input <- level$input
    by_row <- level$by_row
    input$peptides <- level$peptides
  }
  settings$n_rows <- nrow(input$values)
  input$training_rows <- training_rows(n_subsample, input$values, model, threads)
  fit <- fit_model(input, design, model, settings, by_row, verbose, threads, BPPARAM)
  if (can_diagnose(fit)) {
    for (text in model$advice(fit)) message(text)
    for (found in model$limits(fit)) warn(found$problem, " ", found$advice)
  }
  fit
}

#' Estimate the hyper-parameters, and fit every row under them
#'
#' @param input,design As in `new_fit()`; `input` may have the fit's `peptides`.
#' @param model `list` from `find_model()`.
#' @param settings `list` of the arguments of `proDA()` that steer the estimation.
#' @param verbose `logical(1)`.
#' @param by_row,threads,workers As in `map_rows()`.
#' @noRd
fit_model <- function(input, design, model, settings, by_row, verbose, threads, workers) {
  if (verbose) message("Estimating the hyper-parameters.")
  training <- subsample(input, input$training_rows, threads)
  estimate <- function(...) model$estimate(training$y, design, settings, threads, ...)
  trained <- do.call(estimate, take_rows(by_row, training$rows))
  settings$n_subsample <- min(length(input$training_rows), trained$n_rows)
  report_convergence(trained, settings, verbose)
  if (verbose) message("Fitting ", format_count(nrow(input$values)), " proteins.")
  estimates <- fit_all_rows(
    input$values, design$matrix, model, trained$fitting_hyper_parameters, threads, workers, by_row
  )
  # A selection of rows finds its peptides by this number.
  if (!is.null(input$peptides)) estimates$protein <- seq_len(nrow(input$values))
  new_fit(input, design, estimates, c(trained[c("hyper_parameters", "convergence")], list(
    model = model$name, settings = settings, peptides = input$peptides %||% list(),
    background = model$background(input$values, estimates)
  )))
}

#' @param trained `list` from a model's `estimate`.
#' @param settings `list` with `max_iter` and `epsilon`.
#' @param verbose `logical(1)`.
#' @noRd
report_convergence <- function(trained, settings, verbose) {
  if (verbose) {
    rounds <- sprintf("Iteration %d: error %.3g", seq_along(trained$errors), trained$errors)
    message(paste(rounds, collapse = "\n"))
  }
  if (!trained$convergence$successful) {
    warn(
      "The hyper-parameters did not converge in ", settings$max_iter, " iterations: the last ",
      "change was ", signif(trained$convergence$error, 2), ", and `epsilon` is ", settings$epsilon,
      ". Raise `max_iter`."
    )
  }
}
