# Van Lieshout and Baddeley (1997), Lemma 10: parents of type 1, of which a share p have a daughter of type 2.
# The paper gives formulas and no parameter values. Compare `pooled` with `theory`.
name: vanlieshout-baddeley-gauss-poisson
seed: 1997
window: {rectangle: [0, 1, 0, 1], torus: true}
replicates: 4000
simulate:
  model: {name: gauss_poisson, kappa: 50, p: 0.6, displacement: {name: normal, scale: 0.03}}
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
