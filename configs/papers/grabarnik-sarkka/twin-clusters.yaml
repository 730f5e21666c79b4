# Grabarnik and Särkkä (1998), Figures 3, 6 and 7b: separate clusters in which a point has about c / 2 neighbours.
# The paper's captions print these values of ln gamma with the opposite sign.
name: grabarnik-sarkka-twin-clusters
seed: 1998
window: {rectangle: [0, 1, 0, 1], torus: true}
replicates: 1000
sweep:
  log_gamma: [0.04, 0.08, 0.1, 0.15, 0.2, 0.3]
simulate:
  model: {name: twin_clusters, log_gamma: $log_gamma, r: 0.08, c: 12}
  points: 100
  sampler: {name: metropolis, steps: 20000, shift: 0}  # the paper's longest run; each move is to a uniform place
analyses:
  neighbours: {summary: neighbour_counts, r: 0.08}  # Figure 6
  L: {summary: L_star, r: {max: 0.25, count: 51}}  # Figure 7
