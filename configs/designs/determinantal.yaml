# Estimators of the scale of a Gaussian determinantal process, in the design of Poinas and Lavancier.
#   stipple run configs/designs/determinantal.yaml -o scale
#   stipple table scale --measures bias,rmse,rmse_ratio --parameter scale --format latex > scale.tex
#   stipple figure scale --measure rmse --parameter scale -o scale.svg
name: determinantal
seed: 1
window: {rectangle: [0, 1, 0, 1]}
replicates: 500
sweep:
  alpha: {spaced: {min: 0.01, max: 0.05, count: 5}}
simulate:
  model: {name: determinantal, kernel: gaussian, intensity: 100, scale: $alpha}
analyses:
  contrast: {fit: minimum_contrast, model: {name: determinantal, kernel: gaussian}, std_error: none}
  likelihood: {fit: script, file: likelihood.py, function: scale, parameters: [scale], relative_to: contrast}
