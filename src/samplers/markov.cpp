#include "samplers/markov.hpp"

#include <stdexcept>

#include "process/independent_points.hpp"
#include "search/point_grid.hpp"
#include "support/progress.hpp"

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
double replace_points(const Target& target, const Scatter& scatter, GibbsState& state, std::int64_t steps,
                      Random& random) {
  const double bound = target.model.log_interaction_bound();
  double tries = 0;
  for (std::int64_t step = 0; step < steps && !state.movable().empty(); ++step) {
    const Slot slot = state.movable()[random.below(state.movable().size())];
    Point point = state.points()[slot];
    state.remove(slot);
    const double give_up = tries + 1e8;
    Scatter::Candidate candidate{};
    do {
      candidate = scatter.of(point.type).propose(random);
      point = target.marked(candidate.point, point.type, random);
      if (++tries > give_up)
        throw std::runtime_error("`ripley` found no place for a point in 1e8 tries; use `metropolis`");
    } while (random.exponential() < scatter.of(point.type).shortfall(candidate) + bound - state.log_interaction(point));
    state.add(point);
  }
  return tries;
}

/// A length for the chain, in proportion to the number of points. A random count is first left to find its size: the
/// length must not depend on the states that follow, or the last of them would be biased.
std::int64_t default_steps(const Target& target, const SamplerOptions& options, const Proposals& proposals,
                           GibbsState& state, Random& random) {
  const auto size = [&] { return std::max<std::int64_t>(std::ssize(state.movable()), 40); };
  if (options.method == SamplerOptions::Method::ripley) return 50 * size();
  for (std::int64_t before = 0; target.counts.empty() && size() > before + before / 5;) {
    before = size();
    state.run(proposals, 50 * before, random);
  }
  return (target.model.is_repulsive() ? 300 : 1000) * size();
}

}  // namespace

double Target::nominal_count() const {
  double sum = 0;
  if (counts.empty()) {
    const Scatter own = scatter();
    for (const int type : types) sum += own.of(type).points(model.parameters[type]);
  } else {
    for (const int type : types) sum += static_cast<double>(counts[type]);
  }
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

bool place_points(const Target& target, const Scatter& scatter, GibbsState& state, int effort, Random& random) {
  if (target.counts.empty()) {  // a Poisson pattern, thinned in turn by the interaction
    std::vector<std::size_t> counts(target.model.type_count());
    for (const int type : target.types)
      counts[type] = random.poisson(scatter.of(type).points(target.model.parameters[type]));
    Pattern candidates = draw_binomial(scatter, counts, random);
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
    const auto candidate = [&] {
      return scatter.is_fitted() ? target.marked(scatter.of(type).draw(random), type, random)
                                 : target.candidate(type, random);
    };
    for (std::size_t i = 0; i < target.counts[type]; ++i) {
      Point point = candidate();
      for (int tries = 1; constrained && is_forbidden(state.log_interaction(point)); ++tries) {
        if (tries % 1000 == 0) {  // small moves open gaps in a jammed pattern
          if (--effort < 0) return false;
          state.run(jostle, 1000, random);
        }
        point = candidate();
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
  const Scatter scatter = target.scatter();
  Proposals proposals = proposals_for(target, options);
  proposals.follow(scatter);
  if (previous == nullptr && !place_points(target, scatter, *state, full_effort, random)) {
    throw std::runtime_error("no room was found for the points; lower `points` or the hard core");
  }
  const std::optional<std::int64_t> asked = previous != nullptr ? options.thin : options.steps;
  const std::int64_t steps = asked ? *asked : default_steps(target, options, proposals, *state, random);
  const bool ripley = options.method == SamplerOptions::Method::ripley;
  std::int64_t done = 0;
  const auto advance_to = [&](std::int64_t end, Probe& probe) {
    // Where a run of steps is cut makes no difference to them.
    const std::int64_t slice = ripley ? 1 << 16 : 1 << 22;
    for (; done < end; done = std::min(done + slice, end)) {
      Stage::report(static_cast<double>(done) / static_cast<double>(steps));
      const std::int64_t count = std::min(slice, end - done);
      record.steps += ripley ? replace_points(target, scatter, *state, count, random) : static_cast<double>(count);
      record.accepted += static_cast<double>(ripley ? count : state->run(proposals, count, random));
    }
    add_probe(target, *state, target.model.gibbs.value().range, probe);
  };
  advance_to(steps / 2, record.halfway);
  advance_to(steps, record.final);
  return state->movable_pattern();
}

}  // namespace stipple
