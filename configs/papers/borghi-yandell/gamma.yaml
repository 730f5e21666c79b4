# Borghi and Yandell (2000), Figure 4: gamma radii with the mean and variance of those in uniform-wide.yaml.
# The report draws the mean of K, its 95% band and the first-order approximation.
name: borghi-yandell-gamma
seed: 2000
window: {rectangle: [0, 1, 0, 1]}
replicates: 100
sweep:
  radius: [0.04, 0.06]
  gamma: [0, 0.2, 0.4, 0.6, 0.8]
simulate:
  model: {name: strauss_disc, beta: 50, gamma: $gamma, radii: {name: gamma, mean: $radius, shape: 12}}
  sampler: {name: birth_death, burn_in: 20000, thin: 200, move: 0}  # one chain of births and deaths
analyses:
  K: {summary: K, correction: isotropic, r: {max: 0.25, count: 101}}
  K_printed: {summary: K, correction: isotropic, r: {max: 0.25, count: 101}, theory: printed}  # with the paper's jump
