#pragma once

namespace stipple::gis {

/// Registers GDAL's drivers for local formats alone, and takes away each of its ways to a network. A VRT, a mask or
/// another file beside a raster may name any address, so guarding the one that a study names would not be enough.
void register_local_drivers();

}  // namespace stipple::gis
