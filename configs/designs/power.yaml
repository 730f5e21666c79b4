# The power of three one-sided tests against Strauss inhibition, in the design of Martynova and Textor.
#   stipple run configs/designs/power.yaml -o power
#   stipple table power --measures rejection_rate --format latex > power.tex
#   stipple figure power --measure rejection_rate --x gamma --panels n -o power.svg
name: power
seed: 1
window: {rectangle: [0, 200, 0, 200]}
replicates: 1000
store: {patterns: false}
sweep:
  n: [60, 120, 240]
  gamma: {spaced: {min: 0, max: 1, count: 21}}
simulate:
  model: {name: strauss, gamma: $gamma, r: 5}
  points: $n
analyses:
  L: {test: L, r: [5], alternative: less, null_sample: shared, simulations: 5000}
  pcf: {test: pcf, r: [5], alternative: less, against: L}
  overlap: {test: script, file: overlap.py, function: overlap, with: {radius: 5}, alternative: less, against: L}
