annotated_fit <- function(names, ...) {
  set.seed(1)
  y <- steady_values(6, 60)
  y[2, 1:2] <- NA
  rownames(y)[seq_along(names)] <- names
  columns <- lapply(list(...), function(own) c(own, rep(NA, 60 - length(own))))
  fit_adaptive(y, a_and_b(3), rowData = if (length(columns) > 0) data.frame(columns))
}

rows_of <- function(fit, sets, match_by = NULL, ontology = "BP") {
  matched <- suppressMessages(match_sets(fit, sets, match_by, c(1, 500), ontology))
  split(matched$row * sign(matched$weight), matched$names[matched$set])
}

test_that("files, lists and tables give the same sets", {
  fit <- annotated_fit(NULL)
  expected <- list(a = c(1, 3), b = c(3, 4, 5))
  lines <- c("a\t\tP1\tP3\t\t", "", "b\tabout b\tP3\t P4\tP5\tP5\tunknown")
  file <- withr::local_tempfile(fileext = ".gmt")
  write_to <- function(connection, bytes) {
    writeBin(bytes, connection)
    close(connection)
  }
  write_to(gzfile(file, "wb"), charToRaw(paste(lines, collapse = "\n")))
  expect_equal(rows_of(fit, file), expected)
  from_windows <- c(as.raw(c(239, 187, 191)), charToRaw(paste(lines, collapse = "\r\n")))
  write_to(file(file, "wb"), from_windows)
  expect_equal(rows_of(fit, file), expected)
  expect_equal(rows_of(fit, list(a = factor(c("P3", "P1", NA)), b = paste0("P", 3:5), c = NULL)),
               expected)
  table <- data.frame(source = c("a", "b", "a", "b", "b"), target = paste0("P", c(1, 3, 3:5)))
  expect_equal(rows_of(fit, table), expected)
  table$mor <- c(1, -1, 1, 0, 2)
  expect_message(read_sets(table), "\"mor\" as the weight")
  expect_equal(rows_of(fit, table), list(a = c(1, 3), b = c(-3, 5)))
  named <- data.frame(size = 9, Member = table$target, set = table$source)
  expect_equal(rows_of(fit, named), expected)
})

test_that("files of sets are read as spreadsheets and databases write them", {
  read <- function(..., encoding = "UTF-8") {
    file <- withr::local_tempfile()
    text <- paste0(c(...), "\r\n", collapse = "")
    writeBin(iconv(text, "UTF-8", encoding, toRaw = TRUE)[[1]], file)
    with(read_sets(file), split(paste(members[member], weight), names[set]))
  }
  expected <- list("a, \u03b2" = c("P1 1", "P2 1"), b = "P3 1")
  saved <- c("\"a, \u03b2\"\tx\tP1\tP2\u00a0", "\t\t\t", "b\t\t\"P3\"\t")
  expect_equal(read(saved), expected)
  expect_equal(read(saved, encoding = "UTF-16"), expected)
  expect_equal(read("a, \u03b2\t\tP1,1.0\tP2,1.0", "b\t\tP3,1.0"), expected)
  expect_named(
    read("a\tR1\tP1", "a\tR2\tP2", "b\tR3\tP3", "b\tR3\tP3", "c\tR4\tP4"),
    c("a (R1)", "a (R2)", "b", "c")
  )
  expect_message(bare <- read("a\tP1\tP2\tP3", "b\tP2\tP1"), "second column for members")
  expect_equal(lengths(bare), c(a = 3, b = 2))
  expect_equal(read("Member;Set;Weight", "P1;a;-0,5", "P2;a;1"), list(a = c("P1 -0.5", "P2 1")))
  expect_error(read("a\tP1\t1", "a\tP2\t-1"), "headings `set` and `member`")
})

test_that("what is no collection is refused", {
  file <- withr::local_tempfile(lines = c("set,gene", "a,P1"))
  expect_error(read_sets(file), "no GMT file")
  expect_error(read_sets("nowhere.gmt"), "does not exist")
  expect_error(read_sets(c("P1", "P2")), "named list")
  expect_error(read_sets(list("P1")), "needs a name")
  expect_error(read_sets(list(a = "P1", a = "P2")), "Several sets are named \"a\"")
  expect_error(read_sets(list(a = list(b = "P1"))), "must be a vector")
  expect_error(read_sets(list(a = c(P1 = NA_real_))), "finite")
  expect_error(read_sets(list()), "no members")
  expect_error(read_sets(data.frame(a = 1, b = 2, c = 3, d = 4)), "Name the one")
  expect_error(read_sets(data.frame(set = "a", member = "P1", weight = "up")), "must be numbers")
})

