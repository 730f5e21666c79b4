# Van Lieshout and Baddeley (1997), Lemma 11: intensities nu A and A, for a random A.
# Each pattern is Poisson, so the mean of the patterns' J stays near 1: it is `pooled` that meets `theory`.
name: vanlieshout-baddeley-linked-cox
seed: 1997
window: {rectangle: [0, 1, 0, 1], torus: true}
replicates: 4000
simulate:
  model: {name: linked_cox, nu: 2, intensity: {name: gamma, mean: 30, shape: 4}}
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
