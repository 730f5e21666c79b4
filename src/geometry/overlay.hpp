#pragma once

#include <optional>

#include "geometry/window.hpp"

namespace stipple {

/// A window, or nothing if it would have no area.
using Area = std::optional<Window>;

/// What two areas have in common, what the first has alone, and what either has. Vertices where their boundaries cross
/// are right to about eight digits of their extent. None is a torus.
Area common_part(const Area& first, const Area& second);
Area own_part(const Area& first, const Area& second);
Area united(const Area& first, const Area& second);

/// From rings that run as Polygon::rings() gives them.
Area area_within(std::vector<Ring> rings);

}  // namespace stipple
