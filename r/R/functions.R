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

# codetools does not look into formulas.
formula_names <- function(code) {
  if (!is.call(code)) return(NULL)
  if (identical(code[[1]], quote(`~`))) all.names(code) else unlist(lapply(as.list(code), formula_names))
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

reference_text <- function(carrier, value, what) {
  if (!is.function(value) || is.object(value)) return(value_text(value, what))
  if (is.primitive(value)) return(exact_text(value))
  place <- environment(value)
  name <- if (isNamespace(place)) Find(function(name) identical(place[[name]], value), ls(place, all.names = TRUE))
  if (!is.null(name)) return(sprintf("asNamespace(\"%s\")[[\"%s\"]]", environmentName(place), name))
  known <- Position(function(other) identical(other, value), carrier$functions)
  if (is.na(known)) known <- length(carrier$functions <- c(carrier$functions, value))
  paste0(".function_", known)
}

# The lines that give a function the names that it finds outside itself.
surroundings <- function(carrier, f, own) {
  found <- suppressWarnings(codetools::findGlobals(f, merge = FALSE))
  locals <- c(names(formals(f)), codetools::findLocals(body(f)))
  words <- unique(c(found$functions, found$variables, setdiff(formula_names(body(f)), locals)))
  unlist(lapply(sort(words, method = "radix"), function(word) {
    mode <- if (word %in% found$functions && !word %in% found$variables) "function" else "any"
    home <- home_of(word, environment(f), mode)
    if (is.null(home) || word == "...") return(NULL)
    package <- package_of(home)
    if (identical(package, "base")) return(NULL)
    carrier$packages <- c(carrier$packages, package)
    is_exported <- !is.null(package) && startsWith(environmentName(home), "package:")
    text <- if (is_exported) {
      sprintf("getExportedValue(\"%s\", \"%s\")", package, word)
    } else {
      reference_text(carrier, get(word, home, mode = mode), paste0("the function refers to `", word, "`"))
    }
    sprintf("environment(%s)[[%s]] <- %s", own, exact_text(word), text)
  }))
}

script_lines <- function(f, name) {
  carrier <- list2env(list(functions = list(), packages = NULL))
  root <- reference_text(carrier, f, "the function")
  definitions <- assignments <- NULL
  done <- 0
  while (done < length(carrier$functions)) { # which grows
    own <- paste0(".function_", done <- done + 1)
    plain <- `attributes<-`(carrier$functions[[done]], NULL)
    definitions <- c(definitions, paste0(own, " <- local("), exact_text(plain), ")")
    assignments <- c(assignments, surroundings(carrier, plain, own))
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
