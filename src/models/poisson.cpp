#include <numeric>

#include "chain/chain.hpp"
#include "models/registry.hpp"
#include "process/independent_points.hpp"
#include "process/reading.hpp"
#include "support/limits.hpp"

namespace stipple {
namespace {

/// As a Gibbs model without interaction, a Poisson process can be fitted like any other.
struct Independence {
  static std::array<double, 0> blank() { return {}; }
  void prepare(const DynamicPoints& /*points*/) {}
  void gain(DynamicPoints& /*points*/, const Point& /*added*/, Slot /*except*/, std::array<double, 0>& /*out*/) {}
};

Scatter scatter_of(const Model& model, const Window& window) {
  std::vector<int> types(model.type_count());
  std::iota(types.begin(), types.end(), 0);
  return {model, window, types};
}

Pattern draw_poisson(const Model& model, const Scatter& scatters, Random& random) {
  Pattern pattern;
  std::vector<double> shortfalls;
  for (int type = 0; type < static_cast<int>(model.type_count()); ++type) {
    const Scatter& scatter = scatters.of(type);
    const double candidates = scatter.candidates(model.parameters[type]);
    if (!(candidates < 10.0 * limits::points))
      throw std::runtime_error("the trend is too steep or too large to simulate");
    for (std::int64_t left = random.poisson(candidates); left > 0; --left) {
      const Scatter::Candidate candidate = scatter.propose(random);
      pattern.push_back({candidate.point.x, candidate.point.y, 0, type});
      if (!model.trend_terms.empty()) shortfalls.push_back(scatter.shortfall(candidate));
    }
  }
  if (model.trend_terms.empty()) return pattern;
  Pattern kept;
  for (std::size_t i = 0; i < pattern.size(); ++i) {
    if (random.exponential() > shortfalls[i]) kept.push_back(pattern[i]);
  }
  return kept;
}

Model independent_points(const Setting& setting, const Names& types) {
  Model model = read_first_order(setting, types, "intensity");
  model.gibbs = make_gibbs(Independence{}, 0, 0);
  model.gibbs->pairwise = true;
  model.prepare = [](const Model& self, const Window& window) -> Model::Sampler {
    return [self, scatter = scatter_of(self, window)](Random& random) { return draw_poisson(self, scatter, random); };
  };
  model.draw = draw_prepared;
  model.theory = [](const Model& self, Approximation) { return poisson_theory(self.activities()); };
  return model;
}

}  // namespace

ModelEntry poisson_model() {
  return {{"poisson", "independent points; with `points`, the same as binomial",
           with_trend_keys({{"intensity", "points per unit area; {A: 50, B: 20} for types"}, {"types", "type names"}})},
          [](const Setting& setting, const Names& types) {
            return independent_points(setting, read_types(setting, "intensity", types));
          }};
}

ModelEntry binomial_model() {
  return {{"binomial", "a fixed number of independent points; needs `points`", with_trend_keys({})},
          [](const Setting& setting, const Names& types) {
            Model model = independent_points(setting, types);
            model.needs_count = true;
            return model;
          }};
}

}  // namespace stipple
