# An estimator that stipple lacks, for pilot.yaml. It sees only the two summaries, the count and K(r).
moments <- function(X, K, r) { # nolint: object_name_linter.
  disc <- pi * r^2
  intensity <- X$n / (diff(X$window$xrange) * diff(X$window$yrange))
  gamma <- min(K / disc, 1)
  # The Poisson-saddlepoint approximation of the intensity (Baddeley and Nair 2012), solved for beta.
  c(beta = intensity * exp(intensity * (1 - gamma) * disc), gamma = gamma)
}
