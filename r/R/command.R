# Finds the command and runs it, so that its warnings and errors become R's.

checked <- new.env() # the commands whose version has been seen

fail <- function(..., class = "stipple_input_error") {
  stop(errorCondition(paste0(...), class = unique(c(class, "stipple_error"))))
}

warn <- function(...) warning(warningCondition(paste0(...), class = "stipple_warning"))

check_version <- function(command) {
  printed <- processx::run(command, "--version", error_on_status = FALSE)
  found <- regmatches(printed$stdout, regexec("^stipple ([0-9]+\\.[0-9]+\\.[0-9]+)", printed$stdout))[[1]][2]
  if (is.na(found)) fail(command, " does not give stipple's version. ", printed$stderr, class = NULL)
  own <- utils::packageVersion("stipple")
  mismatch <- paste0(command, " is stipple ", found, ", and this package is ", own, ".")
  if (own > found) fail(mismatch, " Update the command, or name another in the option stipple.command.", class = NULL)
  if (own < found) warn(mismatch, " Update the package to read all that the command writes.")
}

find_command <- function() {
  wanted <- path.expand(getOption("stipple.command", "stipple"))
  places <- file.path(strsplit(Sys.getenv("PATH"), ":", fixed = TRUE)[[1]], wanted)
  if (grepl("/", wanted, fixed = TRUE)) places <- wanted
  command <- places[file.access(places, 1) == 0 & !dir.exists(places)][1]
  if (is.na(command)) {
    fail("there is no command ", wanted, ".\nBuild it in stipple's source folder with jobs/quickstart.sh, or install ",
         "it from there with pip. Then put it on the PATH, or set options(stipple.command = \"/its/path\").",
         class = NULL)
  }
  command <- normalizePath(command)
  if (is.null(checked[[command]])) {
    check_version(command)
    assign(command, TRUE, envir = checked)
  }
  command
}

# time_limit = "15m" is --time-limit=15m. A vector repeats its flag, and TRUE gives it bare.
flags <- function(options) {
  if (length(options) > 0 && (is.null(names(options)) || !all(nzchar(names(options))))) {
    fail("an argument has no name.\nName each after the command's flag, as in threads = 2.")
  }
  unlist(Map(function(name, value) {
    flag <- paste0("--", chartr("_", "-", name))
    if (isTRUE(value)) return(flag)
    if (length(value) > 0 && !isFALSE(value)) paste0(flag, "=", if (is.numeric(value)) number_text(value) else value)
  }, names(options), options), use.names = FALSE)
}

# Its kind and its text. A library may print a line of its own.
message_in <- function(line) {
  found <- if (jsonlite::validate(line)) jsonlite::parse_json(line)
  if (is.list(found) && !is.null(found$kind)) found else list(kind = "note", text = line)
}

# Passes on a warning or the progress. Adds to `said` an error, and what is said of work that is left.
hear <- function(said, heard, quiet) {
  switch(heard$kind,
    error = said$error <- c(said$error, heard$text),
    unfinished = said$left <- c(said$left, heard$text),
    command = said$left <- c(said$left, paste0("  ", heard$text)),
    warning = warn(heard$text),
    if (!quiet) message(heard$text)
  )
  said
}

relay <- function(process, quiet) {
  said <- list()
  while (process$is_incomplete_error()) {
    process$poll_io(200)
    for (line in process$read_error_lines()) said <- hear(said, message_in(line), quiet)
  }
  lapply(said, paste, collapse = "\n")
}

# Gives what `read` makes of the file that holds the command's output. Whatever interrupts the wait, the command first
# stops and saves its work.
call_command <- function(words, quiet = TRUE, read = read_lines) {
  printed <- tempfile()
  # A script runs in this R, with this session's libraries.
  own <- c(STIPPLE_RSCRIPT = file.path(R.home("bin"), "Rscript"), R_LIBS = paste(.libPaths(), collapse = ":"))
  variables <- Sys.getenv()
  if (!nzchar(Sys.getenv("STIPPLE_RSCRIPT"))) variables[names(own)] <- own
  process <- processx::process$new(find_command(), c(words, "--json"), stdout = printed, stderr = "|",
                                   encoding = "UTF-8", env = unclass(variables)[names(variables) != "R_TESTS"])
  on.exit({
    if (process$is_alive()) {
      process$interrupt()
      process$read_all_error()
      process$wait()
    }
    unlink(printed)
  })
  said <- relay(process, quiet)
  process$wait()
  status <- process$get_exit_status()
  if (!is.null(said$error)) fail(said$error, class = if (status == 2) "stipple_input_error")
  if (status != 0 && is.null(said$left)) fail("stipple ended with the status ", status, ".", class = NULL)
  if (!is.null(said$left)) warn(said$left)
  read(printed)
}

read_json <- function(path) jsonlite::parse_json(read_lines(path))

read_lines <- function(path) readLines(path, encoding = "UTF-8", warn = FALSE)
