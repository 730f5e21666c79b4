#pragma once

#include "formats/outline.hpp"
#include "formats/raster_file.hpp"

namespace stipple {

/// The cells that have data. `name` is for messages, and `options` is the window's block.
Outline outline_of_raster(const RasterFile& file, const std::string& name, const Setting& options);

}  // namespace stipple
