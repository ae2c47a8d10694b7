encode <- function(lines, encoding, end = "\n") {
  iconv(enc2utf8(paste0(lines, end, collapse = "")), "UTF-8", encoding, toRaw = TRUE)[[1]]
}

# Each turns a table into the content of a file as people save it.
saved_forms <- list(
  "a byte-order mark" = function(x) c(charToRaw("\ufeff"), encode(export_lines(x), "UTF-8")),
  "UTF-16" = function(x) c(as.raw(c(0xff, 0xfe)), encode(export_lines(x), "UTF-16LE", "\r\n")),
  "UTF-16 without a mark" = function(x) encode(export_lines(x), "UTF-16BE"),
  "gzip" = function(x) gzipped(encode(export_lines(x), "UTF-8")),
  "old Mac line ends" = function(x) encode(export_lines(x), "UTF-8", "\r"),
  "no last line end" = function(x) utils::head(encode(export_lines(x), "UTF-8"), -1),
  "commas" = function(x) export_lines(x, ",", quote = TRUE),
  "semicolons and decimal commas" = function(x) export_lines(x, ";", ",", quote = TRUE),
  "stray spaces" = function(x) export_lines(x, " \t "),
  "spaces before quotes" = function(x) export_lines(x, ", ", quote = TRUE),
  "a title" = function(x) c("Results, final", "", "Date:\t2024-01-01", export_lines(x)),
  "empty rows" = function(x) c(rbind(export_lines(x), "", strrep("\t", ncol(x) - 1))),
  "a separator at line ends" = function(x) paste0(export_lines(x), "\t"),
  "headers rewritten by R" = function(x) stats::setNames(x, make.names(names(x))),
  "capitals" = function(x) stats::setNames(x, toupper(names(x)))
)
sheet <- data.frame(sample = c("b_1", "a_1", "a_2"), dose = c(2.5, 1, 1000.25), note = "x, y")
exports <- list(plain_export, maxquant_export, spectronaut_export, diann_export)
clean <- lapply(exports, read_export, samples = sheet)

for (form in names(saved_forms)) {
  test_that(paste("a file with", form, "reads like the clean one"), {
    for (k in seq_along(exports)) {
      expect_equal(read_export(saved_forms[[form]](exports[[k]]), sheet), clean[[k]])
    }
    columns <- columns_of(read_export(plain_export, export_file(saved_forms[[form]](sheet))))
    expect_equal(unname(columns), unname(as.list(sheet[c(2, 3, 1), ])))
  })
}

test_that("Windows code pages are read, with a note, or as `encoding` says", {
  lines <- c("id,gene,M\u00fcller,b", "P1,\u20ac\u00b5,1000,2000")
  expect_message(
    table <- read_abundances(export_file(encode(lines, "CP1252"))), "read as Windows-1252"
  )
  expect_equal(c(colnames(table)[1], rows_of(table)$gene), c("M\u00fcller", "\u20ac\u00b5"))
  lines <- c("id,\u041c\u044b\u0448\u044c,b", "P1,1000,2000")
  table <- read_export(encode(lines, "CP1251"), encoding = "CP1251")
  expect_equal(colnames(table)[1], "\u041c\u044b\u0448\u044c")
})

test_that("marks in numbers are read by the evidence, or refused", {
  read_row <- function(cells, sep = "\t", ...) {
    lines <- c(paste("id", "a", "b", sep = sep), paste(c("P", cells), collapse = sep))
    c(2^values_of(read_export(lines, scale = "linear", ...)))
  }
  expect_equal(read_row(c("1,234", "1,234,567.5")), c(1234, 1234567.5))
  expect_equal(read_row(c("1.234", "1.234,5")), c(1234, 1234.5))
  expect_equal(read_row(c("1,234", "12,5")), c(1.234, 12.5))
  expect_equal(read_row(c("12.25", "12,5")), c(12.25, 12.5))
  expect_equal(read_row(c("1,234", "5,678"), ";"), c(1.234, 5.678))
  expect_error(read_row(c("1,234", "5,678")), "\"1,234\" are ambiguous")
  expect_equal(read_row(c("1,234", "5,678"), decimal = "."), c(1234, 5678))
  expect_error(read_row(c("1.234.567", "12.25")), "ambiguous")
})

test_that("text among the quantities is an error that names the cell", {
  export <- plain_export
  export$a_2[3] <- "see note"
  expect_error(read_export(export), "line 4 has \"see note\" in column \"a_2\"")
  export$a_2[1:3] <- "<LOD"
  expect_error(read_export(export), "line 2 has \"<LOD\"")
  export <- diann_export
  export$PG.MaxLFQ[5] <- "100%"
  expect_error(read_export(export), "line 6 has \"100%\"")
})

