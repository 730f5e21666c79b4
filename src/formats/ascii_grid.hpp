#pragma once

#include "formats/raster_file.hpp"

namespace stipple {

bool starts_like_ascii_grid(std::string_view text);

/// An ESRI ASCII grid, with every digit of its values. As in GDAL, a cell has no data if it is the header's mark in
/// single precision; `is_exact` asks for the very number.
RasterFile parse_ascii_grid(std::string_view text, const std::string& file, bool is_exact);

}  // namespace stipple
