# Högmander and Särkkä (1998), Table 2: four estimators on hierarchical Strauss patterns, with R = 0.05.
# `stipple table DIR --compact` lays the results out like the paper. Each replicate has its own A pattern, where the
# paper holds one fixed for all the B patterns.
name: hogmander-sarkka-table2
seed: 1998
window: {rectangle: [0, 1, 0, 1], torus: true}
replicates: 200
sweep:
  within: [0.7, 0.2]
  between: [0.7, 0.2]
simulate:
  model: {name: hierarchical_strauss, types: [A, B], r: 0.05, gamma: [[$within, $between], [$between, $within]]}
  points: {A: 50, B: 50}
define:
  - &hierarchical {name: hierarchical_strauss, types: [A, B], r: 0.05}
  - &symmetric {name: multitype_strauss, types: [A, B], r: 0.05}
analyses:
  # A Monte Carlo error of a tenth of the standard error adds 0.5% to the spread of the estimates.
  ml_hierarchical: {fit: mcml, model: *hierarchical, points: fixed, tolerance: 0.1}
  ml_symmetric: {fit: mcml, model: *symmetric, points: fixed, tolerance: 0.1}
  # The integrals are exact; `grid: 100` gives the paper's quadrature.
  mpl_hierarchical: {fit: mpl, model: *hierarchical, points: fixed, std_error: none}
  mpl_symmetric: {fit: mpl, model: *symmetric, points: fixed, std_error: none}
