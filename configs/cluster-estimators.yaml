# Minimum contrast against composite likelihood, for clusters on the terrain of Barro Colorado Island.
# The table gives each estimator's bias, error and coverage. The Poisson fit shows what ignoring the clusters costs.
name: cluster-estimators
seed: 1
units: m
window: {rectangle: [0, 1000, 0, 500]}
replicates: 1000
covariates:
  elev: {file: data/bei_elev.asc}
  grad: {file: data/bei_grad.asc}
simulate:
  model: {name: thomas, kappa: 2e-4, mu: 0.3, scale: 15, trend: {elev: 0.02, grad: 5}}
store: {patterns: false}
analyses:
  contrast: {fit: minimum_contrast, model: &thomas {name: thomas, trend: [elev, grad]}, r: {max: 75}}
  composite: {fit: composite_likelihood, model: *thomas, r: {max: 75}}
  poisson: {fit: mpl, model: {name: poisson, trend: [elev, grad]}}
