#pragma once

#include "input/outline.hpp"
#include "input/raster_file.hpp"

namespace stipple {

/// The cells that have data. `name` is for messages, and `options` is the window's block.
Outline outline_of_raster(const RasterFile& file, const std::string& name, const Setting& options);

}  // namespace stipple
