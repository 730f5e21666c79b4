#pragma once

#include "geometry/window.hpp"

namespace stipple {

/// A larger window in which a process can be drawn so that the given one feels no edge within `margin`. It is the
/// bounding box grown by the margin, as a torus. For a sparse window it is the cells within twice the margin, with free
/// edges.
Window surroundings(const Window& window, double margin);

}  // namespace stipple
