# spatstat's side of the benchmarks. Evaluates each line of its input, and prints a line with the value.
suppressMessages(library(spatstat))
options(warn = -1, try.outFile = nullfile())
invisible(Sys.setlocale("LC_COLLATE", "C"))  # so that types come in stipple's order
set.seed(1)
sites <- list()
handfuls <- runifpoint(100, nsim = 100)
crowd <- runifpoint(1e5)

# Writes one of spatstat's patterns as NAME.csv and NAME.wkt.
export_pattern <- function(name, pattern, type, size) {
  write.csv(data.frame(x = pattern$x, y = pattern$y, type = type, size = size), paste0(name, ".csv"), row.names = FALSE)
  ring <- function(piece) paste0("((", paste(piece$x, piece$y, collapse = ", "), "))")
  rings <- vapply(as.polygonal(Window(pattern))$bdry, ring, "")
  writeLines(paste0("MULTIPOLYGON(", paste(rings, collapse = ", "), ")"), paste0(name, ".wkt"))
  name
}

# Reads what stipple reads. For each image, a call sees the pattern as `plain`, `typed` and `sized`, the
# points of the type `clumped` as `clumps`, and `values`.
load_site <- function(name, values) {
  points <- read.csv(paste0(name, ".csv"))
  vertices <- read.csv(paste0(name, "-window.csv"))
  rings <- lapply(split(vertices, vertices$ring), function(ring) list(x = ring$x, y = ring$y))
  sites[[name]] <<- lapply(split(points, points$image), function(own) {
    window <- if (nrow(vertices) > 0) rescue.rectangle(owin(poly = rings)) else owin(range(own$x), range(own$y))
    plain <- ppp(own$x, own$y, window = window, check = FALSE)
    c(values, list(plain = plain, typed = plain %mark% factor(own$type), sized = plain %mark% own$size,
                   clumps = plain[own$type == values$clumped]))
  })
  name
}

# The least CPU time of up to `most` runs, and the answers; or `patience` alone, if the first run takes longer.
timed <- function(call, site, patience, most) {
  once <- function() {
    set.seed(1)
    seconds <- system.time(answer <- suppressMessages(lapply(site, eval, expr = call)))
    c(sum(seconds[1:2]), unlist(answer))
  }
  job <- parallel::mcparallel({
    runs <- list(once())
    while (length(runs) < most && runs[[1]][1] * length(runs) < min(patience / 6, 6)) runs <- c(runs, list(once()))
    repeats <- if (runs[[length(runs)]][1] < 0.02) 20 else 0  # the clock ticks in milliseconds
    brief <- sum(system.time(for (i in seq_len(repeats)) lapply(site, eval, expr = call))[1:2]) / repeats
    c(if (repeats > 0) brief else min(sapply(runs, `[`, 1)), runs[[1]][-1])
  })
  result <- parallel::mccollect(job, wait = FALSE, timeout = patience)[[1]]
  if (inherits(result, "try-error")) {
    message(result)
    return(c(patience, NA))
  }
  if (!is.null(result)) return(result)
  tools::pskill(job$pid, tools::SIGKILL)
  parallel::mccollect(job)
  patience
}

# The last estimate of a function's table.
estimate <- function(table) table[[fvnames(table, ".y")]]

# Evaluates a call with finer pixels than spatstat's 128 a side.
with_pixels <- function(side, call) {
  spatstat.options(npixel = side)
  call
}

# An estimate with one correction. G and its kin give others beside the one that they are asked for.
corrected <- function(summary, ..., correction) {
  table <- summary(..., correction = correction)
  if (correction %in% names(table)) table[[correction]] else estimate(table)
}

# The same from about as many test locations as stipple takes. They need finer steps of r.
finely <- function(summary, pattern, r, ...) {
  spatstat.options(npixel = round(sidelengths(Frame(pattern)) / sqrt(area(pattern) / 1.3e5)))
  on.exit(spatstat.options(npixel = 128))
  steps <- seq(0, max(r), length.out = 8 * length(r) - 7)
  corrected(summary, pattern, r = steps, ...)[seq(1, length(steps), by = 8)]
}

# F or G with stipple's least intensity, which is that at the points. spatstat's is that of any pixel.
thinned <- function(summary, pattern, sigma, r) {
  lambda <- as.numeric(density(pattern, sigma, at = "points"))
  estimate(summary(pattern, lambda, lmin = min(lambda) * (1 - 1e-9), r = r))
}

# The mean of 19 simulated curves at the last r.
central <- function(pattern, summary, r, ...) {
  curves <- envelope(pattern, summary, r = r, nsim = 19, savefuns = TRUE, verbose = FALSE, envir.simul = parent.frame(),
                     ...)
  mean(unlist(as.data.frame(attr(curves, "simfuns"))[length(r), -1]))
}

# A function's value at the last r for each pair of types, row by row.
all_pairs <- function(pattern, summary, r, ...) {
  types <- levels(marks(pattern))
  last <- function(to, from) {  # spatstat fails for an absent type, and for a pcf with no close pair
    tryCatch(corrected(summary, pattern, from, to, r = r, ...)[length(r)], error = function(failure) NA)
  }
  c(outer(types, types, Vectorize(last)))
}

neighbours <- function(pattern, r, ...) {
  tabulate(closepairs(pattern, r, what = "indices", ...)$i, npoints(pattern))
}

# Chains in the unit square. `moves` is the share of steps that move a point.
chains <- function(count, points, steps, model, moves, answer, torus = TRUE) {
  control <- list(nrep = steps, p = moves, periodic = torus, expand = 1)
  model$w <- square(1)
  replicate(count, answer(rmh(model, list(x.start = runifpoint(points)), control, verbose = FALSE)))
}

close_pairs <- function(r, torus = TRUE) function(pattern) sum(neighbours(pattern, r, periodic = torus)) / 2

# The cells of each image of a table, in their bounding box.
read_images <- function(file) {
  cells <- read.csv(file)
  lapply(split(cells, cells$imageID), function(own) {
    ppp(own$x, own$y, range(own$x), range(own$y), marks = factor(own$cellType, sort(unique(cells$cellType))))
  })
}

input <- file("stdin", "r")
while (length(line <- readLines(input, 1)) > 0) {
  cat(format(eval(str2lang(line)), digits = 15), "\n")
  flush(stdout())
}
