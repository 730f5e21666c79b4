seed: 20
window: {polygon: [[0, 0], [1.1, 0], [1.2, 0.8], [0.5, 0.7], [0, 0.9]]}
replicates: 4
sweep:
  sampler: [{steps: 3000}, {burn_in: 3000, thin: 1000}]
  from: [A, B]
simulate:
  model: {name: multitype_strauss, beta: {A: 25, B: 15}, gamma: 0.5, r: 0.08}
  sampler: $sampler
analyses:
  L: {summary: L, from: $from, r: {max: 0.2, count: 6}}
  pl: {fit: mpl, model: {name: strauss, r: 0.08}}
  gof: {test: L, against: pl, simulations: 19, method: integrated, r: {max: 0.2, count: 6}}
