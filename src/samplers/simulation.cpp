#include "samplers/simulation.hpp"

#include "process/independent_points.hpp"
#include "samplers/compound.hpp"
#include "samplers/perfect.hpp"

namespace stipple {

std::vector<std::vector<int>> Simulation::levels() const {
  std::vector<std::vector<int>> result;
  for (int type = 0; type < static_cast<int>(model.type_count()); ++type) {
    if (std::ranges::find(given_types, type) != given_types.end()) continue;
    if (result.empty() || (model.gibbs && model.gibbs->hierarchical)) result.emplace_back();
    result.back().push_back(type);
  }
  return result;
}

Window Simulation::frame(const Window& window) const {
  return sampler.margin > 0 ? Window(window.box().grown(sampler.margin), true) : window;
}

bool Simulation::uses_chain() const {
  return (model.gibbs && !model.draw && sampler.method != SamplerOptions::Method::perfect) ||
         std::ranges::any_of(components, &Simulation::uses_chain);
}

bool Simulation::has_radii() const { return model.radii || std::ranges::any_of(components, &Simulation::has_radii); }

double Simulation::nominal_count(const Window& window) const {
  auto count = static_cast<double>(given.size());
  for (const Simulation& component : components) count += component.nominal_count(window);
  if (!model.gibbs) return model.workload ? model.workload(model, Window(window.box(), true)) : count;
  for (const std::vector<int>& types : levels()) count += Target{model, window, types, counts, given}.nominal_count();
  return count;
}

Draw Simulation::draw(const Window& window, const Stream& stream, const Pattern* previous) const {
  if (!components.empty()) return draw_compound(*this, window, stream);
  Random random = stream.open();
  Draw result{given};
  if (model.draw) {
    result.pattern =
        counts.empty() ? model.draw(model, window, random) : draw_binomial(window, counts, model.trend(), random);
  } else {
    const Window larger = frame(window);
    ChainRecord record;
    for (const std::vector<int>& types : levels()) {
      const Target target{model, larger, types, counts, result.pattern};
      result.state = uses_chain() ? run_chain(target, sampler, previous, random, record)
                                  : draw_perfect(target, sampler.steps, random);
      append(result.pattern, result.state);
    }
    if (uses_chain()) result.chain = record;
    if (!sampler.thin) result.state = Pattern{};
    if (sampler.margin > 0) std::erase_if(result.pattern, [&](const Point& point) { return !window.contains(point); });
  }
  return result;
}

Theory Simulation::theory(const Window& window, Approximation approximation) const {
  if (!components.empty()) return compound_theory(*this, window, approximation);
  if (!model.theory || !model.trend_terms.empty() || !given_types.empty()) return {};
  // With a fixed count the intensity stands in for beta, to the order of the approximations.
  Model scaled = model;
  for (std::size_t type = 0; type < counts.size(); ++type) {
    scaled.parameters[type].value = static_cast<double>(counts[type]) / window.area();
  }
  return model.theory(scaled, approximation);
}

std::vector<double> sufficient_statistic(const Model& model, const Window& window, const Pattern& pattern) {
  if (!model.gibbs) return {};
  const auto state = model.gibbs->start(model, window, pattern.size());
  for (const Point& point : pattern) state->freeze(point);
  std::vector<double> statistic = state->statistic();
  statistic.resize(model.parameters.size());
  return statistic;
}

Names parameter_names(const Model& model) {
  Names names;
  for (const Parameter& parameter : model.parameters) names.push_back(parameter.name);
  return names;
}

}  // namespace stipple
