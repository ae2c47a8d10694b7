# The file formats, as data. docs/formats.md explains the fields.
#
# Column names match in any letter case and punctuation, the first one found wins, and `*` stands
# for a sample's name. Layouts are tried in order, and so are quantities.

# Columns that mark a row for `filter`, in any format.
flag_columns <- list(
  decoy = c(
    "Reverse", "Decoy", "Is Decoy", "EG.IsDecoy", "opt_global_cv_PRIDE:0000303_decoy_hit",
    "opt_global_cv_MS:1002217_decoy_peptide"
  ),
  contaminant = c("Potential contaminant", "Contaminant", "Is Contaminant", "PG.IsContaminant"),
  only_by_site = "Only identified by site"
)

# Letter case matters: REV_HV1H2 is a protein of HIV.
flag_prefixes <- c(
  decoy = "REV__|rev_|DECOY_|decoy_|XXX_",
  contaminant = "CON__|contam_|CONTAMINANT_|Cont_|cRAP[-_0-9]"
)

maxquant_quantities <- c("LFQ intensity *", "Intensity *", "iBAQ *", "Top3 *")

maxquant_layouts <- list(
  list(
    format = "maxquant", title = "MaxQuant proteinGroups.txt",
    marks = c("Majority protein IDs", "Peptide counts (all)", "LFQ intensity *"),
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
    format = "maxquant", title = "MaxQuant peptides.txt",
    marks = c("Leading razor protein", "Unique (Groups)", "Unique (Proteins)"),
    witnesses = c("Experiment *", "Identification type *"),
    quantities = list(peptide = c("Intensity *", "LFQ intensity *")),
    levels = list(peptide = list(
      id = "Sequence", id_suffixes = "Modifications", sequence = "Sequence",
      proteins = c("Proteins", "Leading razor protein"), protein_group = "Leading razor protein",
      gene = "Gene names", description = "Protein names"
    ))
  )
)

fragpipe_layouts <- list(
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
  )
)

diann_levels <- list(
  protein = list(
    id = "Protein.Group", gene = "Genes", entry_name = "Protein.Names",
    description = "First.Protein.Description", n_peptides = "N.Sequences",
    n_unique_peptides = "N.Proteotypic.Sequences", peptides = "Stripped.Sequence"
  ),
  gene = list(id = "Genes", gene = "Genes", protein_group = "Protein.Group",
              peptides = "Stripped.Sequence"),
  precursor = list(
    id = "Precursor.Id", sequence = "Stripped.Sequence",
    proteins = c("Protein.Ids", "Protein.Group", "All Mapped Proteins"),
    protein_group = "Protein.Group", gene = "Genes", description = "First.Protein.Description"
  )
)

diann_layouts <- list(
  list(
    format = "diann", title = "DIA-NN report", levels = diann_levels,
    marks = c("Precursor.Id", "PG.MaxLFQ", "PG.Normalised", "PG.Q.Value"),
    run = c("File.Name", "Run"), run_suffixes = "Channel",
    q_values = c(
      "Q.Value", "PG.Q.Value", "Global.Q.Value", "Global.PG.Q.Value", "Lib.Q.Value",
      "Lib.PG.Q.Value", "Channel.Q.Value"
    ),
    quantities = list(
      protein = c("PG.MaxLFQ", "PG.Normalised", "PG.Quantity", "PG.TopN"),
      precursor = c("Precursor.Normalised", "Precursor.Quantity", "Ms1.Normalised", "Ms1.Area"),
      gene = c(
        "Genes.MaxLFQ", "Genes.MaxLFQ.Unique", "Genes.Normalised", "Genes.Quantity", "Genes.TopN"
      )
    )
  ),
  list(
    format = "diann", title = "DIA-NN pr_matrix", levels = diann_levels["precursor"],
    marks = "Protein.Group", bare_quantity = "Precursor.Normalised",
    other_columns = c("Proteotypic", "Precursor.Charge")
  ),
  list(
    format = "diann", title = "DIA-NN pg_matrix", levels = diann_levels["protein"],
    marks = c("Protein.Ids", "Protein.Names", "First.Protein.Description", "N.Sequences"),
    bare_quantity = "PG.MaxLFQ"
  )
)

spectronaut_groups <- c("PG.ProteinGroups", "PG.ProteinAccessions", "PG.UniProtIds")

spectronaut_parents <- list(
  sequence = c("PEP.StrippedSequence", "EG.StrippedSequence"),
  proteins = c(spectronaut_groups[1:2], "PEP.AllOccurringProteinAccessions"),
  protein_group = spectronaut_groups, gene = "PG.Genes", description = "PG.ProteinDescriptions"
)

spectronaut_precursors <- c(
  "EG.PrecursorId", "EG.ModifiedSequence", "EG.ModifiedPeptide", "FG.LabeledSequence"
)

