#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/configuration.hpp"
#include "models/model.hpp"

namespace stipple {

/// The Metropolis-Hastings proposals that a chain mixes.
struct Proposals {
  double move = 1;   ///< The share of steps that move a point; the rest are births and deaths, half each.
  double shift = 0;  ///< The share of moves that stay near the point; the rest go to a uniform place.
  double shift_size = 0;
  std::vector<int> types{0};         ///< The types that are born.
  const Window* excluded = nullptr;  ///< A part of the window that the chain's own points keep out of.
};

/// A pattern under a Gibbs model, with its statistic kept up to date. Frozen points interact but never move or die,
/// which gives hierarchies, missing data and conditional simulation.
class GibbsState {
 public:
  GibbsState() = default;
  GibbsState(const GibbsState&) = delete;
  GibbsState& operator=(const GibbsState&) = delete;
  virtual ~GibbsState() = default;

  /// Makes add() and remove() quicker, for a caller that will never ask for the statistic.
  virtual void stop_counting() = 0;
  virtual Slot add(const Point& point) = 0;
  /// Adds the point if its log_interaction() is above the threshold.
  virtual std::optional<Slot> add_if(const Point& point, double threshold) = 0;
  virtual void freeze(const Point& point) = 0;
  virtual void remove(Slot slot) = 0;

  /// Writes t(x + point) - t(x).
  virtual void change(const Point& point, std::span<double> out) = 0;
  /// The logarithm of the interaction's factor in the conditional intensity: without beta and the trend.
  virtual double log_interaction(const Point& point) = 0;
  virtual std::vector<double> statistic() const = 0;
  virtual void set_theta(const std::vector<double>& theta) = 0;
  /// Makes that many proposals and returns the number accepted.
  virtual std::int64_t run(const Proposals& proposals, std::int64_t steps, Random& random) = 0;

  virtual const Configuration& points() const = 0;
  /// The points that are not frozen.
  virtual const std::vector<Slot>& movable() const = 0;

  Pattern movable_pattern() const {
    Pattern pattern;
    pattern.reserve(movable().size());
    const Configuration& all = points();
    for (const Slot slot : movable()) pattern.push_back(all[slot]);
    return pattern;
  }
};

}  // namespace stipple
