# Two plexes of six channels. The fourth channel of the second is empty but for impurities.
tags <- as.character(126:131)
plex <- rep(c("set A", "B_2"), each = 6)
reporters <- withr::with_seed(3, {
  logs <- rnorm(60, 15, 2) + matrix(rnorm(120), 60)[, rep(1:2, each = 6)] + rnorm(720, 0, 0.3)
  logs[, 10] <- logs[, 10] - 6
  logs[1:8, 1:6] <- logs[9:12, 7:12] <- logs[13, 2] <- NA
  matrix(round(2^logs, 2), 60, dimnames = list(paste0("P", 1:60), NULL))
})
zeros <- replace(reporters, is.na(reporters), 0)
headed <- function(values, ...) `colnames<-`(values, paste0(...))
numbered <- paste(1:6, plex)

maxquant_columns <- cbind(
  headed(zeros[, 1:6] + zeros[, 7:12], "Reporter intensity corrected ", 1:6),
  headed(zeros, "Reporter intensity corrected ", numbered),
  headed(zeros * 2, "Reporter intensity ", numbered),
  headed(zeros * 0 + 3, "Reporter intensity count ", numbered),
  "Intensity set A" = rowSums(zeros[, 1:6]), "Intensity B_2" = rowSums(zeros[, 7:12])
)
protein_ids <- export_table("Protein IDs" = rownames(zeros), "Majority protein IDs" = "P")
protein_groups <- export_table(protein_ids, maxquant_columns)
sheet <- data.frame(plex, channel = tags, mouse = paste0("m", 1:12), replicate = 6:1)

expect_channels <- function(data, values = reporters, plexes = plex, channels = rep(1:6, 2)) {
  expect_equal(unname(2^values_of(data)), unname(values))
  expect_identical(columns_of(data)[c("plex", "channel")],
                   list(plex = plexes, channel = as.character(channels)))
}

test_that("MaxQuant's channels are the samples, and neither totals nor counts are", {
  file <- export_file(protein_groups)
  expect_message(data <- read_abundances(file), "2 plexes.*look empty[^\n]*: \"4 B_2\"\\. ")
  expect_channels(data)
  expect_identical(colnames(data), numbered)
  expect_channels(read_quietly(file, quantity = "Reporter intensity"), 2 * reporters)
  expect_identical(colnames(read_quietly(file, quantity = "Intensity")), unique(plex))
  expect_channels(read_quietly(file, sample_columns = 9:20))
  expect_channels(read_export(data.frame(protein_groups)), plexes = make.names(plex))
  peptides <- export_table(Sequence = study_peptides, "Leading razor protein" = study_parents)
  expect_channels(read_export(export_table(peptides, maxquant_columns)))
  unnamed <- export_table(protein_ids, headed(zeros[, 1:6], "Reporter intensity ", 0:5))
  expect_channels(read_export(unnamed), reporters[, 1:6], rep("1", 6), 0:5)
})

test_that("a site's multiplicities are summed, and never taken for plexes", {
  sites <- export_table(
    Protein = study_parents, Position = 1:60, "Amino acid" = "S", "Localization prob" = 1
  )
  parts <- do.call(cbind, Map(function(share, part) {
    headed(zeros * share, "Reporter intensity corrected ", numbered, "___", part)
  }, c(0.75, 0.25, 0), 1:3))
  expect_channels(read_export(export_table(sites, parts)))
  expect_channels(read_export(export_table(sites, maxquant_columns, parts * 3)))
  colnames(parts) <- sub("___", "_", colnames(parts))
  expect_error(read_export(export_table(sites, parts)), "plexes, or the numbers of modifications")
})

# Each peptide has two spectra in a plex, in two fractions and with two charges.
spectra <- expand.grid(peptide = 1:60, fraction = 1:2, plex = 1:2)
spectra$values <- rbind(zeros[, 1:6] / 4, zeros[, 1:6] * 0.75, zeros[, 7:12] / 2, zeros[, 7:12] / 2)
spectra$file <- paste0("run", spectra$plex, "_", spectra$fraction)
spectra <- spectra[rowSums(spectra$values) > 0 | spectra$fraction == 1, ]
rownames(spectra$values) <- NULL
evidence <- with(spectra, export_table(
  Sequence = study_peptides[peptide], "Leading razor protein" = study_parents[peptide],
  Charge = fraction + 1, "Raw file" = file, Experiment = c("set A", "B_2")[plex], Intensity = 1e6,
  headed(values, "Reporter intensity corrected ", 1:6)
))

