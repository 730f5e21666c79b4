# Guttorp, Brillinger and Schoenberg (2002): equation (2) with the intensity 50 exp(1.5 x). The count is Poisson with mean
# 116.06. K assumes stationarity, and takes the trend for clustering.
name: guttorp-overview-poisson-trend
seed: 2002
window: {rectangle: [0, 1, 0, 1]}
replicates: 400
simulate:
  model: {name: poisson, intensity: 50, trend: {x: 1.5}}
analyses:
  K: {summary: K, r: {max: 0.2, count: 41}}
