# Prints the R packages that DESCRIPTION names and this R lacks, one a line.
# Usage: Rscript tools/missing-packages.R FIELD ...
fields <- read.dcf("DESCRIPTION", fields = commandArgs(trailingOnly = TRUE))
entries <- unlist(strsplit(fields[!is.na(fields)], ","))
packages <- unique(trimws(sub("\\(.*", "", entries)))
writeLines(Filter(function(package) !nzchar(system.file(package = package)), packages))
