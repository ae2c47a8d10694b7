test_that("a contrast arrives bare, as text, from a variable or call, or as weights", {
  expected <- test_diff(abc_fit, c(0.5, 0.5, -1))
  expect_equal(expected$diff, c(coefficients(abc_fit) %*% c(0.5, 0.5, -1)))
  text <- "(A + B) / 2 - C"
  n <- 2
  through_dots <- function(...) test_diff(abc_fit, ...)
  in_frame <- function(local_text) through_dots(local_text)
  results <- list(
    test_diff(abc_fit, (A + B) / 2 - C), test_diff(abc_fit, (A + B) / n - C),
    test_diff(abc_fit, -C + 0.5 * A + B * 2^-1), test_diff(abc_fit, "(A + B)/2 - C"),
    test_diff(abc_fit, text), test_diff(abc_fit, paste("A/2 + B/2 -", "C")),
    test_diff(abc_fit, list(text = text)$text), lapply(text, \(x) test_diff(abc_fit, x))[[1]],
    in_frame(text), through_dots((A + B) / 2 - C), test_diff(abc_fit, str2lang(text)),
    test_diff(abc_fit, factor(text)), test_diff(abc_fit, c(C = -1, A = 0.5, B = 0.5)),
    test_diff(abc_fit, c(1, 1, -2) / 2)
  )
  for (result in results) expect_identical(result, expected)
})

test_that("a bare contrast is any code that combines coefficients linearly", {
  expected <- test_diff(abc_fit, c(0.5, 0.5, -1))
  w <- c(0.5, 0.5)
  treated <- c("A", "B")
  table <- cbind(w)
  results <- list(
    test_diff(abc_fit, (A + B) / length(w) - C), test_diff(abc_fit, w[1] * A + B * table[2, ] - C),
    test_diff(abc_fit, (get(treated[1]) + get(treated[2])) / 2 - get("C")),
    test_diff(abc_fit, eval(parse(text = "A / 2 + B / 2 - C"))),
    test_diff(abc_fit, rowMeans(cbind(A, B)) - C),
    test_diff(abc_fit, -C + (w[1] > 0) * (A + B) / 2),
    test_diff(abc_fit, Reduce(`+`, lapply(treated, function(name) get(name))) / 2 - C),
    test_diff(abc_fit, if (length(w) == 2) (A + B) / 2 - C else A - C)
  )
  for (result in results) expect_identical(result, expected)
  both <- test_diff(abc_fit, c(first = "A - C", second = "B - C"))
  expect_identical(test_diff(abc_fit, c(first = get("A") - get("C"), second = get("B") - C)), both)
  expect_identical(test_diff(abc_fit, c(first = force(A - C), second = force(B - C))), both)
  expect_identical(test_diff(abc_fit, cbind(first = A - C, second = B - C)), both)
  fit <- proDA(abc_values, ~ group * age, abc_samples)
  expect_identical(test_diff(fit, groupB:age / w[1])$diff, 2 * test_diff(fit, groupB:age)$diff)
  expect_identical(test_diff(fit, 1:6 == 2), test_diff(fit, groupB))
  expect_identical(test_diff(fit, c(groupB = TRUE, age = FALSE)), test_diff(fit, groupB))
})

test_that("code sees the variables of the place where it was written, and runs once", {
  expected <- test_diff(abc_fit, c(0.5, -0.5, 0))
  through_dots <- function(..., n = 100) test_diff(abc_fit, ...)
  n <- 2
  expect_identical(through_dots((A - B) / n), expected)
  expect_identical(through_dots((A - B) / n[1]), expected)
  calls <- 0
  counted <- function(value) (calls <<- calls + 1) * 0 + value
  expect_identical(test_diff(abc_fit, (A - B) / counted(2)), expected)
  expect_identical(test_diff(abc_fit, paste("(A - B) /", counted(2))), expected)
  expect_identical(calls, 2)
  by_default <- function(given) test_diff(abc_fit, if (missing(given)) "A/2 - B/2" else given)
  expect_identical(by_default(), expected)
  # Variables that have the names of coefficients.
  with(list(A = "B", B = c(1, 2, 3)), {
    expect_identical(test_diff(abc_fit, eval(parse(text = "A / 2 - B / 2"))), expected)
    expect_identical(test_diff(abc_fit, paste0("A / 2 - ", A, " / 2")), expected)
  })
})

test_that("code that is not linear in the coefficients is an error", {
  w <- c(1, 2, 3)
  female <- FALSE
  faulty <- alist(
    A * get("B"), abs(A - B), (A - 1) / w[1], w[1] / A, (A - w) / w[1], (A - female) / w[1],
    sum(A, B) / 2 - C, (A - D) / w[1], get("absent") - B, (A - B) / 0[1]
  )
  for (code in faulty) {
    expect_error(do.call(test_diff, list(abc_fit, code)), "cannot be computed.*are A, B, C")
  }
  fit <- proDA(abc_values, abc_groups, reference_level = "C")
  expect_error(test_diff(fit, (A_vs_C - C) / w[1]), "already in the intercept")
})

