#pragma once

#include "geometry/window.hpp"

namespace stipple {

/// The share of the window in cells that hold a point, over that share for uniform points, of which a cell would hold
/// three on average. NaN for few points.
double filled_share(const Pattern& pattern, const Window& window);

}  // namespace stipple
