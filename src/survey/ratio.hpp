#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "geometry/pattern.hpp"
#include "support/numbers.hpp"
#include "survey/distances.hpp"

namespace stipple {

enum class Correction : std::uint8_t { none, isotropic, translation, border, km };

/// A point's type, where many are kept.
using Label = std::uint16_t;

struct IntensityRule;

/// What every estimator is asked.
struct Query {
  TypeSet from;
  TypeSet to;
  Correction correction;
  DistanceAxis r;
  /// If not 0, it asks for a curve for each ordered pair of this many types, with `to` changing fastest.
  std::size_t types = 0;
  std::shared_ptr<const IntensityRule> intensity;  ///< Null if the pattern is taken as stationary.

  bool is_all_pairs() const { return types > 0; }
  std::size_t curve_count() const { return is_all_pairs() ? types * types : 1; }
  /// The types of one of its curves.
  TypeSet from_of(std::size_t curve) const { return is_all_pairs() ? static_cast<int>(curve / types) : from; }
  TypeSet to_of(std::size_t curve) const { return is_all_pairs() ? static_cast<int>(curve % types) : to; }
  /// Whether a point can count both as `from` and as `to`.
  bool shares_points() const { return from.meets(to); }
};

/// An estimate as a numerator for each r, then one denominator, or one for each r under the border correction.
/// Summing these over patterns pools them. The ratios of a query's curves lie end to end.
using Ratio = std::vector<double>;

/// Of one curve.
inline std::size_t ratio_size(const Query& query) {
  return query.r.size() + (query.correction == Correction::border ? query.r.size() : 1);
}

/// One of the `count` quotients of a ratio; NaN where the denominator is 0.
inline double quotient(std::span<const double> ratio, std::size_t count, std::size_t i) {
  const double denominator = ratio[std::min(count + i, ratio.size() - 1)];
  return denominator > 0 ? ratio[i] / denominator : undefined;
}

}  // namespace stipple
