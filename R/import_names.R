# What the name of a numeric column says about it.

# Words that make a column a count, a score or a ratio wherever they stand in its name.
change_words <- "log ?(2|10)? ?fc|(log ?(2|10)? ?)?fold ?change"

test_words <- paste0("[pq] ?val(ues?)?|p ?adj|adj ?p|fdr|t ?test|anova|", change_words)

statistic_words <- paste0(
  test_words, "|counts?|scores?|ratios?|difference|peptides|precursors|sequences|psms?|spectra|",
  "spectral|coverage|probability|length|kda|aas|proteotypic|significant|statistic|stdev|variance|",
  "variability|missed cleavages|mean|average|avg|median|correlation|retention time|index level|",
  "hash|ref(erence)? ?d? ?int(ensity)?"
)

# Words that do so unless a replicate number follows: "Total_1" and "SD_2" are samples.
doubtful_words <- paste0(
  "total|sum|summed|summarized|combined|ave ?expr|max|min|sd|se|sem|cv|fc|pep|mw|mass|weight|pi|",
  "rt|m ?z|charge|rank|index|number|num|ids?|entrez|taxid|position|start|end|vs|versus"
)

# Words for what was measured, and for what was done to it. Alone, the latter can name a sample.
measure_words <- paste0(
  "intensity|abundances?|area|quantity|height|lfq|maxlfq|i ?baq|ri ?baq|top ?[0-9n]|em ?pai|nsaf|",
  "ms[12]|precursor|fragment|peak|apex|razor|unique|background|normali[sz]ed|imputed|scaled|",
  "corrected|log ?(2|10)"
)

treatment_words <- "raw|norm|log|adj|vsn|loess"

channel_words <- "[lmh]|light|medium|heavy"

control_words <- "ctrl|control|mock|ig ?g|beads|dmso|vehicle|untreated|wt|wild ?type"

#' The words of names that say neither what was measured nor how it was processed
#'
#' @param names `character`.
#' @noRd
run_words <- function(names) {
  pattern <- paste0("(?<![^ ])(", measure_words, "|", treatment_words, "|max|total)( |$)")
  trimws(gsub(pattern, "", name_words(names), perl = TRUE))
}

#' Whether names are those of a quantity, and of no sample
#'
#' @param names `character`.
#' @noRd
names_quantity <- function(names) {
  # Samples are numbered "MS1", "MS2", "MS3" too.
  is_numbered <- grepl("^(ms|top) ?[0-9]$", name_words(names))
  has_word(names, measure_words) & run_words(names) == "" &
    !(is_numbered & sum(is_numbered) > 2)
}

#' Whether names are those of counts, scores, ratios or totals
#'
#' @param names `character`.
#' @noRd
names_statistic <- function(names) {
  # After a number, "min" is a time.
  words <- sub("([0-9]) min\\b", "\\1min", name_words(names))
  is_doubtful <- has_word(words, doubtful_words) | grepl("^(N\\.|n_)[A-Za-z]{3}", names)
  has_word(words, statistic_words) | is_doubtful & !grepl("[0-9]$", words) |
    startsWith(names, "#") | names_quantity(names)
}

# What tells replicates apart: a number, or a letter that stands alone at the end.
replicate_mark <- "[0-9]+|(?<=[\\p{Ll}\\d])\\p{Lu}$|(?<![\\p{L}\\d])\\p{L}$"

#' Names with `#` for their replicate marks, so that those of one series are equal
#'
#' @param names `character`.
#' @noRd
name_shapes <- function(names) tolower(gsub(replicate_mark, "#", names, perl = TRUE))

#' Whether names belong to a series, such as "wt_1" and "wt_2", or "A" and "B"
#'
#' @param names `character`.
#' @noRd
is_in_series <- function(names) {
  shapes <- name_shapes(names)
  # Lone letters are a series only from its start: "t" and "B" are none.
  is_stray <- grepl("^\\p{L}$", names, perl = TRUE) & !all(c("a", "b") %in% tolower(names))
  shapes %in% shapes[duplicated(shapes)] & !is_stray
}

#' The names of the groups that samples are replicates of: "wt" for "WT_rep2"
#'
#' @param names `character`.
#' @noRd
group_stems <- function(names) {
  sub("( ?(rep|r)? ?[0-9]+| [a-z])$", "", name_words(names))
}
