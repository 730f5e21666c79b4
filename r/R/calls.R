# One function for each command that takes a study or a folder.

run <- function(study, data = NULL, out = NULL, overrides = list(), quiet = FALSE, ...) {
  folder <- if (is.null(out)) tempfile("stipple-") else absolute(out)
  given <- hand_over(file.path(folder, "inputs"), study, data, overrides)
  withCallingHandlers(
    call_command(c("run", given, "--no-mpi", flags(list(output = folder, ...))), quiet),
    interrupt = function(condition) {
      message("The finished work is kept. To go on, call again with out = ", deparse(folder))
    }
  )
  open_results(folder)
}

check <- function(study, data = NULL, out = NULL, overrides = list(), ...) {
  scratch <- tempfile("stipple-")
  on.exit(unlink(scratch, recursive = TRUE))
  given <- hand_over(scratch, study, data, overrides)
  words <- c("check", given, flags(list(output = if (!is.null(out)) absolute(out), ...)))
  shown(call_command(words, quiet = FALSE))
}

submit <- function(study, data = NULL, out, overrides = list(), ...) {
  given <- hand_over(file.path(absolute(out), "inputs"), study, data, overrides)
  shown(call_command(c("submit", given, flags(list(output = absolute(out), ...)))))
}

status <- function(out) call_command(c("status", absolute(out)), read = read_json)

open_results <- function(path) {
  path <- absolute(path)
  if (!utils::file_test("-f", path)) {
    is_merged <- file.exists(file.path(path, "results.h5")) && !file.exists(file.path(path, "study.h5"))
    if (!is_merged) call_command(c("merge", path))
    path <- file.path(path, "results.h5")
  }
  structure(list(path = path), class = "stipple_results")
}

report <- function(results, folder = NULL, pair = NULL) {
  call_command(c("report", results$path, flags(list(output = if (!is.null(folder)) absolute(folder), pair = pair))))
}

measures <- function(results, names, ...) {
  shown(call_command(c("table", results$path, flags(list(measures = names, ...)))))
}

figure <- function(results, file, ...) {
  call_command(c("figure", results$path, flags(list(output = absolute(file), ...))))
  invisible(absolute(file))
}

shown <- function(lines) {
  writeLines(lines)
  invisible(lines)
}

print.stipple_results <- function(x, ...) {
  shown(call_command(c("table", x$path)))
  invisible(x)
}

as.data.frame.stipple_results <- function(x, row.names = NULL, optional = FALSE, ...) { # nolint: object_name_linter.
  if (!is.null(row.names)) fail("the kind of table needs its name.\nWrite as.data.frame(results, what = ...).")
  table <- call_command(c("export", x$path, flags(list(...))), read = function(path) {
    utils::read.csv(path, colClasses = "character", check.names = FALSE, encoding = "UTF-8")
  })
  # The command shields a spreadsheet from names that look like formulas.
  unguarded <- function(text) sub("^'([-=+@\t\r])", "\\1", text)
  is_name <- names(table) %in% c("analysis", "pattern", "from", "to", "type", "group", "contrast")
  # Numbers only if all are spelt as the command spells them, so that names such as 007 or 1.10 stay text.
  number <- "^-?((0|[1-9][0-9]{0,14})(\\.[0-9]*[1-9])?(e[-+][0-9]+)?|inf)$"
  table[] <- Map(function(column, is_name) {
    is_numbers <- !is_name && all(is.na(column) | grepl(number, column, perl = TRUE))
    if (is_numbers) as.numeric(column) else unguarded(column)
  }, table, is_name)
  structure(table, names = unguarded(names(table)))
}
