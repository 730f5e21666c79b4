# Turns a study and the objects in it into files and arguments.

absolute <- function(path) {
  if (!is.character(path) || length(path) != 1 || !nzchar(path)) fail("a path must be one text.")
  path <- path.expand(path)
  if (startsWith(path, "/")) path else file.path(getwd(), path)
}

# What the user gave at these keys, in the study or in an override.
written_at <- function(handover, keys) {
  inside <- function(value, path) Reduce(function(block, key) if (is.list(block)) block[[key]], path, value)
  found <- inside(handover$written, keys)
  for (k in seq_along(keys)) {
    key <- paste(keys[seq_len(k)], collapse = ".")
    if (key %in% names(handover$overrides)) found <- inside(handover$overrides[[key]], keys[-seq_len(k)])
  }
  found
}

plain_list <- function(handover, value, keys) {
  if (is.null(names(value))) return(lapply(value, plain, handover = handover, keys = keys))
  value <- with_script(handover, value, keys)
  written <- list()
  if (length(keys) > 0 && is_object(value[["file"]], keys)) {
    scale_key <- paste(c(keys, "scale"), collapse = ".") # it says that the object's units are not the study's
    handover$is_scaled <- "scale" %in% names(value) || scale_key %in% handover$changed
    written <- object_keys(handover, value[["file"]], keys)
    value[["file"]] <- NULL
  }
  own <- Map(function(item, key) plain(handover, item, c(keys, key)), value, names(value))
  c(plain_texts(handover, written[setdiff(names(written), names(own))], c(keys, "file")), own)
}

# A leading dollar sign stays text, unless it starts a variable of the sweep.
plain_texts <- function(handover, value, keys) {
  if (is.list(value)) return(lapply(value, plain_texts, handover = handover, keys = keys))
  takes_variables <- length(keys) > 1 && !keys[1] %in% c("sweep", "slurm")
  is_dollar <- is.character(value) && startsWith(value, "$") && !substring(value, 2) %in% handover$variables
  if (takes_variables && is_dollar) paste0("$", value) else value
}

plain_vector <- function(handover, value, keys) {
  if (!is.atomic(value) || anyNA(value)) {
    fail(paste(keys, collapse = "."), ": a study cannot hold ", if (is.atomic(value)) "NA" else class(value)[1],
         ".\nGive numbers, texts, lists, data frames or spatstat's objects.")
  }
  if (is.factor(value) || inherits(value, "integer64")) value <- as.character(value)
  if (is.numeric(value)) value <- structure(as.vector(value), names = names(value)) # as bw.diggle() gives a class
  if (length(value) == 1 && is.null(names(value))) return(plain_texts(handover, value, keys))
  plain_list(handover, as.list(value), keys)
}

# In a model, a matrix's dimnames name its types.
rows_of <- function(value, keys) {
  named <- Filter(Negate(is.null), dimnames(value))
  is_by_types <- any(c("model", "against", "profile") %in% keys) && length(named) > 0 && nrow(value) == ncol(value)
  rows <- lapply(seq_len(nrow(value)), function(row) {
    structure(as.list(value[row, ]), names = if (is_by_types) named[[length(named)]])
  })
  structure(rows, names = if (is_by_types) named[[1]])
}

# The value as lists and single values.
plain <- function(handover, value, keys) {
  if (is.null(value)) return(NULL)
  if (inherits(value, "NAobject")) fail(paste(keys, collapse = "."), ": the object is NA.\nGive one that is there.")
  value <- as_block(value, keys)
  if (is_measured_covariate(value, keys)) return(plain_list(handover, measure_of(value, keys), keys))
  value <- by_pattern(handover, value, keys)
  if (length(keys) > 0 && is_object(value, keys)) return(plain_list(handover, list(file = value), keys))
  if (is.matrix(value)) value <- rows_of(value, keys)
  if (is.list(value)) plain_list(handover, value, keys) else plain_vector(handover, value, keys)
}

# A data frame has a scenario in each row.
sweep_of <- function(sweep) {
  if (!is.data.frame(sweep)) return(sweep)
  lapply(seq_len(nrow(sweep)), function(row) lapply(sweep, `[[`, row))
}

