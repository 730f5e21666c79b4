# Every pair of six cell types in 60 images, and whether responders differ. make_cohort.py writes the two tables.
name: cohort
seed: 1
units: µm
window: {around: outline, radius: 40}
data: {file: cells.csv, by: image, type: phenotype, samples: {file: images.csv, key: image}}
analyses:
  K: {summary: K_ratio, pairs: all, r: {min: 10, max: 50, count: 9}}
  response: {compare: K, group: response, levels: [no, yes], subject: patient}
