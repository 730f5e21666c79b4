#include "samplers/markov.hpp"

#include <stdexcept>

#include "process/independent_points.hpp"
#include "search/point_grid.hpp"

namespace stipple {
namespace {

void add_probe(const Target& target, const GibbsState& state, double range, Probe& sum) {
  const Pattern pattern = state.movable_pattern();
  sum[0] += static_cast<double>(pattern.size());
  const std::vector<double> theta = target.model.theta();
  const std::vector<double> statistic = state.statistic();
  for (std::size_t k = target.model.type_count(); k < theta.size(); ++k) {
    if (!is_forbidden(theta[k])) sum[1] += theta[k] * statistic[k];
  }
  const PointGrid grid(pattern, any_type, target.window);
  Distances found;
  for (const std::size_t i : grid.members()) {
    grid.within(pattern[i], 2 * range, i, found);
    sum[2] += static_cast<double>(found.count) / 2;
  }
}

/// Ripley (1977): delete a random point, and draw its successor from the conditional intensity by rejection. Returns
/// the number of locations tried.
double replace_points(const Target& target, GibbsState& state, std::int64_t steps, Random& random) {
  const Trend trend = target.model.trend();
  const double bound = trend.upper_bound(target.window.box());
  double tries = 0;
  for (std::int64_t step = 0; step < steps && !state.movable().empty(); ++step) {
    const Slot slot = state.movable()[random.below(state.movable().size())];
    Point point = state.points()[slot];
    state.remove(slot);
    const double give_up = tries + 1e8;
    do {
      point = target.candidate(point.type, random);
      if (++tries > give_up)
        throw std::runtime_error("`ripley` found no place for a point in 1e8 tries; use `metropolis`");
    } while (random.exponential() < bound - trend.at(point) - state.log_interaction(point));
    state.add(point);
  }
  return tries;
}

/// A length for the chain, in proportion to the number of points. A random count is first left to find its size: the
/// length must not depend on the states that follow, or the last of them would be biased.
std::int64_t default_steps(const Target& target, const SamplerOptions& options, GibbsState& state, Random& random) {
  const auto size = [&] { return std::max<std::int64_t>(std::ssize(state.movable()), 40); };
  if (options.method == SamplerOptions::Method::ripley) return 50 * size();
  for (std::int64_t before = 0; target.counts.empty() && size() > before + before / 5;) {
    before = size();
    state.run(proposals_for(target, options), 50 * before, random);
  }
  return (target.model.is_repulsive() ? 300 : 1000) * size();
}

}  // namespace

double Target::nominal_count() const {
  const double area = counts.empty() ? model.trend().rough_integral(window) : 0;
  double sum = 0;
  for (const int type : types)
    sum += counts.empty() ? model.parameters[type].value * area : static_cast<double>(counts[type]);
  return sum;
}

std::unique_ptr<GibbsState> Target::state(const Pattern& movable) const {
  // The grid grows with a random count, which interaction can make far smaller than the nominal one.
  const std::size_t expected = counts.empty() ? movable.size() : static_cast<std::size_t>(nominal_count());
  auto result = model.gibbs.value().start(model, window, frozen.size() + expected);
  for (const Point& point : frozen) result->freeze(point);
  for (const Point& point : movable) result->add(point);
  return result;
}

bool place_points(const Target& target, GibbsState& state, int effort, Random& random) {
  const Trend trend = target.model.trend();
  if (target.counts.empty()) {  // a Poisson pattern, thinned in turn by the interaction
    std::vector<std::size_t> counts(target.model.type_count());
    const double area = trend.rough_integral(target.window);
    for (const int type : target.types) counts[type] = random.poisson(target.model.parameters[type].value * area);
    Pattern candidates = draw_binomial(target.window, counts, trend, random);
    if (target.types.size() > 1) random.shuffle(candidates);
    for (Point& point : candidates) {
      if (target.model.radii) point.radius = target.model.radii->draw(random);
      state.add_if(point, -random.exponential());
    }
    return true;
  }
  const std::vector<double> theta = target.model.theta();
  const bool constrained = std::ranges::any_of(theta, is_forbidden);
  const Proposals jostle{.shift = 1, .shift_size = target.model.gibbs.value().range / 4};
  for (const int type : target.types) {
    for (std::size_t i = 0; i < target.counts[type]; ++i) {
      Point point = target.candidate(type, random);
      for (int tries = 1; constrained && is_forbidden(state.log_interaction(point)); ++tries) {
        if (tries % 1000 == 0) {  // small moves open gaps in a jammed pattern
          if (--effort < 0) return false;
          state.run(jostle, 1000, random);
        }
        point = target.candidate(type, random);
      }
      state.add(point);
    }
  }
  return true;
}

Proposals proposals_for(const Target& target, const SamplerOptions& options) {
  return {.move = options.move,
          .shift = options.shift,
          .shift_size = options.shift_size.value_or(target.model.gibbs.value().range / 2),
          .types = target.types};
}

Pattern run_chain(const Target& target, const SamplerOptions& options, const Pattern* previous, Random& random,
                  ChainRecord& record) {
  const auto state = target.state(previous != nullptr ? *previous : Pattern{});
  if (previous == nullptr && !place_points(target, *state, full_effort, random)) {
    throw std::runtime_error("no room was found for the points; lower `points` or the hard core");
  }
  const std::optional<std::int64_t> asked = previous != nullptr ? options.thin : options.steps;
  const std::int64_t steps = asked ? *asked : default_steps(target, options, *state, random);
  const auto advance = [&](std::int64_t count, Probe& probe) {
    const bool ripley = options.method == SamplerOptions::Method::ripley;
    record.steps += ripley ? replace_points(target, *state, count, random) : static_cast<double>(count);
    record.accepted += static_cast<double>(ripley ? count : state->run(proposals_for(target, options), count, random));
    add_probe(target, *state, target.model.gibbs.value().range, probe);
  };
  advance(steps / 2, record.halfway);
  advance(steps - steps / 2, record.final);
  return state->movable_pattern();
}

}  // namespace stipple
