# Writes a function of the session as a script. The same function gives the same text, so that a study can resume.

exact_text <- function(value) {
  deparse(value, width.cutoff = 100, control = c("keepInteger", "showAttributes", "keepNA", "niceNames", "digits17"))
}

# The environment in which code that lives in `place` finds a name, or NULL.
home_of <- function(name, place, mode) {
  while (!identical(place, emptyenv())) {
    if (exists(name, place, mode = mode, inherits = FALSE)) return(place)
    place <- parent.env(place)
  }
  NULL
}

package_of <- function(place) {
  name <- sub("^(package|imports):", "", environmentName(place))
  if (isNamespace(place) || name %in% loadedNamespaces()) name
}

# Refuses what means nothing in another process.
value_text <- function(value, what) {
  bytes <- serialize(value, NULL, version = 2, refhook = function(inner) {
    fail(what, ", which is or holds ", if (is.environment(inner)) "an environment" else "a pointer",
         " and so cannot be carried to another process.\nA function may refer to packages, functions and plain data.")
  })
  if (length(bytes) > 6e6) {
    fail(what, ", which has ", round(length(bytes) / 1e6), " MB.\nSave it in a file, read that in a script, and list ",
         "it under `depends`.")
  }
  text <- if (is.atomic(value) && length(bytes) < 5000) exact_text(value)
  if (!is.null(text) && identical(eval(str2expression(text), baseenv()), value)) return(paste(text, collapse = "\n"))
  digits <- paste(bytes, collapse = "")
  starts <- seq(1, nchar(digits), 2000)
  paste0(".unpack(c(", paste0("\"", substring(digits, starts, starts + 1999), "\"", collapse = ",\n"), "))")
}

is_code <- function(value) is.function(value) || inherits(value, "formula")

holds_code <- function(value) is_code(value) || (is.list(value) && any(vapply(unclass(value), holds_code, NA)))

# The methods of a function that has a class, such as a distfun, may read anything in its environment.
keeps_state <- function(value) is.function(value) && is.object(value) && !identical(environment(value), globalenv())

# The name under which a package's namespace has this function, or NULL.
name_in_package <- function(f) {
  place <- environment(f)
  if (isNamespace(place)) Find(function(name) identical(place[[name]], f), ls(place, all.names = TRUE))
}

# An expression that gives the value in the script. Each function and formula of the session has a name there.
reference_text <- function(carrier, value, what) {
  if (!holds_code(value) || keeps_state(value)) return(value_text(value, what))
  if (is.list(value)) {
    items <- vapply(unclass(value), reference_text, "", carrier = carrier, what = what, USE.NAMES = FALSE)
    return(sprintf("`attributes<-`(list(%s), %s)", paste(items, collapse = ",\n"), value_text(attributes(value), what)))
  }
  if (is.primitive(value)) return(exact_text(value))
  name <- if (is.function(value)) name_in_package(value)
  if (!is.null(name)) return(sprintf("asNamespace(\"%s\")[[\"%s\"]]", environmentName(environment(value)), name))
  known <- Position(function(other) identical(other, value), carrier$codes)
  if (is.na(known)) known <- length(carrier$codes <- c(carrier$codes, list(value)))
  paste0(".code_", known)
}

# An expression that gives what a word means in `place`, or NULL if the script needs none.
meaning_text <- function(carrier, word, place, mode, is_text) {
  home <- home_of(word, place, mode)
  package <- if (!is.null(home)) package_of(home)
  if (is.null(home) || identical(package, "base")) return(NULL)
  what <- paste0("the function refers to `", word, "`")
  if (word == "...") {
    dots <- reference_text(carrier, eval(quote(list(...)), place), what)
    return(sprintf("do.call(function(...) if (...length() > 0) get(\"...\"), %s, quote = TRUE)", dots))
  }
  if (is.null(package)) return(reference_text(carrier, get(word, home, mode = mode), what))
  if (!is_text) carrier$packages <- c(carrier$packages, package)
  if (startsWith(environmentName(home), "package:")) return(sprintf("getExportedValue(\"%s\", \"%s\")", package, word))
  sprintf("get(\"%s\", asNamespace(\"%s\"), mode = \"%s\")", word, package, mode)
}

