# The exports of programs for data-dependent acquisition, as data.
# docs/development.md explains the fields.

maxquant_quantities <- c("LFQ intensity *", "Intensity *", "iBAQ *", "Top3 *")

maxquant_reporters <- paste("Reporter intensity", c("corrected *", "*", "not corrected *"))

# Each column of positions, under the name of the column of proteins that it goes with.
maxquant_positions <- c(
  Protein = "Position", "Leading proteins" = "Positions", Proteins = "Positions within proteins"
)

maxquant_layouts <- lapply(list(
  list(
    title = "MaxQuant sites", needs = "Amino acid",
    marks = c("Localization prob", "Positions within proteins", "Sequence window"),
    witnesses = c("Localization prob *", "Identification type *"),
    quantities = list(site = "Intensity *"),
    levels = list(site = list(
      id = names(maxquant_positions), position = maxquant_positions, residue = "Amino acid",
      localization = "Localization prob", gene = "Gene names", protein_group = "Leading proteins",
      description = c("Protein names", "Fasta headers"), sequence_window = "Sequence window"
    ))
  ),
  list(
    title = "MaxQuant evidence.txt",
    marks = c("Leading razor protein", "Leading proteins", "Mod. peptide ID"),
    run = "Raw file", run_details = list(experiment = "Experiment", fraction = "Fraction"),
    merge = "sum", quantities = list(precursor = "Intensity"),
    channels = c("Intensity L", "Intensity M", "Intensity H"),
    levels = list(precursor = list(
      id = c("Modified sequence", "Sequence"), id_suffixes = "Charge", sequence = "Sequence",
      proteins = c("Proteins", "Leading razor protein"), gene = "Gene names",
      protein_group = c("Leading razor protein", "Leading proteins"), description = "Protein names"
    ))
  ),
  list(
    title = "MaxQuant proteinGroups.txt",
    marks = c(
      "Majority protein IDs", "Peptide counts (all)", "Only identified by site", "LFQ intensity *"
    ),
    witnesses = c("Peptides *", "Identification type *"),
    quantities = list(protein = maxquant_quantities),
    levels = list(protein = list(
      id = c("Protein IDs", "Majority protein IDs"), majority_proteins = "Majority protein IDs",
      gene = "Gene names", description = c("Protein names", "Fasta headers"),
      n_peptides = "Peptides", n_razor_unique_peptides = "Razor + unique peptides",
      n_unique_peptides = "Unique peptides"
    ))
  ),
  list(
    title = "MaxQuant peptides.txt",
    marks = c("Leading razor protein", "Unique (Groups)", "Unique (Proteins)"),
    witnesses = c("Experiment *", "Identification type *"),
    quantities = list(peptide = c("Intensity *", "LFQ intensity *")),
    levels = list(peptide = list(
      id = "Sequence", id_suffixes = "Modifications", sequence = "Sequence",
      proteins = c("Proteins", "Leading razor protein"), protein_group = "Leading razor protein",
      gene = "Gene names", description = "Protein names"
    ))
  )
), function(layout) {
  if (!is.null(layout[["run"]])) {
    return(c(layout, format = "maxquant"))
  }
  layout$quantities <- lapply(layout$quantities, c, maxquant_reporters)
  c(layout, list(format = "maxquant", reporters = maxquant_reporters))
})

