# A pilot run for approximate Bayesian fits of a Strauss model, in the design of Lu and others (arXiv 2404.15133): draws
# from the prior, each with its pattern's summaries. Two estimators show how much those say about the parameters.
#   stipple run configs/designs/pilot.yaml -o pilot
#   stipple export pilot --what draws > pilot.csv
#   stipple table pilot --measures bias,rmse,median_absolute_error --format latex > pilot.tex
#   stipple figure pilot --measure rmse --x gamma -o pilot.svg
name: pilot
seed: 1
window: {rectangle: [0, 1, 0, 1]}
replicates: 10000
store: {patterns: false}
draw:
  beta: {name: uniform, min: 50, max: 400}
  gamma: {name: uniform, min: 0, max: 1}
simulate:
  model: {name: strauss, beta: $beta, gamma: $gamma, r: 0.05}
analyses:
  K: {summary: K, r: [0.05]}
  mpl: {fit: mpl, model: {name: strauss, r: 0.05}, edge: free, std_error: none}
  moments: {fit: script, file: moments.R, function: moments, parameters: [beta, gamma], uses: [K], with: {r: 0.05}}
