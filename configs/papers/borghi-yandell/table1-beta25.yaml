# Borghi and Yandell (2000), the columns of Table 1 with beta = 25: the greatest width of the 95% band of K.
# The width is `upper` less `lower` in `stipple export DIR --what means`. The paper takes 100 patterns; ten times as
# many give a steadier width, and show how much a width from 100 varies.
name: borghi-yandell-table1-beta25
seed: 2000
window: {rectangle: [0, 1, 0, 1]}
replicates: 1000
sweep:
  radius: [0.04, 0.06]
  gamma: [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1]
simulate:
  model: {name: strauss_disc, beta: 25, gamma: $gamma, radii: {name: gamma, mean: $radius, shape: 12}}
  sampler: {name: birth_death, burn_in: 20000, thin: 200, move: 0}
analyses:
  K: {summary: K, correction: isotropic, r: {max: 0.25, count: 26}}
