# Van Lieshout and Baddeley (1997), section 5.2: nuclei in a hamster's tumour. Type 1 is dividing, and type 2 pyknotic.
# The side of the square is 250 µm.
name: vanlieshout-baddeley-hamster
seed: 1997
window: {rectangle: [0, 1, 0, 1]}
data: {file: ../../data/hamster.csv}
define:
  - &r {max: 0.045, count: 31}
  # The paper's envelope is the lowest and highest of 99 curves at each r. The global test adds a p-value.
  - &pointwise {method: pointwise, simulations: 99, level: 0.02, r: *r}
  - &global {method: rank, simulations: 999, r: *r}
analyses:
  J11: {summary: J, from: dividing, to: dividing, r: *r}
  J22: {summary: J, from: pyknotic, to: pyknotic, r: *r}
  J: {summary: J, r: *r}
  # Figure 5.6
  shift_J12: {test: J, from: dividing, to: pyknotic, against: torus_shift, <<: *pointwise}
  shift_J2_any_less_J22: {test: J, from: pyknotic, minus: {from: pyknotic, to: pyknotic}, against: torus_shift, <<: *pointwise}
  shift_I: {test: I, against: torus_shift, <<: *pointwise}
  shift_J12_global: {test: J, from: dividing, to: pyknotic, against: torus_shift, <<: *global}
  shift_J2_any_less_J22_global: {test: J, from: pyknotic, minus: {from: pyknotic, to: pyknotic}, against: torus_shift, <<: *global}
  shift_I_global: {test: I, against: torus_shift, <<: *global}
  # Figure 5.5
  label_J12: {test: J, from: dividing, to: pyknotic, against: random_labelling, <<: *pointwise}
  label_J1_any_less_J: {test: J, from: dividing, minus: {summary: J}, against: random_labelling, <<: *pointwise}
  label_J2_any_less_J: {test: J, from: pyknotic, minus: {summary: J}, against: random_labelling, <<: *pointwise}
  label_I: {test: I, against: random_labelling, <<: *pointwise}
  label_J12_global: {test: J, from: dividing, to: pyknotic, against: random_labelling, <<: *global}
  label_J1_any_less_J_global: {test: J, from: dividing, minus: {summary: J}, against: random_labelling, <<: *global}
  label_J2_any_less_J_global: {test: J, from: pyknotic, minus: {summary: J}, against: random_labelling, <<: *global}
  label_I_global: {test: I, against: random_labelling, <<: *global}
