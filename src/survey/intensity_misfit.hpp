#pragma once

#include "survey/summary.hpp"

namespace stipple {

/// Whether a kernel estimate is too smooth for the pattern's trend. Stored, so new values go at the end.
enum class Misfit : std::uint8_t {
  none,
  slight,  ///< Enough to decide a test.
  gross,   ///< Enough to spoil a curve.
};

/// A trend that the estimate misses leaves more pairs than it predicts at all distances up to about the bandwidth.
/// Clusters leave them at the shortest. So this compares the pairs in a disc with those in the ring about it.
Misfit find_misfit(const Summary& summary, Survey& survey, const TypeSet& types);

}  // namespace stipple
