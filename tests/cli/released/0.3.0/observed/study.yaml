seed: 31
window: {rectangle: [0, 100, 0, 60]}
data: {file: cells.csv, by: image, samples: {file: images.csv}}
covariates: {depth: {file: depth.asc}}
analyses:
  L: {summary: L, pairs: all, minus: {summary: L}, r: [8, 16]}
  ranked: {compare: L, group: arm, subject: patient}
  welch: {compare: L, group: arm, subject: patient, method: welch}
  pl: {fit: mpl, model: {name: poisson, trend: [depth]}}
  contrast: {fit: minimum_contrast, model: {name: thomas, trend: [depth]}, r: {max: 15, count: 31}}
  composite: {fit: composite_likelihood, model: thomas}
  mix: {test: L, pairs: all, against: random_labelling, simulations: 99, r: [8, 16]}
  rest: {test: L, intensity: {bandwidth: 30}, against: inhomogeneous, simulations: 39, r: [8, 16]}
  slow: {test: L, against: {name: strauss, gamma: 0.5, r: 4}, sampler: {steps: 100000}, simulations: 59, r: [4, 8]}
  risk: {map: relative_risk, from: B, to: T, bandwidth: 25, grid: 6, simulations: 39}
  left: {map: residuals, fit: pl, bandwidth: 20, grid: 6}
  shape: {response: pl, bins: 3}
  near: {local: neighbours, r: 10}