test_that("the spectra of a peptide are summed within each plex", {
  expect_channels(data <- read_export(evidence))
  expect_identical(rows_of(data)[c("id", "proteins")],
                   list(id = study_peptides, proteins = study_parents))
  shuffled <- withr::with_seed(1, c(1, 1 + sample(nrow(evidence) - 1)))
  expect_channels(read_export(evidence[shuffled, ])[study_peptides, ])
  by_file <- read_export(evidence, run_column = "Raw file")
  expect_equal(unname(2^values_of(by_file)[, 1:6]), unname(reporters[, 1:6]) / 4)
  expect_identical(read_export(evidence[names(evidence) != "Experiment"])$plex, by_file$plex)
  expect_equal(ncol(read_export(evidence, quantity = "Intensity")), 4)
  expect_error(read_export(replace(evidence, "Experiment", "")), "name no plex")
  expect_error(read_export(replace(evidence, "Sequence", "")), "identifiers is empty")
  evidence$Experiment[20] <- "set a"
  expect_message(read_abundances(export_file(evidence)), "hardly any values.*\"1 set a\"")

  psms <- with(spectra, export_table(
    "Annotated Sequence" = study_peptides[peptide], Charge = fraction + 1,
    "Master Protein Accessions" = study_parents[peptide], "Spectrum File" = paste0(file, ".raw"),
    "File ID" = paste0("F", plex, ".", fraction), headed(values, "Abundance: ", tags)
  ))
  expect_channels(read_export(psms), plexes = rep(c("F1", "F2"), each = 6), channels = rep(tags, 2))
})

test_that("Proteome Discoverer's files are the plexes, in each spelling of its headings", {
  files <- rep(c("F1", "F12"), each = 6)
  labels <- rep(c("126", "127N", "127C", "128N", "128C", "129N"), 2)
  for (form in c("Abundance: %s: %s, Sample, wt", "Abundance %s %s Sample", "Abundance..%s..%s")) {
    export <- export_table(
      Accession = rownames(reporters), "# PSMs" = 4, headed(reporters, sprintf(form, files, labels))
    )
    expect_channels(read_export(export), plexes = files, channels = labels)
  }
  fractions <- data.frame(plex = files, channel = labels, sample = paste0("s", 1:6))
  summed <- read_export(export, fractions, sum_fractions = TRUE)
  sums <- zeros[, 1:6] + zeros[, 7:12]
  expect_channels(summed, sums, rep("F1+F12", 6), labels[1:6])
})

test_that("MSstatsTMT's runs of a mixture are plexes, and its fractions and spectra are summed", {
  lines <- spectra[rep(seq_len(nrow(spectra)), 6), ]
  channel <- rep(1:6, each = nrow(spectra))
  export <- export_table(
    ProteinName = study_parents[lines$peptide], PeptideSequence = study_peptides[lines$peptide],
    Charge = lines$fraction + 1, PSM = seq_along(channel), Mixture = "M",
    TechRepMixture = lines$plex, Run = lines$file, Channel = tags[channel],
    Condition = c("Norm", rep("wt", 5))[channel], BioReplicate = channel,
    Intensity = c(spectra$values)
  )[order(lines$plex), ]
  runs <- rep(c("M_1", "M_2"), each = 6)
  expect_channels(data <- read_export(export), plexes = runs, channels = rep(tags, 2))
  expect_identical(data$condition, rep(c("Norm", rep("wt", 5)), 2))
  by_mixture <- data.frame(Mixture = "M", Channel = rev(tags), age = 6:1)
  expect_equal(read_export(export, by_mixture)$age, rep(1:6, 2))
  annotation <- unique(export[c("Run", "Mixture", "TechRepMixture", "Channel", "Condition")])
  expect_equal(read_export(export, annotation)$TechRepMixture, rep(1:2, each = 6))
  export$TechRepMixture <- 1
  export$BioReplicate <- paste(export$Channel, substr(export$Run, 1, 4))
  expect_error(read_export(export), "several values of BioReplicate")
  expect_length(unique(read_export(export, run_column = c("Run", "Channel"))$plex), 4)

  proteins <- export_table(
    Mixture = "M", TechRepMixture = rep(1:2, each = 360), Channel = rep(tags, each = 60),
    Protein = rownames(reporters), Abundance = log2(c(reporters))
  )
  expect_channels(read_export(proteins), plexes = runs, channels = rep(tags, 2))
})

