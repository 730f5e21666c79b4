#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "chain/change.hpp"
#include "chain/vector_chain.hpp"
#include "search/dynamic_points.hpp"

namespace stipple {

/// A pattern under a Gibbs model, with its statistic kept up to date. Frozen points interact but never move or die,
/// which gives hierarchies, missing data and conditional simulation.
class GibbsState {
 public:
  explicit GibbsState(const Model& model);
  GibbsState(const GibbsState&) = delete;
  GibbsState& operator=(const GibbsState&) = delete;
  virtual ~GibbsState() = default;

  /// Makes add() and remove() quicker, for a caller that will never ask for the statistic.
  virtual void stop_counting() = 0;
  virtual Slot add(const Point& point) = 0;
  /// Adds the point if its log_interaction() is above the threshold; otherwise returns no_slot.
  virtual Slot add_if(const Point& point, double threshold) = 0;
  virtual void freeze(const Point& point) = 0;
  virtual void remove(Slot slot) = 0;

  /// Writes t(x + point) - t(x).
  virtual void change(const Point& point, Change& out) = 0;
  /// The logarithm of the interaction's factor in the conditional intensity: without beta and the trend.
  virtual double log_interaction(const Point& point) = 0;
  virtual std::vector<double> statistic() const = 0;
  void set_theta(const std::vector<double>& theta);
  /// Makes that many proposals and returns the number accepted. It may change the slots of the movable points.
  std::int64_t run(const Proposals& proposals, std::int64_t steps, Random& random);
  /// The statistic after each of `count` runs of `thin` steps, row after row.
  std::vector<double> trace(const Proposals& proposals, std::int64_t thin, std::size_t count, Random& random);

  virtual const DynamicPoints& points() const = 0;
  /// The points that are not frozen.
  virtual const std::vector<Slot>& movable() const = 0;
  Pattern movable_pattern() const;

 protected:
  const std::optional<Law>& radii() const { return radii_; }
  const Trend& trend() const { return trend_; }
  /// How many statistics come before the interaction's: the counts of the types, and the trend's.
  std::size_t first_order_size() const { return types_ + trend_.terms.size(); }
  /// Those statistics of the frozen points and these. The sums run in the points' order, whichever chain holds them.
  std::vector<double> first_order(const Pattern& movable) const;
  void note_frozen(const Point& point) { frozen_.push_back(point); }

 private:
  virtual void take_theta(const std::vector<double>& theta) = 0;
  /// run(), without the help of a VectorChain.
  virtual std::int64_t step(const Proposer& proposer, std::int64_t steps, Random& random) = 0;

  /// Null if there is none for this model and pattern, or it would not repay its start.
  std::unique_ptr<VectorChain> start_vector_chain(const Proposer& proposer, std::int64_t steps) const;
  void adopt(const VectorChain& chain);

  std::optional<Law> radii_;
  Trend trend_;
  Pattern frozen_;
  std::optional<VectorRule> rule_;
  std::size_t types_;
  std::vector<double> theta_;
};

}  // namespace stipple
