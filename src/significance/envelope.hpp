#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "support/numbers.hpp"

namespace stipple {

enum class TestMethod : std::uint8_t { rank, pointwise, maximum, integrated };

struct Envelope {
  std::vector<double> lower;  ///< NaN where some curve is undefined, and for the integrated test.
  std::vector<double> upper;
  std::vector<double> central;  ///< The mean of the simulations.
  double p_value = undefined;   ///< NaN for pointwise envelopes, and if no r has every curve defined.
  bool defined = false;         ///< Whether any r has.
};

/// Whether a p-value rejects at the level, whatever the rounding of either.
inline bool rejects(double p_value, double level) { return p_value <= level * (1 + 1e-12); }

/// Compares the first of `curves`, each with a value for every r, with the rest. Under `rank` and `maximum` it
/// leaves the envelope just when the p-value is at most the level.
Envelope compare_curves(std::span<const double> curves, const std::vector<double>& r, TestMethod method, double level);

}  // namespace stipple
