# spatstat's side of clusters.py. Prints each work's name, its CPU seconds and its answers.
suppressMessages(library(spatstat))
timed <- function(name, work) {
  seconds <- Inf
  for (run in 1:2) seconds <- min(seconds, sum(system.time(answer <- work())[c("user.self", "sys.self")]))
  cat(name, seconds, answer, "\n")
}
fit_trees <- function() kppm(bei ~ elev + grad, "Thomas", data = bei.extra, rmax = 100)
timed("fit", function() {
  fit <- fit_trees()
  c(fit$clustpar, sqrt(diag(vcov(fit)))[2:3])
})
timed("adjusted", function() {
  bits.test(kppm(redwood ~ 1, "Thomas"), Lest, correction = "isotropic", nsim = 39, verbose = FALSE)$p.value
})
