#pragma once

#include <cmath>

#include "significance/curve_columns.hpp"
#include "support/numbers.hpp"
#include "support/setting.hpp"

namespace stipple {

enum class TestMethod : std::uint8_t { rank, pointwise, maximum, integrated };

struct Envelope {
  std::vector<double> lower;  ///< NaN where some curve is undefined, and for the integrated test.
  std::vector<double> upper;
  std::vector<double> central;  ///< The mean of the simulations.
  double p_value = undefined;   ///< NaN for pointwise envelopes, and if no r has every curve defined.
  bool defined = false;         ///< Whether any r has.
  /// How many of the simulations' standard deviations the first curve's mean over r lies above theirs.
  double deviation = undefined;
};

double read_level(const Setting& level);

/// Whether a p-value rejects at the level, whatever the rounding of either.
inline bool rejects(double p_value, double level) { return p_value <= level * (1 + 1e-12); }

/// How many of so many curves a test at the level may reject.
inline std::size_t rejected_among(std::size_t count, double level) {
  return static_cast<std::size_t>(level * static_cast<double>(count) + 1e-9);
}

/// The measure of the `maximum` and `integrated` tests, which grows as it is given a curve's values.
class Deviation {
 public:
  Deviation(TestMethod method, const std::vector<double>& r, const CurveColumn& column);

  static double start(TestMethod method) { return method == TestMethod::maximum ? -infinity : 0; }
  double add(double so_far, double difference) const {
    const double outwards = tail_ == Tail::two_sided ? std::abs(difference)
                            : tail_ == Tail::less    ? -difference
                                                     : difference;
    return is_integrated_ ? so_far + width_ * (outwards * std::abs(outwards)) : std::max(so_far, outwards);
  }

 private:
  bool is_integrated_;
  Tail tail_;
  double width_;
};

/// How the simulations' sums over r vary, which gives Envelope::deviation.
class SumSpread {
 public:
  SumSpread() = default;
  /// The simulations are the columns' curves from `first` on.
  SumSpread(const CurveColumns& columns, std::size_t first);

  double of(const CurveColumns& columns, const double* curve) const;

 private:
  double mean_ = undefined;
  double sd_ = undefined;
};

/// Compares the first of `curves`, each with a value for every r, with the rest. Under `rank` and `maximum` it
/// leaves the envelope just when the p-value is at most the level. A one-sided envelope is infinite on its other side.
/// Without `parts` the curve is one, and two-sided; several are only for `rank`.
Envelope compare_curves(const CurveRows& curves, const std::vector<double>& r, TestMethod method, double level,
                        std::span<const CurvePart> parts = {});
/// For curves that lie end to end.
inline Envelope compare_curves(std::span<const double> curves, const std::vector<double>& r, TestMethod method,
                               double level, std::span<const CurvePart> parts = {}) {
  return compare_curves({curves.data(), curves.data() + r.size(), r.size(), curves.size() / r.size()}, r, method, level,
                        parts);
}

}  // namespace stipple