test_that("an unknown name is explained whatever R's class for it, and other errors pass", {
  text <- gettextf("object '%s' not found", "typo", domain = "R")
  makeActiveBinding("typo", \() stop(errorCondition(text, class = "getvarError")), environment())
  expect_error(test_diff(abc_fit, typo), "\"typo\".*coefficients are A, B, C")
  expect_error(test_diff(abc_fit, typo[1] - B), "typo.*coefficients are A, B, C")
  makeActiveBinding("input", \() stop(errorCondition("", class = "not_ready")), environment())
  expect_error(test_diff(abc_fit, input), class = "not_ready")
  expect_error(test_diff(abc_fit, get(input) - B), class = "not_ready")
})

test_that("names that are not syntactic work with and without backticks", {
  fit <- proDA(abc_values, ~ group * age, abc_samples)
  expected <- unname(coefficients(fit)[, "groupB:age"])
  expect_identical(test_diff(fit, `groupB:age`)$diff, expected)
  expect_identical(test_diff(fit, groupB:age)$diff, expected)
  expect_identical(test_diff(fit, "groupB:age")$diff, expected)
  odd <- proDA(abc_values, rep(c("wild type", "a`b\\", "1"), each = 3))
  for (k in 1:3) {
    expect_identical(test_diff(odd, result_names(odd)[k])$diff, unname(coefficients(odd)[, k]))
  }
})

test_that("text is never run as code", {
  file <- withr::local_tempfile()
  code <- sprintf("A - file.create(%s)", deparse(file))
  expect_error(test_diff(abc_fit, code), "can only add and subtract")
  expect_error(test_diff(abc_fit, list(first = code)), "can only add and subtract")
  expect_error(test_diff(abc_fit, paste(code, "+ 0 * B")), "can only add and subtract")
  expect_error(test_diff(abc_fit, str2lang(code)), "can only add and subtract")
  expect_error(test_diff(abc_fit, A[1] * code), "cannot be computed")
  expect_false(file.exists(file))
  n <- 2
  expect_error(test_diff(abc_fit, "A / n"), "\"n\"")
})

test_that("a faulty contrast is an error that lists the coefficients", {
  known <- "coefficients are A, B, C"
  expect_error(test_diff(abc_fit, A - D), paste0("\"D\".*", known))
  expect_error(test_diff(abc_fit, D), paste0("\"D\".*", known))
  expect_error(test_diff(abc_fit, absent - other), paste0("\"absent\", \"other\".*", known))
  for (bad in list("A - D", "A * B", "1 / A", "A - 1", "A -", "", "A; B", NA, 1:2, c(D = 1))) {
    expect_error(test_diff(abc_fit, bad), known)
  }
  for (bad in list("A - A", "A / 0", c(1, NA, 0))) {
    expect_error(test_diff(abc_fit, bad), "finite and not all 0")
  }
  expect_error(test_diff(abc_fit, list(a = "A")$b), "is NULL")
})

test_that("the reference level is said to be in the intercept", {
  by_vector <- proDA(abc_values, abc_groups, reference_level = "C")
  by_formula <- proDA(abc_values, ~ group, abc_samples, reference_level = "C")
  expect_error(test_diff(by_vector, A_vs_C - C), "already in the intercept")
  expect_error(test_diff(by_vector, A - C), "already in the intercept")
  expect_error(test_diff(by_vector, "A - C"), "already in the intercept")
  expect_error(test_diff(by_vector, C), "already in the intercept")
  expect_error(test_diff(by_formula, "groupA - groupC"), "already in the intercept")
})

test_that("several contrasts give the single tables, stacked and labelled", {
  single <- lapply(c("A - B", "C - B"), \(x) test_diff(abc_fit, x, sort_by = "pval", n_max = 4))
  expected <- cbind(do.call(rbind, single), contrast = rep(c("first", "second"), each = 4))
  rownames(expected) <- match(expected$name, rownames(abc_values)) + rep(c(0L, 200L), each = 4)
  several <- function(...) test_diff(abc_fit, ..., sort_by = "pval", n_max = 4)
  weights <- cbind(first = c(A = 1, B = -1, C = 0), second = c(0, -1, 1))
  expect_identical(several(list(first = "A - B", second = c(0, -1, 1))), expected)
  expect_identical(several(list(first = A - B, second = "C - B")), expected)
  expect_identical(several(weights), expected)
  expect_identical(several(weights[3:1, ]), expected)
  expect_identical(several(t(weights)), expected)
  expect_identical(unique(several(c("A - B", "C - B"))$contrast), c("A - B", "C - B"))
  expect_identical(unique(several(list(only = "A - B"))$contrast), "only")
  expect_error(several(list(a = "A", a = "B")), "named \"a\"")
})
