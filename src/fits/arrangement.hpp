#pragma once

#include <functional>
#include <vector>

#include "geometry/plane.hpp"

namespace stipple {

struct Circle {
  Vertex centre;
  double radius = 0;
};

/// Integrates a function that is constant between circles and segments, by Green's theorem. The curves are cut where
/// they meet, and for each piece `add` is called with a place just to its left and the piece's integral of
/// (x dy - y dx) / 2, then with a place just to its right and minus that. The amounts added at places with the same
/// value of the function sum to the area where it has that value.
///
/// The function must vanish outside `box`. Those places lie `offset` from the curves. Returns false, having added
/// nothing, if two circles are too nearly the same to step between.
bool sweep_arrangement(const std::vector<Circle>& circles, const std::vector<Segment>& segments, const Box& box,
                       double offset, const std::function<void(Vertex place, double amount)>& add);

}  // namespace stipple
