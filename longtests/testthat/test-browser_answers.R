saved <- function(text) utils::read.csv(text = text, check.names = FALSE, encoding = "UTF-8")
expect_clean <- function(seen) {
  testthat::expect_length(c(seen$problems, seen$requests), 0)
  testthat::expect_false(any(seen$charts))
}

# A time course in two plexes that differ much.
points <- rep(1:4, 4)
sheet <- data.frame(
  sample = paste0("s", 1:16), time = c("0h", "2h", "8h", "1d")[points], plex = gl(2, 8)
)
y <- withr::with_seed(1, simulate_course(rbind(c(0, 1, 0, 0), c(0, 0, -1, -1)), points))$y
y[, 9:16] <- y[, 9:16] + c(8, -8, 0)
sets <- c(
  list(early = paste0("P", 1:30), "<b>early</b> too" = paste0("P", 1:12)),
  split(paste0("P", 61:600), paste0("set", 1:27))
)
course_folder <- withr::local_tempdir()
course <- analyze(y, sheet, ~ time, sets = sets, reference_level = "0h", output = course_folder)

study <- withr::with_seed(1, simulate_phospho())
site_folder <- withr::local_tempdir()
sites <- analyze(study$sites, study$sheet, ~ group, proteome = study$proteins, output = site_folder)

for (browser in names(browser_arguments)) {
  test_that(paste("sets and profiles lead to their members in", browser), {
    seen <- drive_page(file.path(course_folder, "report.html"), browser, "answers-driver.js")
    expect_clean(seen)
    first <- course$sets[course$sets$contrast == "2h vs 0h" & is_called(course$sets), ]
    expect_equal(seen$groups, head(unique(first$group), 8))
    expect_equal(saved(seen$hits)$Set, first$name)
    expect_equal(saved(seen$hits)[["log2 change"]], first$diff, tolerance = 1e-4)
    expect_equal(c(seen$found, seen$setTitle), rep(names(sets)[2], 2))
    expect_equal(c(seen$setRings, seen$mainRings), c(12, 12))
    expect_setequal(grep("^P\\d", seen$heatmap, value = TRUE), sets[[2]])
    expect_setequal(saved(seen$members)$Protein, sets[[2]])
    expect_true(seen$isOnlyInContrasts)
    other <- course$sets[course$sets$contrast == "8h vs 0h" & course$sets$name == names(sets)[2], ]
    shown <- as.numeric(sub(".*p-value ", "", seen$otherSubtitle))
    expect_equal(shown, other$adj_pval, tolerance = 0.01)
    # After the background, each sample has its band and 12 cells. Those at 2h are red in any plex.
    cells <- matrix(seen$cells[1 + seq_len(16 * 13)], 13)[-1, ]
    redness <- vapply(strsplit(cells, "\\D+"), function(own) -diff(as.numeric(own[c(2, 4)])), 1)
    expect_equal(redness > 50, c(col(cells)) %in% 5:8)

    groups <- course$terms$profile
    expect_equal(seen$profiles, paste(tabulate(groups), "proteins"))
    expect_equal(seen$profileAxis, c("0h", "2h", "8h", "1d"))
    expect_setequal(saved(seen$secondGroup)$Protein, course$terms$name[groups %in% 2])
    early <- seen$means[groups[course$terms$name == "P1"], ]
    expect_equal(which.min(early), 2)
    expect_equal(seen$noProfile, "")
    expect_equal(seen$line[1], seen$line[2])
  })

  test_that(paste("a site is shown with its protein in", browser), {
    seen <- drive_page(file.path(site_folder, "report.html"), browser, "answers-driver.js")
    expect_clean(seen)
    expect_equal(seen$tests, c("drug vs ctrl", "drug vs ctrl, site alone"))
    table <- saved(seen$sites)
    expect_equal(
      table[c("log2 FC", "Site log2 FC", "Protein log2 FC", "Status")],
      sites$results[match(table$Site, sites$results$name), c(
        "diff", "site_diff", "protein_diff", "status"
      )],
      tolerance = 1e-4, ignore_attr = TRUE
    )
    expect_equal(seen$parent[1], "Its protein: P35")
    values <- as.numeric(sub(".*: ", "", seen$parent[-1]))
    expect_lt(max(abs(values - abundances(sites$protein_fit)["P35", ])), 0.011)
    expect_match(seen$orphan, "Not tested: no protein")
    expect_true(seen$isParentHidden)
  })
}