fragpipe_layouts <- list(
  list(
    format = "fragpipe", title = "FragPipe sites", needs = "Index",
    marks = c("Best Localization Probability", "* Localization Probability"),
    witnesses = "* Localization Probability",
    quantities = list(site = c("* Intensity", "* MaxLFQ Intensity")),
    levels = list(site = list(
      id = "Index", gene = "Gene", protein_group = "Protein", sequence = "Peptide",
      localization = c("Best Localization Probability", "* Localization Probability")
    ))
  ),
  list(
    format = "fragpipe", title = "FragPipe combined_peptide.tsv", list_separator = "[;,]",
    marks = c("Mapped Proteins", "Prev AA", "Charge States", "* Spectral Count"),
    witnesses = "* Spectral Count",
    quantities = list(peptide = c("* Intensity", "* MaxLFQ Intensity")),
    levels = list(peptide = list(
      id = c("Modified Sequence", "Peptide Sequence", "Sequence", "Peptide"),
      id_suffixes = "Charge", sequence = c("Peptide Sequence", "Sequence", "Peptide"),
      proteins = c("Protein", "Mapped Proteins"), protein_group = "Protein",
      gene = "Gene", description = "Protein Description"
    ))
  ),
  list(
    format = "fragpipe", title = "FragPipe combined_protein.tsv",
    marks = c(
      "Indistinguishable Proteins", "Top Peptide Probability", "Combined Total Peptides",
      "* MaxLFQ Intensity", "* Razor Intensity"
    ),
    witnesses = "* Total Spectral Count",
    quantities = list(protein = c(
      "* MaxLFQ Intensity", "* Intensity", "* Razor Intensity", "* MaxLFQ Unique Intensity",
      "* MaxLFQ Total Intensity", "* Unique Intensity", "* Total Intensity"
    )),
    levels = list(protein = list(
      id = c("Protein", "Protein ID"), accession = "Protein ID", gene = c("Gene", "Gene Names"),
      description = c("Description", "Protein Description"),
      n_peptides = c("Combined Total Peptides", "Unique Stripped Peptides", "Total Peptides"),
      other_proteins = "Indistinguishable Proteins"
    ))
  ),
  list(
    format = "fragpipe", needs = c("Protein ID", "Entry Name"),
    marks = c("Razor Intensity", "Razor Spectral Count", "Spectral Count"),
    levels = list(protein = list(id = "Protein")),
    refusal = paste(
      "it is FragPipe's table of a single experiment. Read combined_protein.tsv or",
      "combined_peptide.tsv, one folder up. For isobaric channels, read a table in tmt-report."
    )
  )
)

discoverer_quantities <- c(
  "Abundances (Normalized): *", "Abundance: *", "Area: *", "Abundances (Scaled): *"
)

discoverer_layout <- list(
  format = "proteome_discoverer", nested_rows = TRUE, has_small_values = TRUE,
  marks = c(
    "# PSMs", "Number of PSMs", "Sum PEP Score", "Master", discoverer_quantities[1],
    "^Abundance[ :.]+(F[0-9]+[ :.]|.*[ :.]Sample)"
  ),
  q_values = c("Exp. q-value: Combined" = 0.01, "Exp. q-value" = 0.01),
  # The sample type, and after it the study factors: "F1: Sample, treated" or "F1 Sample treated".
  name_noise = paste0(
    "([:,] *|\\.\\.|^F[0-9]+\\K[ .]+|[ .](?=Sample$))",
    "(Sample|Control|Standard|Blank|Reference)([ :,.].*)?$"
  )
)

discoverer_layouts <- list(
  c(discoverer_layout, list(
    title = "Proteome Discoverer proteins", quantities = list(protein = discoverer_quantities),
    levels = list(protein = list(
      id = "Accession", gene = c("Gene Symbol", "Gene"), description = "Description",
      n_peptides = c("# Peptides", "Number of Peptides"),
      n_unique_peptides = c("# Unique Peptides", "Number of Unique Peptides"), master = "Master"
    ))
  )),
  c(discoverer_layout, list(
    title = "Proteome Discoverer peptide groups",
    quantities = list(peptide = discoverer_quantities),
    levels = list(peptide = list(
      id = c("Annotated Sequence", "Sequence"), id_suffixes = "Modifications",
      sequence = "Sequence", proteins = c("Master Protein Accessions", "Protein Accessions"),
      protein_group = "Master Protein Accessions", description = "Master Protein Descriptions"
    ))
  ))
)

progenesis_layouts <- lapply(list(
  list(
    title = "Progenesis peptide ions",
    levels = list(precursor = list(
      id = "Sequence", id_suffixes = c("Modifications", "Charge"), sequence = "Sequence",
      proteins = c("Accession", "All accessions (for this sequence)"), description = "Description",
      used_in_quantitation = "Use in quantitation"
    ))
  ),
  list(
    title = "Progenesis proteins",
    levels = list(protein = list(
      id = "Accession", description = "Description", n_peptides = "Peptide count",
      n_unique_peptides = c("Unique peptides", "Peptides used for quantitation")
    ))
  )
), function(layout) {
  quantities <- list(c("Normalized abundance *", "Normalised abundance *", "Raw abundance *"))
  c(layout, list(
    format = "progenesis", quantities = stats::setNames(quantities, names(layout$levels)),
    marks = c("Use in quantitation", "Highest mean condition", "Anova (p)", "Confidence score")
  ))
})

