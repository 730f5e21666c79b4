# 3604 Beilschmiedia trees of Barro Colorado Island: the terrain that they prefer, and their clusters beyond that.
name: forest
seed: 1
units: m
window: {rectangle: [0, 1000, 0, 500]}
data: {file: data/bei.csv}
covariates: {elev: {file: data/bei_elev.asc}, grad: {file: data/bei_grad.asc}}
analyses:
  cox: {fit: minimum_contrast, model: {name: lgcp, trend: [elev, grad]}, r: {max: 100}}
  fitted: {map: fitted, fit: cox}
