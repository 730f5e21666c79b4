# spatstat's side of compare.py. Prints the CPU seconds for one unit of the named work, then a sample of its answers.
suppressMessages(library(spatstat))
arguments <- commandArgs(trailingOnly = TRUE)
set.seed(1)

# Times the calls in three equal batches, and keeps the quickest.
measure <- function(calls, units, input, work, answer) {
  inputs <- lapply(seq_len(3 * calls), function(i) input())
  outputs <- list()
  seconds <- sapply(0:2, function(batch) {
    sum(system.time(outputs <<- c(outputs, lapply(inputs[batch * calls + seq_len(calls)], work)))[1:2])
  })
  cat(min(seconds) / (calls * units), unlist(lapply(outputs, answer)))
}
neighbours <- function(x, r) tabulate(closepairs(x, r, what = "indices", periodic = TRUE)$i, npoints(x))
chain <- function(calls, points, steps, cif, par, moves, answer) {
  control <- list(nrep = steps, p = moves, periodic = TRUE, expand = 1)
  run <- function(x) rmh(list(cif = cif, par = par, w = square(1)), list(x.start = x), control, verbose = FALSE)
  measure(calls, steps, function() runifpoint(points), run, answer)
}
strauss <- list(beta = 100, gamma = 0.2, r = 0.05)
k_to <- function(r) function(x) Kest(x, r = seq(0, r, length.out = 101), correction = "isotropic", nlarge = Inf)

switch(arguments[1],
  strauss_step = chain(5, 100, 1e5, "strauss", strauss, 1, function(x) sum(neighbours(x, 0.05)) / 2),
  saturation_step = chain(4, 100, 1e5, "geyer", list(beta = 100, gamma = exp(0.4), r = 0.08, sat = 5), 1,
                          function(x) sum(pmin(5, neighbours(x, 0.08)))),
  birth_death_step = chain(10, 100, 1e5, "strauss", strauss, 0, npoints),
  large_step = chain(1, 1e4, 1e5, "strauss", list(beta = 100, gamma = 0.2, r = 0.005), 1,
                     function(x) sum(neighbours(x, 0.005)) / 2),
  small_k = measure(300, 1, function() runifpoint(100), k_to(0.25), function(k) k$iso[101]),
  large_k = measure(1, 1, function() runifpoint(1e5), k_to(0.05), function(k) k$iso[101]),
  mpl = measure(40, 1, function() runifpoint(100), function(x) {
    fit <- ppm(x ~ 1, Strauss(0.05), correction = "periodic")
    suppressWarnings(vcov(fit))
    fit
  }, function(fit) exp(coef(fit)[2])),
  relabelled_j = measure(1, 50, function() read.csv(arguments[2]), function(cells) {
    x <- suppressWarnings(ppp(cells$x, cells$y, square(1), marks = factor(cells$type)))
    envelope(x, Jcross, i = "dividing", j = "pyknotic", r = seq(0, 0.045, length.out = 46), correction = "km",
             nsim = 49, simulate = expression(rlabel(x)), savefuns = TRUE, verbose = FALSE)
  }, function(e) unlist(as.data.frame(attr(e, "simfuns"))[31, -1])),
  perfect = measure(400, 1, function() 0, function(x) rStrauss(100, 0.2, 0.05, expand = FALSE), npoints)
)
