# Reads a results file, whose layout docs/results.md gives.

newest_format <- 3

# Calls read(file), and closes the file.
with_results <- function(results, read) {
  if (!inherits(results, "stipple_results")) fail("these are not results.\nGive what run() or open_results() returned.")
  with_hdf5(results$path, "r", function(file) {
    if (!file$attr_exists("format_version")) fail(results$path, " does not hold stipple's results.")
    if (hdf5r::h5attr(file, "format_version") > newest_format) {
      fail(results$path, " has a later format than this package reads. Update the package.", class = NULL)
    }
    read(file)
  })
}

# A dataset at these indices of its first dimensions, which count from 1, and along the whole of the others. hdf5r gives
# the dimensions in reverse.
slab <- function(group, name, ...) {
  dataset <- group[[name]]
  sizes <- rev(dataset$dims)
  chosen <- as.list(c(...))
  indices <- c(chosen, lapply(sizes[seq_along(sizes) > length(chosen)], seq_len))
  if (any(lengths(indices) == 0)) return(numeric())
  values <- c(dataset$read(rev(indices)))
  if (is.character(values)) Encoding(values) <- "UTF-8"
  values
}

place_of <- function(what, wanted, names = NULL, count = length(names)) {
  found <- if (is.character(wanted)) match(wanted, names) else if (is.numeric(wanted)) as.numeric(wanted) + 1
  if (length(found) == 1 && isTRUE(found >= 1 && found <= count && found %% 1 == 0)) return(found)
  fail("`", what, "` is ", deparse(wanted), ".\nGive a number from 0 to ", count - 1,
       if (length(names) > 0) paste0(", or one of: ", toString(names, width = 200)), ".")
}

# The indices of a scenario and a replicate, which may be given by its pattern's name.
pattern_place <- function(file, replicate, scenario) {
  patterns <- file[["patterns"]]
  sizes <- rev(patterns[["count"]]$dims)
  own <- place_of("scenario", scenario, count = sizes[1])
  c(own, place_of("replicate", replicate, if (patterns$exists("name")) slab(patterns, "name", own), sizes[2]))
}

# The analysis's group, if it has the dataset that marks `what`.
analysis_group <- function(file, name, dataset, what) {
  known <- slab(file, "study/analyses")
  if (length(name) != 1 || !name %in% known) fail("there is no analysis ", deparse(name), ", only: ", toString(known))
  group <- file[["analyses"]][[name]]
  if (!all(vapply(dataset, group$exists, NA))) fail("`", name, "` is not ", what, ".\nRead it with as.data.frame().")
  group
}

# The indices of a pair of types, if the analysis has every pair.
pair_place <- function(group, from, to) {
  if (!group$exists("from")) {
    if (!is.null(from) || !is.null(to)) fail("`from` and `to` choose among `pairs: all`.\nLeave them out.")
    return(NULL)
  }
  types <- slab(group, "from")
  pair <- match(c(as.character(from), as.character(to)), types) # by name, since types are often numbers
  if (length(pair) != 2 || anyNA(pair)) fail("`from` and `to` must each name a type: ", toString(types, width = 200))
  pair
}

require_done <- function(group, place) {
  if (slab(group, "done", place) != 1) fail("this is not computed yet.\nRun the study again to finish it.")
}
