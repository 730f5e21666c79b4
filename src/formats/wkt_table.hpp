#pragma once

#include "formats/outline.hpp"
#include "formats/point_file.hpp"

/// Tables with a geometry in each row, as QGIS and GeoPandas export them.
namespace stipple {

/// Nothing if the text is not such a table. `keys` names the columns that give Outline::keys.
std::optional<Outline> parse_wkt_table(std::string_view text, const std::string& file, const Names& keys = {});

/// The points of a text table, from its geometries if no columns give x and y.
PointFile parse_any_table(std::string_view text, const std::string& file, const Setting& options);

}  // namespace stipple
