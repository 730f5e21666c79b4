#pragma once

#include "geometry/polygon.hpp"
#include "support/text.hpp"

namespace stipple {

/// The polygons of a file or a setting, before they are joined into a window.
struct Outline {
  std::vector<Face> faces;
  std::string system;            ///< The coordinate system that it states, if any.
  bool may_be_degrees = false;   ///< As GeoJSON that states none should be, though images' annotations are not.
  std::size_t other_shapes = 0;  ///< Points and lines, which are left out.
  Names warnings;
  std::vector<Ring> paths;  ///< Those points and lines, if they are asked for. They do not close.
};

/// Refuses more vertices than the limit.
void check_vertex_count(std::size_t count, const std::string& place);
/// Refuses coordinates beyond the limit.
Vertex checked_vertex(double x, double y, const std::string& place);

}  // namespace stipple
