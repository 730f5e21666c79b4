#pragma once

#include "geometry/pixels.hpp"
#include "store/results.hpp"

namespace stipple {

/// One replicate of a map.
struct StoredMap {
  /// Nothing if it is not done.
  static std::optional<StoredMap> read(const h5::Node& group, std::size_t scenario, std::size_t replicate);

  Pixels pixels;
  std::vector<double> values;
  std::vector<double> raised;  ///< 1, 0 or NaN; empty without a test.
};

}  // namespace stipple