test_that("accessions match within groups, and a gene counts once", {
  fit <- annotated_fit(
    c("sp|Q00001|A_HUMAN;Q00002", "Q00002", "Q00003-2", "Q00004;Q00005"),
    gene = c("AA;BB", "CC", "CC", "DD"), entrez = c(1e5, 2, 3, 4)
  )
  expect_equal(rows_of(fit, list(a = paste0("Q0000", 1:5), b = "Q00002")), list(a = 1:4, b = 2))
  expect_equal(rows_of(fit, list(a = c("Q00004;Q00005", "sp|Q00002|B_HUMAN"))), list(a = c(2, 4)))
  genes <- list(a = c("AA", "BB", "CC"))
  expect_message(matched <- match_sets(fit, genes, NULL, c(1, 9), "BP"), "3 of .*\"gene\".*out 1")
  expect_identical(matched$row, c(1L, 3L))
  expect_identical(which(!matched$is_counted), 2L)
  expect_equal(rows_of(fit, list(a = c("100000", "4")), "entrez"), list(a = c(1, 4)))
})

test_that("few matches stop with both kinds of name", {
  genes <- c("C3", paste0("Gene", 1:20))
  fit <- annotated_fit(NULL, gene = genes)
  sets <- list(a = toupper(genes))
  expect_error(rows_of(fit, sets), "Only 1 .*GENE20.*Gene20.*21 would match but for their letter")
  expect_length(rows_of(fit, sets, toupper(rowData(fit)$gene))$a, 21)
  expect_error(rows_of(fit, list(a = c("ENSG1", "ENSG2"))), "ENSG1.*P1.*`match_by`")
})

test_that("sites match by protein or gene, and position", {
  fit <- annotated_fit(
    c("Q1_S15", "Q1_S15_M2", "Q1_T18", "Q2_Y7"), protein = c("Q1", "Q1", "Q1", "Q2"),
    gene = c("TP53", "TP53", "TP53", "NKX2-1"), residue = c("S", "S", "T", "Y"),
    position = c(15, 15, 18, 7), description = NA_character_
  )
  spellings <- list(
    c("Q1_S15", "Q2_Y7"), c("TP53_S15", "NKX2-1_Y7", "TP53_S18"), c("TP53_15", "NKX2-1_7"),
    c("TP53(S15)", "NKX2-1 pY7"), c("Q1;S15-p;u", "Q2;Y7-p;u")
  )
  for (members in spellings) expect_equal(rows_of(fit, list(a = members)), list(a = c(1, 4)))
  expect_equal(rows_of(fit, list(a = c("Q1;T18-p;d", "Q2;Y7-p;u"))), list(a = c(-3, 4)))
  table <- data.frame(kinase = "a", substrate = c("Q1", "Q2"), position = c(18, 7))
  expect_equal(rows_of(fit, table), list(a = 3:4))
  expect_error(rows_of(fit, table, "description"), "holds no names")
  expect_identical(row_labels(fit)[3:5], c("TP53_T18", "NKX2-1_Y7", "P5"))
})

test_that("an organism package gives the terms of the Gene Ontology", {
  skip_on_cran()
  skip_if_not_installed("org.Hs.eg.db")
  skip_if_not_installed("GO.db")
  # PKM, ENO1, GAPDH and albumin
  fit <- annotated_fit(c("P14618", "P06733", "P04406", "P02768"))
  expect_equal(rows_of(fit, "org.Hs.eg.db")[["glycolytic process"]], 1:3)
  mouse <- annotated_fit(NULL, gene = c("Pkm", "Eno1", "Gapdh"))
  expect_error(rows_of(mouse[1:3, ], "org.Hs.eg.db", "gene"), "Check the species")
  expect_error(rows_of(fit, "org.Zz.eg.db"), "BiocManager::install")
})
