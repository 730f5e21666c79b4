#pragma once

#include <memory>
#include <span>

#include "search/dynamic_points.hpp"

namespace stipple {

/// The interaction of a Gibbs model: all that a new model has to write.
///
///   blank()                      a zeroed array or vector with one entry for each of its statistics
///   prepare(points)              prepares its search radii; called again whenever the grid is laid out anew
///   gain(points, u, except, out) writes t(x + u) - t(x), where x is the points without the slot `except`
template <class I>
concept Interaction = requires(I interaction, DynamicPoints& points, decltype(interaction.blank()) out) {
  interaction.prepare(points);
  interaction.gain(points, Point{}, no_slot, out);
};

/// An interaction that keeps something for each point, such as its number of neighbours, also has
///
///   leave(points, slot, out)     like gain() for that point, and forgets the point
///   enter(points, slot, is_new)  learns the point of the last gain() if `is_new`, else that of the last leave()
template <class I>
concept Caching = requires(I interaction, DynamicPoints& points, decltype(interaction.blank()) out) {
  interaction.leave(points, Slot{}, out);
  interaction.enter(points, Slot{}, true);
};

/// One whose single statistic is slow to work out may also bound it quickly:
///
///   bounds(points, u, except)    an Interval that holds what gain() would write
///
/// Most steps are then decided with no gain(), and the chain counts its statistic afresh when it is asked for it.
template <class I>
concept Bounded = requires(I interaction, DynamicPoints& points) { interaction.bounds(points, Point{}, no_slot); };

/// One with many statistics, of which a point can change few, lists those in order as statistics(type). It writes only
/// their entries, and no other is read.
template <class I>
concept Sparse = requires(const I interaction) { interaction.statistics(0); };

template <Interaction I, class Visit>
[[gnu::always_inline]] inline void for_each_statistic(const I& interaction, std::size_t count, int type, Visit visit) {
  if constexpr (Sparse<I>) {
    for (const std::size_t k : interaction.statistics(type)) visit(k);
  } else {
    for (std::size_t k = 0; k < count; ++k) visit(k);
  }
}

/// Any interaction, as a factor of a product.
class InteractionFactor {
 public:
  InteractionFactor() = default;
  InteractionFactor(const InteractionFactor&) = delete;
  InteractionFactor& operator=(const InteractionFactor&) = delete;
  virtual ~InteractionFactor() = default;

  /// Those that a point of this type can change.
  virtual std::vector<std::size_t> statistics(int type) const = 0;
  virtual void prepare(DynamicPoints& points) = 0;
  /// What these two return is valid until the next call.
  virtual std::span<const double> gain(DynamicPoints& points, const Point& added, Slot except) = 0;
  virtual std::span<const double> leave(DynamicPoints& points, Slot slot) = 0;
  virtual void enter(DynamicPoints& points, Slot slot, bool is_new) = 0;
};

template <Interaction I>
class FactorOf final : public InteractionFactor {
 public:
  explicit FactorOf(I interaction) : interaction_(std::move(interaction)) {}

  std::vector<std::size_t> statistics(int type) const override {
    std::vector<std::size_t> own;
    for_each_statistic(interaction_, out_.size(), type, [&](std::size_t k) { own.push_back(k); });
    return own;
  }
  void prepare(DynamicPoints& points) override { interaction_.prepare(points); }
  std::span<const double> gain(DynamicPoints& points, const Point& added, Slot except) override {
    interaction_.gain(points, added, except, out_);
    return out_;
  }
  std::span<const double> leave(DynamicPoints& points, Slot slot) override {
    if constexpr (Caching<I>) {
      interaction_.leave(points, slot, out_);
      return out_;
    } else {
      return gain(points, points[slot], slot);
    }
  }
  void enter(DynamicPoints& points, Slot slot, bool is_new) override {
    if constexpr (Caching<I>) interaction_.enter(points, slot, is_new);
  }

 private:
  I interaction_;
  decltype(std::declval<I>().blank()) out_ = interaction_.blank();
};

}  // namespace stipple
