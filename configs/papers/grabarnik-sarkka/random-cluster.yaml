# Grabarnik and Särkkä (1998), Figures 5, 6 and 7d: the continuum random cluster process.
# Discs of radius 0.02 touch when their centres are 0.04 apart.
name: grabarnik-sarkka-random-cluster
seed: 1998
window: {rectangle: [0, 1, 0, 1], torus: true}
replicates: 1000
sweep:
  log_gamma: [1, 1.5, 2, 2.5, 3, 5]
simulate:
  model: {name: random_cluster, log_gamma: $log_gamma, r: 0.04}
  points: 100
  sampler: {name: metropolis, steps: 20000, shift: 0}  # the paper's longest run; each move is to a uniform place
analyses:
  neighbours: {summary: neighbour_counts, r: 0.08}  # Figure 6
  L: {summary: L_star, r: {max: 0.25, count: 51}}  # Figure 7
