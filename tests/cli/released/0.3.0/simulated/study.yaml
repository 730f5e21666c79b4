seed: 30
window: {polygon: [[0, 0], [1.1, 0], [1.2, 0.8], [0.5, 0.7], [0, 0.9]]}
replicates: 3
sweep:
  sampler: [{burn_in: 3000, thin: 1000}, {steps: 3000}]
simulate:
  model: {name: multitype_strauss, beta: {A: 35, B: 25}, gamma: 0.5, r: 0.08, trend: {x: 0.5}}
  sampler: $sampler
  marks: {size: {name: gamma, mean: 2, shape: 4}}
analyses:
  L: {summary: L, pairs: all, r: [0.1, 0.2]}
  Ki: {summary: K, intensity: {bandwidth: 0.3}, r: [0.1, 0.2]}
  pl: {fit: mpl, model: {name: multitype_strauss, r: 0.08, trend: [x]}}
  ml: {fit: mcml, model: {name: strauss, r: 0.08}, tolerance: 0.2}
  flat: {fit: mpl, model: {name: poisson, trend: [x]}}
  gof: {test: L, against: pl, simulations: 59, sampler: {steps: 100000}, r: [0.1, 0.2]}
  shared: {test: G, against: gof, r: [0.05, 0.1]}
  adjusted: {test: L, against: flat, adjust: true, refits: 19, simulations: 19, r: [0.1, 0.2]}
  sizes: {test: mark_K, simulations: 39, r: [0.1, 0.2]}
  heat: {map: intensity, bandwidth: 0.2, grid: 6}
  shape: {response: flat, covariates: [x], bins: 3}
  near: {local: nearest_distance}
