# Writes the session's objects as files that the command reads, with every bit of their numbers.

exact <- function(x) sprintf("%.17g", x)

write_lines <- function(lines, path) writeLines(enc2utf8(lines), path, useBytes = TRUE)

is_numbers <- function(column) is.numeric(column) && !inherits(column, "integer64")

is_flat <- function(column) is.atomic(column) && length(dim(column)) < 2

# The order of the levels, for each column that is a factor with a few.
orders_of <- function(columns) {
  has_order <- function(column) is.factor(column) && nlevels(column) > 1 && nlevels(column) <= 1000
  columns <- Filter(has_order, as.list(columns)[nchar(names(columns)) %in% 1:63 & !duplicated(names(columns))])
  lapply(columns, function(column) as.list(setdiff(levels(column), NA)))
}

csv_lines <- function(columns) {
  in_quotes <- function(text) sprintf("\"%s\"", gsub("\"", "\"\"", text, fixed = TRUE))
  cells <- lapply(unname(columns), function(column) {
    if (!is_flat(column)) return(rep("NA", NROW(column)))
    ifelse(is.na(column), "NA", if (is_numbers(column)) number_text(column) else in_quotes(as.character(column)))
  })
  c(paste(in_quotes(names(columns)), collapse = ","), do.call(paste, c(cells, sep = ",")))
}

vertex_lines <- function(window) {
  rings <- spatstat.geom::as.polygonal(window)$bdry
  c("x,y,ring", unlist(Map(function(ring, k) paste(exact(ring$x), exact(ring$y), k, sep = ","), rings,
                           seq_along(rings))))
}

# In the layout that docs/architecture.md gives.
write_table <- function(columns, path, description = list(name = "data"), window = NULL) {
  # The command cannot use a list or a matrix, but it keeps its place among the columns.
  columns <- lapply(columns, function(column) if (is_flat(column)) column else rep(NA_real_, NROW(column)))
  if (length(orders_of(columns)) > 0) description$levels <- orders_of(columns)
  with_hdf5(path, "w", function(file) fill_table(file, columns, description, window))
}

fill_table <- function(file, columns, description, window) {
  add <- function(name, value) {
    file$create_dataset(name, if (is.character(value)) enc2utf8(value) else value, chunk_dims = NULL)$close()
  }
  vertices <- if (is.null(window)) "" else paste(vertex_lines(window), collapse = "\n")
  add("stipple_table", c("1", as_json(description), vertices, names(columns)))
  if (length(columns) == 0 || length(columns[[1]]) == 0) return()
  for (k in which(!vapply(columns, is_numbers, NA))) {
    column <- factor(as.character(columns[[k]]), unique(as.character(columns[[k]])))
    if (nlevels(column) > 0) add(paste0("levels_", k - 1), levels(column))
    columns[[k]] <- as.integer(column) - 1
  }
  add("values", matrix(as.double(unlist(columns, use.names = FALSE)), ncol = length(columns)))
}

mark_columns <- function(pattern) {
  marks <- pattern$marks
  if (is.null(marks) || is.data.frame(marks)) return(as.list(marks))
  if (!is.atomic(marks)) fail("these marks cannot be read.\nGive a vector or a data frame of them, or unmark().")
  if (is.numeric(marks)) list(mark = marks) else list(type = marks)
}

# Unless the study says otherwise, a lone factor gives the types, and numbers that are never missing are marks.
default_keys <- function(marks) {
  shared <- function(is_wanted) Reduce(intersect, lapply(marks, function(own) names(Filter(is_wanted, own))))
  types <- shared(is.factor)
  if (length(types) == 0) types <- shared(Negate(is.numeric))
  numbers <- shared(function(column) is.numeric(column) && all(is.finite(column)))
  numbers <- numbers[!tolower(numbers) %in% c("type", "radius")] # the command reads these by their names
  c(if (length(types) == 1) list(type = types), if (length(numbers) > 0) list(marks = as.list(numbers)))
}

write_patterns <- function(patterns, folder) {
  marks <- lapply(patterns, mark_columns)
  keys <- default_keys(marks)
  dir.create(folder)
  for (k in seq_along(patterns)) {
    own <- patterns[[k]]
    write_table(c(list(x = own$x, y = own$y), marks[[k]]), file.path(folder, sprintf("%07d.h5", k)),
                list(name = names(patterns)[k], data = keys), own$window)
  }
}

write_segments <- function(segments, path) {
  ends <- lapply(segments$ends, exact)
  lines <- sprintf("[[%s, %s], [%s, %s]]", ends$x0, ends$y0, ends$x1, ends$y1)
  write_lines(sprintf("{\"type\": \"MultiLineString\", \"coordinates\": [%s]}", paste(lines, collapse = ", ")), path)
}

# A polygon may hold holes that lie in another, since only the winding of all its rings counts.
write_region <- function(window, path) {
  rings <- spatstat.geom::as.polygonal(window)$bdry
  from_first <- function(values) values - values[1]
  following <- function(values) from_first(values)[c(seq_along(values)[-1], 1)]
  is_hole <- vapply(rings, function(ring) {
    sum(from_first(ring$x) * following(ring$y) - following(ring$x) * from_first(ring$y)) < 0
  }, NA)
  texts <- vapply(rings, function(ring) {
    sprintf("[%s]", paste(sprintf("[%s, %s]", exact(ring$x), exact(ring$y)), collapse = ", "))
  }, "")
  faces <- c(toString(c(texts[!is_hole][1], texts[is_hole])), texts[!is_hole][-1])
  write_lines(sprintf("{\"type\": \"MultiPolygon\", \"coordinates\": [%s]}", toString(sprintf("[%s]", faces))), path)
}

has_categories <- function(image) image$type %in% c("factor", "character")

# Categories as a table, and numbers as an ESRI ASCII grid.
write_image <- function(image, path) {
  rows <- image$dim[1]
  if (has_categories(image)) {
    cells <- list(x = rep(image$xcol, each = rows), y = rep(image$yrow, image$dim[2]), value = as.character(image$v))
    return(write_lines(csv_lines(cells), path))
  }
  values <- as.double(image$v)
  values[is.na(values)] <- -1e300
  keys <- c(ncols = image$dim[2], nrows = rows, xllcorner = image$xrange[1], yllcorner = image$yrange[1],
            dx = image$xstep, dy = image$ystep, nodata_value = -1e300)
  from_top <- matrix(exact(values), rows)[rev(seq_len(rows)), , drop = FALSE]
  write_lines(c(paste(names(keys), exact(keys)), apply(from_top, 1, paste, collapse = " ")), path)
}
