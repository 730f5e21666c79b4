# Results as the objects that spatstat draws and computes with.

unit_name <- function(file) {
  units <- hdf5r::h5attr(file, "units")
  if (!nzchar(units)) return(NULL)
  both <- c(if (file$attr_exists("unit")) hdf5r::h5attr(file, "unit") else units, units)
  multiplier <- "^([0-9.]+(e[-+]?[0-9]+)?) (?=.)"
  size <- regmatches(units, regexpr(multiplier, units, perl = TRUE))
  c(as.list(sub(multiplier, "", both, perl = TRUE)), if (length(size) > 0) as.numeric(size) else 1)
}

# `about` describes each column after r, and the first of them is the one that counts.
function_table <- function(file, name, columns, about) {
  symbol <- make.names(name)
  table <- spatstat.explore::fv(
    as.data.frame(columns), argu = "r", ylab = call(symbol, quote(r)), valu = names(about)[1], fmla = . ~ r,
    alim = range(columns$r), labl = c("r", paste0("%s[", names(about), "](r)")),
    desc = c("distance argument r", unname(about)), unitname = unit_name(file), fname = symbol
  )
  table <- spatstat.explore::`fvnames<-`(table, ".", names(about))
  if ("hi" %in% names(about)) spatstat.explore::`fvnames<-`(table, ".s", c("lo", "hi")) else table
}

as_fv <- function(results, name, replicate = NULL, scenario = 0, from = NULL, to = NULL) {
  with_results(results, function(file) {
    group <- analysis_group(file, name, c("r", "value", "reference"), "a summary over r")
    place <- pattern_place(file, if (is.null(replicate)) 0 else replicate, scenario)
    pair <- pair_place(group, from, to)
    whole <- function(dataset) slab(group, dataset, place[1], pair)
    if (is.null(replicate) && group[["done"]]$dims[1] > 1) {
      columns <- list(mean = whole("mean"), lo = whole("lower"), hi = whole("upper"))
      about <- c(mean = "mean of %s over the patterns", lo = "lower quantile of %s", hi = "upper quantile of %s")
    } else {
      require_done(group, place)
      columns <- list(est = slab(group, "value", place, pair))
      about <- c(est = "estimate of %s")
    }
    if (!all(is.na(whole("reference")))) {
      columns$theo <- whole("reference")
      about["theo"] <- "%s of independent Poisson processes"
    }
    function_table(file, name, c(list(r = slab(group, "r")), columns), about)
  })
}

as_envelope <- function(results, name, replicate = 0, scenario = 0, from = NULL, to = NULL) {
  with_results(results, function(file) {
    group <- analysis_group(file, name, c("r", "observed", "central"), "a test over r")
    if (group$exists("summary")) {
      fail("a combined test has several curves.\nUse as.data.frame(results, what = \"envelopes\").")
    }
    place <- pattern_place(file, replicate, scenario)
    require_done(group, place)
    own <- function(dataset) slab(group, dataset, place, pair_place(group, from, to))
    columns <- lapply(c(obs = "observed", mmean = "central", lo = "lower", hi = "upper"), own)
    table <- function_table(file, name, c(list(r = slab(group, "r")), columns), c(
      obs = "observed value of %s", mmean = "mean of %s over the simulations",
      lo = "lower envelope of %s", hi = "upper envelope of %s"
    ))
    structure(table, class = c("stipple_envelope", "envelope", class(table)), p_value = own("p_value"))
  })
}

# spatstat's own methods would describe one of its tests, and this is another.
print.stipple_envelope <- function(x, ...) {
  cat("The envelope of a test by stipple, with the p-value ", attr(x, "p_value"), "\n", sep = "")
  print(structure(x, class = c("fv", "data.frame")), ...)
  invisible(x)
}

summary.stipple_envelope <- function(object, ...) print(object, ...)

as_im <- function(results, name, replicate = 0, scenario = 0) {
  with_results(results, function(file) {
    group <- analysis_group(file, name, "runs", "a map")
    place <- pattern_place(file, replicate, scenario)
    require_done(group, place)
    extent <- slab(group, "extent", place)
    shape <- slab(group, "shape", place)
    runs <- matrix(slab(group, "runs", place), nrow = 3)
    runs <- runs[, runs[1, ] >= 0, drop = FALSE]
    pixels <- cbind(rep(runs[1, ], runs[3, ]), sequence(runs[3, ], from = runs[2, ])) + 1
    values <- matrix(NA_real_, shape[2], shape[1])
    values[pixels] <- slab(group, "value", place)[seq_len(nrow(pixels))]
    spatstat.geom::im(values, xrange = extent[1:2], yrange = extent[3:4], unitname = unit_name(file))
  })
}
