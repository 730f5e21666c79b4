# For packages.py: the least wall times of calls through the package, and of a million points by way of CSV.
suppressMessages(library(spatstat.geom))
least <- function(times, work) min(replicate(times, system.time(work(), gcFirst = FALSE)[["elapsed"]]))
points <- function(count) data.frame(x = runif(count, 0, 1000), y = runif(count, 0, 1000))
square <- list(rectangle = c(0, 1000, 0, 1000))

set.seed(1)
few <- as.ppp(points(100), square$rectangle)
many <- cbind(points(1e6), type = sample(c("oak", "ash"), 1e6, replace = TRUE))
cat(
  least(30, function() stipple::run(list(analyses = list(K = list(summary = "K"))), few, quiet = TRUE)),
  least(3, function() stipple::run(list(window = square), many, quiet = TRUE)),
  least(2, function() {
    write.csv(many, path <- tempfile(fileext = ".csv"), row.names = FALSE)
    stipple::run(list(window = square), path, quiet = TRUE)
  })
)
