browser_arguments <- list(
  chromium = function(profile) {
    c(
      "--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync",
      "--disable-background-networking", "--disable-component-update", "--enable-logging=stderr",
      if (Sys.info()[["effective_user"]] == "root") "--no-sandbox", "--window-size=1200,2000",
      paste0("--user-data-dir=", profile)
    )
  },
  firefox = function(profile) {
    writeLines("user_pref('browser.dom.window.dump.enabled', true);", file.path(profile, "user.js"))
    c("--headless", "--offline", "--no-remote", "--profile", profile)
  }
)

# What report-driver.js sees when it uses a page in one of those browsers.
drive_page <- function(page, browser) {
  testthat::skip_if_not_installed("processx")
  commands <- list(
    chromium = c("chromium", "chromium-browser", "google-chrome"),
    firefox = c("firefox-esr", "firefox")
  )
  command <- Find(nzchar, Sys.which(commands[[browser]]))
  testthat::skip_if(is.null(command), paste("needs", browser))
  scratch <- withr::local_tempdir()
  driven <- file.path(scratch, "driven.html")
  lines <- readLines(page)
  driver <- c("<script>", readLines(testthat::test_path("report-driver.js")), "</script>")
  writeLines(append(lines, driver, grep("<meta charset", lines)[1]), driven)
  withr::local_envvar(HOME = scratch, XDG_CONFIG_HOME = scratch, XDG_CACHE_HOME = scratch)
  log <- file.path(scratch, "log")
  process <- processx::process$new(
    command, c(browser_arguments[[browser]](scratch), paste0("file://", driven)),
    stdout = log, stderr = "2>&1", cleanup_tree = TRUE
  )
  withr::defer({
    process$kill_tree()
    # Killed, Chromium leaves its socket's folder behind. TMPDIR could make that path too long.
    link <- file.path(list.dirs(scratch), "SingletonSocket")
    sockets <- grep("/SingletonSocket$", Sys.readlink(link), value = TRUE)
    file.remove(sockets[file.exists(sockets)]) # unlink() takes a socket for a folder
    unlink(dirname(sockets), recursive = TRUE)
  })
  for (round in seq_len(1200)) {
    process$wait(100)
    said <- grep("SEEN:.*:END", readLines(log, warn = FALSE), value = TRUE)
    if (length(said) > 0) {
      return(jsonlite::fromJSON(valid_utf8(utils::URLdecode(gsub(".*SEEN:|:END.*", "", said)))))
    }
  }
  stop("The page did not answer: ", toString(utils::tail(readLines(log, warn = FALSE))))
}
