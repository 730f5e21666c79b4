# Stored patterns as ppp objects. Opening a file takes far longer than making a pattern, so the latest file's index is
# kept, with a block of its points.

latest <- new.env()
block_points <- 1e6

read_index <- function(file) {
  patterns <- file[["patterns"]]
  windows <- file[["windows"]]
  if (!patterns$exists("x")) fail("this pattern is not made yet, or the study does not store patterns.")
  optional <- function(name) if (patterns$exists(name)) slab(patterns, name)
  by_pattern <- function(values) if (!is.null(values)) matrix(values, patterns[["count"]]$dims[1])
  list(count = by_pattern(slab(patterns, "count")), offset = by_pattern(as.numeric(slab(patterns, "offset"))),
       name = by_pattern(optional("name")), window = by_pattern(slab(windows, "index")), total = patterns[["x"]]$dims,
       types = optional("type_names"), marks = optional("mark"), has_radii = patterns$exists("radius"),
       units = unit_name(file), vertices = lapply(c(x = "x", y = "y", ring = "ring"), slab, group = windows),
       rows = split(seq_len(windows[["x"]]$dims), slab(windows, "window")), windows = new.env())
}

index_of <- function(results) {
  stamp <- if (inherits(results, "stipple_results")) {
    list(results$path, as.list(file.info(results$path, extra_cols = FALSE))[c("size", "mtime", "ctime")])
  }
  if (is.null(stamp) || !identical(stamp, latest$stamp)) {
    latest$stamp <- latest$block <- NULL
    latest$index <- with_results(results, read_index)
    latest$stamp <- stamp
  }
  latest$index
}

# The points in these rows of the file, and in those about them.
block_with <- function(results, index, rows) {
  first <- rows[1]
  last <- rows[length(rows)]
  if (!is.null(latest$block) && first >= latest$block$first && last <= latest$block$last) return(latest$block)
  first <- (first - 1) %/% block_points * block_points + 1
  last <- min(max(last, first + block_points - 1), index$total)
  latest$block <- with_results(results, function(file) {
    along <- function(dataset, ...) c(file[["patterns"]][[dataset]]$read(list(..., first:last)))
    marks <- list()
    types <- index$types
    if (!is.null(types)) marks$type <- factor(types[match(along("type"), seq_along(types) - 1)], types)
    if (index$has_radii) marks$radius <- along("radius")
    for (k in seq_along(index$marks)) marks[[index$marks[k]]] <- along("marks", k)
    list(first = first, last = last, x = along("x"), y = along("y"), marks = marks)
  })
}

no_points <- function(index) {
  marks <- c(if (!is.null(index$types)) list(type = factor(NULL, index$types)),
             sapply(c(if (index$has_radii) "radius", index$marks), function(name) numeric(), simplify = FALSE))
  list(first = 1, x = numeric(), y = numeric(), marks = marks)
}

stored_window <- function(index, number) {
  key <- sprintf("%.0f", as.numeric(number))
  if (is.null(index$windows[[key]])) {
    own <- lapply(index$vertices, `[`, index$rows[[as.numeric(number) + 1]])
    rings <- unname(Map(list, x = split(own$x, own$ring), y = split(own$y, own$ring)))
    # Unchecked, since spatstat's repair of polygons would round the vertices.
    window <- spatstat.geom::owin(poly = rings, unitname = index$units, check = FALSE)
    assign(key, spatstat.geom::rescue.rectangle(window), index$windows)
  }
  index$windows[[key]]
}

stored_pattern <- function(results, index, replicate, scenario) {
  count <- index$count[replicate, scenario]
  if (count < 0) fail("this pattern is not made yet, or the study does not store patterns.")
  rows <- index$offset[replicate, scenario] + seq_len(count)
  block <- if (count > 0) block_with(results, index, rows) else no_points(index)
  rows <- rows - block$first + 1
  marks <- lapply(block$marks, `[`, rows)
  marks <- if (length(marks) == 1) marks[[1]] else if (length(marks) > 1) list2DF(marks)
  spatstat.geom::ppp(block$x[rows], block$y[rows], window = stored_window(index, index$window[replicate, scenario]),
                     check = FALSE, marks = marks)
}

as_ppp <- function(results, replicate = 0, scenario = 0) {
  index <- index_of(results)
  own <- place_of("scenario", scenario, count = ncol(index$count))
  place <- function(wanted) place_of("replicate", wanted, index$name[, own], nrow(index$count))
  if (length(replicate) == 1) return(stored_pattern(results, index, place(replicate), own))
  places <- if (is.null(replicate)) seq_len(nrow(index$count)) else vapply(replicate, place, 0, USE.NAMES = FALSE)
  patterns <- lapply(places, stored_pattern, results = results, index = index, scenario = own)
  names(patterns) <- if (is.null(index$name)) places - 1 else index$name[places, own]
  spatstat.geom::as.solist(patterns)
}