test_that("TMT-Integrator's abundances and ratios read alike, as logarithms or not", {
  reference <- rowMeans(log2(reporters), na.rm = TRUE)
  # A log ratio of zero is a value.
  reference[20] <- log2(reporters[20, 1])
  export <- function(values, reference, names = paste0(plex, "_", tags)) {
    export_table(Index = rownames(reporters), NumberPSM = 5, Gene = paste0("G", 1:60),
                 MaxPepProb = 1, ReferenceIntensity = reference, headed(values, names))
  }
  ratios <- log2(reporters) - reference
  forms <- list(
    export(log2(reporters), reference), export(reporters, 2^reference),
    export(ratios, reference), export(2^ratios, 2^reference), export(ratios, 2^reference)
  )
  for (k in seq_along(forms)) {
    said <- capture_messages(data <- read_abundances(export_file(forms[[k]])))
    expect_channels(data, channels = rep(tags, 2))
    expect_identical(grepl("ratios to the reference", said), k > 2)
  }
  expect_error(read_export(export(2^ratios, reference)), "set `scale`")
  expect_channels(read_export(export(2^ratios, reference), scale = "linear"),
                  channels = rep(tags, 2))
  file <- export_file(export(ratios, reference, c("pool", sheet$mouse[-1])))
  expect_message(read_abundances(file), "does not say which samples share a plex")
  annotation <- replace(sheet, "mouse", list(c("pool", sheet$mouse[-1])))
  expect_channels(read_quietly(file, annotation[12:1, ]), channels = rep(tags, 2))
})

test_that("a sheet is joined by plex and channel, in any order and spelling", {
  file <- export_file(protein_groups)
  shuffled <- withr::with_seed(2, sample(12))
  sheets <- list(
    sheet, replace(sheet, "channel", list(paste0(1:6, ".0"))),
    data.frame(Experiment = toupper(plex), Label = paste0("TMT6plex-", tags), sheet[3:4]),
    data.frame(Mixture = plex, Channel = paste0("channel.", 1:6), sheet[3:4]),
    data.frame(name = numbered, sheet[3:4]), data.frame(name = numbered, sheet)
  )
  for (given in sheets) {
    for (samples in list(given[shuffled, ], export_file(given[shuffled, ]))) {
      data <- read_quietly(file, samples)
      expect_identical(columns_of(data)[c("mouse", "plex")], list(mouse = sheet$mouse, plex = plex))
      expect_length(unique(data$channel), 6)
    }
  }
  expect_message(read_abundances(file, sheet), "channels 1 to 6 for the labels 126 to 131")
  expect_identical(read_quietly(file, sheet[-10, ], drop_unlisted = TRUE)$mouse, sheet$mouse[-10])
  by_file <- data.frame(file = paste0("run", rep(1:2, each = 6), "_", rep(1:2, each = 12), ".raw"),
                        sheet[-1])
  expect_identical(read_export(evidence, by_file)$mouse, sheet$mouse)
  single <- export_table(protein_ids, headed(zeros[, 1:6], "Reporter intensity ", 1:6))
  numbering <- data.frame(sample = 6:1, sheet[1:6, -1])
  expect_identical(read_export(single, numbering)$mouse, sheet$mouse[1:6])
})

test_that("a sheet that does not fit the channels is refused, and cannot hide the plexes", {
  file <- export_file(protein_groups)
  read <- function(...) read_quietly(file, ...)
  expect_error(read(replace(sheet, "channel", list(0:5)), drop_unlisted = TRUE), "from 1 to 6")
  expect_error(read(replace(sheet, "plex", list(rep(1:2, each = 6)))), "plex \\(\"set A\", \"B_2\"")
  expect_error(read(sheet[-2]), "does not match")
  expect_error(read(sheet[-10, ]), "not in the sheet: \"4 B_2\"")
  expect_error(read(rbind(sheet, replace(sheet[1, ], "mouse", "other"))), "more than once")
  expect_error(read(data.frame(name = rev(numbered), sheet)), "contradicts itself")
  expect_error(read(data.frame(set = rev(plex), sheet)), "in different orders")
  kit <- data.frame(name = numbered, plex = "TMT6")
  expect_message(data <- read_abundances(file, kit), "kept as \"plex_in_sheet\"")
  expect_channels(data)
})

test_that("a channel without values is announced, and the samples beside a carrier are not", {
  values <- cbind(zeros[, 1] * 200, zeros[, 2:6], 0)
  file <- export_file(export_table(protein_ids, headed(values, "Reporter intensity ", 1:7)))
  expect_message(read_abundances(file), "look empty[^\n]*: \"7\"\\. ")
})
