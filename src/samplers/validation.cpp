#include "samplers/validation.hpp"

#include <fmt/format.h>

#include <numeric>

#include "models/registry.hpp"
#include "process/trend_terms.hpp"
#include "samplers/compound.hpp"
#include "search/point_grid.hpp"
#include "support/limits.hpp"

namespace stipple {
namespace {

using Method = SamplerOptions::Method;

std::vector<std::size_t> read_counts(const Setting& points, const Model& model) {
  if (!points.is_mapping()) {
    if (model.type_count() > 1) {
      points.fail("the model has several types.",
                  fmt::format("Give a count for each, as in {{{}: 50, {}: 50}}.", model.types[0], model.types[1]));
    }
    return {static_cast<std::size_t>(points.count(0, limits::points))};
  }
  if (model.types.empty())
    points.fail(model.name + " has no types.", "Give one number, or use `multitype_strauss` or `binomial`.");
  points.allow(model.types);
  std::vector<std::size_t> counts;
  for (const std::string& type : model.types)
    counts.push_back(points.has(type) ? points.at(type).count(0, limits::points) : 0);
  return counts;
}

void check_parameters(const Simulation& simulation, const Setting& block) {
  const Model& model = simulation.model;
  const bool fixed = !simulation.counts.empty();
  if (model.needs_count && !fixed) block.fail(model.name + " needs `points`.", "Add it, or use `poisson`.");
  if (fixed && !model.gibbs)
    block.near("points").fail(model.name + " has a random number of points.", "Remove `points`.");
  const auto is_given = [&](std::size_t type) {
    return std::ranges::count(simulation.given_types, static_cast<int>(type)) > 0;
  };
  for (std::size_t k = 0; k < model.parameters.size(); ++k) {
    const bool is_activity = model.gibbs && k < model.type_count();
    const Parameter& parameter = model.parameters[k];
    const bool unused = is_activity ? fixed || is_given(k)
                                    : model.gibbs && model.gibbs->hierarchical && k >= model.first_interaction() &&
                                          is_given(parameter.level);
    if (std::isnan(parameter.value) && !unused) {
      block.near("model").fail(fmt::format("{} needs `{}` to be simulated.", model.name, parameter.name),
                               is_activity ? "Give it, or fix the count with `points`." : "Give it a value.");
    }
    if (is_activity && !is_given(k) && block.has("points") && block.at("points").is_mapping())
      block.at("points").at(model.types[k]);
  }
  if (const std::string reason = model.instability(); !fixed && !reason.empty()) {
    block.near("model").fail(reason + " when the number of points is random.",
                             model.gibbs && model.gibbs->pairwise && !model.radii
                                 ? "Set `points`, add a `hard_core`, or use `saturation` for clustering."
                                 : "Set `points`, or use `saturation` for clustering.");
  }
}

void check_sampler(const Simulation& simulation, const Setting& block, const Window& window) {
  const SamplerOptions& sampler = simulation.sampler;
  const Setting& place = block.near("sampler");
  if (simulation.model.draw && block.has("sampler")) {
    place.fail(simulation.model.name + " is drawn directly, without a chain.", "Remove `sampler`.");
  }
  if ((sampler.method == Method::perfect || sampler.method == Method::ripley) &&
      std::isinf(simulation.model.log_interaction_bound())) {
    place.fail(
        "this sampler needs a pairwise model with no gamma above 1 and no other attraction, or area_interaction.",
        "Use `metropolis` or `birth_death`.");
  }
  if (sampler.margin > 0 && window.is_torus()) place.fail("a torus has no edges to go beyond.", "Remove `margin`.");
  if (sampler.thin && simulation.levels().size() > 1) {
    place.fail("one chain cannot follow several levels of a hierarchy, since each needs its own equilibrium.",
               "Give `steps` in place of `thin`, or put the upper levels under `given`.");
  }
}

void check_size(const Simulation& simulation, const Setting& block, const Window& window) {
  const Model& model = simulation.model;
  std::vector<int> types;
  for (const auto& level : simulation.levels()) append(types, level);
  const Scatter scatter = Target{model, window, types, simulation.counts, simulation.given}.scatter();
  if (!(scatter.yield() > 1e-4)) {
    block.near("model").fail("the `trend` is too steep or too large to simulate.",
                             "Its coefficients multiply x, y and the covariates in their own units.");
  }
  auto size = static_cast<double>(std::accumulate(simulation.counts.begin(), simulation.counts.end(), std::size_t{0}));
  if (simulation.counts.empty() && model.workload) size = model.workload(model, window);
  if (simulation.counts.empty() && !model.workload) {
    for (const int type : types) size += scatter.of(type).points(model.parameters[type]);
  }
  if (!(size <= limits::points)) {
    block.near("model").fail(
        fmt::format("this `model` needs about {:.3g} points for a pattern; the limit is {}.", size, limits::points),
        model.trend_terms.empty() ? "Lower the intensity, or check the units of the window."
                                  : "Lower the intensity, or check the `trend`: its coefficients multiply x, y and "
                                    "the covariates in their own units.");
  }
}

/// Tries a start with a fifth of the effort that a replicate may spend, so that replicates all but never fail.
void check_packing(const Simulation& simulation, const Setting& block, const Window& window) {
  const Model& model = simulation.model;
  if (simulation.counts.empty() || !model.gibbs || std::ranges::none_of(model.theta(), is_forbidden)) return;
  const auto refuse = [&](const std::string& reason) {
    block.near("points").fail("the points cannot be packed: " + reason + ".",
                              "Lower `points` or the hard core, or enlarge the window.");
  };
  const Matrix& hard_core = model.gibbs->hard_core;
  for (std::size_t type = 0; type < hard_core.size(); ++type) {
    const double covered = static_cast<double>(simulation.counts[type]) * pi * square(hard_core[type][type]) / 4;
    const Box room = window.box().grown(window.is_torus() ? 0 : hard_core[type][type] / 2);
    if (covered > room.width() * room.height()) {
      refuse(fmt::format("their hard cores would cover {:.0f}% of the window", 100 * covered / window.area()));
    }
  }
  std::vector<int> types;
  for (const auto& level : simulation.levels()) append(types, level);
  const Target target{model, window, types, simulation.counts, simulation.given};
  const auto state = target.state();
  Random random = Stream{}.open();
  if (!place_points(target, target.scatter(), *state, full_effort / 5, random)) {
    refuse(fmt::format("a search found room for only {} of {:.0f} outside each other's hard core",
                       state->movable().size(), target.nominal_count()));
  }
}

}  // namespace

Simulation parse_simulation(const Setting& block, const Window& window, const Names& types,
                            const Covariates& covariates) {
  const Setting* const points = block.find("points");
  if (auto compound = read_compound(block.at("model"), window, covariates)) {
    for (const char* key : {"points", "sampler", "given"}) {
      if (block.has(key))
        block.at(key).fail(fmt::format("{} takes no `{}`.", compound->model.name, key),
                           "`points` and `sampler` go beside each component's `model`.");
    }
    return std::move(*compound);
  }
  Names offered = types;
  if (points != nullptr && points->is_mapping() && !block.has("given")) {
    offered.clear();
    for (const Setting& item : points->items) offered.push_back(item.key);
  }
  Simulation simulation{.model = read_model(block.at("model"), offered, covariates)};
  for (const std::size_t used : covariates_of(simulation.model)) {
    if (!covariates[used].distance_to) continue;
    block.at("model").fail(fmt::format("`{}` is a distance to points that are not drawn yet.", covariates[used].name),
                           "Put those points in a file, and give `distance_to: {file: ...}`.");
  }
  check_logarithms(simulation.model, covariates, window, nullptr, block.at("model"));
  if (points != nullptr) simulation.counts = read_counts(*points, simulation.model);
  const bool fixed = points != nullptr;
  simulation.sampler =
      block.has("sampler") ? SamplerOptions::read(block.at("sampler"), fixed) : SamplerOptions::standard(fixed);
  return simulation;
}

void validate_quickly(const Simulation& simulation, const Setting& block, const Window& window) {
  if (!simulation.components.empty()) return;
  check_parameters(simulation, block);
  check_sampler(simulation, block, window);
  check_reach(simulation.model, window, block.near("model"));  // a torus has no margin
}

void validate_simulation(const Simulation& simulation, const Setting& block, const Window& window) {
  if (!simulation.components.empty()) return;
  validate_quickly(simulation, block, window);
  const Window frame = simulation.frame(window);
  check_size(simulation, block, frame);
  try {
    if (simulation.model.prepare && !simulation.model.gibbs) simulation.model.prepare(simulation.model, frame);
  } catch (const std::runtime_error& error) {
    block.near("model").fail(std::string(error.what()) + ".", "Change it, or the window.");
  }
  check_hard_core(simulation.model, frame, simulation.given, "`given`", block.near("given"));
  check_packing(simulation, block, window);
}

Simulation read_simulation(const Setting& block, const Window& window, const Names& types,
                           const Covariates& covariates) {
  Simulation simulation = parse_simulation(block, window, types, covariates);
  validate_simulation(simulation, block, window);
  return simulation;
}

void set_given_types(Simulation& simulation, const Names& types, const Setting& place) {
  const Model& model = simulation.model;
  if (!model.gibbs || model.draw || types.size() >= model.types.size()) {
    place.fail("`given` needs a multitype Gibbs model with a type left to draw.",
               "Use it with `hierarchical_strauss` and its upper types.");
  }
  for (const std::string& name : types) {
    const int type = index_of(model.types, name);
    if (type < 0) place.fail("the model has no type `" + excerpt(name) + "`.", suggest(name, model.types));
    if (model.gibbs->hierarchical && type >= std::ssize(types)) {
      place.fail("`" + name + "` is given but a level above it is not.",
                 "Give the top levels: the order is " + join(model.types) + ".");
    }
    simulation.given_types.push_back(type);
  }
}

void check_reach(const Model& model, const Window& window, const Setting& place) {
  if (!model.gibbs || !window.is_torus()) return;
  const double reach = std::isinf(model.gibbs->reach) ? model.gibbs->range : model.gibbs->reach;
  if (2 * reach <= window.box().shorter_side()) return;
  place.fail(fmt::format("{} reaches {:g}, more than half of the torus's shorter side, {:g}.", model.name, reach,
                         window.box().shorter_side()),
             "Shorten the interaction, enlarge the window, or use free edges.");
}

void check_hard_core(const Model& model, const Window& window, const Pattern& pattern, const std::string& what,
                     const Setting& place) {
  if (!model.gibbs || model.gibbs->hard_core.empty()) return;
  const Matrix& hard_core = model.gibbs->hard_core;
  double largest = 0;
  for (const auto& row : hard_core) largest = std::max(largest, std::ranges::max(row));
  for_each_close_pair(pattern, window, largest, [&](std::size_t i, std::size_t j, double squared) {
    const Point& a = pattern[i];
    const Point& b = pattern[j];
    const double core = hard_core[a.type][b.type];
    if (core == 0 || squared > window.close_limit(core)) return;
    place.fail(fmt::format("{} breaks the hard core of {:g}: points {} ({}, {}) and {} ({}, {}) are {:g} apart.", what,
                           core, i + 1, a.x, a.y, j + 1, b.x, b.y, std::sqrt(squared)),
               "Give a hard core below that distance, or in a fit write `estimate` for it.");
  });
}

}  // namespace stipple
