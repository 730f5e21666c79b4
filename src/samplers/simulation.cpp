#include "samplers/simulation.hpp"

#include "geometry/packing.hpp"
#include "geometry/surroundings.hpp"
#include "process/independent_points.hpp"
#include "process/trend_terms.hpp"
#include "samplers/compound.hpp"
#include "samplers/perfect.hpp"
#include "support/progress.hpp"

namespace stipple {
namespace {

Draw draw_levels(const Simulation& simulation, const Window& window, Pattern given, const Pattern* previous,
                 Random& random) {
  Draw result{std::move(given)};
  ChainRecord record;
  const std::vector<std::vector<int>> levels = simulation.levels();
  for (std::size_t level = 0; level < levels.size(); ++level) {
    const Stage stage = Stage::part(level, levels.size());
    const Target target{simulation.model, window, levels[level], simulation.counts, result.pattern};
    result.state = simulation.uses_chain() ? run_chain(target, simulation.sampler, previous, random, record)
                                           : draw_perfect(target, simulation.sampler.steps, random);
    append(result.pattern, result.state);
  }
  if (simulation.uses_chain()) result.chain = record;
  if (!simulation.sampler.thin) result.state = Pattern{};
  return result;
}

}  // namespace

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
  return sampler.margin > 0 ? surroundings(window, sampler.margin) : window;
}

bool Simulation::uses_chain() const {
  return (model.gibbs && !model.draw && sampler.method != SamplerOptions::Method::perfect) ||
         std::ranges::any_of(components, &Simulation::uses_chain);
}

bool Simulation::has_radii() const { return model.radii || std::ranges::any_of(components, &Simulation::has_radii); }

double Simulation::nominal_count(const Window& window) const {
  auto count = static_cast<double>(given.size());
  for (const Simulation& component : components) count += component.nominal_count(window);
  if (model.workload && !model.trend_terms.empty()) {
    const ModelIntensity own = intensity(window).value_or(ModelIntensity{});
    for (const ModelIntensity::Part& part : own.parts)
      count += std::exp(part.log_scale + part.trend.log_integral(window));
    return count;
  }
  if (!model.gibbs)
    return model.workload ? model.workload(model, Window(window.box(), true)) * window.area() / window.box().area()
                          : count;
  for (const std::vector<int>& types : levels()) count += Target{model, window, types, counts, given}.nominal_count();
  return count;
}

Draw Simulation::draw(const Window& window, const Stream& stream, const Pattern* previous) const {
  if (!components.empty()) return draw_compound(*this, window, stream);
  Random random = stream.open();
  if (model.draw)
    return {counts.empty() ? model.draw(model, window, random) : draw_binomial({model, window, {}}, counts, random)};
  const Window larger = frame(window);
  Draw result;
  // Only distances matter without a trend, and the equilibrium check looks twice as far as the model.
  const bool packs = model.trend_terms.empty() && (!model.radii || model.radii->is_bounded());
  if (const auto packing = packs ? Packing::of(larger, 2 * model.gibbs.value().range) : std::nullopt) {
    const Pattern packed = previous != nullptr ? packing->pack(*previous) : Pattern{};
    result =
        draw_levels(*this, packing->window(), packing->pack(given), previous != nullptr ? &packed : nullptr, random);
    result.pattern = packing->unpack(std::move(result.pattern));
    std::ranges::copy(given, result.pattern.begin());  // as they were, without the rounding of two shifts
    result.state = packing->unpack(std::move(result.state));
  } else {
    result = draw_levels(*this, larger, given, previous, random);
  }
  if (sampler.margin > 0) std::erase_if(result.pattern, [&](const Point& point) { return !window.contains(point); });
  return result;
}

Simulation Simulation::prepared(const Window& window) const {
  Simulation result = *this;
  for (Simulation& component : result.components) component = component.prepared(window);
  if (model.prepare && counts.empty()) {
    result.model.draw = [sampler = model.prepare(model, window)](const Model&, const Window&, Random& random) {
      return sampler(random);
    };
  }
  return result;
}

Simulation Simulation::with_covariates(const Covariates& covariates) const {
  Simulation result = *this;
  for (Simulation& component : result.components) component = component.with_covariates(covariates);
  result.model = with_fields(model, [&](std::size_t k) { return covariates[k].field; }).value();
  if (model.covariates) result.model.covariates = covariates;
  return result;
}

std::vector<std::size_t> Simulation::covariates() const {
  std::vector<std::size_t> used = covariates_of(model);
  for (std::size_t k = 0; model.covariates && k < model.covariates->size(); ++k) used.push_back(k);
  for (const Simulation& component : components) append(used, component.covariates());
  return used;
}

Theory Simulation::theory(const Window& window, Approximation approximation, bool is_reweighted) const {
  if (!components.empty()) return compound_theory(*this, window, approximation, is_reweighted);
  if (!model.theory || (!model.trend_terms.empty() && !(is_reweighted && model.draw)) || !given_types.empty())
    return {};
  // With a fixed count the intensity stands in for beta, to the order of the approximations.
  Model scaled = model;
  for (std::size_t type = 0; type < counts.size(); ++type) {
    scaled.parameters[type].value = static_cast<double>(counts[type]) / window.area();
  }
  return model.theory(scaled, approximation).in(window);
}

std::optional<ModelIntensity> Simulation::intensity(const Window& window) const {
  if (!components.empty()) return compound_intensity(*this, window);
  const bool is_uniform = window.is_torus() && model.trend_terms.empty() && given_types.empty();
  if (model.draw ? !model.gibbs && !model.theory : counts.empty() || !is_uniform) return std::nullopt;
  ModelIntensity result;
  for (int type = 0; type < static_cast<int>(model.type_count()); ++type) {
    const Trend trend = model.trend().of_type(type);
    const double log_scale = !counts.empty() ? std::log(static_cast<double>(counts[type])) - trend.log_integral(window)
                             : model.gibbs   ? model.parameters[type].natural()
                                             : std::log(model.theory(model, {}).intensity.at(type));
    result.parts.push_back({type, log_scale, trend});
  }
  return result;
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
