# Borghi and Yandell (2000), Figure 2: radii uniform on [2r/3, 4r/3], for r = 0.04 and 0.06.
# The report draws the mean of K, its 95% band and the first-order approximation.
name: borghi-yandell-uniform-narrow
seed: 2000
window: {rectangle: [0, 1, 0, 1]}
replicates: 100
sweep:
  radii: [{name: uniform, min: 0.026667, max: 0.053333}, {name: uniform, min: 0.04, max: 0.08}]
  gamma: [0, 0.2, 0.4, 0.6, 0.8]
simulate:
  model: {name: strauss_disc, beta: 50, gamma: $gamma, radii: $radii}
  sampler: {name: birth_death, burn_in: 20000, thin: 200, move: 0}  # one chain of births and deaths
analyses:
  K: {summary: K, correction: isotropic, r: {max: 0.25, count: 101}}
  K_printed: {summary: K, correction: isotropic, r: {max: 0.25, count: 101}, theory: printed}  # with the paper's jump
