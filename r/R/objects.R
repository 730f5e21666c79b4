# Decides which file stands in a study for each kind of object.

is_absent <- function(item) is.null(item) || inherits(item, "NAobject") || identical(item, NA)

is_list_of <- function(value, class) {
  if (!is.list(value) || inherits(value, c("hyperframe", "data.frame")) || "file" %in% names(value)) return(FALSE)
  is_of_class <- vapply(value, inherits, NA, class)
  any(is_of_class) && all(is_of_class | vapply(value, is_absent, NA))
}

# spatstat takes a distance function as a covariate, and a window as the indicator of its inside.
is_measured_covariate <- function(value, keys) {
  length(keys) == 2 && keys[1] == "covariates" && inherits(value, c("distfun", "owin"))
}

# A list of windows has one for each pattern. Any other value stays.
by_pattern <- function(handover, value, keys) {
  if (!is_list_of(value, c("distfun", "owin")) || any(c("each", "distance_to", "inside") %in% names(value))) {
    return(value)
  }
  label <- paste(keys, collapse = ".")
  if (label == "window" || (length(keys) == 2 && keys[1] == "regions")) {
    return(list(each = name_for_patterns(handover, label, unclass(value), "windows")))
  }
  if (length(keys) == 2 && keys[1] == "covariates") {
    fail(label, ": only images can differ between the patterns.\nGive lapply(..., as.im) of them.")
  }
  value
}

measure_of <- function(value, keys) {
  if (inherits(value, "owin")) return(list(inside = value))
  own <- as.list(environment(value))
  if (isTRUE(own$k > 1) || isTRUE(own$invert) || isTRUE(own$signed) || !inherits(own$X, c("ppp", "psp", "owin"))) {
    fail(paste(keys, collapse = "."), ": only the distance to the nearest point, segment or window can be carried.",
         "\nGive as.im() of it.")
  }
  list(distance_to = own$X)
}

takes_points <- function(keys) keys[length(keys)] %in% c("data", "given")

is_object <- function(value, keys) {
  inherits(value, c("ppp", "psp", "owin", "im", "data.frame", "hyperframe")) ||
    (takes_points(keys) && (is.matrix(value) || is_list_of(value, "ppp") || is_cells(value))) ||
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
  absent <- names(Filter(is_absent, items))
  if (length(absent) > 0) fail(label, ": these are missing: ", toString(absent), ".\nLeave them out of the list.")
  items
}

# Two spellings of one unit have the same key.
unit_key <- function(unit) {
  known <- c(metre = "m", meter = "m", kilometre = "km", kilometer = "km", centimetre = "cm", centimeter = "cm",
             millimetre = "mm", millimeter = "mm", micrometre = "um", micrometer = "um", micron = "um",
             feet = "ft", foot = "ft", pixel = "px")
  name <- sub("s$", "", chartr("\u00b5\u03bc", "uu", tolower(unit$plural)))
  paste(number_text(unit$multiplier), if (name %in% names(known)) known[[name]] else name)
}

# The command takes all coordinates as they are, so the objects must agree.
note_unit <- function(handover, label, unit) {
  spelt <- c(unit$singular, unit$plural)
  if (unit$multiplier != 1) spelt <- paste(number_text(unit$multiplier), spelt)
  if (is.null(handover$unit)) handover$unit <- list(key = unit_key(unit), name = spelt[2], label = label)
  if (handover$unit$key != unit_key(unit)) {
    fail(label, ": the units of ", paste(unique(c(handover$unit$label, label)), collapse = " and "), " differ: ",
         handover$unit$name, ", ", spelt[2], ".\nGive them one unit with rescale().")
  }
  if (is.null(handover$units) && label %in% c("data", "window")) {
    handover$units <- if (spelt[1] == spelt[2]) spelt[2] else as.list(spelt)
  }
}

