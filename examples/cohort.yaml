# Every pair of six cell types in 60 images, and whether responders differ. make_cohort.py writes the two tables.
name: cohort
seed: 1
units: µm
window: {rectangle: [0, 500, 0, 500]}
data: {file: cells.csv, by: image, type: phenotype, samples: {file: images.csv, key: image}}
analyses:
  L: {summary: L, pairs: all, minus: {summary: L}, min_points: 5, r: {max: 60, count: 13}}
  response: {compare: L, group: response, levels: [no, yes], subject: patient}
