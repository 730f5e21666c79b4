# Van Lieshout and Baddeley (1997), section 4.3.1: every parent has one daughter.
# The paper gives formulas and no parameter values. Compare `pooled` with `theory`.
name: vanlieshout-baddeley-linked-poisson
seed: 1997
window: {rectangle: [0, 1, 0, 1], torus: true}
replicates: 4000
simulate:
  model: {name: linked_poisson, kappa: 40, displacement: {name: disc, scale: 0.1}}
define:
  # On a torus any grid of test locations is unbiased, and a coarse one is quick.
  - &axis {r: {max: 0.08, count: 17}, grid: 32}
analyses:
  J11: {summary: J, from: 1, to: 1, <<: *axis}
  J12: {summary: J, from: 1, to: 2, <<: *axis}
  J21: {summary: J, from: 2, to: 1, <<: *axis}
  J22: {summary: J, from: 2, to: 2, <<: *axis}
  J1_any: {summary: J, from: 1, <<: *axis}
  J2_any: {summary: J, from: 2, <<: *axis}
  J: {summary: J, <<: *axis}
  I: {summary: I, <<: *axis}