variables_of <- function(sweep) names(if (is.null(names(sweep))) sweep[[1]] else sweep)

list_arguments <- function(handover, study, data) {
  handover$written <- study
  study[["sweep"]] <- sweep_of(study[["sweep"]])
  handover$variables <- c(handover$variables, variables_of(study[["sweep"]]), names(study[["draw"]]))
  handover$chooses_marks <- handover$chooses_marks || any(c("type", "marks") %in% names(study[["data"]]))
  handover$columns <- c(unlist(lapply(study[["regions"]], function(own) if (is.list(own)) names(own[["around"]]))),
                        unlist(lapply(study[["analyses"]], function(own) if (is.list(own)) own[["strata"]])))
  if (is.null(study[["name"]])) study[["name"]] <- "study"
  if (!is.null(data)) study[["data"]] <- c(list(file = data), study[["data"]][names(study[["data"]]) != "file"])
  study <- plain(handover, study[order(names(study) != "data")], NULL)[names(study)] # the data name the images
  if (is.null(study[["units"]])) study[["units"]] <- handover$units
  c(store(handover, "the study", ".yaml", as_json(study), write_lines), paste0("--paths-from=", getwd()))
}

file_arguments <- function(handover, study, is_changed) {
  path <- absolute(study)
  if (!file.exists(path)) fail("there is no study file ", path, ".\nGive its path, or a list.")
  if (!is_changed) return(path)
  known <- call_command(c("check", path, "--keys"), read = read_json)
  if (is.list(known$study)) {
    handover$written <- known$study
    handover$changed <- c(handover$changed, names(unlist(known$study)))
    handover$chooses_marks <- handover$chooses_marks || any(c("type", "marks") %in% names(known$study[["data"]]))
  }
  handover$variables <- c(handover$variables, unlist(known$variables))
  path
}

# A list of pairs, each of a dotted key and its value.
changes_of <- function(handover, overrides) {
  Reduce(c, Map(function(key, value) {
    keys <- strsplit(key, ".", fixed = TRUE)[[1]]
    outer <- keys[-length(keys)]
    own <- plain_list(handover, structure(list(value), names = keys[length(keys)]), outer)
    unname(Map(list, paste0(paste0(outer, ".", collapse = "", recycle0 = TRUE), names(own)), own))
  }, names(overrides), overrides), list())
}

new_handover <- function(folder, overrides) {
  keys <- as.character(names(overrides))
  if (length(overrides) != sum(nzchar(keys))) {
    fail("an override has no name.\nWrite them like list(simulate.points = 50).")
  }
  swept <- sub("^[a-z]+\\.([^.]*).*", "\\1", grep("^(sweep|draw)\\.", keys, value = TRUE))
  own <- c(variables_of(as.list(overrides)[["sweep"]]), names(as.list(overrides)[["draw"]]))
  list2env(list(folder = folder, labels = c(" with -o" = " with `out`"), variables = c(swept, own),
                overrides = overrides, changed = keys,
                chooses_marks = any(c("data.type", "data.marks") %in% keys)))
}

# Gives the command's first arguments.
hand_over <- function(folder, study, data, overrides) {
  if (!dir.exists(folder) && !dir.create(folder, recursive = TRUE)) fail(folder, " could not be made.", class = NULL)
  handover <- new_handover(folder, overrides)
  if (is.character(data)) data <- vapply(data, absolute, "", USE.NAMES = FALSE)
  if (is.numeric(data) && !is.matrix(data)) fail("data: numbers cannot be read as points.\nGive a ppp or a data frame.")
  if (is.list(study)) {
    first <- list_arguments(handover, study, data)
  } else {
    if (!is.null(data)) overrides <- c(list(data.file = data), overrides)
    first <- file_arguments(handover, study, length(overrides) > 0)
  }
  changes <- changes_of(handover, overrides)
  changes <- c(changes, lapply(handover$spent, list, NULL)) # a null removes its key
  handed <- as_json(list(wrote_study = is.list(study), set = changes, labels = as.list(handover$labels)))
  c(first, paste0("--handover=", store(handover, "the handover", ".json", handed, write_lines)))
}
