# An estimator of your own, from by_counts.py, beside the pseudolikelihood.
#   stipple run examples/own_estimator.yaml -o out
#   stipple table out --measures bias,rmse --parameter gamma --format md
#   stipple figure out --measure rmse --parameter gamma --x gamma -o rmse.svg
window: {rectangle: [0, 1, 0, 1]}
replicates: 500
sweep: {gamma: [0.2, 0.5, 0.8]}
simulate: {model: {name: strauss, beta: 150, gamma: $gamma, r: 0.05}}
analyses:
  mpl: {fit: mpl, model: {name: strauss, r: 0.05}}
  mine: {fit: script, file: by_counts.py, function: by_counts, parameters: [beta, gamma], with: {r: 0.05}}
