# Runs a user's R for stipple. interpreter.cpp gives the form of the messages, and request.cpp their parts.
# bridges.hpp.in puts this in an environment of its own, so that the script has the global one to itself.

state <- new.env()
state$grids <- list()
state$examined <- character()
no_units <- structure(list(singular = "unit", plural = "units", multiplier = 1), class = "unitname")

refuse <- function(...) stop(errorCondition(paste0(...), class = "stipple_refusal"))

take <- function(count) {
  state$taken <- state$taken + count
  state$numbers[seq.int(state$taken - count + 1, length.out = count)]
}

is_numbers <- function(value) (is.numeric(value) || is.logical(value)) && length(dim(value)) < 3

numbers_tree <- function(value) {
  if (!is.matrix(value)) return(list(c(1, length(value), 0, length(names(value)), as.double(value)), names(value)))
  list(c(1, length(value), ncol(value), length(colnames(value)), as.double(t(value))), colnames(value))
}

is_plain_list <- function(value) is.list(value) && (!is.object(value) || class(value)[1] %in% c("data.frame", "tbl_df"))

# The numbers and the words of a value, as Value::take() reads them.
as_tree <- function(value, depth = 0) {
  if (is.null(value)) return(list(c(0, 0, 0, 0), NULL))
  if (is.character(value) || is.factor(value)) return(list(c(2, length(value), 0, 0), as.character(value)))
  if (is_numbers(value)) return(numbers_tree(value))
  if (depth > 2 || !is_plain_list(value)) return(list(c(4, 1, 0, 0), class(value)[1]))
  items <- lapply(unname(as.list(value)), as_tree, depth + 1)
  list(c(3, length(items), 0, length(names(value)), unlist(lapply(items, `[[`, 1))),
       c(names(value), unlist(lapply(items, `[[`, 2))))
}

# Spells out the two classes that a function may return.
unclassed <- function(value) {
  if (inherits(value, "htest")) return(list(p.value = value$p.value))
  if (!inherits(value, "ppp")) return(value)
  marks <- value$marks
  if (is.numeric(marks)) marks <- list(marks = marks)
  if (!is.null(marks) && !is.list(marks)) marks <- list(type = marks)
  c(list(x = value$x, y = value$y, .bounds = c(value$window$xrange, value$window$yrange)), marks)
}

load_script <- function(request) {
  state$file <- request$file
  setwd(request$directory)
  # Without its methods, X[1] would be the first item of a list.
  suppressPackageStartupMessages(requireNamespace("spatstat.geom", quietly = TRUE))
  state$lines <- readLines(request$source, encoding = "UTF-8", warn = FALSE)
  state$source <- srcfilecopy(state$file, state$lines)
  code <- tryCatch(parse(text = state$lines, srcfile = state$source, keep.source = TRUE, encoding = "UTF-8"),
                   error = function(error) refuse(conditionMessage(error)))
  state$tokens <- utils::getParseData(code)
  set.seed(0)
  for (k in seq_along(code)) {
    state$line <- attr(code, "srcref")[[k]][1]
    eval(code[[k]], globalenv())
  }
  state$line <- NULL
  tokens <- state$tokens[state$tokens$terminal, ]
  places <- intersect(which(tokens$text == "source") + 2, which(tokens$token == "STR_CONST"))
  sourced <- gsub("^.|.$", "", tokens$text[places])
  listed <- normalizePath(as.character(request$depends), mustWork = FALSE)
  sprintf("%s sources %s, an edit of which would not be noticed. List it under `depends`.", state$file,
          unique(sourced[!normalizePath(sourced, mustWork = FALSE) %in% listed]))
}

# "mine.R:12", where a function first has this word, or else where it starts.
place_in <- function(f, word = NULL) {
  if (!is_in_script(f)) return(state$file)
  lines <- attr(f, "srcref")[c(1, 3)]
  found <- state$tokens$line1[state$tokens$text %in% word]
  paste0(state$file, ":", c(found[found >= lines[1] & found <= lines[2]], lines[1])[1])
}

# The calls within some code that name a package outright.
package_calls <- function(code) {
  if (!is.call(code)) return(NULL)
  is_own <- is.name(code[[1]]) && as.character(code[[1]]) %in% c("library", "::", ":::") && length(code) > 1 &&
    !is.call(code[[2]]) && !"character.only" %in% names(code)
  c(if (is_own) list(code), unlist(lapply(as.list(code), package_calls)))
}

