protein <- c("P1", "P1", "Q_2", "P3")
residue <- c("S", "T", "Y", "S")
position <- c(7L, 120L, 7L, 44L)
probability <- c(1, 0.75, 0.9, 0.6)
keys <- paste0(protein, "_", residue, position)

site_exports <- list(
  maxquant = export_table(
    Proteins = paste0("X;", protein), "Positions within proteins" = paste0("1;", position),
    Protein = protein, "Localization prob" = probability, "Amino acid" = residue, Intensity = 9e9,
    Intensity___1 = 8e9, Intensity___2 = 1e9, by_sample("Intensity *"),
    by_sample("Intensity *___1", 5e5), Position = position
  ),
  trimmed = export_table(
    Proteins = paste0(protein, ";X"), "Positions within proteins" = paste0(position, ";1"),
    "Localization prob" = probability, "Amino acid" = residue, by_sample("Intensity *"),
    Position = 1
  ),
  fragpipe = export_table(
    Index = keys, Protein = paste0("sp|", protein), "Best Localization Probability" = probability,
    by_sample("* Localization Probability", 0.5), by_sample("* Intensity")
  ),
  spectronaut_long = export_table(
    R.FileName = rep(colnames(export_values), each = 4), PG.ProteinGroups = protein,
    PG.Quantity = 1e7, PTM.CollapseKey = paste0(keys, "_M1"), PTM.ModificationTitle = "Phospho",
    PTM.SiteProbability = c(probability / 2, probability, probability / 3),
    PTM.Quantity = c(export_values)
  ),
  spectronaut_pivot = export_table(
    PTM.ProteinId = protein, PTM.SiteAA = residue, PTM.SiteLocation = position,
    by_sample("[1] *.raw.PTM.SiteProbability", c(rep("Filtered", 4), probability, probability / 2)),
    by_sample("[1] *.raw.PTM.Quantity")
  ),
  plain = export_table(
    Protein = protein, Residue = residue, Position = position,
    "Localization probability" = 100 * probability, by_sample("*")
  )
)

for (name in names(site_exports)) {
  test_that(paste("sites from", name, "are named, described and filtered"), {
    file <- export_file(site_exports[[name]])
    expect_message(sites <- read_abundances(file), "3 sites.*Dropped 1 poorly localised site")
    expect_equal(values_of(sites), `rownames<-`(export_log2, keys)[1:3, ])
    everything <- rows_of(read_quietly(file, localization = 0.5))
    expect_equal(everything[c("protein", "residue", "position", "localization")],
                 list(protein = protein, residue = residue, position = position,
                      localization = probability))
    expect_equal(rows_of(read_quietly(file, filter = FALSE))$poorly_localized, probability < 0.75)
  })
}

test_that("a probability that equals the cut-off in single precision passes it", {
  export <- site_exports$plain
  export[["Localization probability"]] <- c(1, 1, 0.899999976158142, 0.89999)
  expect_equal(rownames(read_export(export, localization = 0.9)), keys[1:3])
})

test_that("DIA-NN's sites have no probabilities, which the message says", {
  export <- export_table(
    Protein = protein, Gene.Names = "G", Residue = residue, Site = position, Sequence = "AAK",
    by_sample("/x/*.d")
  )
  expect_message(sites <- read_abundances(export_file(export)), "4 sites without a localisation")
  expect_equal(values_of(sites), `rownames<-`(export_log2, keys))
})

test_that("multiplicities and modifications of one position stay apart", {
  export <- site_exports$spectronaut_long
  export$PTM.CollapseKey <- c("P1_K5_M1", "P1_K5_M1", "P1_K5_M2", "odd")
  export$PTM.ModificationTitle <- c("Acetyl", "GlyGly", "GlyGly", "GlyGly")
  file <- export_file(export)
  expect_message(sites <- read_abundances(file, localization = 0), "no position for 1")
  expect_equal(rownames(sites), c("P1_K5_Acetyl", "P1_K5_GlyGly", "P1_K5_M2", "odd"))
  expect_equal(unname(values_of(sites)), unname(export_log2))
})

test_that("a report of sites still gives its proteins", {
  proteins <- read_export(site_exports$spectronaut_long, quantity = "PG.Quantity")
  expect_equal(rownames(proteins), unique(protein))
})

test_that("multiplicities are no samples after the names have been tidied", {
  export <- export_table(site_exports$maxquant, by_sample("Intensity *___2", 4e5),
                         by_sample("Intensity *___3", 0))
  names(export) <- tolower(gsub("[ _]+", "_", names(export)))
  expect_equal(values_of(read_export(export)), `rownames<-`(export_log2, keys)[1:3, ])
})
