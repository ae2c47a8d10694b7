# Makes up the experiments of the vignettes. After `source()`, `write_example("paired")` writes one
# into a temporary folder and returns the paths of its `export` and its `sheet`. It sets R's seed.
# The proteins that truly change are the first: GENE1, GENE2 and so on.

write_example <- local({
  n_proteins <- 800

  draw <- function(n, sd = 1) stats::rnorm(n, 0, sd)

  # Each protein differs between the levels of `labels`, some proteins more than others.
  scatter <- function(labels, sd, n_rows = n_proteins) {
    labels <- as.integer(factor(labels))
    spread <- sd * sqrt(6 / stats::rchisq(n_rows, 8))
    (spread * matrix(draw(n_rows * max(labels)), n_rows))[, labels]
  }

  # The proteins in `rows` follow `shape`, which has a number for each sample.
  effect <- function(rows, shape, size = c(0.8, 2), signs = c(-1, 1)) {
    sizes <- stats::runif(length(rows), size[1], size[2]) * rep_len(signs, length(rows))
    outer(replace(numeric(n_proteins), rows, sizes), shape)
  }

  # Adds the runs' noise and loading, and loses faint values.
  measure <- function(truth, sheet, sd = 0.25, limit = 22) {
    values <- truth + scatter(sheet$sample, sd, nrow(truth))
    values <- values + rep(draw(nrow(sheet), 0.2), each = nrow(truth))
    thresholds <- limit + draw(nrow(truth), 0.5)
    values[values < thresholds + draw(length(values), 0.7)] <- NA
    colnames(values) <- sheet$sample
    signif(2^values, 5)
  }

  protein_table <- function(values) {
    rows <- seq_len(nrow(values))
    table <- data.frame(
      Protein = sprintf("SIM%04d", rows), Gene = paste0("GENE", rows), values, check.names = FALSE
    )
    table[rowSums(!is.na(values)) > 0, ]
  }

  study <- function(sheet, changes, ...) {
    values <- measure(25 + draw(n_proteins, 2) + changes, sheet, ...)
    list(export = protein_table(values), sheet = sheet)
  }

  crossed <- function(...) {
    sheet <- expand.grid(..., stringsAsFactors = FALSE)
    cbind(sample = sprintf("run%02d", seq_len(nrow(sheet))), rev(sheet))
  }

  paired <- function() {
    sheet <- crossed(tissue = c("normal", "tumour"), patient = paste0("P", 1:6))
    study(sheet, scatter(sheet$patient, 0.6) + effect(1:80, sheet$tissue == "tumour", c(0.4, 1.5)))
  }

  nested <- function() {
    sheet <- crossed(injection = 1:3, mouse = paste0("M", 1:8))[c("sample", "mouse")]
    sheet$genotype <- rep(c("WT", "KO"), each = 12)
    study(sheet, scatter(sheet$mouse, 0.3) + effect(1:80, sheet$genotype == "KO"), sd = 0.15)
  }

  factorial <- function() {
    sheet <- crossed(dish = 1:4, treatment = c("vehicle", "drug"), genotype = c("WT", "KO"))
    drug <- sheet$treatment == "drug"
    knockout <- sheet$genotype == "KO"
    changes <- effect(1:40, drug & !knockout) + effect(41:80, drug) + effect(81:120, knockout)
    study(sheet[c("sample", "genotype", "treatment")], changes)
  }

  time_course <- function() {
    sheet <- crossed(dish = 1:3, hours = c(0, 2, 6, 12, 24))[c("sample", "hours")]
    pulse <- c(0, 1, 0.6, 0.1, 0)[factor(sheet$hours)]
    changes <- effect(1:45, sheet$hours / 24, c(1.5, 3), 1) + effect(46:75, pulse, c(1.5, 3), 1) +
      effect(76:95, 1 - exp(-sheet$hours / 4), c(1.5, 3), -1)
    study(data.frame(sample = sheet$sample, time = paste0(sheet$hours, "h")), changes)
  }

  cohort <- function() {
    sheet <- crossed(status = rep(c("healthy", "disease"), 6), batch = paste0("B", 1:5))
    ill <- sheet$status == "disease"
    sheet$age <- round(55 + 6 * ill + draw(60, 10))
    sheet$sex <- sample(c("female", "male"), 60, replace = TRUE)
    changes <- effect(1:60, ill, c(0.3, 1)) + effect(61:160, sheet$age - 58, c(0.01, 0.04)) +
      effect(161:190, sheet$sex == "male", c(0.3, 1)) + scatter(sheet$batch, 0.4)
    study(sheet, changes, sd = 0.5)
  }

  pull_down <- function() {
    sheet <- crossed(tube = 1:4, antibody = c("IgG", "bait"))[c("sample", "antibody")]
    bait <- sheet$antibody == "bait"
    # Partners are faint without the bait, and its beads hold twice the background.
    levels <- c(21 + draw(120, 1.5), 24.5 + draw(n_proteins - 120, 2))
    truth <- levels + effect(1:120, bait, c(2, 7), 1) + rep(bait, each = n_proteins)
    list(export = protein_table(measure(truth, sheet, sd = 0.35)), sheet = sheet)
  }

  sites <- function() {
    sheet <- crossed(dish = 1:4, condition = c("control", "treated"))[c("sample", "condition")]
    treated <- sheet$condition == "treated"
    changes <- effect(41:140, treated)
    # Each protein has one site. The first 40 sites change by themselves.
    found <- study(sheet, changes + effect(1:40, treated, c(1.2, 2.5)))$export
    position <- sample(5:400, nrow(found), replace = TRUE)
    export <- cbind(found[1:2], Residue = "S", Position = position, found[-(1:2)])
    list(export = export, sheet = sheet, proteome = study(sheet, changes, limit = 20)$export)
  }

  tmt <- function() {
    labels <- c("126", "127N", "127C", "128N", "128C", "129N", "129C", "130N", "130C", "131")
    sheet <- crossed(channel = labels, plex = paste0("plex", 1:3))
    sheet$sample <- paste("Reporter intensity corrected", 1:10, sheet$plex)
    sheet$condition <- c("pool", rep(c("control", "low", "high"), 3))
    dose <- c(pool = 0.5, control = 0, low = 0.5, high = 1)[sheet$condition]
    levels <- 16 + draw(n_proteins, 2)
    truth <- levels + scatter(sheet$plex, 1) + effect(1:80, dose, c(0.3, 1))
    values <- measure(truth, sheet, sd = 0.2, limit = 9)
    # A plex has a protein in all its channels or in none.
    unseen <- levels + matrix(draw(3 * n_proteins, 1.5), n_proteins) < 13.5
    values[unseen[, factor(sheet$plex)]] <- NA
    export <- protein_table(values)
    names(export)[1:2] <- c("Protein IDs", "Gene names")
    export$`Majority protein IDs` <- export$`Protein IDs`
    list(export = export, sheet = sheet[c("plex", "channel", "condition")])
  }

  studies <- list(
    paired = paired, nested = nested, factorial = factorial, time_course = time_course,
    cohort = cohort, pull_down = pull_down, sites = sites, tmt = tmt
  )

  function(name, folder = tempdir()) {
    name <- match.arg(name, names(studies))
    set.seed(1)
    tables <- studies[[name]]()
    Map(function(table, part) {
      path <- file.path(folder, paste0(name, "_", part, ".csv"))
      utils::write.csv(table, path, row.names = FALSE, na = "")
      path
    }, tables, names(tables))
  }
})
