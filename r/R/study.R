# Turns a study and the objects in it into files and arguments, and the command's messages back into its terms.

absolute <- function(path) {
  if (!is.character(path) || length(path) != 1 || !nzchar(path)) fail("a path must be one text.")
  path <- path.expand(path)
  if (startsWith(path, "/")) path else file.path(getwd(), path)
}

plain_list <- function(handover, value, keys) {
  if (is.null(names(value))) return(lapply(value, plain, handover = handover, keys = keys))
  written <- list()
  if (length(keys) > 0 && is_object(value[["file"]], keys)) {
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
  if (is.factor(value)) value <- as.character(value)
  if (length(value) == 1 && is.null(names(value))) return(plain_texts(handover, value, keys))
  plain_list(handover, as.list(value), keys)
}

# The value as lists and single values.
plain <- function(handover, value, keys) {
  if (is.null(value)) return(NULL)
  if (length(keys) > 0 && is_object(value, keys)) return(plain_list(handover, list(file = value), keys))
  if (is.matrix(value)) value <- lapply(seq_len(nrow(value)), function(row) unname(value[row, ]))
  if (is.list(value)) plain_list(handover, value, keys) else plain_vector(handover, value, keys)
}

# A data frame has a scenario in each row.
sweep_of <- function(sweep) {
  if (!is.data.frame(sweep)) return(sweep)
  lapply(seq_len(nrow(sweep)), function(row) lapply(sweep, `[[`, row))
}

variables_of <- function(sweep) names(if (is.null(names(sweep))) sweep[[1]] else sweep)

list_arguments <- function(handover, study, data, overrides) {
  study[["sweep"]] <- sweep_of(study[["sweep"]])
  handover$variables <- c(handover$variables, variables_of(study[["sweep"]]))
  handover$chooses_marks <- handover$chooses_marks || any(c("type", "marks") %in% names(study[["data"]]))
  if (is.null(study[["name"]])) study[["name"]] <- "study"
  if (!is.null(data)) study[["data"]] <- c(list(file = data), study[["data"]][names(study[["data"]]) != "file"])
  study <- plain(handover, study, NULL)
  is_scaled <- "scale" %in% names(study[["data"]]) || "data.scale" %in% names(overrides)
  if (is.null(study[["units"]]) && !is_scaled) study[["units"]] <- handover$units
  lines <- json_lines(study)
  path <- store(handover, "the study", ".yaml", unname(lines), write_lines)
  handover$labels[paste0(path, ":", seq_along(lines))] <- names(lines)
  c(path, paste0("--paths-from=", getwd()))
}

file_arguments <- function(handover, study) {
  path <- absolute(study)
  if (!file.exists(path)) fail("there is no study file ", path, ".\nGive its path, or a list.")
  text <- paste(read_lines(path), collapse = " ")
  handover$chooses_marks <- handover$chooses_marks || grepl("\\b(type|marks)[\"']?\\s*:", text, useBytes = TRUE)
  text <- sub("^.*?sweep|^.*", "", text, perl = TRUE, useBytes = TRUE)
  variables <- regmatches(text, gregexpr("\\w+(?=[\"']?\\s*:)", text, perl = TRUE))[[1]]
  handover$variables <- c(handover$variables, variables)
  path
}

set_arguments <- function(handover, overrides) {
  unlist(Map(function(key, value) {
    keys <- strsplit(key, ".", fixed = TRUE)[[1]]
    outer <- keys[-length(keys)]
    changes <- plain_list(handover, structure(list(value), names = keys[length(keys)]), outer)
    paste0("--set=", paste0(outer, ".", collapse = "", recycle0 = TRUE), names(changes), "=",
           vapply(changes, as_json, ""))
  }, names(overrides), overrides), use.names = FALSE)
}

new_handover <- function(folder, overrides) {
  keys <- as.character(names(overrides))
  if (length(overrides) != sum(nzchar(keys))) {
    fail("an override has no name.\nWrite them like list(simulate.points = 50).")
  }
  swept <- sub("^sweep\\.([^.]*).*", "\\1", keys[startsWith(keys, "sweep.")])
  own <- variables_of(as.list(overrides)[["sweep"]])
  list2env(list(folder = folder, labels = character(), variables = c(swept, own),
                chooses_marks = any(c("data.type", "data.marks") %in% keys)))
}

# Gives the command's first arguments, and a function that names keys in place of the files in `folder`.
hand_over <- function(folder, study, data, overrides) {
  if (!dir.exists(folder) && !dir.create(folder, recursive = TRUE)) fail(folder, " could not be made.", class = NULL)
  handover <- new_handover(folder, overrides)
  if (is.character(data)) data <- vapply(data, absolute, "", USE.NAMES = FALSE)
  if (is.numeric(data) && !is.matrix(data)) fail("data: numbers cannot be read as points.\nGive a ppp or a data frame.")
  if (is.list(study)) {
    first <- list_arguments(handover, study, data, overrides)
  } else {
    first <- file_arguments(handover, study)
    if (!is.null(data)) overrides <- c(list(data.file = data), overrides)
  }
  arguments <- c(first, set_arguments(handover, overrides))
  paths <- names(handover$labels)[order(-nchar(names(handover$labels)))] # one may start another
  translate <- function(lines) {
    for (k in which(grepl(folder, lines, fixed = TRUE) & !grepl("^ *stipple run ", lines))) {
      for (path in paths) {
        lines[k] <- paste(strsplit(paste0(lines[k], "\n"), path, fixed = TRUE)[[1]], collapse = handover$labels[path])
        lines[k] <- sub("\n$", "", lines[k])
      }
    }
    sub(" with -o", " with `out`", lines, fixed = TRUE)
  }
  list(arguments = arguments, translate = translate)
}
