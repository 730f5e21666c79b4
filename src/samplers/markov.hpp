#pragma once

#include <array>

#include "chain/gibbs_state.hpp"
#include "samplers/options.hpp"

namespace stipple {

/// What a chain is to draw: some of a Gibbs model's types, given points that are frozen.
struct Target {
  const Model& model;
  const Window& window;
  std::vector<int> types;
  std::vector<std::size_t> counts;  ///< For every type of the model; empty if the counts are random.
  const Pattern& frozen;

  /// The number of points to be drawn if there were no interaction.
  double nominal_count() const;
  /// A state that holds the frozen points, and then `movable`.
  std::unique_ptr<GibbsState> state(const Pattern& movable = {}) const;
  Scatter scatter() const { return {model, window, counts.empty() ? types : std::vector<int>{}}; }
  /// A location with this type, and a random radius if the model has radii.
  [[gnu::always_inline]] Point marked(const Point& place, int type, Random& random) const {
    return {place.x, place.y, model.radii ? model.radii->draw(random) : 0, type};
  }
  /// The same at a uniform location.
  Point candidate(int type, Random& random) const { return marked(window.uniform_point(random), type, random); }
};

/// What the equilibrium check watches: the count, the interaction's log density, and the number of pairs within twice
/// the range. The last settles far more slowly than the model's own statistic when clustering is strong.
using Probe = std::array<double, 3>;

struct ChainRecord {
  double steps = 0;
  double accepted = 0;
  Probe halfway{};
  Probe final{};

  /// Its values in a row, and back.
  static constexpr std::size_t size = 8;
  std::array<double, size> flat() const {
    return {steps, accepted, halfway[0], halfway[1], halfway[2], final[0], final[1], final[2]};
  }
  static ChainRecord from(std::span<const double> row) {
    return {row[0], row[1], {row[2], row[3], row[4]}, {row[5], row[6], row[7]}};
  }
};

/// Fills a state with a first pattern that has a positive density. Returns false if, within the effort allowed, it
/// finds no room for a fixed number of points.
bool place_points(const Target& target, const Scatter& scatter, GibbsState& state, int effort, Random& random);
inline constexpr int full_effort = 10'000;

Proposals proposals_for(const Target& target, const SamplerOptions& options);

/// Runs a chain from a new start, or for `thin` steps from `previous`, and adds to the record.
Pattern run_chain(const Target& target, const SamplerOptions& options, const Pattern* previous, Random& random,
                  ChainRecord& record);

}  // namespace stipple
