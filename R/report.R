#' Write a report as one HTML file
#'
#' The report opens with the findings of [diagnose_fit()], the hits of each test and the design.
#' Then come a [results_explorer()], the samples, the diagnostics with a note on how to read each,
#' and a methods paragraph. Every chart can be saved as SVG or PNG.
#'
#' It is one file of under 15 MB that loads nothing from the network, so it can be mailed or
#' archived. Its Summary and Methods are plain text, and the rest needs a browser of 2023 or later.
#' An existing file is replaced only once the new report is complete.
#'
#' @section Your own report:
#' `copy_report_template()` copies a short R Markdown report to start from. Edit the copy and pass
#' it as `template`. That needs the package rmarkdown and the program pandoc, which RStudio has.
#' It is run as R code, in its own folder, and receives those of these `params` that its header
#' declares:
#'
#' | name | value |
#' |---|---|
#' | `fit`, `title`, `fdr` | the arguments |
#' | `contrasts` | a named list of weight vectors, the table that was given, or `NULL` |
#' | `test_options` | a list of the further arguments for [test_diff()] |
#' | `group` | a factor with each sample's group |
#' | `label` | a factor with each protein's label |
#'
#' Pass names from your data through [escape_markdown()] before you put them in the text.
#'
#' @param contrast One contrast or several, in any form that [test_diff()] takes. Without it the
#'   report holds the F test, or no test if the design has one coefficient only. A table of the
#'   fit's results, such as that of [test_sites()], is shown as it is.
#' @param fit A [proDAFit-class].
#' @param file `character(1)`, the file to write, in a folder that exists. It ends in `.html` for
#'   the report and in `.Rmd` for the template.
#' @param title `character(1)`, as plain text. If left out, the title names what is compared.
#' @param template `character(1)`, an R Markdown file, or `NULL` for the full report.
#' @param sets A `data.frame` from [test_sets()] for the same fit and contrasts, or `NULL`.
#' @param overwrite `logical(1)`, whether to replace an existing copy, with any edits in it.
#' @inheritParams plot_volcano
#' @inheritParams plot_missingness
#' @return The path of the file, invisibly.
#' @seealso [analyze_abundances()], [describe_methods()], [searchable_table()], [plot.proDAFit()]
#' @examples
#' data(example_proteins)
#' fit <- proDA(example_proteins, ~ condition)
#' write_report(fit, "treated vs control", file = tempfile(fileext = ".html"))
#' template <- copy_report_template(tempfile(fileext = ".Rmd"))
#' @export
write_report <- function(fit, contrast, file = "proDArs-report.html", ...,
                         title = "Differential abundance report", fdr = 0.05, group = NULL,
                         label = NULL, template = NULL, sets = NULL) {
  if (is.data.frame(fit)) {
    abort("A report shows the values too. Give the fit first, as in write_report(fit, results).")
  }
  fit <- check_proteins(fit)
  tests <- read_tests(fit, substitute(contrast), function() contrast, parent.frame(), list(...))
  file <- check_target(file, c("html", "htm"))
  options <- list(
    title = if (!missing(title)) check_title(title), group = group, label = label,
    fdr = check_number(fdr, "fdr", min = 0, max = 1),
    template = if (!is.null(template)) check_template(template)
  )
  if (!is.null(sets)) {
    check_set_table(sets, fit, names(tests$hypotheses))
    if (!is.null(template)) abort("A `template` takes no `sets`. Test them within it.")
  }
  replace_file(file, report_writer(
    fit, tests, options, c(shown_results(fit, tests, fdr = fdr), list(sets = sets))
  ))
}

