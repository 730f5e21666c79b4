# Van Lieshout and Baddeley (1997), section 5.1: beta cells in a cat's retina. Type 1 is on, and type 2 off.
name: vanlieshout-baddeley-betacells
seed: 1997
units: µm
window: {rectangle: [28.08, 778.08, 16.2, 1007.02]}
data: {file: ../../data/betacells.csv}
define:
  - &r {max: 60, count: 31}
  # The paper's envelope is the lowest and highest of 99 curves at each r. The global test adds a p-value.
  - &pointwise {method: pointwise, simulations: 99, level: 0.02, r: *r}
  - &global {method: rank, simulations: 999, r: *r}
analyses:
  J11: {summary: J, from: on, to: on, r: *r}
  J22: {summary: J, from: off, to: off, r: *r}
  J: {summary: J, r: *r}
  # Figure 5.2
  shift_J12: {test: J, from: on, to: off, against: torus_shift, <<: *pointwise}
  shift_J2_any_less_J22: {test: J, from: off, minus: {from: off, to: off}, against: torus_shift, <<: *pointwise}
  shift_I: {test: I, against: torus_shift, <<: *pointwise}
  shift_J12_global: {test: J, from: on, to: off, against: torus_shift, <<: *global}
  shift_J2_any_less_J22_global: {test: J, from: off, minus: {from: off, to: off}, against: torus_shift, <<: *global}
  shift_I_global: {test: I, against: torus_shift, <<: *global}
  # Figure 5.3
  label_J12: {test: J, from: on, to: off, against: random_labelling, <<: *pointwise}
  label_I: {test: I, against: random_labelling, <<: *pointwise}
  label_J12_global: {test: J, from: on, to: off, against: random_labelling, <<: *global}
  label_I_global: {test: I, against: random_labelling, <<: *global}
