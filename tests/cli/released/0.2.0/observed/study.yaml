seed: 21
window: {rectangle: [0, 100, 0, 60]}
sweep: {to: [B, T]}
data: {file: cells.csv, by: image}
analyses:
  K: {summary: K, from: T, to: $to, r: [4, 8, 12]}
  G: {summary: G, to: $to, r: [4, 8, 12]}
  pl: {fit: mpl, model: {name: strauss, r: 6}}
  slow: {test: L, against: {name: strauss, gamma: 0.5, r: 6}, sampler: {steps: 60000}, simulations: 99, method: integrated, r: [4, 8, 12]}
