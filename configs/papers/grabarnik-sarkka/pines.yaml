# Grabarnik and Särkkä (1998), section 6, Figures 8a and 9: two saturation models for the Scots pines.
name: grabarnik-sarkka-pines
seed: 1998
units: m
window: {rectangle: [-5, 5, -8, 2]}
data: {file: ../../data/finpines.csv}
define:
  # The lowest and highest of 200 simulated curves at each r.
  - &pointwise {method: pointwise, simulations: 200, level: 0.01}
  - &L_range {max: 2.5, count: 51}
  - &G_range {max: 1, count: 51}
analyses:
  neighbours: {summary: neighbour_counts, r: 0.65}  # the histogram from which the paper chose c = 8
  one_scale: {fit: mcml, model: {name: saturation, r: 0.65, c: 8}, edge: missing_data}
  # One pair is 0.20000001 apart in the rounded data, and is counted as within 0.2.
  two_scales: {fit: mcml, model: {name: saturation, r: [0.2000001, 0.65], c: [3, 5]}, edge: missing_data}
  L_one_scale: {test: L_star, against: one_scale, r: *L_range, <<: *pointwise}
  L_two_scales: {test: L_star, against: two_scales, r: *L_range, <<: *pointwise}
  G_one_scale: {test: G, against: one_scale, r: *G_range, <<: *pointwise}
  G_two_scales: {test: G, against: two_scales, r: *G_range, <<: *pointwise}
