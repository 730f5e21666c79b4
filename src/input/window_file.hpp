#pragma once

#include "geometry/polygon.hpp"
#include "support/setting.hpp"

namespace stipple {

/// Reads GeoJSON, WKT, or a table of vertices in which a column may tell the rings apart. `options` may name columns
/// under `x`, `y` and `ring`.
std::vector<Face> parse_window_file(std::string bytes, const std::string& file, const Setting& options);

/// Reads a POLYGON or MULTIPOLYGON. `place` is for messages.
std::vector<Face> parse_wkt(std::string_view text, const std::string& place);

/// Makes faces of loose rings: one that lies inside an odd number of others is a hole.
std::vector<Face> nest_rings(std::vector<Ring> rings);

/// Refuses more vertices than the limit.
void check_vertex_count(std::size_t count, const std::string& place);

}  // namespace stipple