peaks_layouts <- lapply(list(
  list(title = "PEAKS peptides", list_separator = "[;:]", levels = list(peptide = list(
    id = "Peptide", id_suffixes = "z", proteins = c("Accession", "Protein Accession")
  ))),
  list(title = "PEAKS proteins", levels = list(protein = list(
    id = "Accession", gene = "Gene", description = "Description", n_peptides = "#Peptides",
    n_unique_peptides = "#Unique", peaks_group = "Protein Group"
  )))
), c, list(
  format = "peaks", marks = c("Sample Profile (Ratio)", "Group Profile (Ratio)", "-10lgP"),
  # The columns of the groups follow it, named just like those of the samples.
  ends_before = "Sample Profile (Ratio)", bare_quantity = "Area",
  other_columns = c("Quality", "Significance", "-10lgP", "Protein ID", "ppm"),
  quantities = list(any = c("* Normalized Area", "* Area", "Area *", "Intensity *"))
))

alphapept_layouts <- list(
  list(
    format = "alphapept", title = "AlphaPept peptides", marks = "sequence_naked",
    run = c("shortname", "filename"), merge = "largest", list_separator = "[;,]",
    run_details = list(experiment = "sample_group", fraction = "fraction"),
    quantities = list(precursor = c(
      "ms1_int_sum_apex_dn", "ms1_int_sum_apex", "ms1_int_sum_dn", "ms1_int_sum", "int_sum"
    )),
    levels = list(precursor = list(
      id = "sequence", id_suffixes = "charge", sequence = "sequence_naked",
      proteins = c("protein_group", "protein"), protein_group = "protein"
    ))
  ),
  list(
    format = "alphapept", title = "AlphaPept proteins", marks = "*.LFQ",
    # Each run has its raw intensity under its bare name.
    confirms = function(header) all(template_samples(header, "*.LFQ") %in% c(header, NA)),
    quantities = list(protein = "*.LFQ"),
    levels = list(protein = list(id = c("", "Unnamed: 0", "X", "protein")))
  )
)

sage_layouts <- lapply(list(
  list(
    title = "Sage lfq.parquet", marks = "stripped_peptide", run = "filename",
    quantities = list(peptide = "intensity")
  ),
  list(
    title = "Sage lfq.tsv", marks = "spectral_angle", bare_quantity = "LFQ intensity",
    other_columns = c("score", "spectral_angle")
  )
), c, list(
  format = "sage", needs = "q_value", q_values = c(q_value = 0.01),
  levels = list(peptide = list(id = "peptide", id_suffixes = "charge", proteins = "proteins"))
))

proline_layouts <- lapply(list(
  list(title = "Proline peptides", needs = "peptide_id", levels = list(peptide = list(
    id = "sequence", id_suffixes = c("modifications", "master_quant_peptide_ion_charge"),
    sequence = "sequence", proteins = "accession", gene = "gene_name", description = "description"
  ))),
  list(title = "Proline protein sets", levels = list(protein = list(
    id = "accession", gene = "gene_name", description = "description", n_peptides = "#sequences"
  )))
), function(layout) {
  c(layout, list(
    format = "proline", marks = "protein_set_id", name_noise = "(\\.raw)?\\.mzdb.*$",
    quantities = lapply(layout$levels, function(level) c("abundance_*", "raw_abundance_*"))
  ))
})

flashlfq_layout <- list(
  format = "flashlfq", title = "FlashLFQ peaks", marks = "Peak Detection Type",
  run = "File Name", merge = "sum", quantities = list(precursor = "Peak intensity"),
  levels = list(precursor = list(
    id = "Full Sequence", id_suffixes = "Precursor Charge", sequence = "Base Sequence",
    proteins = "Protein Group"
  ))
)
