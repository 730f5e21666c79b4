# Guttorp, Brillinger and Schoenberg (2002): the Strauss process, a Monte Carlo test of complete randomness, and minimum
# contrast beside MCMC likelihood. The K of this process has no closed form: `theory` and the contrast use an
# approximation.
name: guttorp-overview-strauss
seed: 2002
window: {rectangle: [0, 1, 0, 1], torus: true}
replicates: 200
sweep:
  gamma: [0.2, 0.5, 0.8]
simulate:
  model: {name: strauss, beta: 100, gamma: $gamma, r: 0.05}
  sampler: perfect
analyses:
  K: {summary: K, r: &r {max: 0.2, count: 41}}
  csr_test: {test: L_star, against: csr, simulations: 99, r: *r}
  contrast: {fit: minimum_contrast, model: &strauss {name: strauss, r: 0.05}, r: *r}
  likelihood: {fit: mcml, model: *strauss, tolerance: 0.1}
