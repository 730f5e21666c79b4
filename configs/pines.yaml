# The Finnish pines: are they clustered, and does a saturation model describe them?
name: pines
seed: 1
units: m
window: {rectangle: [-5, 5, -8, 2]}
data: {file: data/finpines.csv}
analyses:
  L: {summary: L_star, r: {max: 2.5, count: 51}}
  pl: {fit: mpl, model: &saturation {name: saturation, r: 0.65, c: 8}}
  ml: {fit: mcml, model: *saturation, edge: missing_data}
  csr: {test: L_star, against: csr, simulations: 999, r: {max: 2.5, count: 51}}
  gof: {test: L_star, against: ml, simulations: 199, r: {max: 2.5, count: 51}}
