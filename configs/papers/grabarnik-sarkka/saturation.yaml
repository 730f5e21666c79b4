# Grabarnik and Särkkä (1998), Figures 2, 6 and 7a: Geyer's saturation process, from slight to dense clustering.
# The paper's captions print these values of ln gamma with the opposite sign.
name: grabarnik-sarkka-saturation
seed: 1998
window: {rectangle: [0, 1, 0, 1], torus: true}
replicates: 1000
sweep:
  log_gamma: [0.2, 0.3, 0.4, 0.7, 1, 2]
simulate:
  model: {name: saturation, log_gamma: $log_gamma, r: 0.08, c: 5}
  points: 100
  sampler: {name: metropolis, steps: 20000, shift: 0}  # the paper's longest run; each move is to a uniform place
analyses:
  neighbours: {summary: neighbour_counts, r: 0.08}  # Figure 6
  L: {summary: L_star, r: {max: 0.25, count: 51}}  # Figure 7
