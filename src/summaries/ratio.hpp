#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "geometry/pattern.hpp"
#include "summaries/distances.hpp"
#include "support/numbers.hpp"

namespace stipple {

enum class Correction : std::uint8_t { none, isotropic, translation, border, km };

/// What every estimator is asked.
struct Query {
  TypeSet from;
  TypeSet to;
  Correction correction;
  DistanceAxis r;

  /// Whether a point can count both as `from` and as `to`.
  bool shares_points() const { return from.meets(to); }
};

/// An estimate as a numerator for each r, then one denominator, or one for each r under the border correction.
/// Summing these over patterns pools them.
using Ratio = std::vector<double>;

inline std::size_t ratio_size(const Query& query) {
  return query.r.size() + (query.correction == Correction::border ? query.r.size() : 1);
}

/// The quotients of a ratio for `count` distances; NaN where the denominator is 0.
inline std::vector<double> quotients(std::span<const double> ratio, std::size_t count) {
  std::vector<double> values(count);
  for (std::size_t i = 0; i < count; ++i) {
    const double denominator = ratio[std::min(count + i, ratio.size() - 1)];
    values[i] = denominator > 0 ? ratio[i] / denominator : undefined;
  }
  return values;
}

}  // namespace stipple
