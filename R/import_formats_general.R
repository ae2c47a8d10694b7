# The formats that many programs write, as data.
# docs/development.md explains the fields.

# Columns that mark a row for `filter`, in any format.
flag_columns <- list(
  decoy = c(
    "Reverse", "Decoy", "Is Decoy", "EG.IsDecoy", "opt_global_cv_PRIDE:0000303_decoy_hit",
    "opt_global_cv_MS:1002217_decoy_peptide"
  ),
  contaminant = c("Potential contaminant", "Contaminant", "Is Contaminant", "PG.IsContaminant"),
  only_by_site = "Only identified by site",
  heavy_standard = "Isotope Label Type"
)

flag_prefixes <- c(
  decoy = "(rev|reversed?|decoy|xxx)_|#decoy#",
  contaminant = "(con|cont|contam|contaminant)_|#contam#|crap[-_0-9]"
)

msstats_layout <- list(
  format = "msstats", title = "MSstats table", merge = "largest",
  marks = c("ProteinName", "IsotopeLabelType"), run = "Run", run_label = "Reference",
  run_details = list(condition = "Condition", replicate = "BioReplicate", fraction = "Fraction"),
  run_suffixes = "Channel", channel = "Channel",
  quantities = list(precursor = c("Intensity", "NormalizedIntensity")),
  levels = list(precursor = list(
    id = c("PeptideSequence", "PeptideModifiedSequence"),
    id_suffixes = c(
      "PrecursorCharge", "Charge", "FragmentIon", "ProductCharge", "IsotopeLabelType"
    ),
    proteins = "ProteinName"
  ))
)

msstats_output_layouts <- lapply(list(
  list(
    title = "MSstats feature level data", marks = c("originalRUN", "newABUNDANCE", "censored"),
    quantities = list(precursor = c("ABUNDANCE", "INTENSITY", "newABUNDANCE")),
    levels = list(precursor = list(
      id = "FEATURE", id_suffixes = "LABEL", heavy_standard = "LABEL", proteins = "PROTEIN"
    ))
  ),
  list(
    title = "MSstats protein level data", marks = c("LogIntensities", "NumMeasuredFeature"),
    quantities = list(protein = "LogIntensities"),
    levels = list(protein = list(id = "Protein", id_suffixes = "LABEL", heavy_standard = "LABEL"))
  )
), c, list(
  format = "msstats", run = c("originalRUN", "RUN"),
  run_details = list(
    condition = c("GROUP_ORIGINAL", "GROUP"), replicate = c("SUBJECT_ORIGINAL", "SUBJECT")
  ),
  log2_quantities = c("ABUNDANCE", "newABUNDANCE", "LogIntensities")
))

mztab_layout <- list(
  format = "mztab", title = "mzTab file", has_small_values = TRUE,
  levels = list(
    protein = list(
      id = "accession", description = "description", other_proteins = "ambiguity_members",
      n_peptides = "opt_global_nr_found_peptides", result_type = "opt_global_result_type"
    ),
    peptide = list(
      id = c("opt_global_cv_MS:1000889_peptidoform_sequence", "sequence"),
      id_suffixes = c("modifications", "charge"), sequence = "sequence", proteins = "accession"
    )
  )
)

table_genes <- c("Gene names", "Gene name", "Genes", "Gene", "Gene symbol", "Symbol")

table_proteins <- c(
  "Protein IDs", "Protein ID", "Protein Group", "Protein Groups", "Protein", "Proteins",
  "Accession", "Protein Accession", "UniProt", "UniProt ID", "Majority protein IDs"
)

table_descriptions <- c(
  "Description", "Protein names", "Protein name", "Protein description", "Fasta headers"
)

table_layout <- list(
  format = "table", title = "plain table", bare_quantity = "the numeric columns",
  quantities = list(any = c(
    "LFQ intensity *", "* MaxLFQ Intensity", "* LFQ intensity", "*.PG.Quantity",
    "Abundances (Normalized) *", "Normalized abundance *", "* Normalized abundance", "Intensity *",
    "* Intensity", "Abundance *", "* Abundance", "Area *", "* Area", "iBAQ *"
  )),
  levels = list(
    site = list(
      id = table_proteins, residue = c("Amino acid", "Residue"),
      position = c(maxquant_positions, "Position in protein", "Site position", "Site"),
      localization = c("Localization prob", "Localization probability"),
      multiplicity = "Multiplicity", gene = table_genes, description = table_descriptions
    ),
    peptide = list(
      id = c("Precursor ID", "Modified sequence", "Peptide", "Peptide sequence", "Sequence"),
      gene = table_genes, description = table_descriptions
    ),
    protein = list(
      id = c(table_proteins, "ID", "Identifier", "Name", "Feature"),
      gene = table_genes, description = table_descriptions,
      n_peptides = c("n_peptides", "Peptides", "Peptide count", "Number of peptides", "N.Sequences")
    )
  )
)

perseus_layout <- utils::modifyList(table_layout, list(
  format = "perseus", title = "Perseus matrix", bare_quantity = "the main columns"
))

# What the column of runs is called in a long table. Under the first names it is proof of one.
run_headings <- c(
  "Sample", "Sample name", "Sample ID", "Run", "Run name", "Raw file", "File name",
  "Replicate name", "Spectrum file", "Source file"
)

weak_run_headings <- c("File", "Experiment", "Assay", "Replicate", "variable", "name", "key")

value_headings <- c(
  "Intensity", "Abundance", "Area", "Quantity", "Value", "LFQ", "LFQ intensity", "MaxLFQ", "iBAQ",
  "Peak area", "Peak intensity", "Normalized intensity", "Normalized abundance", "log2 intensity",
  "log2 abundance", "log2 LFQ", "log10 intensity", "Total area"
)

long_table_layout <- list(
  format = "table", title = "long table",
  run_details = list(
    condition = c("Condition", "Group"), replicate = c("Replicate", "BioReplicate", "Rep"),
    fraction = "Fraction", batch = "Batch"
  ),
  levels = list(
    site = c(table_layout$levels$site, list(
      id_suffixes = c(table_layout$levels$site[c("residue", "position", "multiplicity")],
                      recursive = TRUE, use.names = FALSE)
    )),
    peptide = table_layout$levels$peptide,
    protein = list(
      id = c(table_proteins, "Protein name", "ID", "Identifier", "Feature", table_genes),
      gene = table_genes, description = "Description"
    )
  )
)
