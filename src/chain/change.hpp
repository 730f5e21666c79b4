#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace stipple {

/// By how much one of a model's statistics changes.
struct ChangeTerm {
  std::size_t statistic = 0;
  double value = 0;

  bool operator==(const ChangeTerm&) const = default;
};

/// t(x + u) - t(x) without its zeros, in the order of the statistics. The first term is the count of the point's type.
using Change = std::vector<ChangeTerm>;
using ChangeView = std::span<const ChangeTerm>;

/// push_back() of a temporary would be a call, which reads it back before it has been stored.
[[gnu::always_inline]] inline void add_term(Change& change, std::size_t statistic, double value) {
  static constexpr ChangeTerm blank;
  change.push_back(blank);
  change.back().statistic = statistic;
  change.back().value = value;
}

/// theta . change
inline double log_factor(std::span<const double> theta, ChangeView change) {
  double sum = 0;
  for (const auto [statistic, value] : change) sum += value * theta[statistic];
  return sum;
}

inline double value_in(ChangeView change, std::size_t statistic) {
  for (const ChangeTerm& term : change) {
    if (term.statistic == statistic) return term.value;
  }
  return 0;
}

}  // namespace stipple
