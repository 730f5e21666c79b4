# Van Lieshout and Baddeley (1997), Lemma 13: beyond the range of interaction, here 0.05, J from type i to any type is
# beta[i] over the intensity of type i. Compare `pooled` with the mean counts.
name: vanlieshout-baddeley-pairwise
seed: 1997
window: {rectangle: [0, 1, 0, 1], torus: true}
replicates: 4000
simulate:
  model: {name: multitype_strauss, beta: {1: 60, 2: 40}, r: 0.05, gamma: [[0.3, 0.6], [0.6, 0.5]]}
  sampler: perfect
define:
  # On a torus any grid of test locations is unbiased, and a coarse one is quick.
  - &axis {r: {max: 0.08, count: 17}, grid: 32}
analyses:
  J1_any: {summary: J, from: 1, <<: *axis}
  J2_any: {summary: J, from: 2, <<: *axis}
  J: {summary: J, <<: *axis}
