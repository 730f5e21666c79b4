# spatstat's side of pairs.py: Rscript pairs.R CELLS.csv OUT.csv
# Prints the CPU seconds for the isotropic L of every pair of types in every image, and writes their values at r = 100.
suppressMessages(library(spatstat))
paths <- commandArgs(trailingOnly = TRUE)
cells <- read.csv(paths[1])
patterns <- lapply(split(cells, cells$imageID), function(own) {
  suppressWarnings(ppp(own$x, own$y, range(own$x), range(own$y), marks = factor(own$cellType)))
})
r <- seq(0, 100, length.out = 21)
last_values <- function(pattern) {
  pairs <- expand.grid(from = levels(marks(pattern)), to = levels(marks(pattern)), stringsAsFactors = FALSE)
  last <- function(from, to) Lcross(pattern, from, to, r = r, correction = "isotropic")$iso[length(r)]
  cbind(pairs, value = mapply(last, pairs$from, pairs$to))
}
seconds <- system.time(values <- suppressWarnings(lapply(patterns, last_values)))
write.csv(do.call(rbind, Map(cbind, image = names(values), values)), paths[2], row.names = FALSE)
cat(seconds[["user.self"]] + seconds[["sys.self"]], "\n")
