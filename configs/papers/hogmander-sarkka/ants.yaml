# Högmander and Särkkä (1998), section 5, Figures 1 to 4: symmetric and hierarchical models for two species' nests.
# The public data are another digitisation than the paper's, so the estimates differ from the published ones.
name: hogmander-sarkka-ants
seed: 1998
units: ft
window: {rectangle: [0, 240, 0, 250], torus: true}
data: {file: ../../data/ants_plot.csv}
define:
  - &ranges {types: [Messor, Cataglyphis], r: 45, hard_core: [[9.1, 5.5], [5.5, 2.5]]}
  # The lowest and highest of 99 simulated curves at each r. L - r shows the gaps better than the paper's L.
  - &band {method: pointwise, simulations: 99, level: 0.02, r: {max: 100, count: 51}}
analyses:
  ml_sym: {fit: mcml, model: {name: multitype_strauss, <<: *ranges}, points: fixed}
  mpl_sym: {fit: mpl, model: {name: multitype_strauss, <<: *ranges}, points: fixed}
  ml_hier: {fit: mcml, model: {name: hierarchical_strauss, <<: *ranges}, points: fixed}
  mpl_hier: {fit: mpl, model: {name: hierarchical_strauss, <<: *ranges}, points: fixed}
  # Figure 2
  ml_sym_L_M: {test: L_star, from: Messor, to: Messor, against: ml_sym, <<: *band}
  ml_sym_L_C: {test: L_star, from: Cataglyphis, to: Cataglyphis, against: ml_sym, <<: *band}
  ml_sym_L_all: {test: L_star, against: ml_sym, <<: *band}
  ml_sym_L_MC: {test: L_star, from: Messor, to: Cataglyphis, against: ml_sym, <<: *band}
  # Figure 3
  mpl_sym_L_M: {test: L_star, from: Messor, to: Messor, against: mpl_sym, <<: *band}
  mpl_sym_L_C: {test: L_star, from: Cataglyphis, to: Cataglyphis, against: mpl_sym, <<: *band}
  mpl_sym_L_all: {test: L_star, against: mpl_sym, <<: *band}
  mpl_sym_L_MC: {test: L_star, from: Messor, to: Cataglyphis, against: mpl_sym, <<: *band}
  # Figure 4: Cataglyphis is simulated among the observed Messor nests.
  ml_hier_L_M: {test: L_star, from: Messor, to: Messor, against: ml_hier, <<: *band}
  ml_hier_L_C: {test: L_star, from: Cataglyphis, to: Cataglyphis, against: ml_hier, given: [Messor], <<: *band}
  ml_hier_L_MC: {test: L_star, from: Messor, to: Cataglyphis, against: ml_hier, given: [Messor], <<: *band}
  mpl_hier_L_M: {test: L_star, from: Messor, to: Messor, against: mpl_hier, <<: *band}
  mpl_hier_L_C: {test: L_star, from: Cataglyphis, to: Cataglyphis, against: mpl_hier, given: [Messor], <<: *band}
  mpl_hier_L_MC: {test: L_star, from: Messor, to: Cataglyphis, against: mpl_hier, given: [Messor], <<: *band}
