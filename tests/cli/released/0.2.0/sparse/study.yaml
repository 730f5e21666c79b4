seed: 22
window: {wkt: "MULTIPOLYGON(((0 0, 10 0, 10 10, 0 10)), ((90 70, 100 70, 100 80, 90 80)))"}
replicates: 4
store: {patterns: false}
simulate:
  model: {name: strauss, beta: 0.5, gamma: 0.4, r: 1}
  sampler: {steps: 3000}
analyses:
  K: {summary: K, r: [1, 2]}
  F: {summary: F, r: [0.5, 1]}
  trend: {fit: mpl, model: {name: poisson, trend: [x]}}
  gof: {test: L, against: trend, simulations: 19, method: integrated, r: [1, 2]}
