# The exports of programs for data-independent and targeted acquisition, as data.
# docs/development.md explains the fields.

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
    # As in DIA-NN's own matrices.
    q_values = c(
      Q.Value = 0.01, Global.Q.Value = 0.01, Global.PG.Q.Value = 0.01, Channel.Q.Value = 0.01,
      PG.Q.Value = 0.05, Lib.Q.Value = 1, Lib.PG.Q.Value = 1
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
  ),
  list(
    format = "diann", title = "DIA-NN site matrix", bare_quantity = "site quantity",
    marks = c("Protein.Names", "Gene.Names"), needs = c("Residue", "Site"),
    levels = list(site = list(
      id = "Protein", residue = "Residue", position = "Site", gene = c("Gene.Names", "Genes"),
      entry_name = "Protein.Names", sequence_window = "Sequence"
    ))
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
  site = list(
    id = c("PTM.CollapseKey", "PTM.ProteinId"),
    id_suffixes = c("PTM.SiteAA", "PTM.SiteLocation", "PTM.Multiplicity", "PTM.ModificationTitle"),
    protein = "PTM.ProteinId", residue = "PTM.SiteAA", position = "PTM.SiteLocation",
    multiplicity = "PTM.Multiplicity", modification = "PTM.ModificationTitle",
    localization = c("PTM.SiteProbability", "*.PTM.SiteProbability"), gene = "PG.Genes",
    protein_group = spectronaut_groups, sequence_window = "PTM.FlankingRegion"
  ),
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
  site = "PTM.Quantity",
  protein = c("PG.Quantity", "PG.Log2Quantity", "PG.MS2Quantity", "PG.MS1Quantity"),
  peptide = c("PEP.Quantity", "PEP.MS2Quantity", "PEP.MS1Quantity"),
  precursor = c(
    "EG.TotalQuantity (Settings)", "FG.Quantity", "FG.MS2Quantity", "FG.MS1Quantity",
    "FG.MS2RawQuantity", "FG.MS1RawQuantity"
  ),
  fragment = c("F.NormalizedPeakArea", "F.PeakArea", "F.NormalizedPeakHeight", "F.PeakHeight"),
  protein = "PG.IBAQ"
)

spectronaut_marks <- c(
  spectronaut_groups, "PG.Genes", "PEP.GroupingKey", spectronaut_precursors,
  spectronaut_levels$site$id
)

spectronaut_layouts <- list(
  list(
    format = "spectronaut", title = "Spectronaut long report", marks = spectronaut_marks,
    run = c("R.FileName", "R.Raw File Name", "R.Label"), imputed = "EG.IsImputed",
    q_values = c(EG.Qvalue = 0.01, PG.Qvalue = 0.01),
    run_details = list(
      condition = "R.Condition", replicate = "R.Replicate", fraction = "R.Fraction"
    ),
    quantities = spectronaut_quantities, levels = spectronaut_levels
  ),
  list(
    format = "spectronaut", title = "Spectronaut pivot report", marks = spectronaut_marks,
    quantities = lapply(spectronaut_quantities, function(names) paste0("*.", names)),
    levels = spectronaut_levels, has_small_values = TRUE, imputed = "EG.IsImputed",
    name_noise = "^(\\[\\d+\\] *|X\\.\\d+\\.\\.)"
  )
)

skyline_parents <- list(
  sequence = c("Peptide Sequence", "Peptide"), gene = "Protein Gene",
  description = "Protein Description", standard_type = "Standard Type"
)

skyline_proteins <- c("Protein Name", "Protein", "Protein Accession")

skyline_sequences <- c(outer(
  c("Peptide Modified Sequence", "Modified Sequence"),
  c("", " Unimod Ids", " Full Names", " Monoisotopic Masses"), paste0
))

skyline_sums <- paste("Sum", c("Normalized Area", "Total Area Fragment", "Total Area"))

skyline_level <- function(...) {
  c(skyline_parents, list(
    id = c(skyline_sequences, skyline_parents$sequence),
    id_suffixes = c(..., "Isotope Label Type"), proteins = skyline_proteins[1:2]
  ))
}

