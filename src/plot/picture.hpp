#pragma once

#include "geometry/pixels.hpp"
#include "plot/colour_scale.hpp"

namespace stipple {

/// A map's pixels, no finer than a figure can show. NaN is blank.
class Picture {
 public:
  Picture(const Pixels& pixels, std::span<const double> values);

  const Box& box() const { return grid_.box; }
  /// A PNG image, as the address of an SVG's <image>.
  std::string address(const ColourScale& scale) const;
  /// The edges round the pixels whose value is above 0.
  std::vector<Segment> outline() const;

 private:
  Grid grid_;
  std::vector<double> values_;  // row by row from the bottom
};

}  // namespace stipple
