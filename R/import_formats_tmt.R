# The exports of experiments with isobaric labels, as data.
# docs/development.md explains the fields.

# A reporter's mass, as in 114, 126, 127N or 128CD.
reporter_tag <- "1[1-3][0-9](?:_?(?:[NC]D?|D))?"

maxquant_spectra_layout <- list(
  format = "maxquant", title = "MaxQuant evidence.txt", reporters = maxquant_reporters,
  quantities = list(peptide = maxquant_reporters),
  levels = list(peptide = list(
    id = c("Modified sequence", "Sequence"), sequence = "Sequence",
    proteins = c("Proteins", "Leading razor protein"), gene = "Gene names",
    protein_group = c("Leading razor protein", "Leading proteins"), description = "Protein names",
    plex = c("Experiment", "Raw file"), file = "Raw file"
  ))
)

discoverer_spectra_layout <- list(
  format = "proteome_discoverer", title = "Proteome Discoverer PSMs", nested_rows = TRUE,
  needs = "Spectrum File", marks = c("Spectrum File", "Master Protein Accessions", "First Scan"),
  confirms = function(header) {
    any(grepl(paste0("(?i)^Abundance[ :._]+", reporter_tag, "$"), header, perl = TRUE))
  },
  # The fractions of the file F1 are F1.1, F1.2 and so on.
  plex_noise = "^F[0-9]+\\K\\.[0-9]+$", has_small_values = TRUE,
  quantities = list(peptide = "Abundance: *"),
  levels = list(peptide = c(
    discoverer_layouts[[2]]$levels$peptide,
    list(plex = c("File ID", "Spectrum File"), file = "Spectrum File")
  ))
)

# Its rows are told by their cells, as the tables of peptides and of sites have the same header.
integrator_layout <- utils::modifyList(table_layout, list(
  format = "fragpipe", title = "FragPipe TMT-Integrator", has_plain_rows = TRUE,
  needs = c("Index", "ReferenceIntensity"), marks = c("MaxPepProb", "NumberPSM"),
  reference = "ReferenceIntensity", bare_quantity = "reporter abundance",
  # FragPipe's names for the channels, unless the user has given others.
  reporter_headings = "^(?<plex>.+)_(?<channel>(?:12[6-9]|13[0-5])(?:[NC]D?|D)?)$",
  levels = list(protein = list(id = c(table_layout$levels$protein$id, "Index")))
))

msstats_tmt_layouts <- lapply(list(
  list(
    title = "MSstatsTMT table", marks = c("ProteinName", "TechRepMixture"), merge = "sum",
    quantities = list(peptide = "Intensity"),
    levels = list(peptide = list(
      id = c("PeptideSequence", "PeptideModifiedSequence"), proteins = "ProteinName"
    ))
  ),
  list(
    title = "MSstatsTMT feature level data", marks = "log2Intensity",
    quantities = list(precursor = "log2Intensity"), log2_quantities = "log2Intensity",
    levels = list(precursor = list(id = "PSM", proteins = "ProteinName"))
  ),
  list(
    title = "MSstatsTMT protein level data", marks = "TechRepMixture",
    quantities = list(protein = "Abundance"), log2_quantities = "Abundance",
    levels = list(protein = list(id = "Protein"))
  )
), c, list(
  format = "msstats", needs = "Channel", channel = "Channel",
  run = "Mixture", run_suffixes = c("TechRepMixture", "Channel"),
  run_details = list(
    condition = "Condition", replicate = "BioReplicate", mixture = "Mixture", plex_files = "Run"
  )
))

# The labels of the kits, by rising mass, which is the order in which MaxQuant numbers them.
reporter_kits <- local({
  pairs <- c("126", paste0(rep(127:135, each = 2), c("N", "C")))
  c(list(114:117, c(113:119, 121), 126:127, 126:131),
    lapply(c(10, 11, 16, 18), utils::head, x = pairs))
})
