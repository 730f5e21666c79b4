#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace stipple {

/// The values of all curves at one r.
struct CurveColumn {
  std::size_t index;
  std::vector<double> values;
  double tolerance = 0;  ///< Values this close differ only by the order of a sum, and are ties.
};

/// The extreme rank length order of Myllymaki et al. (2017), as a number for each curve: the more extreme, the larger.
/// Only comparisons with the first curve, and with the one that has `rejected` curves before it, are sure to be strict
/// where the order is.
std::vector<double> rank_extremeness(std::span<const CurveColumn> columns, std::size_t rejected);

}  // namespace stipple