# The lines that give a function or a formula the names that it finds outside itself.
surroundings <- function(carrier, code, own) {
  found <- free_names(code)
  if (length(found$assigns) > 0) {
    fail("the function assigns `", found$assigns[1], "` outside itself, which this session would never see.\n",
         "Return what it finds.")
  }
  texts <- grep("^[[:alpha:].][[:alnum:]._]{0,99}$", found$texts, value = TRUE) # as in do.call("f", ...)
  variables <- sub("^\\.\\.[0-9]+$", "...", found$variables)
  unlist(lapply(sort(unique(c(found$functions, variables, texts)), method = "radix"), function(word) {
    text <- meaning_text(carrier, word, environment(code), if (word %in% variables) "any" else "function",
                         !word %in% c(found$functions, variables))
    sprintf("assign(%s, %s, environment(%s))", exact_text(word), text, own)
  }))
}

definition_lines <- function(code, own) {
  if (is.function(code)) return(c(paste0(own, " <- local("), exact_text(`attributes<-`(code, NULL)), ")"))
  sprintf("%s <- `environment<-`(%s, new.env())", own, value_text(`environment<-`(code, NULL), "there is a formula"))
}

script_lines <- function(f, name) {
  carrier <- list2env(list(codes = list(), packages = NULL))
  root <- reference_text(carrier, f, "the function")
  definitions <- assignments <- NULL
  done <- 0
  while (done < length(carrier$codes)) { # which grows
    own <- paste0(".code_", done <- done + 1)
    code <- carrier$codes[[done]]
    definitions <- c(definitions, definition_lines(code, own))
    others <- attributes(code)[setdiff(names(attributes(code)), "srcref")]
    if (is.function(code) && length(others) > 0) {
      definitions <- c(definitions, sprintf("attributes(%s) <- %s", own, value_text(others, "it has an attribute")))
    }
    if (!is.null(environment(code))) assignments <- c(assignments, surroundings(carrier, code, own))
  }
  # A method for a ppp may lie in any of spatstat's packages.
  attached <- rev(.packages())
  packages <- attached[attached %in% carrier$packages | startsWith(attached, "spatstat")]
  c(sprintf("library(%s)", setdiff(packages, "stipple")),
    ".unpack <- function(lines) {", "  digits <- strtoi(unlist(strsplit(lines, \"\")), 16)",
    "  unserialize(as.raw(16 * digits[c(TRUE, FALSE)] + digits[c(FALSE, TRUE)]))", "}",
    definitions, assignments, sprintf("`%s` <- %s", name, root))
}

# The block with a script in the place of its function, if it has one.
with_script <- function(handover, block, keys) {
  roles <- c("fit", "summary", "test", "name", "function", "file")
  key <- Find(function(key) is.function(block[[key]]) && !is.object(block[[key]]), intersect(roles, names(block)))
  if (is.null(key) || "with" %in% keys) return(block)
  label <- paste(keys, collapse = ".")
  name <- make.names(paste0("own_", keys[length(keys)]))
  lines <- tryCatch(script_lines(block[[key]], name), stipple_error = function(error) {
    fail(label, ": ", conditionMessage(error))
  })
  block[[key]] <- "script"
  block[c("file", "function")] <- list(store(handover, label, ".R", lines, write_lines), name)
  block
}

# A function that stands for a whole model or summary, as a block. Any other value stays, if `with` can hold it.
as_block <- function(value, keys) {
  last <- c(rev(keys), "")[1]
  if ("with" %in% keys[-(1:2)] && is.list(value) && is.object(value)) {
    fail(paste(keys, collapse = "."), ": `with` cannot hold a ", class(value)[1],
         ".\nGive numbers, texts and lists, or let the function refer to it by its name.")
  }
  if (!is.function(value) || !last %in% c("model", "against", "minus")) return(value)
  if (last == "minus") list(summary = value) else list(name = value)
}
