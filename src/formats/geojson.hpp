#pragma once

#include "formats/outline.hpp"
#include "formats/point_file.hpp"

namespace stipple {

/// Whether the text starts with a JSON object, or a list of them.
bool starts_like_geojson(std::string_view text);

/// `keys` names the properties that give Outline::keys.
Outline parse_geojson_outline(const std::string& text, const std::string& file, bool with_paths = false,
                              const Names& keys = {});

/// Each point of a feature, or the centroid of its polygons, is a row, whose columns are the feature's properties.
/// Those of a nested object are called like classification.name.
PointFile parse_geojson_points(const std::string& text, const std::string& file, const Setting& options);

}  // namespace stipple
