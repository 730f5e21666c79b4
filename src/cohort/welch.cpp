#include "cohort/welch.hpp"

#include <algorithm>
#include <cmath>

#include "support/special_functions.hpp"

namespace stipple {
namespace {

/// Of the mean. Values that differ by rounding alone have none.
double squared_error(const Moments& group) {
  return group.sd() <= 1e-12 * std::abs(group.mean()) ? 0 : square(group.standard_error());
}

double satterthwaite_freedom(const Moments& first, const Moments& second) {
  const double share = squared_error(first) / (squared_error(first) + squared_error(second));
  return 1 / (square(share) / (first.count() - 1) + square(1 - share) / (second.count() - 1));
}

}  // namespace

double welch_margin(const Moments& first, const Moments& second, double level) {
  const double error = std::sqrt(squared_error(first) + squared_error(second));
  return error > 0 ? error * student_critical(level, satterthwaite_freedom(first, second)) : undefined;
}

double welch_p_value(std::span<const Moments> groups, bool takes_limit) {
  std::vector<Moments> used(groups.begin(), groups.end());
  std::erase_if(used, [](const Moments& group) { return group.count() < 2; });
  if (used.size() < 2) return undefined;
  if (used.size() == 2) {
    const double error = std::sqrt(squared_error(used[0]) + squared_error(used[1]));
    return error > 0 ? student_tail((used[1].mean() - used[0].mean()) / error, satterthwaite_freedom(used[0], used[1]))
                     : undefined;
  }
  const double largest = squared_error(std::ranges::max(used, {}, squared_error));
  if (largest == 0 || (!takes_limit && std::ranges::count(used, 0.0, squared_error) > 0)) return undefined;
  const auto variance = [&](const Moments& group) {
    return squared_error(group) > 0 ? squared_error(group) : 1e-12 * largest;
  };
  double weight = 0;
  double weighted = 0;
  for (const Moments& group : used) {
    weight += 1 / variance(group);
    weighted += group.mean() / variance(group);
  }
  double between = 0;
  double imbalance = 0;
  for (const Moments& group : used) {
    between += square(group.mean() - weighted / weight) / variance(group);
    imbalance += square(1 - 1 / (variance(group) * weight)) / (group.count() - 1);
  }
  const auto k = static_cast<double>(used.size());
  return fisher_tail(between / (k - 1) / (1 + 2 * (k - 2) * imbalance / (k * k - 1)), k - 1,
                     (k * k - 1) / (3 * imbalance));
}

}  // namespace stipple
