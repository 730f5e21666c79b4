#pragma once

#include <map>
#include <mutex>

#include "search/point_grid.hpp"

namespace stipple {

/// What does not change when a pattern's points get other types or marks, worked out once for all such patterns. Each
/// value has the bits that a new search would give. Safe to share between threads.
class FixedPlaces {
 public:
  FixedPlaces(Pattern pattern, Window window) : pattern_(std::move(pattern)), window_(std::move(window)) {}

  /// What it may come to hold in a polygon, if it is asked for the weights within one distance.
  static double most_bytes(double points, double area, double distance);

  /// Each point's distance to the boundary.
  const std::vector<double>& boundary() const;

  /// Ripley's weights in a polygon, for the pairs within one distance.
  class Weights {
   public:
    struct Entry {
      std::uint32_t other;  ///< By its index in the pattern.
      double weight;
    };

    Weights(const FixedPlaces& places, double longest);
    /// They are found when they are first asked for.
    std::span<const Entry> about(std::size_t centre) const;

   private:
    const FixedPlaces& places_;
    double longest_;
    mutable std::vector<std::once_flag> found_;
    mutable std::vector<std::vector<Entry>> entries_;
  };
  /// Null if they would take too much memory.
  const Weights* weights(double longest) const;

  /// Each point's nearest neighbours within one distance, in order.
  struct Nearest {
    std::size_t length = 0;  ///< A list that is shorter has every neighbour within that distance.
    std::vector<std::uint32_t> starts{0};
    std::vector<std::uint32_t> others;
    std::vector<double> distances;
  };
  /// Lists in which each of so many types is likely to occur, unless it is rare or the points are very many.
  const Nearest& nearest(double most, std::size_t types) const;

 private:
  const PointGrid& grid() const;

  Pattern pattern_;
  Window window_;
  mutable std::recursive_mutex mutex_;
  mutable std::optional<PointGrid> grid_;
  mutable std::vector<double> boundary_;
  mutable std::map<double, std::optional<Weights>> weights_;
  mutable std::map<double, Nearest> nearest_;
};

}  // namespace stipple
