#pragma once

#include "exports/curve_axes.hpp"

namespace stipple {

/// Reduces a summary's curves to one number each: their mean over r. So that the numbers can be compared, every pattern
/// takes the same r, which are those where more than half of the patterns with that curve have a value. Each statistic
/// is a score of its own.
class Scorer {
 public:
  Scorer(const h5::Node& summary, const CurveAxes& axes, std::size_t scenario);

  std::size_t per_curve() const { return per_curve_; }
  /// NaN for a curve that lacks one of those r.
  std::vector<double> operator()(const std::vector<double>& curves) const;
  /// The largest r of a score; NaN if it has none.
  double last_r(std::size_t score) const;

 private:
  std::vector<double> r_;
  std::size_t per_curve_;
  std::size_t width_;  // of a score
  std::vector<char> is_used_;
};

}  // namespace stipple
