#pragma once

#include <span>

#include "search/point_grid.hpp"

namespace stipple {

/// Ripley's weights for circles about a centre: 1 / the share of the circumference inside the window, at most 100.
/// Both spans need kernels::lanes entries of room past their end.
void isotropic_weights(const Window& window, const Point& centre, double longest, std::span<const double> distances,
                       std::span<double> weights);

/// |W| / the area that W shares with itself shifted, at most 100.
double translation_weight(const Window& window, Vertex shift);

}  // namespace stipple
