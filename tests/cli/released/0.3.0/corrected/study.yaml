seed: 32
window: {rectangle: [0, 1, 0, 1]}
replicates: 4
simulate: {model: {name: poisson, intensity: {A: 40, B: 30, C: 30}, trend: {x: 1, xx: -1}}}
analyses:
  K: {summary: K, r: [0.1, 0.2]}
  one: {test: L, from: A, to: B, against: torus_shift, simulations: 39, r: [0.1, 0.2]}
  centred: {fit: mpl, model: {name: poisson, trend: [x, xx], trend_origin: [0.5, 0.5]}}
  list: {test: L, from: A, to: [B, C], against: torus_shift, simulations: 39, r: [0.1, 0.2]}
  unmoved: {test: L, from: B, to: B, against: torus_shift, simulations: 399, r: [0.1, 0.2]}
  quadrats: {test: quadrat, intensity: {bandwidth: cvl}, against: inhomogeneous, simulations: 39}
  less: {summary: pcf, from: A, to: B, bandwidth: 0.03, minus: {summary: pcf}, r: [0.1, 0.2]}
  radii: {fit: mpl, type: [C, B], model: {name: multitype_strauss, r: [[0.1, 0.08], [0.08, 0.06]]}}
  contrast: {fit: minimum_contrast, model: thomas}
  risk: {map: relative_risk, from: A, to: B, bandwidth: 0.03, grid: 12}
