# Guttorp, Brillinger and Schoenberg (2002): a Neyman-Scott process against its closed form for K, a Monte Carlo test of
# complete randomness, and a fit by minimum contrast. With Poisson sizes and normal displacements it is a Thomas process.
name: guttorp-overview-thomas
seed: 2002
window: {rectangle: [0, 1, 0, 1]}
replicates: 200
simulate:
  model: {name: thomas, kappa: 50, mu: 4, scale: 0.02}
analyses:
  K: {summary: K, r: &r {max: 0.2, count: 41}}
  csr_test: {test: L_star, against: csr, simulations: 39, r: *r}
  contrast: {fit: minimum_contrast, model: {name: thomas}, r: *r}
