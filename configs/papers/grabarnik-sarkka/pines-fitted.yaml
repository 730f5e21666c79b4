# Grabarnik and Särkkä (1998), Figure 8b: patterns from the two-scale model, near the estimate of pines.yaml and at
# the published one. The paper gives no beta, so the count is held at the observed 126. At a maximum of the likelihood
# the mean of /patterns/statistic is that of the data, (69, 273).
name: grabarnik-sarkka-pines-fitted
seed: 1998
units: m
window: {rectangle: [-5, 5, -8, 2]}
replicates: 50
sweep:
  gamma: [[1.58, 1.14], [9.97, 1.26]]
simulate:
  model: {name: saturation, gamma: $gamma, r: [0.2, 0.65], c: [3, 5]}
  points: 126
  sampler: {name: metropolis, steps: 200000, shift: 0.5}  # short moves help the tight clusters of the second to mix
analyses:
  L: {summary: L_star, r: {max: 2.5, count: 51}}
