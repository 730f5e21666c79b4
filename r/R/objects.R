# Decides which file stands in a study for each kind of object.

is_list_of <- function(value, class) {
  is.list(value) && !inherits(value, c("hyperframe", "data.frame")) && length(value) > 0 &&
    !identical(names(value), "file") && all(vapply(value, inherits, NA, class))
}

takes_points <- function(keys) keys[length(keys)] %in% c("data", "given")

is_object <- function(value, keys) {
  inherits(value, c("ppp", "psp", "owin", "im", "data.frame", "hyperframe")) ||
    (takes_points(keys) && (is.matrix(value) || is_list_of(value, "ppp"))) ||
    (keys[1] == "covariates" && length(keys) == 2 && is_list_of(value, "im"))
}

# Each file is named after its content, so a later call never changes what an earlier one rests on.
store <- function(handover, label, ending, content, write) {
  draft <- tempfile("draft-", handover$folder)
  on.exit(unlink(draft, recursive = TRUE))
  writeBin(serialize(list(content, getNamespaceVersion("stipple")), NULL, xdr = FALSE, version = 2), draft)
  path <- file.path(handover$folder, paste0(tools::md5sum(draft), ending))
  unlink(draft)
  if (!file.exists(path)) {
    write(content, draft)
    if (!file.rename(draft, path)) fail(path, " could not be written.", class = NULL)
  }
  handover$labels[path] <- label
  path
}

with_names <- function(items, label) {
  if (is.null(names(items))) names(items) <- seq_along(items) - 1
  if (anyDuplicated(names(items)) || !all(nzchar(names(items)))) {
    fail(label, ": the list's names are repeated or empty.\nGive each its own, or none at all.")
  }
  items
}

note_units <- function(handover, label, patterns) {
  units <- unique(vapply(patterns, function(pattern) {
    own <- pattern$window$units
    if (is.null(own$multiplier)) return("units")
    if (own$multiplier == 1) own$plural else paste(number_text(own$multiplier), own$plural)
  }, ""))
  units <- setdiff(units, "units")
  if (length(units) > 1) fail(label, ": the patterns are in ", toString(units), ".\nGive them one unit with rescale().")
  if (length(units) == 1) handover$units <- units
}

note_unused_marks <- function(handover, label, patterns) {
  marks <- lapply(patterns, mark_columns)
  unused <- setdiff(unlist(lapply(marks, names)), c(unlist(default_keys(marks)), "type", "radius"))
  if (length(unused) > 0 && !handover$chooses_marks) {
    warn(label, ": these marks are left out: ", toString(unused), ". Choose with `type` and `marks` under `data`.")
  }
}

pattern_keys <- function(handover, label, patterns) {
  patterns <- with_names(unclass(patterns), label)
  note_units(handover, label, patterns)
  note_unused_marks(handover, label, patterns)
  folder <- store(handover, label, "", patterns, write_patterns)
  paths <- file.path(folder, sprintf("%07d.h5", seq_along(patterns)))
  handover$labels[paths] <- if (length(patterns) == 1) label else paste0(label, "[", names(patterns), "]")
  list(file = if (length(paths) == 1) paths else file.path(gsub("([][*?\\\\])", "\\\\\\1", folder), "*.h5"))
}

# The columns that hold a value for each pattern become the study's samples.
hyperframe_keys <- function(handover, label, frame) {
  columns <- spatstat.geom::as.list.hyperframe(frame)
  patterns <- Filter(function(column) is_list_of(column, "ppp"), columns)
  if (length(patterns) != 1) fail(label, ": the hyperframe has ", length(patterns), " columns of patterns.\nKeep one.")
  patterns <- structure(unclass(patterns[[1]]), names = row.names(frame))
  traits <- Filter(is.atomic, columns)
  if (length(traits) == 0) return(pattern_keys(handover, label, patterns))
  key <- make.unique(c(tolower(names(traits)), "row_name"))[length(traits) + 1]
  traits[[key]] <- names(patterns)
  samples <- list(file = store(handover, label, ".csv", csv_lines(traits), write_lines), key = key)
  c(pattern_keys(handover, label, patterns), list(samples = samples))
}

point_keys <- function(handover, label, value) {
  if (inherits(value, "hyperframe")) return(hyperframe_keys(handover, label, value))
  if (inherits(value, "ppp")) return(pattern_keys(handover, label, list(data = value)))
  if (is_list_of(value, "ppp")) return(pattern_keys(handover, label, value))
  if (is.matrix(value) && is.null(colnames(value)) && ncol(value) == 2) colnames(value) <- c("x", "y")
  if (!inherits(value, c("matrix", "data.frame"))) {
    fail(label, ": a ", class(value)[1], " cannot be read as points.\nGive a ppp, a list of them, or a data frame.")
  }
  list(file = store(handover, label, ".h5", as.data.frame(value), write_table))
}

# A list of images has one for each pattern, under its name.
image_keys <- function(handover, label, value) {
  images <- if (inherits(value, "im")) list(value) else with_names(unclass(value), label)
  if (any(grepl("/", names(images), fixed = TRUE))) fail(label, ": a name has a slash.\nRename that pattern.")
  write_each <- function(images, folder) {
    dir.create(folder)
    Map(write_image, images, file.path(folder, paste0(names(images), ".txt")))
  }
  path <- if (inherits(value, "im")) {
    store(handover, label, ".txt", value, write_image)
  } else {
    file.path(store(handover, label, "", images, write_each), "{name}.txt")
  }
  if (!has_categories(images[[1]])) return(list(file = path))
  used <- unique(unlist(lapply(images, function(image) intersect(levels(image$v), as.character(image$v)))))
  list(file = path, categories = if (length(used) > 0) as.list(used) else TRUE)
}

# Writes an object that stands at these keys. Gives its `file`, and what else belongs beside that.
object_keys <- function(handover, value, keys) {
  label <- paste(keys, collapse = ".")
  if (takes_points(keys)) return(point_keys(handover, label, value))
  if (inherits(value, "im") || is_list_of(value, "im")) return(image_keys(handover, label, value))
  if (inherits(value, "psp")) return(list(file = store(handover, label, ".geojson", value, write_segments)))
  if (inherits(value, c("hyperframe", if (keys[1] == "covariates") "owin"))) {
    fail(label, ": a ", class(value)[1], " cannot stand here.\nGive an image, points or segments, as from edges().")
  }
  if (inherits(value, "ppp")) value <- list(x = value$x, y = value$y)
  lines <- if (inherits(value, "owin")) vertex_lines(value) else csv_lines(value)
  list(file = store(handover, label, ".csv", lines, write_lines))
}
