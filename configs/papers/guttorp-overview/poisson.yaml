# Guttorp, Brillinger and Schoenberg (2002): the Poisson process has K = pi r^2, and a Monte Carlo test of it rejects at
# its level. The article gives no parameter values, here or for the other models.
name: guttorp-overview-poisson
seed: 2002
window: {rectangle: [0, 1, 0, 1]}
replicates: 400
simulate:
  model: {name: poisson, intensity: 100}
analyses:
  K: {summary: K, r: &r {max: 0.2, count: 41}}
  csr_test: {test: L_star, against: csr, simulations: 99, r: *r}
