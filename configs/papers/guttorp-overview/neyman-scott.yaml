# Guttorp, Brillinger and Schoenberg (2002): the K of a Neyman-Scott process depends on the cluster size S through
# E[S(S - 1)] / E[S]^2. These three laws have the same mean. The formula ignores edges, so the window is a torus.
name: guttorp-overview-neyman-scott
seed: 2002
window: {rectangle: [0, 1, 0, 1], torus: true}
replicates: 1000
sweep:
  size: [constant, poisson, geometric]
simulate:
  model: {name: neyman_scott, kappa: 50, size: {name: $size, mean: 4}, displacement: {name: normal, scale: 0.02}}
analyses:
  K: {summary: K, r: {max: 0.2, count: 41}}
