# Van Lieshout and Baddeley (1997), section 5.4: ants' nests in the field. Type 1 is Messor, and type 2 Cataglyphis.
# The public data have 31 Messor nests there, where the paper has 32.
name: vanlieshout-baddeley-ants
seed: 1997
units: ft
window: {rectangle: [0, 290.3, 0, 166]}
data: {file: ../../data/ants_field.csv}
define:
  - &r {max: 25, count: 26}
  # The paper's envelope is the lowest and highest of 99 curves at each r. The global test adds a p-value.
  - &pointwise {method: pointwise, simulations: 99, level: 0.02, r: *r}
  - &global {method: rank, simulations: 999, r: *r}
analyses:
  J11: {summary: J, from: Messor, to: Messor, r: *r}
  J22: {summary: J, from: Cataglyphis, to: Cataglyphis, r: *r}
  J: {summary: J, r: *r}
  # Figure 5.10
  shift_J12: {test: J, from: Messor, to: Cataglyphis, against: torus_shift, <<: *pointwise}
  shift_J2_any_less_J22: {test: J, from: Cataglyphis, minus: {from: Cataglyphis, to: Cataglyphis}, against: torus_shift, <<: *pointwise}
  shift_I: {test: I, against: torus_shift, <<: *pointwise}
  shift_J12_global: {test: J, from: Messor, to: Cataglyphis, against: torus_shift, <<: *global}
  shift_J2_any_less_J22_global: {test: J, from: Cataglyphis, minus: {from: Cataglyphis, to: Cataglyphis}, against: torus_shift, <<: *global}
  shift_I_global: {test: I, against: torus_shift, <<: *global}
  # Figure 5.11
  label_J12: {test: J, from: Messor, to: Cataglyphis, against: random_labelling, <<: *pointwise}
  label_J1_any_less_J: {test: J, from: Messor, minus: {summary: J}, against: random_labelling, <<: *pointwise}
  label_J2_any_less_J: {test: J, from: Cataglyphis, minus: {summary: J}, against: random_labelling, <<: *pointwise}
  label_I: {test: I, against: random_labelling, <<: *pointwise}
  label_J12_global: {test: J, from: Messor, to: Cataglyphis, against: random_labelling, <<: *global}
  label_J1_any_less_J_global: {test: J, from: Messor, minus: {summary: J}, against: random_labelling, <<: *global}
  label_J2_any_less_J_global: {test: J, from: Cataglyphis, minus: {summary: J}, against: random_labelling, <<: *global}
  label_I_global: {test: I, against: random_labelling, <<: *global}
