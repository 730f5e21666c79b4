#pragma once

#include <functional>
#include <vector>

#include "geometry/plane.hpp"

namespace stipple {

struct Circle {
  Vertex centre;
  double radius = 0;
};

/// A stretch of a segment or of a circle, between the places where other curves meet it.
struct Stretch {
  Vertex left;  ///< These two places lie just beside its middle.
  Vertex right;
  double amount = 0;  ///< Its integral of (x dy - y dx) / 2.
  Segment chord;
  Circle circle;     ///< For an arc, which runs anticlockwise
  double angle = 0;  ///< through this angle. 0 for a segment.

  /// Segments along it that enclose the same area.
  std::vector<Segment> polyline() const;
};

/// Cuts circles and segments where they meet, and visits each stretch. By Green's theorem, the area where a function
/// that is constant between the curves has some value is the sum of the amounts with that value on their left, less
/// those with it on their right.
///
/// The function must vanish outside `box`. The places lie `offset` from the curves. Returns false, having visited
/// nothing, if two circles are too nearly the same to step between.
bool sweep_arrangement(const std::vector<Circle>& circles, const std::vector<Segment>& segments, const Box& box,
                       double offset, const std::function<void(const Stretch&)>& visit);

}  // namespace stipple
