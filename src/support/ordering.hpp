#pragma once

#include <algorithm>
#include <cstdint>
#include <numeric>
#include <span>
#include <vector>

namespace stipple {

/// The indices of distances, from the least. They are dealt into as many buckets as there are of them, which leaves
/// little for comparisons to do; those are slow because they cannot be foreseen.
inline std::vector<std::uint32_t> order_of_distances(std::span<const double> distances) {
  std::vector<std::uint32_t> order(distances.size());
  if (order.empty()) return order;
  const double longest = std::ranges::max(distances);
  const double per_bucket = longest > 1e-200 ? static_cast<double>(order.size()) / longest : 0;
  const auto bucket = [&](double distance) { return static_cast<std::int64_t>(std::max(distance, 0.0) * per_bucket); };
  const auto distance_of = [&](std::size_t i) { return distances[i]; };
  std::vector<std::uint32_t> starts(order.size() + 2);
  for (const double distance : distances) ++starts[bucket(distance)];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  for (std::uint32_t i = 0; i < order.size(); ++i) order[--starts[bucket(distances[i])]] = i;
  for (std::size_t k = 0; k + 1 < starts.size(); ++k) {
    if (starts[k + 1] - starts[k] > 16)
      std::ranges::sort(order.begin() + starts[k], order.begin() + starts[k + 1], {}, distance_of);
  }
  for (std::size_t k = 1; k < order.size(); ++k) {
    const std::uint32_t own = order[k];
    std::size_t place = k;
    for (; place > 0 && distances[order[place - 1]] > distances[own]; --place) order[place] = order[place - 1];
    order[place] = own;
  }
  return order;
}

/// How many of these values, which ascend, are below that one. Unlike lower_bound(), it has no branch to mispredict.
inline std::size_t count_below(std::span<const double> values, double value) {
  if (values.empty()) return 0;
  std::size_t first = 0;
  for (std::size_t left = values.size(); left > 1; left -= left / 2)
    first += left / 2 & -std::size_t{values[first + left / 2 - 1] < value};
  return first + (values[first] < value ? 1 : 0);
}

}  // namespace stipple
