#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include "process/expression.hpp"

namespace stipple {

/// A formula in the distance, made quick: it is a cubic in the squared distance on each of many cells. In the few cells
/// where that is not right to nine digits, as at a jump or a pole, the formula itself is worked out. One thread uses it
/// at a time; a copy is another's, and shares the table.
class PairTerm {
 public:
  /// What stands for an infinite value, at a distance of 0.
  static constexpr double vast = 1e100;

  /// Refuses a formula that is not finite at some distance between `nearest` and `reach`.
  PairTerm(const Setting& formula, const Expression::Constants& constants, double nearest, double reach);

  const Names& mentioned() const { return expression_.mentioned(); }
  [[gnu::always_inline]] double at_squared(double squared) {
    const double place = std::min(squared * per_cell_, last_place);
    const auto index = static_cast<std::size_t>(static_cast<int>(place));
    const Cubic& cubic = cells_[index];
    const double t = place - static_cast<double>(static_cast<int>(place));
    const double value = (cubic[0] + t * cubic[1]) + t * t * (cubic[2] + t * cubic[3]);
    return std::isnan(value) ? exactly(std::sqrt(squared)) : value;
  }
  double exactly(double distance);

 private:
  using Cubic = std::array<double, 4>;  // NaN if the cell needs the formula
  static constexpr std::size_t cell_count = 512;
  static constexpr double last_place = cell_count * (1 - 0x1p-52);

  Expression expression_;
  double reach_;
  double per_cell_;
  std::shared_ptr<const std::vector<Cubic>> table_;
  const Cubic* cells_;
};

}  // namespace stipple
