#pragma once

#include <cstdint>
#include <span>
#include <vector>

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

/// Curves that lie among other values.
struct CurveRows {
  const double* first;
  const double* others;
  std::size_t stride;  ///< From one of the others to the next.
  std::size_t count;   ///< With the first.
};

/// Compares the first of `curves`, each with a value for every r, with the rest. Under `rank` and `maximum` it
/// leaves the envelope just when the p-value is at most the level.
Envelope compare_curves(const CurveRows& curves, const std::vector<double>& r, TestMethod method, double level);
/// For curves that lie end to end.
inline Envelope compare_curves(std::span<const double> curves, const std::vector<double>& r, TestMethod method,
                               double level) {
  return compare_curves({curves.data(), curves.data() + r.size(), r.size(), curves.size() / r.size()}, r, method,
                        level);
}

}  // namespace stipple
