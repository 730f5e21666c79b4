#pragma once

#include <span>
#include <vector>

namespace stipple {

/// Reduces curves to one number each: their mean over r. So that the numbers can be compared, every pattern takes the
/// same r, which are those where more than half of the patterns with that curve have a value.
class Scorer {
 public:
  /// `defined` counts the patterns that have each value, for curves of this width that lie end to end.
  Scorer(std::span<const double> defined, std::size_t width);

  /// NaN for a curve that lacks one of those r.
  std::vector<double> operator()(std::span<const double> curves) const;
  /// These two make the same scores from values that come in any stretches, in order.
  bool uses(std::size_t value) const { return is_used_[value] != 0; }
  double from_sum(std::size_t score, double sum) const;
  /// The place of a score's largest r; the width if it has none.
  std::size_t last_place(std::size_t score) const;
  std::size_t width() const { return width_; }

 private:
  std::size_t width_;
  std::vector<char> is_used_;
  std::vector<double> counts_;  // by score
};

}  // namespace stipple
