#pragma once

#include "geometry/window.hpp"

namespace stipple {

/// Window::boundary_distance() of each place. In a polygon it is quicker, if the places come row by row, from the left.
std::vector<double> boundary_distances(const Window& window, std::span<const double> x, std::span<const double> y,
                                       double most);

}  // namespace stipple
