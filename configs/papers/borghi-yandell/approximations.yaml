# Borghi and Yandell (2000), sections 2.2 and 4: four approximations of K against simulation, at the 40 settings of
# Figures 1 to 4. The approximations ignore edges, so the window is a torus. tests/papers/check.py prints their errors.
name: borghi-yandell-approximations
seed: 2000
window: {rectangle: [0, 1, 0, 1], torus: true}
replicates: 2000
sweep:
  radii:
    - {name: constant, mean: 0.04}
    - {name: constant, mean: 0.06}
    - {name: uniform, min: 0.026667, max: 0.053333}
    - {name: uniform, min: 0.04, max: 0.08}
    - {name: uniform, min: 0.02, max: 0.06}
    - {name: uniform, min: 0.03, max: 0.09}
    - {name: gamma, mean: 0.04, shape: 12}
    - {name: gamma, mean: 0.06, shape: 12}
  gamma: [0, 0.2, 0.4, 0.6, 0.8]
simulate:
  model: {name: strauss_disc, beta: 50, gamma: $gamma, radii: $radii}
  sampler: {name: birth_death, burn_in: 20000, thin: 300, move: 0}
analyses:
  first_order: {summary: K, theory: first_order, r: &r {max: 0.24, count: 25}}
  printed: {summary: K, theory: printed, r: *r}
  second_order: {summary: K, theory: second_order, r: *r}
  printed_second_order: {summary: K, theory: printed_second_order, r: *r}
