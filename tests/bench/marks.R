# spatstat's side of marks.py. Prints each work's name, its CPU seconds for one unit, and an answer.
suppressMessages(library(spatstat))
timed <- function(name, work, units) {
  seconds <- Inf
  for (run in 1:3) seconds <- min(seconds, sum(system.time(answer <- work())[c("user.self", "sys.self")]))
  cat(name, seconds / units, answer, "\n")
}
set.seed(1)
model <- list(cif = "areaint", par = list(beta = 80, eta = 1.5, r = 0.04), w = square(1))
timed("area", function() {
  mean(replicate(30, npoints(rmh(model, list(n.start = 100), list(nrep = 2e4, p = 0, periodic = TRUE, expand = 1),
                                 verbose = FALSE))))
}, 6e5)
timed("envelope", function() {
  curves <- envelope(longleaf, markcorr, r = seq(0, 50, by = 0.5), correction = "isotropic", bw = 1,
                     kernel = "epanechnikov", nsim = 19, simulate = expression(rlabel(longleaf)), verbose = FALSE)
  curves$obs[21]
}, 20)