#' What writes a report to a connection
#'
#' @param fit A `proDAFit`.
#' @param tests `list` from `read_tests()`.
#' @param options `list` of `title`, `fdr`, `group`, `label` and `template`, which may be `NULL`.
#' @param shown `list` from `shown_results()`, which a template does not need.
#' @param findings From `diagnose_fit()`, if they are at hand.
#' @noRd
report_writer <- function(fit, tests, options, shown,
                          findings = suppressMessages(diagnose_fit(fit, tests$options$threads))) {
  groups <- sample_groups(fit, options$group, tests$hypotheses)
  labels <- protein_labels(fit, options$label)
  title <- options$title %||% experiment_title(fit, names(tests$hypotheses))
  if (is.null(options$template)) {
    methods <- methods_text(fit, tests, options$fdr, shown)
    lines <- report_lines(fit, shown, findings, methods, title, options$fdr, options$group, labels)
    return(lines_writer(lines))
  }
  params <- list(
    fit = fit, contrasts = if (!is.null(tests$tables)) {
      tests$given
    } else if (tests$are_contrasts) {
      lapply(tests$hypotheses, `[[`, "weights")
    },
    test_options = tests$arguments, title = title, fdr = options$fdr, group = groups,
    label = factor(labels)
  )
  folder <- tempfile("report")
  dir.create(folder)
  on.exit(unlink(folder, recursive = TRUE))
  copy_writer(render_report(normalizePath(options$template, "/"), params, folder))
}

#' @rdname write_report
#' @export
copy_report_template <- function(file = "proDArs-report.Rmd", overwrite = FALSE) {
  file <- check_target(file, "Rmd")
  if (!check_flag(overwrite, "overwrite") && file.exists(file)) {
    abort(list_names(file), " exists. Choose another name, or set `overwrite = TRUE`.")
  }
  replace_file(file, copy_writer(report_template()))
}

#' @param title The argument.
#' @noRd
check_title <- function(title) {
  if (!is_string(title)) {
    abort("`title` must be one string.")
  }
  title
}

#' The path of the package's own template
#' @noRd
report_template <- function() {
  system.file("rmarkdown", "templates", "report", "skeleton", "skeleton.Rmd", package = "proDArs")
}

#' Check that a file can be written
#'
#' @param file The argument.
#' @param extensions `character`, the endings it may have.
#' @return Its absolute path.
#' @noRd
check_target <- function(file, extensions) {
  if (!is_string(file) || !tolower(tools::file_ext(file)) %in% tolower(extensions)) {
    abort("`file` must be one file name that ends in .", extensions[1], ".")
  }
  if (dir.exists(file)) {
    abort("`file` is the folder ", list_names(file), ". Give the name of a file.")
  }
  if (!dir.exists(dirname(file))) {
    abort("The folder ", list_names(dirname(file)), " does not exist. Make it with dir.create().")
  }
  file.path(normalizePath(dirname(file), "/"), basename(file))
}

#' Check that a template and the tools to render it are there
#'
#' @param template The argument.
#' @return Its absolute path.
#' @noRd
check_template <- function(template) {
  if (!is_string(template) || !utils::file_test("-f", template)) {
    abort("`template` must name an R Markdown file that exists. copy_report_template() makes one.")
  }
  check_installed("rmarkdown", "to render a `template`")
  if (!rmarkdown::pandoc_available("2.0")) {
    abort(
      "A `template` needs pandoc 2.0 or later. Run this in RStudio, which includes it, install it ",
      "from https://pandoc.org, or leave `template` out."
    )
  }
  normalizePath(template, "/")
}

#' Render a template, with every file that this makes in one folder
#'
#' @param template,folder `character(1)`, absolute paths.
#' @param params Named `list`.
#' @return The path of the result.
#' @noRd
render_report <- function(template, params, folder) {
  # Within another knitted document, the chunk names of both count as one set.
  previous <- options(knitr.duplicate.label = "allow")
  on.exit(options(previous))
  tryCatch(
    {
      declared <- names(rmarkdown::yaml_front_matter(template)$params)
      rmarkdown::render(
        template,
        output_file = "report.html", output_dir = folder, intermediates_dir = folder,
        params = params[names(params) %in% declared], envir = new.env(parent = globalenv()),
        quiet = TRUE
      )
    },
    error = function(error) {
      abort("The report could not be rendered, so no file was written: ", conditionMessage(error))
    }
  )
}
