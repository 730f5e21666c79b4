#pragma once

#include "formats/gis_module.hpp"

/// Files through GDAL's vector drivers. GisModule says what each function does.
namespace stipple::gis {

Frame read_points(const GisFile& file);
Outline read_shapes(const GisFile& file, bool with_paths, const Names& keys);
std::string read_sheet(const GisFile& file);

}  // namespace stipple::gis
