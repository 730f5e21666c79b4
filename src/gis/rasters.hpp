#pragma once

#include "input/gis_module.hpp"

class OGRSpatialReference;

namespace stipple::gis {

RasterFile open_geotiff(const std::string& path, int band);

/// `system` may be null.
void write_geotiff(const std::string& path, const OGRSpatialReference* system, const Pixels& pixels,
                   std::span<const GisBand> bands);

}  // namespace stipple::gis