test_that("truncated files are refused", {
  for (export in list(plain_export, maxquant_export, diann_export)) {
    bytes <- encode(export_lines(export), "UTF-8")
    cut <- utils::head(bytes, -14)
    expect_error(read_export(cut), "truncated")
    expect_error(read_export(c(cut, charToRaw("\n"))), "truncated")
    expect_error(read_export(utils::head(gzipped(bytes), -4)), "truncated")
    expect_error(read_export(export[0, ]), "no rows")
  }
  expect_error(read_export(c("id,a,b", "P1,100,200", "P2,300,\"40")), "truncated")
  expect_message(read_abundances(export_file(charToRaw("id,a,b\nP,1000,20"))), "no line end")
  expect_error(read_export(raw()), "empty")
  expect_error(read_export(as.raw(rep(1:255, 4))), "not text")
})

test_that("stray quotes swallow no rows", {
  export <- plain_export
  export$gene <- c("\"big", "G2", "\"small", "G4")
  table <- read_export(export)
  expect_equal(values_of(table), export_log2)
  expect_equal(rows_of(table)$gene, export$gene)
  expect_error(read_quietly(export_file(export, sep = ",")), "quote")
})

test_that("rows may lack unread last cells, as Excel saves them, but not gain any", {
  lines <- export_lines(export_table(maxquant_export, Comment = c("x", "", "", "y")))
  expect_equal(values_of(read_export(sub("\t$", "", lines))), export_log2)
  expect_error(read_export(c(lines, paste0(lines[2], "\t5"))), "line 6 has .* fields")
})

test_that("group names above the header and totals below the rows are passed over", {
  lines <- c("\t\tctrl\tctrl\ttreated", export_lines(plain_export), "Total\t\t9e13\t9e13\t9e13")
  expect_message(table <- read_abundances(export_file(lines)), "Dropped the totals")
  expect_equal(values_of(table), export_log2)
  totals <- paste0("Total", strrep("\t", ncol(diann_export) - 1), 99)
  expect_equal(values_of(read_export(c(export_lines(diann_export), totals))), export_log2)
})

test_that("tables without quantities by sample are refused", {
  expect_error(read_export(plain_export[1:2]), "no quantities")
  expect_error(read_export(export_table(id = "P", Score = 500, Peptides = 3)), "no quantities")
  expect_error(read_export(export_table(id = 1:4, by_sample("*", 0))), "no quantities")
  long <- export_table(protein = "P", sample = c("a", "b"), scan = c(1000, 2000))
  expect_error(read_export(long), "samples are in rows")
})

test_that("workbooks are read, with the sheet found or named", {
  skip_if_not_installed("readxl")
  workbook <- test_path("fixtures", "workbook.xlsx")
  table <- read_quietly(workbook, workbook)
  expect_equal(values_of(table), export_log2)
  expect_equal(columns_of(table)$date, c("2024-01-02", "2024-01-03", "2024-01-01"))
  bytes <- readBin(workbook, "raw", file.size(workbook))
  expect_equal(values_of(read_export(gzipped(bytes), sheet = "proteins")), export_log2)
  expect_error(read_quietly(workbook, sheet = "other"), "\"notes\", \"samples\", \"proteins\"")
  expect_error(read_export(utils::head(bytes, 900)), "truncated")
})

test_that("damaged headers give errors of the package's own", {
  expect_error(read_export(as.raw(c(0x61, 0xc8, 0, 0x35, 1, 0x0a))), "not text")
  lines <- export_lines(spectronaut_export)
  expect_error(read_export(c("x", lines[-1])), class = "proDArs_error")
})

test_that("rows, cells and tables past the limits are refused", {
  start <- charToRaw("id\ta\tb\nP1\t1000\t2000\n")
  filler <- function(megabytes) rep(charToRaw("x"), megabytes * 2^20)
  expect_error(read_export(gzipped(c(start, filler(33)))), "line 3 passes the limit of 32 MB")
  expect_error(read_export(c(start, filler(2), charToRaw("\t1000\t2000\n"))), "limit of 1 MB")
  wide <- c(paste0("s", 0:50000, collapse = "\t"), strrep("1000\t", 50001))
  expect_error(read_export(wide), "more than 50,000 columns")
})

test_that("a workbook with a far stray cell is refused, but not one with a far format", {
  skip_if_not_installed("readxl")
  expect_error(read_quietly(test_path("fixtures", "stray_cell.xlsx")), "cell \"XFD1048576\"")
  expect_equal(c(values_of(read_quietly(test_path("fixtures", "stray_format.xlsx")))), c(10, 11))
})
