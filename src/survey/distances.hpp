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

  /// If the values rise in steps of h: 1 / h. Otherwise 0.
  double per_step() const { return per_step_; }
  /// The index of the first r that is at least `distance`; size() if there is none.
  [[gnu::always_inline]] std::size_t bin(double distance) const {
    const double held = std::min(distance, max());
    std::size_t index = guesses_[static_cast<std::int64_t>(std::max(held, 0.0) * per_guess_)];
    index += values_[index] < held ? 1 : 0;  // with no branch, which leaves the loop little to do
    while (values_[index] < held) ++index;
    return distance > held ? size() : index;
  }
  /// Turns squared distances into distances, and writes the bin of each less the tolerance. Both arrays need
  /// kernels::lanes entries of room past their end.
  void bin_squares(double* distances, std::size_t count, double tolerance, std::int32_t* bins) const;

 private:
  std::vector<double> values_;
  std::vector<std::uint32_t> guesses_;
  double per_guess_ = 0;
  double per_step_ = 0;
};

}  // namespace stipple