skyline_layout <- list(
  format = "skyline", has_small_values = TRUE,
  marks = c(
    "Peptide Modified Sequence", "Isotope Label Type", "Product Mz", "Precursor Mz", "Protein Gene",
    paste("*", c(skyline_sums, "Protein Abundance"))
  ),
  levels = list(
    fragment = skyline_level(
      "Precursor Charge", "Precursor Mz", "Fragment Ion", "Product Charge", "Product Mz"
    ),
    precursor = skyline_level("Precursor Charge", "Precursor Mz"), peptide = skyline_level(),
    protein = c(list(id = skyline_proteins), skyline_parents[c("gene", "description")])
  )
)

skyline_quantities <- list(
  fragment = "Area", precursor = c("Total Area Fragment", "Total Area", "Total Area MS1"),
  peptide = c("Normalized Area", skyline_sums), protein = c("Protein Abundance", skyline_sums)
)

skyline_layouts <- list(
  c(skyline_layout, list(
    title = "Skyline report", run = c("File Name", "Replicate Name", "Replicate"),
    run_details = list(condition = "Condition", replicate = "BioReplicate"), merge = "largest",
    q_values = c("Detection Q Value" = 0.01, annotation_QValue = 0.01),
    quantities = skyline_quantities
  )),
  c(skyline_layout, list(
    title = "Skyline pivoted report",
    quantities = lapply(skyline_quantities, function(names) paste("*", names))
  ))
)

openswath_layout <- list(
  format = "openswath", title = "OpenSWATH table",
  marks = c("transition_group_id", "peak_group_rank", "m_score"), run = "filename",
  q_values = c(m_score = 0.01, m_score_peptide_global = 0.01, m_score_protein_global = 0.01),
  merge = "best", rank = c("peak_group_rank", "m_score"),
  # "2/P1/P2" is a list of two.
  list_separator = "[;/]", list_noise = "^(DECOY_)?[0-9]+/",
  quantities = list(precursor = "Intensity"),
  levels = list(precursor = list(
    id = c("FullPeptideName", "FullUniModPeptideName"), id_suffixes = "Charge",
    sequence = "Sequence", proteins = "ProteinName"
  ))
)

alphadia_hashes <- c("mod_seq_charge_hash", "precursor.mod_seq_charge_hash")

alphadia_peptide_hashes <- c("mod_seq_hash", "precursor.mod_seq_hash")

alphadia_levels <- list(
  precursor = list(
    id = c("sequence", "precursor.sequence", alphadia_hashes, alphadia_peptide_hashes),
    id_suffixes = paste0(rep(c("", "precursor."), each = 3), c("mods", "mod_sites", "charge")),
    sequence = c("sequence", "precursor.sequence"), gene = c("genes", "pg.genes"),
    protein_group = c("pg", "pg.name", "proteins", "pg.proteins", "genes"),
    decoy = "precursor.decoy"
  ),
  protein = list(
    id = c("pg", "pg.name"), gene = c("genes", "pg.genes"), decoy = "precursor.decoy",
    peptides = c("sequence", "precursor.sequence")
  )
)

alphadia_layouts <- list(
  list(
    format = "alphadia", title = "AlphaDIA precursor report", levels = alphadia_levels,
    marks = c(alphadia_hashes, "pg_qval"), run = c("run", "raw.name"),
    run_suffixes = c("channel", "precursor.channel"),
    q_values = c(qval = 0.01, precursor.qval = 0.01, pg_qval = 0.01, pg.qval = 0.01),
    # Version 1 repeats the protein's intensity on each of its precursors' lines.
    quantities = list(
      protein = "intensity", precursor = c("precursor.intensity", "intensity"),
      protein = "pg.intensity"
    )
  ),
  list(
    format = "alphadia", title = "AlphaDIA precursor matrix", marks = alphadia_hashes,
    bare_quantity = "intensity", other_columns = alphadia_hashes, levels = alphadia_levels[1]
  ),
  list(
    format = "alphadia", title = "AlphaDIA peptide matrix", marks = alphadia_peptide_hashes,
    bare_quantity = "intensity", other_columns = alphadia_peptide_hashes,
    levels = list(peptide = alphadia_levels$precursor)
  )
)