spectronaut_levels <- list(
  protein = list(
    id = c(spectronaut_groups, "PG.ProteinNames", "PG.Genes"), gene = "PG.Genes",
    description = "PG.ProteinDescriptions",
    n_peptides = "PG.NrOfStrippedSequencesIdentified (Experiment-wide)",
    peptides = c(spectronaut_parents$sequence, spectronaut_precursors)
  ),
  peptide = c(list(id = c("PEP.GroupingKey", spectronaut_parents$sequence)), spectronaut_parents),
  precursor = c(list(id = spectronaut_precursors, id_suffixes = "FG.Charge"), spectronaut_parents),
  fragment = c(
    list(
      id = spectronaut_precursors,
      id_suffixes = c("FG.Charge", "F.FrgIon", "F.FrgLossType", "F.Charge")
    ),
    spectronaut_parents
  )
)

spectronaut_quantities <- list(
  protein = c("PG.Quantity", "PG.Log2Quantity", "PG.MS2Quantity", "PG.MS1Quantity"),
  peptide = c("PEP.Quantity", "PEP.MS2Quantity", "PEP.MS1Quantity"),
  precursor = c(
    "EG.TotalQuantity (Settings)", "FG.Quantity", "FG.MS2Quantity", "FG.MS1Quantity",
    "FG.MS2RawQuantity", "FG.MS1RawQuantity"
  ),
  fragment = c("F.NormalizedPeakArea", "F.PeakArea", "F.NormalizedPeakHeight", "F.PeakHeight"),
  protein = "PG.IBAQ"
)

spectronaut_marks <- c(spectronaut_groups, "PG.Genes", "PEP.GroupingKey", spectronaut_precursors)

spectronaut_layouts <- list(
  list(
    format = "spectronaut", title = "Spectronaut long report", marks = spectronaut_marks,
    run = c("R.FileName", "R.Raw File Name", "R.Label"), q_values = c("EG.Qvalue", "PG.Qvalue"),
    run_details = list(condition = "R.Condition", replicate = "R.Replicate"),
    quantities = spectronaut_quantities, levels = spectronaut_levels
  ),
  list(
    format = "spectronaut", title = "Spectronaut pivot report", marks = spectronaut_marks,
    quantities = lapply(spectronaut_quantities, function(names) paste0("*.", names)),
    levels = spectronaut_levels, repeats_rows = TRUE, name_noise = "^(\\[\\d+\\] *|X\\.\\d+\\.\\.)"
  )
)

discoverer_quantities <- c(
  "Abundances (Normalized): *", "Abundance: *", "Area: *", "Abundances (Scaled): *"
)

discoverer_layout <- list(
  format = "proteome_discoverer", nested_rows = TRUE,
  marks = c(
    "# PSMs", "Number of PSMs", "Sum PEP Score", "Master", discoverer_quantities[1:2]
  ),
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

msstats_layout <- list(
  format = "msstats", title = "MSstats table", keeps_largest = TRUE,
  marks = c("ProteinName", "IsotopeLabelType"), run = "Run", run_label = "Reference",
  run_details = list(condition = "Condition", replicate = "BioReplicate", fraction = "Fraction"),
  run_suffixes = "Channel",
  quantities = list(precursor = c("Intensity", "NormalizedIntensity")),
  levels = list(precursor = list(
    id = c("PeptideSequence", "PeptideModifiedSequence"),
    id_suffixes = c(
      "PrecursorCharge", "Charge", "FragmentIon", "ProductCharge", "IsotopeLabelType"
    ),
    proteins = "ProteinName"
  ))
)

mztab_layout <- list(
  format = "mztab", title = "mzTab file", repeats_rows = TRUE,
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
  keeps_other_text = TRUE,
  quantities = list(any = c(
    "LFQ intensity *", "* MaxLFQ Intensity", "* LFQ intensity", "*.PG.Quantity",
    "Abundances (Normalized) *", "Normalized abundance *", "* Normalized abundance", "Intensity *",
    "* Intensity", "Abundance *", "* Abundance", "Area *", "* Area", "iBAQ *"
  )),
  levels = list(
    peptide = list(
      id = c("Precursor ID", "Modified sequence", "Peptide", "Peptide sequence", "Sequence"),
      proteins = table_proteins, gene = table_genes, description = table_descriptions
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

# The layouts that the header alone gives away.
tool_layouts <- c(
  diann_layouts[1], spectronaut_layouts, list(msstats_layout), maxquant_layouts, fragpipe_layouts,
  diann_layouts[-1], discoverer_layouts
)

format_names <- c(
  unique(vapply(tool_layouts, function(layout) layout$format, "")), "mztab", "perseus", "table"
)
