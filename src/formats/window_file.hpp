#pragma once

#include "formats/outline.hpp"
#include "support/setting.hpp"

namespace stipple {

/// Reads GeoJSON, WKT, a table of WKT, or a table of vertices. `options` may name the last one's columns under `x`, `y`
/// and `ring`. `keys` names the columns that give Outline::keys.
Outline parse_window_file(std::string bytes, const std::string& file, const Setting& options, const Names& keys = {});

}  // namespace stipple