note_units <- function(handover, label, objects) {
  if (handover$is_scaled) return()
  for (unit in lapply(objects, function(own) if (is.null(own$window)) own$units else own$window$units)) {
    if (!is.null(unit$multiplier) && unit$plural != "units") note_unit(handover, label, unit)
  }
}

note_unused_marks <- function(handover, label, patterns) {
  marks <- lapply(patterns, mark_columns)
  unused <- setdiff(unlist(lapply(marks, names)),
                    c(unlist(default_keys(marks)), "type", "radius", handover$columns))
  if (length(unused) > 0 && !handover$chooses_marks) {
    warn(label, ": these marks are left out: ", toString(unused), ". Choose with `type` and `marks` under `data`.")
  }
}

pattern_keys <- function(handover, label, patterns) {
  patterns <- with_names(unclass(patterns), label)
  note_units(handover, label, patterns)
  if (startsWith(label, "data")) handover$patterns <- names(patterns)
  note_unused_marks(handover, label, patterns)
  folder <- store(handover, label, "", patterns, write_patterns)
  paths <- file.path(folder, sprintf("%07d.h5", seq_along(patterns)))
  handover$labels[paths] <- if (length(patterns) == 1) label else paste0(label, "[", names(patterns), "]")
  list(file = if (length(paths) == 1) paths else file.path(gsub("([][*?\\\\])", "\\\\\\1", folder), "*.h5"))
}

table_keys <- function(handover, label, columns, is_samples) {
  orders <- if (is_samples) orders_of(columns)
  c(list(file = store(handover, label, ".csv", csv_lines(columns), write_lines)),
    if (length(orders) > 0) list(levels = orders))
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
  samples <- c(table_keys(handover, label, traits, TRUE), list(key = key))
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

# Such a list has an item for each pattern: under its name, or else in its place.
name_for_patterns <- function(handover, label, images, what = "images") {
  if (is.null(names(images)) && is.null(handover$patterns)) {
    warn(label, ": the ", what, " have no names, so they serve the patterns that are called 0, 1 and so on. ",
         "Name them.")
  } else if (is.null(names(images))) {
    if (length(images) != length(handover$patterns)) {
      fail(label, ": there are ", length(images), " ", what, " with no names, for ", length(handover$patterns),
           " patterns.\nGive one for each, or name them like the patterns.")
    }
    names(images) <- handover$patterns
  }
  lacking <- setdiff(handover$patterns, names(images))
  if (length(lacking) > 0) {
    fail(label, ": none of the ", what, " is named like the pattern ", lacking[1],
         ".\nName them like the patterns, or unname() them if they are in the same order.")
  }
  with_names(images, label)
}

image_keys <- function(handover, label, value) {
  images <- if (inherits(value, "im")) list(value) else name_for_patterns(handover, label, unclass(value))
  note_units(handover, label, images)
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

shape_keys <- function(handover, label, value, is_covariate) {
  note_units(handover, label, list(value))
  if (inherits(value, "psp")) return(list(file = store(handover, label, ".geojson", value, write_segments)))
  if (inherits(value, "ppp")) return(table_keys(handover, label, list(x = value$x, y = value$y), FALSE))
  if (is_covariate) return(list(file = store(handover, label, ".geojson", value, write_region)))
  list(file = store(handover, label, ".csv", vertex_lines(value), write_lines))
}

# Writes an object that stands at these keys. Gives its `file`, and what else belongs beside that.
object_keys <- function(handover, value, keys) {
  label <- paste(keys, collapse = ".")
  if (takes_points(keys) && is_cells(value)) return(cell_keys(handover, keys, value))
  if (takes_points(keys)) return(point_keys(handover, label, value))
  if (inherits(value, "im") || is_list_of(value, "im")) return(image_keys(handover, label, value))
  if (inherits(value, "hyperframe")) {
    fail(label, ": a hyperframe cannot stand here.\nGive an image, points, segments or a window.")
  }
  if (is.data.frame(value)) return(table_keys(handover, label, value, keys[length(keys)] == "samples"))
  shape_keys(handover, label, value, keys[1] == "covariates")
}