# A package that is attached now is there for every call, whichever came before it.
examine_packages <- function(f) {
  for (call in package_calls(body(f))) {
    tryCatch(eval(call, globalenv()), error = function(error) {
      refuse(place_in(f, as.character(call[[2]])), ": ", conditionMessage(error))
    })
  }
}

is_in_script <- function(f) is.function(f) && identical(attr(attr(f, "srcref"), "srcfile"), state$source)

examine_calls <- function(f) {
  is_open <- any(c("with", "within", "eval", "assign", "attach", "load", "<<-", ":=") %in% all.names(body(f)))
  for (name in suppressWarnings(codetools::findGlobals(f, merge = FALSE))$functions) {
    other <- get0(name, environment(f), mode = "function")
    if (is.null(other) && !is_open && grepl("^[[:alpha:]]", name)) {
      refuse(place_in(f, name), ": there is no function `", name, "`. Define it, or load its package with library().")
    }
    examine_names(other)
  }
}

# Refuses a package or a function that a function lacks, unless it has code that could allow for that.
examine_names <- function(f) {
  if (!is_in_script(f) || place_in(f) %in% state$examined) return()
  state$examined <- c(state$examined, place_in(f))
  if (any(c("requireNamespace", "require", "exists", "source", ".libPaths") %in% all.names(body(f)))) return()
  examine_packages(f)
  if (requireNamespace("codetools", quietly = TRUE)) examine_calls(f)
}

# Stricter than R, which takes the start of a name, and moves the leading arguments past one that is named.
argument_faults <- function(f, leading_count, named) {
  formal <- formals(args(f))
  before_dots <- match("...", names(formal), length(formal) + 1) - 1
  leading <- names(formal)[seq_len(min(leading_count, before_dots))]
  is_open <- "..." %in% names(formal)
  is_needed <- vapply(formal, function(default) identical(as.character(default), "") && is.name(default), NA)
  is_used <- names(formal) %in% all.names(body(f)) & !"missing" %in% all.names(body(f))
  c(if (!is_open && length(leading) < leading_count) "it has too few arguments",
    sprintf("`%s` is given twice", intersect(named, leading)),
    if (!is_open) sprintf("it has no argument `%s`", setdiff(named, names(formal))),
    sprintf("nothing gives it `%s`", setdiff(names(formal)[is_needed & is_used], c(leading, named, "..."))))
}

examine <- function(request) {
  f <- get0(request$name, globalenv(), mode = "function", inherits = FALSE)
  if (is.null(f)) {
    own <- toString(Filter(function(name) is.function(globalenv()[[name]]), ls(globalenv())))
    refuse(state$file, " has no function `", request$name, "`. It has: ", if (nzchar(own)) own else "none", ".")
  }
  examine_names(f)
  formal <- names(formals(args(f)))
  takes_covariates <- request$has_covariates && "covariates" %in% formal
  named <- c(request$named, if (takes_covariates) "covariates")
  faults <- argument_faults(f, length(request$leading), named)
  if (length(faults) == 0) return(takes_covariates)
  refuse(place_in(f), ": ", request$name, "(", toString(formal), ") cannot be called as ", request$name, "(",
         toString(c(request$leading, sprintf("%s = ...", named))), "): ", faults[1], ".")
}

take_window <- function(window) {
  bounds <- take(5)
  rings <- lapply(window$rings, function(size) {
    vertices <- matrix(take(2 * size), 2)
    list(x = vertices[1, ], y = vertices[2, ])
  })
  own <- list(type = if (window$rectangle) "rectangle" else "polygonal", xrange = bounds[1:2], yrange = bounds[3:4])
  own <- c(own, if (!window$rectangle) list(bdry = rings), list(units = no_units))
  structure(own, class = "owin", torus = if (window$torus) TRUE)
}

take_image <- function(grid) {
  bounds <- take(4)
  values <- matrix(take(grid$rows * grid$columns), grid$rows, byrow = TRUE)
  if (length(grid$categories) > 0) values <- structure(as_factor(values, grid$categories), dim = dim(values))
  spatstat.geom::im(values, xrange = bounds[1:2], yrange = bounds[3:4])
}

as_factor <- function(codes, levels) `attributes<-`(as.integer(codes) + 1L, list(levels = levels, class = "factor"))

take_pattern <- function(request) {
  count <- as.integer(request$count)
  own <- list(window = state$window, n = count, x = take(count), y = take(count), markformat = "none")
  marks <- list()
  if (length(request$types) > 0) marks$type <- as_factor(take(count), request$types)
  for (name in request$marks) marks[[name]] <- take(count)
  if (length(marks) > 0) {
    own$markformat <- if (length(marks) == 1) "vector" else "dataframe"
    own$marks <- if (length(marks) == 1) marks[[1]] else list2DF(marks)
  }
  if (nzchar(request$pattern)) attr(own, "name") <- request$pattern
  `class<-`(own, "ppp")
}

