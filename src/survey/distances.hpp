#pragma once

#include <cstdint>
#include <vector>

#include "support/setting.hpp"

namespace stipple {

/// The increasing distances r at which a summary is given.
class DistanceAxis {
 public:
  DistanceAxis() = default;
  explicit DistanceAxis(std::vector<double> values);
  /// From `min` to `max` inclusive.
  static DistanceAxis even(double min, double max, std::size_t count);
  /// Reads {min, max, count} or a list. What is left out comes from `standard`.
  static DistanceAxis read(const Setting* setting, const DistanceAxis& standard);

  const std::vector<double>& values() const { return values_; }
  std::size_t size() const { return values_.size(); }
  double operator[](std::size_t i) const { return values_[i]; }
  double max() const { return values_.back(); }

  /// If the values are 0, h, 2h, ...: 1 / h. Otherwise 0.
  double per_step() const { return per_step_; }
  /// The index of the first r that is at least `distance`; size() if there is none.
  std::size_t bin(double distance) const {
    if (distance > max()) return size();
    std::size_t index = guesses_[static_cast<std::size_t>(std::max(distance, 0.0) * per_guess_)];
    while (values_[index] < distance) ++index;
    return index;
  }
  /// The same or a little less, with no branch.
  std::size_t bin_or_earlier(double distance) const {
    return guesses_[static_cast<std::size_t>(std::min(std::max(distance, 0.0), max()) * per_guess_)];
  }

 private:
  std::vector<double> values_;
  std::vector<std::uint32_t> guesses_;
  double per_guess_ = 0;
  double per_step_ = 0;
};

}  // namespace stipple
