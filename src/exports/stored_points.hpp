#pragma once

#include "store/results.hpp"

namespace stipple {

/// Reads an analysis of the kind `local`, a run of points at a time. A replicate that is not done has no points.
class PointReader {
 public:
  /// Some of a replicate's points, with their values by point and target.
  using Visit = std::function<void(std::size_t first, const Pattern& points, std::span<const double> values)>;

  explicit PointReader(const h5::Node& group);

  const Names& targets() const { return targets_; }
  std::size_t count(std::size_t scenario, std::size_t replicate) const;
  /// Without `with_points`, it gives only the values.
  void read(std::size_t scenario, std::size_t replicate, bool with_points, const Visit& visit) const;

 private:
  Names targets_;
  h5::Node counts_;
  h5::Node values_;
  std::array<h5::Node, 3> fields_;  // x, y and type
};

}  // namespace stipple
