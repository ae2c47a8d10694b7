# The path of a file in the shared folder of real data, which is no part of the repository.
shared_path <- function(...) {
  folder <- Sys.getenv("PRODARS_SHARED", test_path("..", "..", "..", "shared"))
  skip_if_not(
    file.exists(file.path(folder, "data", "SOURCES.md")),
    "needs the shared real data; set PRODARS_SHARED to its folder"
  )
  file.path(folder, ...)
}
