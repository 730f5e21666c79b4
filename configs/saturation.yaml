# Geyer's saturation process at three strengths: how it clusters, and how well pseudolikelihood finds gamma.
name: saturation
seed: 1998
window: {rectangle: [0, 1, 0, 1], torus: true}
replicates: 1000
sweep:
  strength: [0.2, 0.4, 0.7]
simulate:
  model: {name: saturation, log_gamma: $strength, r: 0.08, c: 5}
  points: 100
  sampler: {steps: 20000}
analyses:
  L: {summary: L_star, r: {max: 0.2, count: 51}}
  neighbours: {summary: neighbour_counts, r: 0.08}
  pl: {fit: mpl, model: {name: saturation, r: 0.08, c: 5}, points: fixed}
