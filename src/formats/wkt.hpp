#pragma once

#include "formats/outline.hpp"

namespace stipple {

/// Whether the text starts as a WKT geometry does.
bool starts_like_wkt(std::string_view text);

/// Adds the polygons, lines and points of a geometry of any kind, and takes the system of its SRID. `place` is for
/// messages.
void add_wkt(std::string_view text, const std::string& place, Outline& outline);

}  // namespace stipple
