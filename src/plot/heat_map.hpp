#pragma once

#include <array>
#include <cstdint>

#include "support/text.hpp"

namespace stipple {

/// A value for each ordered pair of types, with `from` down the side and `to` along the top. NaN is grey.
struct HeatMap {
  enum class Mark : std::uint8_t { none, ring, dot };
  static constexpr std::size_t most_types = 150;

  std::string title;
  std::string label;  ///< Of the colours.
  Names types;
  std::vector<double> values;
  bool is_signed = true;
  std::vector<Mark> marks;  ///< Empty, or one for each value.
  std::string dot_means;
  std::string ring_means;

  double width() const;
  /// A whole SVG document.
  std::string svg() const;
};

}  // namespace stipple
