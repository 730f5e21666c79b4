#pragma once

#include "store/results.hpp"

namespace stipple {

/// One replicate of an analysis of the kind `local`. It has no points if it is not done.
struct StoredPoints {
  StoredPoints(const h5::Node& group, std::size_t scenario, std::size_t replicate);

  /// Each point's value for one of the targets.
  std::vector<double> column(std::size_t target) const;

  Names targets;
  Pattern pattern;
  std::vector<double> values;  ///< By point and target.
};

}  // namespace stipple
