# Grabarnik and Särkkä (1998), Figure 7: the strongest saturation and twin clusters settings, with chains fifty times
# the paper's. At 20000 steps the neighbour counts have settled, but L* beyond the range of interaction has not.
name: grabarnik-sarkka-long-chains
seed: 1998
window: {rectangle: [0, 1, 0, 1], torus: true}
replicates: 100
sweep:
  - {model: saturation, c: 5, log_gamma: 2}
  - {model: twin_clusters, c: 12, log_gamma: 0.3}
simulate:
  model: {name: $model, log_gamma: $log_gamma, r: 0.08, c: $c}
  points: 100
  sampler: {name: metropolis, steps: 1000000, shift: 0}
analyses:
  neighbours: {summary: neighbour_counts, r: 0.08}
  L: {summary: L_star, r: {max: 0.25, count: 51}}
