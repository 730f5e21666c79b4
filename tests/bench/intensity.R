# spatstat's side of intensity.py. Prints each work's name, its CPU seconds, and an answer.
suppressMessages(library(spatstat))
timed <- function(name, work, units = 1) {
  seconds <- Inf
  for (run in 1:3) seconds <- min(seconds, sum(system.time(answer <- work())[c("user.self", "sys.self")]))
  cat(name, seconds / units, answer, "\n")
}
smooth <- density(bei, 50)
timed("envelope", function() {
  draw <- expression(rpoint(npoints(bei), smooth, win = Window(bei), forcewin = TRUE))
  curves <- envelope(bei, Linhom, sigma = 50, r = seq(0, 50, by = 0.5), correction = "isotropic", nsim = 19,
                     simulate = draw, verbose = FALSE)
  tail(curves$obs, 1)
}, 20)
timed("map", function() max(density(bei, 50, dimyx = 512)))
timed("likelihood", function() bw.ppl(bei))
