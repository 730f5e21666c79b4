#pragma once

#include <span>

#include "support/text.hpp"

namespace stipple {

/// Colours for values, in a fixed number of steps.
class ColourScale {
 public:
  static constexpr std::size_t steps = 41;

  /// A signed scale has white at 0. The ends leave out this share of the values, so that a few wild ones do not make
  /// the others alike.
  ColourScale(std::span<const double> values, bool is_signed, double left_out);

  /// For a value that is not NaN.
  std::size_t step(double value) const;
  std::string colour(std::size_t step) const;
  /// A bar with its ticks and a label under it, as SVG. Moves `top` down past them.
  std::string bar(double left, double right, const std::string& label, double& top) const;

 private:
  bool is_signed_;
  double low_ = 0;
  double high_ = 1;
  bool is_cut_below_ = false;
  bool is_cut_above_ = false;
};

}  // namespace stipple
