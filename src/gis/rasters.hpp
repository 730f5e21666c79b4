#pragma once

#include "formats/gis_module.hpp"

class OGRSpatialReference;

namespace stipple::gis {

bool is_raster(const std::string& path);
RasterFile open_raster(const GisRaster& raster);

/// `system` may be null.
void write_geotiff(const std::string& path, const OGRSpatialReference* system, const Pixels& pixels,
                   std::span<const GisBand> bands);

}  // namespace stipple::gis
