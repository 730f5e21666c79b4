#include <numeric>

#include "chain/chain.hpp"
#include "models/registry.hpp"
#include "process/independent_points.hpp"
#include "process/reading.hpp"

namespace stipple {
namespace {

/// As a Gibbs model without interaction, a Poisson process can be fitted like any other.
struct Independence {
  static std::array<double, 0> blank() { return {}; }
  void prepare(const DynamicPoints& /*points*/) {}
  void gain(DynamicPoints& /*points*/, const Point& /*added*/, Slot /*except*/, std::array<double, 0>& /*out*/) {}
};

Pattern draw_poisson(const Model& model, const Window& window, Random& random) {
  const Trend trend = model.trend();
  const double bound = trend.upper_bound(window.box());
  Pattern pattern;
  for (int type = 0; type < static_cast<int>(model.type_count()); ++type) {
    add_poisson(pattern, window, model.parameters[type].value * std::exp(bound), type, random);
  }
  if (trend.terms.empty()) return pattern;
  Pattern kept;
  for (const Point& point : pattern) {
    if (random.exponential() > bound - trend.at(point)) kept.push_back(point);
  }
  return kept;
}

Model independent_points(const Setting& setting, const Names& types) {
  Model model = read_first_order(setting, types, "intensity");
  model.gibbs = make_gibbs(Independence{}, 0, 0);
  model.gibbs->pairwise = true;
  model.draw = draw_poisson;
  model.workload = [](const Model& self, const Window& window) {
    const std::vector<double> intensity = self.activities();
    return std::accumulate(intensity.begin(), intensity.end(), 0.0) * window.area() *
           std::exp(self.trend().upper_bound(window.box()));
  };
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
          independent_points};
}

}  // namespace stipple
