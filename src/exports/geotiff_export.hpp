#pragma once

#include "exports/export.hpp"

namespace stipple {

/// Writes each chosen map as a GeoTIFF in the folder, or the only one to a path that ends in .tif. Returns the files.
Names export_geotiff(const Results& results, Selection selection, const std::filesystem::path& target);

}  // namespace stipple
