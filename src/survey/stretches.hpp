#pragma once

#include <array>

#include "survey/distances.hpp"

namespace stipple {

/// Epanechnikov's kernels about the values of r, each with a peak of 1. Between two neighbouring ends of them, every
/// kernel is one quadratic in the distance. So three moments of the pairs in such a stretch give all their terms.
class Stretches {
 public:
  /// The axis must outlive it.
  Stretches(const DistanceAxis& r, double half_width);

  /// The first may start at 0, and the last has no kernel.
  static std::size_t count(const DistanceAxis& r) { return 2 * r.size() + 1; }
  /// The stretch of a distance: the number of ends below it. At an end it may be either.
  std::size_t of(double distance) const {
    if (steps_.per == 0) return r_.bin(distance - half_width_) + r_.bin(distance + half_width_);
    const auto below = [this](double place) {
      return static_cast<std::int64_t>(std::min(std::max(place, 0.5), steps_.most));
    };
    return below(distance * steps_.per + steps_.closing) + below(distance * steps_.per + steps_.opening);
  }
  double start(std::size_t stretch) const { return stretches_[stretch].start; }

  /// Calls add(index of r, share) for the kernels over a stretch. The moments are the sums of the pairs' terms times
  /// the powers 0, 1 and 2 of their distances beyond its start.
  template <class Value, class Add>
  void for_each_share(std::size_t stretch, const std::array<Value, 3>& moments, Add add) const {
    const auto [start, first, end] = stretches_[stretch];
    const double scale = per_width_;
    const double* const r = r_.values().data();
    const Value level = moments[0] - scale * (scale * moments[2]);
    const Value slope = 2 * scale * moments[1];
    for (std::size_t i = first; i < end; ++i) {
      const double lead = (r[i] - start) * scale;
      add(i, level + lead * (slope - lead * moments[0]));
    }
  }

 private:
  struct Stretch {
    double start;
    std::uint32_t first;  // of the r whose kernels lie over it
    std::uint32_t end;
  };

  /// On an even axis, the ends of each kind below a distance are a linear function of it.
  struct Steps {
    double per;
    double closing;
    double opening;
    double most;
  };

  const DistanceAxis& r_;
  double half_width_;
  double per_width_;
  Steps steps_;
  std::vector<Stretch> stretches_;
};

}  // namespace stipple
