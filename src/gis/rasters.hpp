#pragma once

#include "formats/gis_module.hpp"

class OGRSpatialReference;

namespace stipple::gis {

bool is_raster(const std::string& path);
RasterFile open_raster(const GisRaster& raster);

/// `system` may be null.
std::array<std::string, 2> make_geotiff(const OGRSpatialReference* system, const Pixels& pixels,
                                        std::span<const GisBand> bands);

}  // namespace stipple::gis
