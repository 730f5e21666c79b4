#!/usr/bin/env Rscript
# Loads stipple's results into R with hdf5r, and stored patterns into spatstat.
# As a program, it prints the mean of every estimate and curve as CSV: load_results.R results.h5
#
# Scenarios and replicates count from 0 in these functions' arguments and columns, as they do in stipple.

format_version <- 3 # the newest that this script reads
has_estimate <- c(0, 1, 4) # the statuses converged, boundary and no_density

open_results <- function(path) {
  file <- hdf5r::H5File$new(path, mode = "r")
  if (!file$attr_exists("format_version") || hdf5r::h5attr(file, "format_version") > format_version) {
    file$close_all()
    stop(path, " does not hold stipple's results in a format up to ", format_version)
  }
  file
}

# hdf5r reverses the dimensions and drops those of length 1. This gives them as the file has them.
read_array <- function(dataset) {
  if (any(dataset$dims == 0)) return(array(numeric(), rev(dataset$dims)))
  aperm(array(dataset$read(), dataset$dims))
}

# A list of an analysis's arrays, such as estimate[scenario, replicate, parameter], and of its attributes.
load_analysis <- function(file, name) {
  group <- file[["analyses"]][[name]]
  c(sapply(names(group), function(key) read_array(group[[key]]), simplify = FALSE), hdf5r::h5attributes(group))
}

# The sweep's variables, with a row for each scenario.
load_scenarios <- function(file) {
  scenarios <- data.frame(scenario = file[["scenario"]]$read())
  for (name in names(file[["scenarios"]])) scenarios[[name]] <- file[["scenarios"]][[name]]$read()
  scenarios
}

# Outer rings run anticlockwise and holes clockwise, as spatstat wants them. A torus becomes its rectangle.
load_window <- function(file, scenario = 0, replicate = 0) {
  windows <- file[["windows"]]
  own <- windows[["window"]]$read() == windows[["index"]][replicate + 1, scenario + 1]
  vertices <- data.frame(x = windows[["x"]]$read()[own], y = windows[["y"]]$read()[own])
  rings <- lapply(split(vertices, windows[["ring"]]$read()[own]), as.list)
  units <- hdf5r::h5attr(file, "units")
  spatstat.geom::rescue.rectangle(spatstat.geom::owin(poly = unname(rings), unitname = if (nzchar(units)) units))
}

# A ppp, marked by type or radius if it has one of them, and by a data frame if it has both.
load_pattern <- function(file, scenario = 0, replicate = 0) {
  patterns <- file[["patterns"]]
  count <- patterns[["count"]][replicate + 1, scenario + 1]
  if (count < 0 || !patterns$exists("x")) {
    stop("no points are stored for scenario ", scenario, ", replicate ", replicate)
  }
  rows <- as.numeric(patterns[["offset"]][replicate + 1, scenario + 1]) + seq_len(count)
  column <- function(name) if (count > 0) patterns[[name]][rows] else numeric()
  marks <- list()
  if (patterns$exists("type")) {
    types <- patterns[["type_names"]]$read()
    marks$type <- factor(column("type"), levels = seq_along(types) - 1, labels = types)
  }
  if (patterns$exists("radius")) marks$radius <- column("radius")
  numeric_marks <- if (patterns$exists("mark")) patterns[["mark"]]$read()
  for (k in seq_along(numeric_marks)) {
    marks[[numeric_marks[k]]] <- if (count > 0) patterns[["marks"]][k, rows] else numeric()
  }
  spatstat.geom::ppp(column("x"), column("y"), window = load_window(file, scenario, replicate),
                     marks = if (length(marks) > 0) as.data.frame(marks))
}

# The mean over the replicates of each estimate, and of each curve at each r.
means <- function(file) {
  table <- do.call(rbind, lapply(read_array(file[["study/analyses"]]), function(name) {
    analysis <- load_analysis(file, name)
    if (!analysis[["kind"]] %in% c("fit", "summary")) return(NULL)
    is_fit <- analysis[["kind"]] == "fit"
    values <- analysis[[if (is_fit) "estimate" else "value"]]
    if (is_fit) values[!analysis[["status"]] %in% has_estimate] <- NA # recycled over the parameters
    rank <- length(dim(values))
    axes <- c(if (rank == 5) c("from", "to"), intersect(c("parameter", "r", "statistic"), names(analysis))[1])
    places <- expand.grid(c(list(scenario = seq_len(nrow(values)) - 1), lapply(analysis[axes], c)),
                          stringsAsFactors = FALSE)
    rows <- data.frame(analysis = name, scenario = NA, parameter = NA, r = NA,
                       mean = c(apply(values, seq_len(rank)[-2], mean, na.rm = TRUE)),
                       from = NA, to = NA, statistic = NA)
    rows[names(places)] <- places
    rows
  }))
  for (column in c("from", "to", "statistic")) if (all(is.na(table[[column]]))) table[[column]] <- NULL
  table
}

if (sys.nframe() == 0) {
  path <- commandArgs(trailingOnly = TRUE)
  if (length(path) != 1) stop("usage: load_results.R results.h5")
  write.csv(means(open_results(path)), row.names = FALSE)
}
