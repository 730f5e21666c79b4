#pragma once

#include "formats/outline.hpp"
#include "formats/point_file.hpp"

/// Tables with a geometry in each row, as QGIS and GeoPandas export them.
namespace stipple {

/// Nothing if the text is not such a table. `keys` names the columns that give Outline::keys.
std::optional<Outline> parse_wkt_table(std::string_view text, const std::string& file, const Names& keys = {});

/// Whether the text is such a table, and has no columns of coordinates. `options` is the study's `data` block.
bool has_points_as_wkt(std::string_view text, const Setting& options);
PointFile parse_wkt_points(std::string_view text, const std::string& file, const Setting& options);

}  // namespace stipple
