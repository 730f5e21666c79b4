// Hogmander and Sarkka (1998): the symmetric model (1), and the hierarchical one (7), in which each type is a Gibbs
// process given the types above it.
#include "models/pair_interaction.hpp"
#include "models/registry.hpp"
#include "process/reading.hpp"

namespace stipple {
namespace {

Model read_multitype(const Setting& setting, const Names& given_types, bool hierarchical) {
  const Names types = hierarchical ? read_types(setting, "types", {}) : read_types(setting, "beta", given_types);
  if (types.empty()) {
    setting.fail("the model needs `types`.",
                 hierarchical ? "List them from the top level down, as in `types: [A, B]`." : "Add `types: [A, B]`.");
  }
  Model model = read_first_order(setting, types);
  append(model.parameters, read_pair_gammas(setting, types, true));
  for (std::size_t b = 0; hierarchical && b < types.size(); ++b) {
    model.parameters[b].level = static_cast<int>(b);
    for (std::size_t a = 0; a <= b; ++a)
      model.parameters[types.size() + pair_index(types.size(), a, b)].level = static_cast<int>(b);
  }
  const Matrix r = read_matrix(setting.at("r"), types.size(), &Setting::positive);
  model.set_hard_core = [r, hierarchical](Model& self, const Matrix& cores) {
    set_pair_interaction(self, r, unless_zero(cores));
    if (hierarchical && self.gibbs) {
      self.gibbs->hierarchical = true;
      self.theory = nullptr;
    }
    return lies_within(cores, r);
  };
  model.set_hard_core(model, read_hard_core(setting, r));
  return model;
}

std::vector<Key> multitype_keys(const std::string& types_help) {
  return gibbs_keys({{"types", types_help},
                     {"r", "interaction distance; like gamma, a number or a symmetric matrix"},
                     {"hard_core", "a number or a symmetric matrix; `estimate` in a fit"}});
}

}  // namespace

ModelEntry multitype_strauss_model() {
  return {{"multitype_strauss", "a Strauss interaction for each pair of types", multitype_keys("type names")},
          [](const Setting& setting, const Names& types) { return read_multitype(setting, types, false); }};
}

ModelEntry hierarchical_strauss_model() {
  return {
      .description = {"hierarchical_strauss", "each type is Strauss given the types above it, and does not affect them",
                      multitype_keys("type names, top level first")},
      .read = [](const Setting& setting, const Names& types) { return read_multitype(setting, types, true); },
      .can_be_component = false};
}

}  // namespace stipple
