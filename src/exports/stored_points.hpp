#pragma once

#include "store/results.hpp"

namespace stipple {

/// One replicate of an analysis of the kind `local`. It has no points if it is not done.
struct StoredPoints {
  /// Each point's value for one of the targets.
  std::vector<double> column(std::size_t target) const;

  Names targets;
  Pattern pattern;
  std::vector<double> values;  ///< By point and target.
};

/// It keeps the datasets open, so that reading one replicate after another reuses their chunks.
class PointReader {
 public:
  explicit PointReader(const h5::Node& group);

  StoredPoints read(std::size_t scenario, std::size_t replicate) const;
  /// Only its `values`.
  std::vector<double> values(std::size_t scenario, std::size_t replicate) const;

 private:
  std::size_t count(std::size_t scenario, std::size_t replicate) const;

  Names targets_;
  h5::Node counts_;
  h5::Node values_;
  std::array<h5::Node, 3> fields_;  // x, y and type
};

}  // namespace stipple
