#pragma once

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include "support/numbers.hpp"

namespace stipple {

/// Benjamini and Hochberg's adjusted p-values. A NaN stays one, and does not count as a test.
inline std::vector<double> q_values(std::span<const double> p) {
  std::vector<std::size_t> order;
  for (std::size_t i = 0; i < p.size(); ++i) {
    if (!std::isnan(p[i])) order.push_back(i);
  }
  std::ranges::sort(order, {}, [&](std::size_t i) { return p[i]; });
  std::vector<double> q(p.size(), undefined);
  double least = 1;
  for (std::size_t rank = order.size(); rank > 0; --rank) {
    const std::size_t i = order[rank - 1];
    q[i] = least = std::min(least, p[i] * (static_cast<double>(order.size()) / static_cast<double>(rank)));
  }
  return q;
}

}  // namespace stipple
