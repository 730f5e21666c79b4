# Van Lieshout and Baddeley (1997), section 5.3: Tasmanian myrtles. Type 1 is healthy, and type 2 diseased.
# The data state no licence and are not included. Give a CSV with the columns x, y and type:
#   stipple run myrtles.yaml --set data.file=/full/path/to/myrtles.csv
name: vanlieshout-baddeley-myrtles
seed: 1997
units: m
# The paper's polygon is not published. This one keeps every tree and leaves out the three empty corners of the plot.
window:
  polygon: [[0, 95], [30, 30], [60, 10], [120, 0], [170.5, 0], [170.5, 135], [145, 213], [125, 213], [40, 180], [0, 150]]
data: {file: myrtles.csv}
define:
  - &r {max: 10, count: 21}
  # The paper's envelope is the lowest and highest of 99 curves at each r. The global test adds a p-value.
  - &pointwise {method: pointwise, simulations: 99, level: 0.02, r: *r}
  - &global {method: rank, simulations: 999, r: *r}
analyses:
  J11: {summary: J, from: healthy, to: healthy, r: *r}
  J22: {summary: J, from: diseased, to: diseased, r: *r}
  J: {summary: J, r: *r}
  # Figure 5.8
  label_J12: {test: J, from: healthy, to: diseased, against: random_labelling, <<: *pointwise}
  label_J1_any_less_J: {test: J, from: healthy, minus: {summary: J}, against: random_labelling, <<: *pointwise}
  label_J2_any_less_J: {test: J, from: diseased, minus: {summary: J}, against: random_labelling, <<: *pointwise}
  label_I: {test: I, against: random_labelling, <<: *pointwise}
  label_J12_global: {test: J, from: healthy, to: diseased, against: random_labelling, <<: *global}
  label_J1_any_less_J_global: {test: J, from: healthy, minus: {summary: J}, against: random_labelling, <<: *global}
  label_J2_any_less_J_global: {test: J, from: diseased, minus: {summary: J}, against: random_labelling, <<: *global}
  label_I_global: {test: I, against: random_labelling, <<: *global}