take_use <- function(use) {
  values <- take(use$size)
  types <- length(use$labels)
  if (use$by_name) names(values) <- use$labels
  if (use$by_name || types == 0) return(values)
  aperm(array(values, c(use$size / types^2, types, types), list(r = NULL, to = use$labels, from = use$labels)))
}

call_function <- function(request) {
  assign(".Random.seed", c(10403L, 624L, as.integer(take(624))), globalenv())
  if (!is.null(request[["window"]])) state$window <- take_window(request[["window"]])
  named <- request[["with"]]
  grids <- request[["covariates"]]
  for (name in names(grids)) if (length(grids[[name]]) > 0) state$grids[[name]] <- take_image(grids[[name]])
  if (!is.null(grids)) named$covariates <- state$grids[names(grids)]
  given <- if (is.null(request[["count"]])) list(window = state$window) else list(X = take_pattern(request))
  if (isTRUE(request[["r"]] > 0)) given$r <- take(request[["r"]])
  for (name in names(request[["uses"]])) named[[name]] <- take_use(request[["uses"]][[name]])
  # Passed by their names, so that a function which deparses its arguments does not spell out every point.
  arguments <- c(lapply(names(given), as.name), named)
  unclassed(do.call(globalenv()[[request$name]], arguments, envir = list2env(given, parent = globalenv())))
}

# The line of the script that is running, as the stack has it.
running_place <- function() {
  line <- state$line
  for (call in sys.calls()) {
    source <- attr(call, "srcref")
    if (identical(attr(source, "srcfile"), state$source)) line <- source[1]
  }
  if (!is.null(line)) return(paste0(state$file, ":", line))
  if (is.null(state$name)) state$file else place_in(globalenv()[[state$name]])
}

is_the_machines <- function(error) {
  signs <- "cannot allocate|memory exhausted|cannot open the connection|namespace load failed"
  inherits(error, "packageNotFoundError") || grepl(signs, conditionMessage(error))
}

hear <- function(warning) {
  if (getOption("warn") >= 2 || !state$is_calling) return()
  is_wanted <- length(state$warned) < 8 && getOption("warn") >= 0
  if (is_wanted) state$warned <- union(state$warned, conditionMessage(warning))
  tryInvokeRestart("muffleWarning")
}

answer <- function(request) {
  state$warned <- character()
  state$name <- request[["name"]]
  state$place <- NULL
  state$is_calling <- request$do == "call"
  act <- switch(request$do, call = call_function, load = load_script, examine = examine)
  outcome <- tryCatch(
    withCallingHandlers(as_tree(act(request)), error = function(error) state$place <- running_place(), warning = hear),
    error = identity
  )
  warned <- state$warned
  if (!inherits(outcome, "error")) return(list(c(0, length(warned), outcome[[1]]), c("", warned, outcome[[2]])))
  place <- if (!inherits(outcome, "stipple_refusal")) c(state$place, running_place())[1] # a full stack calls no handler
  message <- sub("^C stack usage +[0-9]+", "C stack usage", conditionMessage(outcome)) # which differs from run to run
  list(c(if (is_the_machines(outcome)) 2 else 1, length(warned), 0, 0, 0, 0),
       c(paste(c(place, message), collapse = ": "), warned))
}

if (!l10n_info()[["UTF-8"]]) suppressWarnings(Sys.setlocale("LC_CTYPE", "C.UTF-8"))
options(warn = 1)
requests <- file("/dev/fd/3", "rb", raw = TRUE)
replies <- file("/dev/fd/4", "wb", raw = TRUE)
while (length(sizes <- readBin(requests, "double", 2)) == 2) {
  state$numbers <- readBin(requests, "double", sizes[1])
  state$taken <- 0
  text <- rawToChar(readBin(requests, "raw", sizes[2]))
  Encoding(text) <- "UTF-8"
  reply <- answer(eval(str2lang(text), baseenv()))
  flush(stdout())
  words <- reply[[2]]
  words[is.na(words)] <- "NA"
  words <- writeBin(iconv(enc2utf8(words), "UTF-8", "UTF-8", sub = "?"), raw(), useBytes = TRUE)
  writeBin(c(writeBin(c(length(reply[[1]]), length(words), reply[[1]]), raw()), words), replies)
  flush(replies)
}
