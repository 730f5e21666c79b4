#pragma once

#include "store/archive.hpp"

namespace stipple {

/// Writes the points of all patterns, end to end, into /patterns. Scenarios that share them have one copy.
class PointWriter {
 public:
  PointWriter(const Study& study, Archive& archive, const h5::Node& group);

  /// The offset of the next pattern.
  std::size_t position() const { return written_ + buffers_[0].size(); }
  /// `values` are the points of a pattern's record.
  void add(const PatternSource& source, std::span<const double> values);
  void flush();

 private:
  static constexpr std::size_t chunk = 1 << 15;

  Names types_;                                      // of all scenarios
  std::array<std::optional<h5::Node>, 4> datasets_;  // x, y, type and radius
  std::array<std::vector<double>, 4> buffers_;
  std::optional<h5::Node> marks_;
  std::vector<double> mark_buffer_;
  std::size_t written_ = 0;
};

}  // namespace stipple
